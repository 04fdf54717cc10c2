//! The geometric mean decomposition (GMD), written once for every number format.
//!
//! ```text
//! H = Q · R · Sᴴ        H: N×M of rank K,   Q: N×K,   R: K×K,   S: M×K
//! ```
//!
//! Q and S have orthonormal columns. R is upper triangular, and every entry of its diagonal is
//! σ̄, the geometric mean of the K positive singular values of H.
//!
//! [`Exact::diagonal`] prescribes another diagonal (the GTD), and [`ucd`] gives the MMSE form, whose
//! streams reach the channel's capacity (the UCD).
//!
//! To decompose matrices, depend on a backend crate: `igmd-faer`, `igmd-nalgebra`, `igmd-half`,
//! `igmd-soft` or `igmd-mp`. This crate alone is a light library for `f32`, `f64` and any other
//! floating-point type, through [`FloatBackend`]. It needs no `std`, but it needs an allocator. For any other number
//! format, implement [`Backend`]. [`gmd_with`] and [`Plan`] then run every [`Method`] in it.
//!
//! ```
//! use igmd_core::{FloatBackend, Igmd, Init, Matrix, Omega};
//!
//! let backend = FloatBackend::<f64>::new();
//! let h = Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 1.0]]);
//! let method = Igmd::new(Init::Qr, Omega::Geometric).sweeps(1);
//! let gmd = igmd_core::gmd_with(backend, h.as_ref(), &method)?;
//! assert_eq!([gmd.r[(0, 0)].re, gmd.r[(1, 1)].re], [2.0, 2.0]);
//! # Ok::<(), igmd_core::Error>(())
//! ```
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
