//! The factorisations that the methods start from, and the rank that they show.

pub(crate) mod order;
pub(crate) mod qr;
pub(crate) mod rank;
pub(crate) mod reflection;
pub(crate) mod svd;
pub(crate) mod vblast;
