//! The most that a study accepts, beside the limits of any decomposition.

pub use igmd_engine::front::limits::*;

pub const CHANNELS: usize = 1_000_000_000;
/// `compare` keeps every matrix's errors, for the median.
pub const COMPARED_CHANNELS: usize = 10_000_000;
pub const VECTORS: usize = 10_000;
