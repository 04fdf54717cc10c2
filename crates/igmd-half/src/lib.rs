#![doc = include_str!("../README.md")]

mod backend;
mod batch;
mod plan;
mod quantize;
mod single;

pub use backend::{Half, HalfFloat};
pub use batch::{Batch, Factors, Sixteen};
pub use half::{self, bf16, f16};
pub use igmd_core::{
    Backend, Complex, Error, Exact, FactorSet, Format, Formula, Gmd, Igmd, Init, Kernel, Matrix,
    MatrixRef, Method, Mmse, Omega, Outcome, ScalarBackend, Stop, Ucd,
};
pub use igmd_simd::{Channel, Isa};
pub use plan::Plan;
pub use quantize::quantize;
pub use single::{gmd, gmd_from_qr, gmd_from_svd, gmd_watching, gmd_with, ucd};
