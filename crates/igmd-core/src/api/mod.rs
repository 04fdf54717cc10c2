//! What a user calls.

pub(crate) mod plan;
pub(crate) mod single;
