//! Why a command failed.

use igmd_tables::Refusal;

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

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Usage(text) => Self::Usage(as_flags(&text)),
            Refusal::Data(text) | Refusal::Memory(text) => Self::Data(as_flags(&text)),
        }
    }
}

macro_rules! through_refusal {
    ($($error:ty),+) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Refusal::from(error).into()
            }
        }
    )+};
}

through_refusal!(igmd_core::Error, igmd_engine::Error, igmd_mimo::Error);

/// A message of the shared layers, with the options in it spelled as flags.
pub fn as_flags(text: &str) -> String {
    let spelled = |(place, part): (usize, &str)| match (place % 2, part) {
        (0, _) => part.to_owned(),
        (_, "snr_db") => "--snr".into(),
        _ => format!("--{}", part.replace('_', "-")),
    };
    text.split('`').enumerate().map(spelled).collect()
}
