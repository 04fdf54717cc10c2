//! Why a command failed.

#[derive(Debug)]
pub enum Failure {
    Data(String),
    Usage(String),
    /// The reader of standard output has left, and wants no message.
    ClosedPipe,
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

/// A matrix's own error is a status, so one that ends a command is about the options or memory.
impl From<igmd_core::Error> for Failure {
    fn from(error: igmd_core::Error) -> Self {
        match error {
            igmd_core::Error::OutOfMemory => Self::Data(error.to_string()),
            _ => Self::Usage(error.to_string()),
        }
    }
}

impl From<igmd_engine::Error> for Failure {
    fn from(error: igmd_engine::Error) -> Self {
        match error {
            igmd_engine::Error::Decomposition(error) => error.into(),
            _ => Self::Usage(error.to_string()),
        }
    }
}

impl From<igmd_mimo::Error> for Failure {
    fn from(error: igmd_mimo::Error) -> Self {
        match error {
            igmd_mimo::Error::TargetOutOfReach => Self::Data(format!(
                "{error}; if some channels lack full rank, --streams sends fewer"
            )),
            igmd_mimo::Error::TooFewChannels => {
                Self::Data(format!("{error}; give more --channels, or a higher --target-ber"))
            }
            igmd_mimo::Error::NoUsableChannel => Self::Data(format!(
                "{error}: each holds NaN or lacks full rank; --streams keeps fewer streams"
            )),
            _ => Self::Usage(error.to_string()),
        }
    }
}
