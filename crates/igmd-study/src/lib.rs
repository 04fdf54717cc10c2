#![doc = include_str!("../README.md")]

mod accuracy;
mod check;
mod convergence;
mod counting;
mod groups;
mod magnitude;
pub mod measure;
mod products;
mod reference;
mod subject;
mod timing;

pub use accuracy::{Accuracy, Sample, accuracy, accuracy_on, condition_numbers};
#[doc(hidden)]
pub use check::{Check, check};
pub use convergence::{spread_by_sweep, spread_by_sweep_on};
#[doc(hidden)]
pub use counting::operations_in;
pub use counting::{Counting, Operations, operations};
#[doc(hidden)]
pub use groups::over_groups;
pub use igmd_engine::Channels;
pub use igmd_soft::DoubleDouble;
pub use magnitude::Magnitude;
pub use subject::{Engine, SharedBackend, Subject};
pub use timing::{Timing, timing, timing_on};
