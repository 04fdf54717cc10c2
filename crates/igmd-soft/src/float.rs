//! The choice of a float's widths and rounding.

use std::fmt;
use std::ops::RangeInclusive;

use igmd_core::{Backend, Complex, Matrix, MatrixRef, ScalarBackend};
use igmd_simd::plumbing::Emulation;

const EXPONENT_BITS: RangeInclusive<u32> = 5..=11;
const FRACTION_BITS: RangeInclusive<u32> = 3..=23;

/// An IEEE-style binary float, and its backend. Its numbers are held as the `f64` of the same value.
///
/// Each of + − × ÷ √ is correctly rounded, and a multiply-add rounds twice. Inputs and constants
/// are always rounded to nearest. `e5m10` gives the bits of f16, and `e8m7` those of bf16.
///
/// As text it is `eEmM`, then `:trunc` and `:ftz` if they apply.
///
/// ```
/// use igmd_soft::SoftFloat;
///
/// let format = SoftFloat::new(6, 9)?.truncate().flush_to_zero();
/// assert_eq!(format.to_string(), "e6m9:trunc:ftz");
/// assert_eq!("e6m9:ftz:trunc".parse(), Ok(format));
/// # Ok::<(), igmd_soft::FormatError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SoftFloat {
    exponent_bits: u32,
    fraction_bits: u32,
    pub(crate) truncates: bool,
    pub(crate) flushes: bool,
}

impl SoftFloat {
    /// The float with these widths, which rounds to nearest with ties to even, and has subnormals.
    /// The fraction is what is stored, without the leading one.
    ///
    /// # Errors
    ///
    /// An exponent outside 5 to 11 bits, or a fraction outside 3 to 23.
    pub fn new(exponent_bits: u32, fraction_bits: u32) -> Result<Self, FormatError> {
        if !EXPONENT_BITS.contains(&exponent_bits) {
            return Err(FormatError::ExponentBits);
        }
        if !FRACTION_BITS.contains(&fraction_bits) {
            return Err(FormatError::FractionBits);
        }
        Ok(Self { exponent_bits, fraction_bits, truncates: false, flushes: false })
    }

    /// Rounds each operation towards zero. One that overflows gives the largest finite number.
    #[must_use]
    pub fn truncate(self) -> Self {
        Self { truncates: true, ..self }
    }

    /// Gives zero for whatever would round to a subnormal number.
    #[must_use]
    pub fn flush_to_zero(self) -> Self {
        Self { flushes: true, ..self }
    }

    /// E.
    #[inline]
    pub fn exponent_bits(self) -> u32 {
        self.exponent_bits
    }

    /// M. The machine epsilon is 2^−M.
    #[inline]
    pub fn fraction_bits(self) -> u32 {
        self.fraction_bits
    }
}

impl Backend for SoftFloat {
    type Real = f64;

    on_one_f64!();
}

impl ScalarBackend for SoftFloat {
    #[inline]
    fn to_f64(&self, x: &f64) -> f64 {
        *x
    }
}

/// Rounds `h` to `format`, whatever its scale. Returns the matrix and `shift`, such that
/// `h` ≈ matrix · 2^`shift`. Add `shift` to the [`exponent`](crate::Gmd::exponent) of its GMD.
/// For a UCD, also give it to [`Mmse::shift`](crate::Mmse::shift), or the SNR is that of the scaled matrix.
///
/// ```
/// use igmd_soft::{Matrix, SoftFloat};
///
/// let h = Matrix::from_real_rows(&[[3e6]]);
/// let (h, shift) = igmd_soft::quantize(SoftFloat::new(5, 3)?, h.as_ref());
/// assert_eq!((h[(0, 0)].re, shift), (1408.0, 11));
/// # Ok::<(), igmd_soft::FormatError>(())
/// ```
pub fn quantize(format: SoftFloat, h: MatrixRef<'_, f64>) -> (Matrix<f64>, i32) {
    let mut rounded = Matrix::from_fn(h.rows(), h.cols(), |_, _| Complex::ZERO);
    let shift = format.quantize(h.as_slice(), rounded.as_mut_slice());
    (rounded, shift)
}

/// Why there is no such [`SoftFloat`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FormatError {
    /// E is outside 5 to 11.
    ExponentBits,
    /// M is outside 3 to 23.
    FractionBits,
    /// The text is not `eEmM[:trunc][:ftz]`.
    Syntax,
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, bits) = match self {
            Self::ExponentBits => ("E, the exponent,", EXPONENT_BITS),
            Self::FractionBits => ("M, the fraction,", FRACTION_BITS),
            Self::Syntax => return f.write_str("use eEmM[:trunc][:ftz], such as e6m9 or e6m9:ftz"),
        };
        write!(f, "for {name} {} to {} bits are allowed", bits.start(), bits.end())
    }
}

impl std::error::Error for FormatError {}
