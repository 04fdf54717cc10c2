//! What a user chooses, calls and gets.

pub(crate) mod error;
pub(crate) mod formula;
pub(crate) mod gmd;
pub(crate) mod matrix;
pub(crate) mod method;
pub(crate) mod options;
pub(crate) mod plan;
pub(crate) mod single;
pub(crate) mod ucd;
pub(crate) mod urv;
