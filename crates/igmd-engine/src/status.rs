//! What became of one matrix, as a number for files and other languages.

/// The values of a `status` array. A number keeps its meaning in every version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum Status {
    /// The factors are valid. With any other status they are zero.
    Decomposed = 0,
    /// The matrix, or the precoder that it is to be near, holds NaN or infinity.
    NonFinite = 1,
    /// It lacks the full rank that a QR or V-BLAST start needs, or CORDIC's exact method.
    RankDeficient = 2,
    /// R, or W, does not fit the type of its buffer.
    OutOfRange = 3,
    /// A failure that has no number of its own.
    Failed = 4,
    /// It cannot have the prescribed diagonal.
    Unreachable = 5,
    /// The backend cannot span both the matrix and the noise of its UCD, or its own SNR is not allowed.
    SnrOutOfRange = 6,
}

impl From<igmd_core::Error> for Status {
    fn from(error: igmd_core::Error) -> Self {
        match error {
            igmd_core::Error::NonFinite | igmd_core::Error::NonFinitePrecoder => Self::NonFinite,
            igmd_core::Error::RankDeficient => Self::RankDeficient,
            igmd_core::Error::OutOfRange => Self::OutOfRange,
            igmd_core::Error::SnrOutOfRange | igmd_core::Error::Snr(_) => Self::SnrOutOfRange,
            igmd_core::Error::Unreachable { .. } | igmd_core::Error::RankBelowDiagonal { .. } => {
                Self::Unreachable
            }
            _ => Self::Failed,
        }
    }
}
