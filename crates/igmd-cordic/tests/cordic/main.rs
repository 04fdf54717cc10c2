//! The datapath from outside, measured in f64.

mod accuracy;
mod batches;
mod extremes;
mod options;
mod rtl;
mod soak;
mod support;
mod vectors;
