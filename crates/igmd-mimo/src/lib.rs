#![doc = include_str!("../README.md")]

mod ber;
mod chunk;
mod demapper;
mod design;
mod error;
mod fading;
mod gmi;
mod link;
mod mse;
mod planned;
mod qam;
mod random;
mod rate;
mod row;
mod scheme;
mod target;

pub use ber::{Curve, Point, Simulation};
pub use design::{Candidate, Cost, Designs, Family, Requirement};
pub use error::Error;
pub use fading::Fading;
pub use igmd_core::{Complex, Matrix, MatrixRef};
pub use igmd_study::{Channels, Subject};
pub use link::{Cancel, Link, Transceiver};
pub use mse::{Convergence, convergence, convergence_on};
pub use qam::Qam;
pub use rate::{Rates, capacity, inverted_rates, rates};
pub use scheme::Scheme;
pub use target::Needed;
