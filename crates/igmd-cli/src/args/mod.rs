//! The flags that commands share.

mod method;
mod names;
pub mod parse;
mod source;

pub use self::method::{MethodArgs, StageArgs, has, ucd};
pub use self::names::{FactorsName, InitName, KernelName, OmegaName, name};
pub use self::source::{ReadArgs, SourceArgs};
