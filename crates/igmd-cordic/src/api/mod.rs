//! What a user chooses, calls and gets.

pub(crate) mod batch;
mod name;
pub(crate) mod options;
mod quantize;
pub(crate) mod single;
mod vectors;
