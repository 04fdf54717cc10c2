//! Writes factors and other results.

mod atomic;
mod destination;
mod factors;
mod json;
mod mat;
mod npz;
#[cfg(unix)]
mod permissions;
mod unfinished;

pub use atomic::{write_atomically, write_together};
pub use destination::Destination;
pub use factors::{Entries, Factors};
pub use unfinished::discard_unfinished;
