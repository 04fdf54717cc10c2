#![doc = include_str!("../README.md")]
#![doc(hidden)]

mod advice;
pub mod ber;
mod columns;
pub mod compare;
pub mod design;
mod iterations;
pub mod limits;
pub mod lists;
mod observer;
pub mod rate;
mod refusal;
mod schemes;
mod source;
pub mod strength;
pub mod table;
pub mod users;
pub mod words;

pub use columns::{Cell, Columns};
pub use iterations::Iteration;
pub use observer::Observer;
pub use refusal::Refusal;
pub use schemes::Variant;
pub use source::{Source, affordable};
