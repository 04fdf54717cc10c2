//! Why a study was refused.

/// Whose fault it is, and a message in which an option's name is in backticks.
#[derive(Debug)]
pub enum Refusal {
    Data(String),
    Usage(String),
    Memory(String),
}

/// A matrix's own error is a status, so one that ends a call is about the options or memory.
impl From<igmd_core::Error> for Refusal {
    fn from(error: igmd_core::Error) -> Self {
        match error {
            igmd_core::Error::OutOfMemory => Self::Memory(error.to_string()),
            _ => Self::Usage(error.to_string()),
        }
    }
}

impl From<igmd_engine::Error> for Refusal {
    fn from(error: igmd_engine::Error) -> Self {
        match error {
            igmd_engine::Error::Decomposition(error) => error.into(),
            _ => Self::Usage(error.to_string()),
        }
    }
}

impl From<igmd_mimo::Error> for Refusal {
    fn from(error: igmd_mimo::Error) -> Self {
        let advice = match error {
            igmd_mimo::Error::TargetOutOfReach => {
                "; if some channels lack full rank, use `streams` to send fewer streams"
            }
            igmd_mimo::Error::TooFewChannels => {
                "; give more `channels`, or a higher `target_ber` or lower `code_rate`"
            }
            igmd_mimo::Error::NoUsableChannel => {
                ": each holds NaN or lacks full rank; use `streams` to keep fewer streams"
            }
            igmd_mimo::Error::Decomposition(error) => return error.into(),
            _ => return Self::Usage(error.to_string()),
        };
        Self::Data(format!("{error}{advice}"))
    }
}
