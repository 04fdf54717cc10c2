//! What a user chooses, calls and gets.

pub(crate) mod batch;
mod corners;
mod name;
pub(crate) mod options;
mod quantize;
pub(crate) mod rtl;
pub(crate) mod rtl_options;
pub(crate) mod single;
mod vectors;
