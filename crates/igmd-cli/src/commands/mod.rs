//! One module for each command.

pub mod ber;
pub mod compare;
pub mod convergence;
pub mod decompose;
pub mod paper;
pub mod rate;
