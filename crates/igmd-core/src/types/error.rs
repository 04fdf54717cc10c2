//! Why a decomposition can fail.

use core::fmt;

/// Why a matrix was not decomposed, or a plan not made. Shapes are `(rows, columns)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The matrix has no rows or no columns.
    Empty,
    /// The work space for this shape exceeds what can be addressed, or its norm could exceed the
    /// number format: f16 takes 2²⁵ entries.
    TooLarge,
    /// A matrix does not have the shape that the plan, or the other factors, call for.
    Shape {
        /// The shape called for.
        expected: (usize, usize),
        /// The shape given.
        found: (usize, usize),
    },
    /// A slice does not divide into matrices of this shape.
    Length {
        /// The shape of a matrix.
        shape: (usize, usize),
        /// The length of the slice.
        found: usize,
    },
    /// An entry is NaN or infinite.
    NonFinite,
    /// The precoder that the result was to be [near](crate::Method::near) holds NaN or infinity.
    NonFinitePrecoder,
    /// R, or the W of a UCD, is too large or too small for the number format. So is the R of
    /// a user that is too far below the strongest.
    OutOfRange,
    /// A QR or V-BLAST start, a GMD for several users, or CORDIC's exact method, met a matrix of less than full rank.
    RankDeficient,
    /// A user's Ω(z₁, z₂) was not between z₁ and z₂, or a step that the backend overrides returned NaN.
    OmegaOutOfRange,
    /// The SVD reached its sweep limit.
    NoConvergence,
    /// A given U, V or Q has a column that is not a unit vector. Its squared norm may be off by a quarter, or
    /// more in a long column, so that the factors of any backend with at least 6 bits pass.
    NotOrthonormal,
    /// A given singular value is negative.
    NegativeSingularValue,
    /// A QR or V-BLAST start was combined with fewer streams than min(N, M), or with a given SVD.
    NeedsSvdStart,
    /// The number of streams is 0, or in a GMD above min(N, M).
    Streams {
        /// The number asked for.
        requested: usize,
        /// min(N, M).
        most: usize,
    },
    /// The tolerance on the spread is negative or not finite.
    Tolerance(f64),
    /// The rank tolerance is not in [0, 1).
    RankTolerance(f64),
    /// The backend does not offer this precision.
    Precision {
        /// The bits asked for.
        requested: u32,
        /// The fewest bits offered.
        least: u32,
        /// The most bits offered.
        most: u32,
    },
    /// The backend's [`Format`](crate::Format) has too few bits or too little range.
    UnsupportedFormat,
    /// This CPU lacks the instruction set that was asked for.
    UnsupportedIsa,
    /// The memory for this shape could not be allocated.
    OutOfMemory,
    /// A prescribed diagonal does not have an entry for each stream.
    DiagonalLength {
        /// The number of streams.
        expected: usize,
        /// The number of entries given.
        found: usize,
    },
    /// An entry of a prescribed diagonal is not positive and finite.
    DiagonalEntry(f64),
    /// No decomposition of this matrix has the prescribed diagonal.
    Unreachable {
        /// The product of so many of its largest entries exceeds that of as many singular values.
        entries: usize,
    },
    /// The matrix has fewer streams than the prescribed diagonal has entries.
    RankBelowDiagonal {
        /// Its numerical rank.
        rank: usize,
    },
    /// The SNR in dB is NaN, or beyond ±9,000.
    Snr(f64),
    /// The noise is too far from this matrix's scale for the number format to span both.
    SnrOutOfRange,
    /// The method gives another decomposition than the one asked for: a UCD for a GMD, say.
    WrongDecomposition,
    /// The backend does not offer this method, start or rule, or it cannot serve several users.
    UnsupportedMethod {
        /// What it lacks and what it has instead, for people to read.
        reason: &'static str,
    },
    /// A user has no antenna, or the users' antennas are not as many as the rows of H.
    Users {
        /// The antennas of all users.
        sum: usize,
        /// The rows of H.
        rows: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => write!(f, "the matrix has no rows or no columns"),
            Self::TooLarge => {
                write!(f, "the matrix is too large for the address space or the number format")
            }
            Self::Shape { expected: (n, m), found: (rows, cols) } => {
                write!(f, "expected a {n}×{m} matrix, found {rows}×{cols}")
            }
            Self::Length { shape: (n, m), found } => {
                write!(f, "{found} entries do not make up {n}×{m} matrices")
            }
            Self::NonFinite => write!(f, "the matrix holds NaN or infinity"),
            Self::NonFinitePrecoder => write!(f, "the precoder in `near` holds NaN or infinity"),
            Self::OutOfRange => {
                write!(
                    f,
                    "R overflows or underflows the number format; scale the matrix first (with users, each one's rows)"
                )
            }
            Self::RankDeficient => write!(
                f,
                "the method starts from a QR, which needs full rank; for one user, use the svd or interleaved-svd start, and for several the UCD"
            ),
            Self::OmegaOutOfRange => {
                write!(f, "Ω(z1, z2) must lie between z1 and z2, and no step may return NaN")
            }
            Self::NoConvergence => write!(f, "the SVD did not converge"),
            Self::NotOrthonormal => write!(f, "the given factors must have orthonormal columns"),
            Self::NegativeSingularValue => write!(f, "a given singular value is negative"),
            Self::NeedsSvdStart => write!(
                f,
                "a qr or vbqr start needs H itself and keeps every stream; use the svd or \
                 interleaved-svd start"
            ),
            Self::Streams { requested, most } => {
                write!(f, "{requested} streams asked for; this shape allows 1 to {most}")
            }
            Self::Tolerance(x) => write!(f, "the tolerance is {x}; it must be finite and ≥ 0"),
            Self::RankTolerance(x) => {
                write!(f, "the rank tolerance is {x}; it must be at least 0 and below 1")
            }
            Self::Precision { requested, least, most } => {
                write!(f, "{requested} bits asked for; {least} to {most} are allowed")
            }
            Self::UnsupportedFormat => {
                write!(f, "a format needs at least 4 bits and the range of f16")
            }
            Self::UnsupportedIsa => write!(f, "this CPU lacks the instruction set asked for"),
            Self::OutOfMemory => write!(f, "there is not enough memory for this shape"),
            Self::DiagonalLength { expected, found } => {
                write!(
                    f,
                    "the diagonal needs {expected} entries, one for each stream; found {found}"
                )
            }
            Self::Snr(x) => write!(f, "the SNR is {x} dB; it must be a number within ±9000"),
            Self::SnrOutOfRange => write!(
                f,
                "the number format cannot span the range between this matrix and the noise; check \
                 the SNR against the matrix's scale"
            ),
            Self::WrongDecomposition => write!(
                f,
                "the method and the call do not match; use the ucd calls for a UCD, and the gmd \
                 calls otherwise"
            ),
            Self::DiagonalEntry(x) => {
                write!(f, "the diagonal holds {x}; every entry must be positive and finite")
            }
            Self::RankBelowDiagonal { rank } => write!(
                f,
                "the diagonal is out of reach: it has more entries than the rank, {rank}; keep fewer streams"
            ),
            Self::Unreachable { entries: 1 } => write!(
                f,
                "the diagonal is out of reach: its largest entry exceeds the largest singular value"
            ),
            Self::Unreachable { entries } => write!(
                f,
                "the diagonal is out of reach: the product of its {entries} largest entries exceeds that of the {entries} largest singular values"
            ),
            Self::Users { sum, rows } if sum == rows => {
                write!(f, "each user needs at least one antenna")
            }
            Self::Users { sum, rows } => {
                write!(
                    f,
                    "the users have {sum} antennas in all; they must sum to the {rows} rows of H"
                )
            }
            Self::UnsupportedMethod { reason } => f.write_str(reason),
        }
    }
}

impl core::error::Error for Error {}
