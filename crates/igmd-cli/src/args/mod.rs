//! The flags that commands share.

mod flags;
pub mod parse;
mod source;

pub use self::flags::{flags, read};
pub use self::source::{DEFAULT_SIZE, ReadArgs, SourceArgs, StudyArgs, UserAxis};
