#![doc = include_str!("../README.md")]
#![doc(hidden)]

pub mod ber;
mod columns;
pub mod compare;
pub mod design;
mod grid;
pub mod limits;
pub mod lists;
mod observer;
pub mod rate;
mod refusal;
pub mod rounding;
mod source;
pub mod strength;
pub mod words;

pub use columns::{Cell, Columns};
pub use grid::{Grid, Iteration, inits};
pub use observer::Observer;
pub use refusal::Refusal;
pub use source::{Normalize, Source, affordable};
