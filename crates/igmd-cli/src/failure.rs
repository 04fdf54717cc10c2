//! Errors, and their exit codes.

use std::process::ExitCode;

use crate::console;

#[derive(Debug)]
pub enum Failure {
    Data(String),
    Usage(String),
    /// The reader of standard output has left, and wants no message.
    ClosedPipe,
}

impl Failure {
    pub fn report(self) -> ExitCode {
        let (message, code) = match self {
            Self::Data(message) => (message, 1),
            Self::Usage(message) => (message, 2),
            // What a shell reports for a process that SIGPIPE ended.
            Self::ClosedPipe => return ExitCode::from(141),
        };
        console::note(format_args!("error: {message}"));
        ExitCode::from(code)
    }
}

impl From<igmd_files::Error> for Failure {
    fn from(error: igmd_files::Error) -> Self {
        if error.is_usage() {
            Self::Usage(error.to_string())
        } else {
            Self::Data(error.to_string())
        }
    }
}

/// A matrix's own error is a status, so one that ends a command is about the options.
impl From<igmd_core::Error> for Failure {
    fn from(error: igmd_core::Error) -> Self {
        Self::Usage(error.to_string())
    }
}

impl From<igmd_mimo::Error> for Failure {
    fn from(error: igmd_mimo::Error) -> Self {
        match error {
            igmd_mimo::Error::NoUsableChannel => Self::Data(format!(
                "{error}: each holds NaN or lacks full rank; --streams keeps fewer streams"
            )),
            _ => Self::Usage(error.to_string()),
        }
    }
}
