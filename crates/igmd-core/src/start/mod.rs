//! The factorisations that the methods start from.

pub(crate) mod jacobi;
pub(crate) mod order;
pub(crate) mod qr;
pub(crate) mod rank;
pub(crate) mod vblast;
