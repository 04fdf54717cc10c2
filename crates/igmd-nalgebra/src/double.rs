//! The same entry points in f64. They share their documentation with those in f32, and so their examples.
//!
//! ```
//! use igmd_nalgebra::double::{Batch, Factors, Plan, gmd};
//! use igmd_nalgebra::{Exact, nalgebra::Matrix2};
//!
//! let h = Matrix2::<f64>::new(2.0, 1.0, 0.0, 1.0);
//! let r = gmd(&h)?.r;
//! assert!((r[(1, 1)].re - f64::sqrt(2.0)).abs() < 1e-15);
//! assert_eq!(Plan::new(2, 2, Exact::auto())?.run(&h)?.r, r);
//!
//! let mut factors = Factors::new();
//! Batch::new(2, 2, Exact::auto())?.run(&[h; 100], &mut factors);
//! assert_eq!(factors.gmd(99)?.r, r);
//! # Ok::<(), igmd_nalgebra::Error>(())
//! ```
#![allow(clippy::duplicate_mod, reason = "each precision compiles the same source")]

#[path = "plan.rs"]
mod plan;
#[path = "single.rs"]
mod single;

pub use self::plan::Plan;
pub use self::single::{gmd, gmd_from_qr, gmd_from_svd, gmd_watching, gmd_with, ucd};
pub use crate::batch::Double;

type Real = f64;

/// [`crate::OwnedGmd`] in f64.
pub type OwnedGmd<N, M> = crate::convert::OwnedGmd<N, M, f64>;
/// [`crate::Batch`] in f64.
pub type Batch = igmd_simd::Batch<Double>;
/// [`crate::Factors`] in f64.
pub type Factors = igmd_simd::Factors<Double>;
