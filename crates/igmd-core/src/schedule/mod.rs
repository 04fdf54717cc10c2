//! The orders in which stages level the diagonal.

pub(crate) mod balance;
pub(crate) mod direct;
pub(crate) mod excess;
pub(crate) mod iterate;
pub(crate) mod mean;
pub(crate) mod pair_off;
pub(crate) mod prescribe;
