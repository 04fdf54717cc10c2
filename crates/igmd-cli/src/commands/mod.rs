//! One module for each command.

pub mod ber;
pub mod compare;
pub mod convergence;
pub mod decompose;
pub mod design;
pub mod hardware;
pub mod paper;
pub mod rate;
