#![doc = include_str!("../README.md")]

mod accuracy;
mod channels;
mod convergence;
mod counting;
mod double_double;
mod engine;
mod magnitude;
pub mod measure;
mod timing;

pub use accuracy::{Accuracy, Sample, accuracy, condition_numbers};
pub use channels::Channels;
pub use convergence::spread_by_sweep;
pub use counting::{Counting, Operations, operations};
pub use double_double::DoubleDouble;
pub use engine::{Engine, SharedBackend, Subject};
pub use magnitude::Magnitude;
pub use timing::{Timing, timing};
