#![doc = include_str!("../README.md")]

mod batch;
mod convert;
mod entry;
mod plan;
mod single;

pub use batch::{Batch, Double, Factors};
pub use entry::Entry;
pub use faer;
pub use igmd_core::{
    Backend, Complex, Error, Exact, FactorSet, Format, Formula, Gmd, Igmd, Init, Kernel, Method,
    Mmse, Omega, Outcome, ScalarBackend, Stop, Ucd,
};
pub use igmd_simd::{Channel, Isa};
pub use plan::Plan;
pub use single::{gmd, gmd_from_qr, gmd_from_svd, gmd_watching, gmd_with, ucd};

/// The f64 backend, for code that is generic over backends. `Faer::new()` makes one. What it is
/// an alias of may change.
pub type Faer = igmd_simd::Native<f64>;
