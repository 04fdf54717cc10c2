#![doc = include_str!("../README.md")]

mod backend;
mod plan;
mod single;

pub use backend::Mp;
pub use igmd_core::{
    Backend, Complex, Error, Exact, FactorSet, Format, Formula, Gmd, Igmd, Init, Kernel, Matrix,
    MatrixRef, Method, Mmse, Omega, Outcome, ScalarBackend, Stop, Ucd,
};
pub use plan::Plan;
pub use rug::{self, Float};
pub use single::{gmd, gmd_from_qr, gmd_from_svd, gmd_watching, gmd_with, ucd};
