//! Bad parameters.

use std::fmt;

/// Why a channel model, a link or a study was refused.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The QAM order is not 4, 16, 64, 256, 1024 or 4096.
    QamOrder(u32),
    /// There are no channels.
    NoChannels,
    /// No channel could be used.
    NoUsableChannel,
    /// No symbol vectors were asked for.
    NoVectors,
    /// A correlation coefficient is not in [0, 1).
    Correlation(f64),
    /// The Rician K-factor is negative or not finite.
    RicianFactor(f64),
    /// An SNR in dB is NaN or below −100, or infinite in a study of rates.
    Snr(f64),
    /// A slice has the wrong length for the link.
    Length {
        /// The length that the link needs.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// The factors do not fit together, or R is not triangular with a real, positive diagonal.
    Factors,
    /// The method or the shape was refused.
    Decomposition(igmd_core::Error),
    /// The target bit error rate is not from 10⁻⁹ to 0.2.
    TargetBer(f64),
    /// The loss that can be afforded is not from 0.01 to 10 dB.
    MaxLoss(f64),
    /// Not even the exact GMD in f64 reaches the target bit error rate, at up to 120 dB.
    TargetOutOfReach,
    /// The errors at the target lie in too few channels to tell designs apart.
    TooFewChannels,
    /// `igmd-engine` lacks a backend that is needed.
    NotBuilt {
        /// Its cargo feature.
        feature: &'static str,
    },
    /// The code rate is not from 0.01 to 0.99.
    CodeRate(f64),
    /// The error of the transmitter's channel, in dB, is NaN or too large for f64.
    CsiError(f64),
    /// The symbols of 1024-QAM and 4096-QAM do not fit a `u8`.
    WideSymbols,
    /// The scheme needs one receiver that sees all antennas, but its method has several users.
    JointReceiver,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::QamOrder(order) => {
                write!(
                    f,
                    "{order}-QAM is not supported; use 4, 16, 64 or 256, or Wi-Fi's 1024 or 4096"
                )
            }
            Self::NoChannels => write!(f, "0 channels asked for; at least 1 is needed"),
            Self::NoUsableChannel => write!(f, "none of the channels could be used"),
            Self::NoVectors => write!(f, "0 symbol vectors asked for; at least 1 is needed"),
            Self::Correlation(x) => {
                write!(f, "the correlation is {x}; it must be at least 0 and below 1")
            }
            Self::RicianFactor(x) => {
                write!(f, "the Rician factor is {x}; it must be finite and ≥ 0")
            }
            Self::Snr(x) => {
                write!(
                    f,
                    "the SNR is {x} dB; it must be at least -100, and rates need a finite one"
                )
            }
            Self::Length { expected, found } => {
                write!(f, "the link needs {expected} values, found {found}")
            }
            Self::Factors => write!(
                f,
                "Q, R and S must be finite with a column for each stream, and R upper triangular with a real, positive diagonal"
            ),
            Self::Decomposition(error) => error.fmt(f),
            Self::TargetBer(x) => {
                write!(f, "the target bit error rate is {x}; it must be from 1e-9 to 0.2")
            }
            Self::MaxLoss(x) => write!(f, "the loss is {x} dB; it must be from 0.01 to 10"),
            Self::TargetOutOfReach => write!(
                f,
                "nothing meets the target: not even the exact GMD in f64 reaches it, at up to 120 dB"
            ),
            Self::TooFewChannels => write!(
                f,
                "the channels are too few to tell: the search needs at least 20 channels, and 300 \
                 expected bit errors spread over at least 10 of them"
            ),
            Self::CodeRate(x) => write!(f, "the code rate is {x}; it must be from 0.01 to 0.99"),
            Self::CsiError(x) => {
                write!(f, "the CSI error is {x} dB; it must be a number below 6000")
            }
            Self::JointReceiver => {
                write!(
                    f,
                    "users cannot combine their antennas, so they need THP or channel inversion"
                )
            }
            Self::WideSymbols => write!(f, "a symbol above 256-QAM does not fit a byte"),
            Self::NotBuilt { feature } => {
                write!(f, "igmd-engine was built without the feature {feature}")
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<igmd_core::Error> for Error {
    fn from(error: igmd_core::Error) -> Self {
        Self::Decomposition(error)
    }
}

/// The names here are well formed, so only a feature can be lacking.
pub(crate) fn backend_named(name: &str) -> Result<igmd_engine::Backend, Error> {
    name.parse().map_err(|error| match error {
        igmd_engine::Error::NotBuilt { feature } => Error::NotBuilt { feature },
        _ => igmd_core::Error::UnsupportedFormat.into(),
    })
}
