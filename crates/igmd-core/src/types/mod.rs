//! What a user chooses and gets.

pub(crate) mod error;
pub(crate) mod format;
pub(crate) mod formula;
pub(crate) mod gmd;
pub(crate) mod matrix;
pub(crate) mod method;
pub(crate) mod options;
pub(crate) mod ucd;
pub(crate) mod urv;
