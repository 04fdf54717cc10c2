//! Errors too small for f64.

use std::f64::consts::LOG10_2;
use std::fmt;

use igmd_core::ScalarBackend;
use igmd_engine::plumbing::Expansion;

/// A non-negative number, kept as its logarithm: the errors of 2,000 bits underflow f64.
///
/// ```
/// use igmd_study::Magnitude;
///
/// assert_eq!(format!("{}", Magnitude::from_log2(-2000.0)), "8.7e-603");
/// assert_eq!(format!("{:.2}", Magnitude::new(0.009_999)), "1.00e-2");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Magnitude(f64);

impl Magnitude {
    /// Zero.
    pub const ZERO: Self = Self(f64::NEG_INFINITY);
    /// Infinity: the error of a result that holds NaN.
    pub const INFINITY: Self = Self(f64::INFINITY);

    /// |x|, with NaN counted as infinity.
    pub fn new(x: f64) -> Self {
        Self::from_log2(x.abs().log2())
    }

    /// 2^`log2`, with NaN counted as infinity.
    pub fn from_log2(log2: f64) -> Self {
        if log2.is_nan() { Self::INFINITY } else { Self(log2) }
    }

    /// |x|, for a number of any backend.
    pub fn of<B: ScalarBackend>(b: &B, x: &B::Real) -> Self {
        let (x, exponent) = Expansion::within_f64(b, x);
        Self::from_log2(b.to_f64(&x).abs().log2() + f64::from(exponent))
    }

    /// The base-2 logarithm.
    pub fn log2(self) -> f64 {
        self.0
    }

    /// The base-10 logarithm.
    pub fn log10(self) -> f64 {
        self.0 * LOG10_2
    }

    /// The nearest f64.
    pub fn to_f64(self) -> f64 {
        self.0.exp2()
    }

    /// The larger of the two.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// The upper median; `None` of no values.
    pub fn median(values: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut values: Vec<Self> = values.into_iter().collect();
        values.sort_by(|x, y| x.0.total_cmp(&y.0));
        values.get(values.len() / 2).copied()
    }
}

/// Scientific notation, with one decimal unless a precision is given.
impl fmt::Display for Magnitude {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.0.is_finite() {
            return write!(f, "{}", self.to_f64());
        }
        let decimals = f.precision().unwrap_or(1);
        let mut exponent = self.log10().floor();
        let mut mantissa = format!("{:.decimals$}", 10f64.powf(self.log10() - exponent));
        if mantissa.starts_with("10") {
            (mantissa, exponent) = (format!("{:.decimals$}", 1.0), exponent + 1.0);
        }
        write!(f, "{mantissa}e{exponent}")
    }
}
