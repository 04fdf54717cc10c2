//! The most that a study accepts, beside the limits of any decomposition.

pub use igmd_engine::front::limits::*;

pub const CHANNELS: usize = 1_000_000_000;
/// `compare` keeps every matrix's errors, for the median. This limits the channels times the methods.
pub const COMPARED_CHANNELS: usize = 10_000_000;
pub const COMPARED_METHODS: usize = 200;
pub const VECTORS: usize = 10_000;
