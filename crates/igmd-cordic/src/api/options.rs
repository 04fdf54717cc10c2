//! The choices that fix a datapath.

use core::fmt;
use core::ops::RangeInclusive;

/// How a result loses its guard bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rounding {
    /// To nearest, ties to even: `fi`'s `Convergent`, `AP_RND_CONV`. The default.
    Convergent,
    /// To nearest, ties upwards: `Nearest`, `AP_RND`.
    Nearest,
    /// To nearest, ties away from zero: `Round`, `AP_RND_INF`.
    Round,
    /// Downwards, which needs no adder: `Floor`, `AP_TRN`.
    Floor,
    /// Towards zero: `Zero`, `AP_TRN_ZERO`.
    Zero,
}

/// What becomes of a result outside [−2, 2). Either way it is [counted](crate::Tally::overflows).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Overflow {
    /// The nearest word: `fi`'s `Saturate`, `AP_SAT`. The default.
    Saturate,
    /// Its low bits: `Wrap`, `AP_WRAP`.
    Wrap,
}

/// A CORDIC datapath. Its words are `fi(x, 1, W, W-2)`, or `ap_fixed<W, 2>`.
///
/// Its name is `cordic:W` or `cordic:W:STEPS`, and then any of `:guard=G`, `:exponent=E`, a
/// [`Rounding`] and an [`Overflow`] in lower case. It prints without the defaults.
///
/// ```
/// use igmd_cordic::{Cordic, Overflow};
///
/// let cordic = Cordic::new(16)?.steps(12)?.guard_bits(2)?.overflow(Overflow::Wrap);
/// assert_eq!(cordic.to_string(), "cordic:16:12:guard=2:wrap");
/// assert_eq!("cordic:16:12:wrap:convergent:guard=2".parse(), Ok(cordic));
/// # Ok::<(), igmd_cordic::OptionError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cordic {
    pub(crate) word: u32,
    pub(crate) steps: u32,
    pub(crate) guard: u32,
    pub(crate) rounding: Rounding,
    pub(crate) overflow: Overflow,
    pub(crate) exponent: Option<i32>,
}

impl Cordic {
    /// Words of `word_length` bits, with one micro-rotation fewer than that, and 4 guard bits.
    ///
    /// # Errors
    ///
    /// A length outside 8 to 32.
    pub fn new(word_length: u32) -> Result<Self, OptionError> {
        let word = within("word length", word_length, 8..=32)?;
        Ok(Self::with_defaults(word))
    }

    pub(crate) fn with_defaults(word: u32) -> Self {
        let (rounding, overflow) = (Rounding::Convergent, Overflow::Saturate);
        Self { word, steps: word - 1, guard: 4, rounding, overflow, exponent: None }
    }

    /// The micro-rotations of a vectoring or a rotation.
    ///
    /// # Errors
    ///
    /// A number outside 4 to W + 2. Further ones would turn by less than an angle's last bit.
    pub fn steps(self, steps: u32) -> Result<Self, OptionError> {
        Ok(Self { steps: within("number of micro-rotations", steps, 4..=self.word + 2)?, ..self })
    }

    /// The fraction bits that an operation carries beyond those of a word.
    ///
    /// # Errors
    ///
    /// More than 8.
    pub fn guard_bits(self, bits: u32) -> Result<Self, OptionError> {
        Ok(Self { guard: within("number of guard bits", bits, 0..=8)?, ..self })
    }

    /// How a result becomes a word. The input is always rounded as by [`Rounding::Round`].
    #[must_use]
    pub fn rounding(self, rounding: Rounding) -> Self {
        Self { rounding, ..self }
    }

    /// What becomes of a result that no word holds.
    #[must_use]
    pub fn overflow(self, overflow: Overflow) -> Self {
        Self { overflow, ..self }
    }

    /// Takes H/2^`exponent` as the input of every matrix, as hardware with a fixed gain does.
    /// Otherwise each gets the least exponent that brings ‖H‖_F to at most 7/4.
    ///
    /// # Errors
    ///
    /// An exponent beyond ±1,100, which no f64 could need.
    pub fn exponent(self, exponent: i32) -> Result<Self, OptionError> {
        Ok(Self { exponent: Some(within("exponent", exponent, -1100..=1100)?), ..self })
    }

    /// W, the bits of a word.
    pub fn word_length(self) -> u32 {
        self.word
    }

    /// W − 2. A word's last bit, ε, is 2 to the minus this.
    pub fn fraction_length(self) -> u32 {
        self.word - 2
    }

    /// The fraction bits of a register.
    pub(crate) fn point(self) -> u32 {
        self.fraction_length() + self.guard
    }

    /// A register holds [−8, 8), which no operation on words can leave.
    pub(crate) fn register_bits(self) -> u32 {
        self.point() + 4
    }

    /// A full turn is 2 to this power.
    pub(crate) fn angle_bits(self) -> u32 {
        self.word + 4
    }
}

pub(super) fn within<T: Copy + PartialOrd + Into<i64>>(
    option: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<T, OptionError> {
    let [requested, least, most] = [value, *range.start(), *range.end()].map(Into::into);
    let error = OptionError::Range { option, requested, least, most };
    if range.contains(&value) { Ok(value) } else { Err(error) }
}

/// Why there is no such [`Cordic`], or no such [`RtlOptions`](crate::RtlOptions).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OptionError {
    /// A number is outside what its option allows.
    Range {
        /// The option, for people to read.
        option: &'static str,
        /// The number asked for.
        requested: i64,
        /// The least allowed.
        least: i64,
        /// The most allowed.
        most: i64,
    },
    /// The text is not a name, or gives an option twice.
    Syntax,
    /// A core's name is not a Verilog identifier of up to 64 letters, digits and underscores.
    Name,
}

impl fmt::Display for OptionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Range { option, requested, least, most } => {
                write!(f, "the {option} is {requested}; it must be from {least} to {most}")
            }
            Self::Name => f.write_str(
                "the name must be a Verilog identifier: up to 64 letters, digits and underscores, with no digit \
                 first. It cannot be a keyword, igmd, or the name of one of the core's own modules",
            ),
            Self::Syntax => f.write_str(
                "expected cordic:W or cordic:W:STEPS, then at most one each of :guard=G, \
                 :convergent|nearest|round|floor|zero, :saturate|wrap and :exponent=E",
            ),
        }
    }
}

impl core::error::Error for OptionError {}
