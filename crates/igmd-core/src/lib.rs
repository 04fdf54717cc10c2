#![doc = include_str!("../README.md")]
//!
//! # Accuracy
//!
//! With n = max(N, M), ε the format's machine epsilon and B = (10n + 2·sweeps)·ε, the relative
//! residual ‖H − QRSᴴ‖_F / ‖H‖_F and every entry of QᴴQ − I and SᴴS − I are at most B. So is the
//! spread, max R\[k,k\] / min R\[k,k\] − 1, for the [`Exact`] methods.
//!
//! Rust assumes the default floating-point environment: rounding to nearest, subnormal numbers and no
//! traps. So do these crates. If C code in your process changes it, restore it before you call them. The
//! bindings for C, MATLAB and Python do that themselves.
//!
//! # References
//!
//! - C.-E. Chen and C.-H. Yang, "An Iterative Geometric Mean Decomposition Algorithm for MIMO
//!   Communications Systems". This is "the paper" throughout.
//! - Y. Jiang, W. W. Hager and J. Li, "The geometric mean decomposition", 2005.
//! - Y. Jiang, J. Li and W. W. Hager, "Uniform channel decomposition for MIMO communications", 2005.
//! - Y. Jiang, W. W. Hager and J. Li, "The generalized triangular decomposition", 2008.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

/// Evaluates `$work` through [`Backend::vectorize`], as a unit of machine code of its own.
/// Unoptimised, a unit is a stack frame, so a chain of nested units must stay short.
macro_rules! vectorized {
    ($backend:expr, $work:expr) => {
        $backend.vectorize(
            #[inline(always)]
            || $work,
        )
    };
}

mod api;
mod backend;
mod mmse;
mod pipeline;
#[doc(hidden)]
pub mod plumbing;
mod schedule;
mod stage;
mod start;
mod types;
mod work;

pub use api::plan::Plan;
pub use api::single::{gmd, gmd_from_qr, gmd_from_svd, gmd_watching, gmd_with, ucd};
pub use backend::float::FloatBackend;
pub use backend::steps;
pub use backend::{Backend, Mask, ScalarBackend};
pub use num_complex::Complex;
#[doc(no_inline)]
pub use steps::{Rotation, RotationPair, Svd2};
pub use types::error::Error;
pub use types::format::Format;
pub use types::formula::Formula;
pub use types::gmd::{Gmd, Outcome, Stop};
pub use types::matrix::{Matrix, MatrixRef};
pub use types::method::{Exact, Igmd, Method, Mmse};
pub use types::options::{FactorSet, Init, Kernel, Omega};
pub use types::ucd::Ucd;
pub use types::urv::Urv;
