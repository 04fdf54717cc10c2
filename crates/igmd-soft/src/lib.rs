#![doc = include_str!("../README.md")]

#[macro_use]
mod carrier;

mod batch;
mod double_double;
mod float;
mod name;
mod rounded;

pub use batch::{Batch, Emulated};
pub use double_double::DoubleDouble;
pub use float::{FormatError, SoftFloat, quantize};
pub use igmd_core::{
    Backend, Complex, Error, Exact, FactorSet, Format, Formula, Gmd, Igmd, Init, Kernel, Matrix,
    MatrixRef, Method, Mmse, Omega, Outcome, Plan, ScalarBackend, Stop, Ucd, gmd, gmd_from_qr,
    gmd_from_svd, gmd_watching, gmd_with, ucd,
};
pub use igmd_simd::{Channel, Factors, Isa};
