#![doc = include_str!("../README.md")]

mod batch;
mod convert;
pub mod double;
mod plan;
pub mod simd;
mod single;

pub use batch::{Batch, Factors, Single};
pub use convert::{FactorAllocator, OwnedGmd};
pub use igmd_core::{
    Backend, Complex, Error, Exact, FactorSet, Format, Formula, Gmd, Igmd, Init, Kernel, Method,
    Mmse, Omega, Outcome, ScalarBackend, Stop, Ucd,
};
pub use igmd_simd::{Channel, Isa};
pub use plan::Plan;
pub use single::{gmd, gmd_from_qr, gmd_from_svd, gmd_watching, gmd_with, ucd};
pub use {nalgebra, simba};

type Real = f32;

/// The f32 backend, for code that is generic over backends. `Nalgebra::new()` makes one. What it
/// is an alias of may change.
pub type Nalgebra = igmd_simd::Native<f32>;
