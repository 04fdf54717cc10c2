//! The one error type of this crate.

use std::{fmt, io};

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system failed a read or a write.
    Io(io::ErrorKind),
    /// The file is truncated or corrupt, or its text is not a matrix.
    Malformed,
    /// The text can be read in two ways.
    Ambiguous,
    /// A format or a type that this crate does not read.
    Unsupported,
    /// The file or the variable holds no matrix.
    NoMatrix,
    /// A limit on size or nesting is exceeded, or memory ran out.
    TooLarge,
    /// [`Selection::var`](crate::Selection::var) is needed, or does not fit the file.
    Variable,
    /// The axes of a [`Selection`](crate::Selection) are needed, or they or the shape do not
    /// fit the array.
    Axes,
    /// The output path cannot take the result.
    Destination,
    /// The fields of [`Factors`](crate::Factors) contradict each other.
    InvalidFactors,
}

/// Why a file could not be read or written. Its message names the cause and the fix, and may span
/// several lines.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The class of this error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the fix lies in the command line rather than in the data.
    pub fn is_usage(&self) -> bool {
        use ErrorKind::{Axes, Destination, Variable};
        matches!(self.kind, Variable | Axes | Destination)
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        let message = format!("truncated or corrupt ({cause}); copy or save the file again");
        Self::new(ErrorKind::Malformed, message)
    }

    pub(crate) fn io(action: &str, cause: &io::Error) -> Self {
        let message = format!("cannot {action}: {cause}");
        Self::new(ErrorKind::Io(cause.kind()), message)
    }

    /// Puts the file, variable or line in front of the message.
    pub(crate) fn about(mut self, subject: impl fmt::Display) -> Self {
        self.message = format!("{subject}: {}", self.message);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Text from a file, made safe for a terminal and cut to a readable length.
pub(crate) fn printable(text: &str) -> String {
    const LONGEST: usize = 120;
    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let mut chars = text.chars().map(visible);
    let mut shown: String = chars.by_ref().take(LONGEST).collect();
    shown.extend(chars.next().map(|_| '…'));
    shown
}

/// Returns early with an error of the given kind and a formatted message.
macro_rules! fail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::Error::new($crate::ErrorKind::$kind, format!($($message)+)))
    };
}
pub(crate) use fail;
