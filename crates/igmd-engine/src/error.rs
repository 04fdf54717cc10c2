//! Why a whole call fails. One matrix's failure is a [`Status`](crate::Status).

use std::fmt;

/// Why a backend, a plan or a run was refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// No backend has this name. The text says what is allowed.
    Name(String),
    /// The backend was left out of this build.
    NotBuilt {
        /// The cargo feature that brings it.
        feature: &'static str,
    },
    /// An array's shape or strides do not fit its memory or the plan.
    Layout {
        /// `H`, `near`, `along`, `Q`, `R`, `S`, `snr_db`, `sinr`, `rank`, `sweeps`, `overflows`, `status` or `doubts`.
        array: &'static str,
        /// What is wrong with it.
        cause: &'static str,
    },
    /// The caller asked to stop. Some results are written, and the others untouched.
    Stopped,
    /// The method or the shape was refused, or memory is lacking.
    Decomposition(igmd_core::Error),
    #[doc(hidden)]
    Option(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(text) | Self::Option(text) => f.write_str(text),
            Self::NotBuilt { feature } => {
                write!(
                    f,
                    "this igmd was built without {feature}; build it with --features {feature}"
                )?;
                f.write_str(if *feature == "mp" { ", which needs m4 and a C compiler" } else { "" })
            }
            Self::Layout { array, cause } => write!(f, "{array} {cause}"),
            Self::Stopped => f.write_str("the decomposition was stopped"),
            Self::Decomposition(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

impl From<igmd_core::Error> for Error {
    fn from(error: igmd_core::Error) -> Self {
        Self::Decomposition(error)
    }
}
