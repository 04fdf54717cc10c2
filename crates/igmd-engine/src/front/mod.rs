//! What the command and the bindings share, so that they take the same words and refuse the same
//! things. Messages put an option's name in backticks.

#![allow(missing_docs)]

mod arrays;
mod environment;
mod failures;
mod key;
pub mod limits;
mod names;
mod options;
pub mod parse;
pub mod table;

pub use self::arrays::EntryType;
pub use self::environment::with_default_floats;
pub use self::failures::Failures;
pub use self::key::{About, Key, Row, Table};
pub use self::names::Named;
pub use self::options::Options;
pub use crate::stack::extent;
pub use crate::threads::useful_threads;
