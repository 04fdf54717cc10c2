//! The arithmetic against MPFR, and the crate's own edges. The bounds are in `conformance/`.

mod double_double;
mod float;
mod input;
mod names;
