#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod api;
mod arithmetic;
mod pipeline;
mod rtl;

pub use api::batch::Batch;
pub use api::options::{Cordic, OptionError, Overflow, Rounding};
pub use api::rtl::Rtl;
pub use api::rtl_options::RtlOptions;
pub use api::single::{gmd, gmd_watching, gmd_with};
pub use arithmetic::meter::Tally;
pub use igmd_core::{
    Complex, Error, Exact, FactorSet, Gmd, Igmd, Init, Matrix, MatrixRef, Method, Omega, Outcome,
    Stop,
};

/// Makes `values` hold `length` copies of `value`.
fn refill<T: Clone>(values: &mut alloc::vec::Vec<T>, length: usize, value: T) -> Result<(), Error> {
    values.clear();
    values.try_reserve(length).map_err(|_| Error::OutOfMemory)?;
    values.resize(length, value);
    Ok(())
}
