//! Gray-coded square QAM.

use num_complex::Complex64 as C64;

use crate::error::Error;

/// A square constellation of unit mean power. A symbol is a label of [`bits`](Self::bits) bits: its
/// upper half picks the real part and its lower half the imaginary part, each in Gray code.
///
/// ```
/// let qam = igmd_mimo::Qam::new(16)?;
/// assert_eq!(qam.nearest(qam.point(0b1011) * 1.1), 0b1011);
/// # Ok::<(), igmd_mimo::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Qam {
    axis_bits: u32,
    /// The distance between neighbours, and its reciprocal.
    step: f64,
    per_step: f64,
}

impl Qam {
    pub(crate) const MOST_BITS: u32 = 12;

    /// The constellation of `order` points.
    ///
    /// # Errors
    ///
    /// [`Error::QamOrder`] unless `order` is 4, 16, 64, 256, 1024 or 4096.
    pub fn new(order: u32) -> Result<Self, Error> {
        if ![4, 16, 64, 256, 1024, 4096].contains(&order) {
            return Err(Error::QamOrder(order));
        }
        Ok(Self::of_bits(order.ilog2()))
    }

    /// For an even number. With none, it has the one point 0.
    pub(crate) fn of_bits(bits: u32) -> Self {
        let step = (6.0 / f64::from((1 << bits) - 1).max(1.0)).sqrt();
        Self { axis_bits: bits / 2, step, per_step: step.recip() }
    }

    /// The number of points.
    pub fn order(self) -> u32 {
        1 << self.bits()
    }

    /// The bits of a symbol.
    pub fn bits(self) -> u32 {
        2 * self.axis_bits
    }

    /// The point of `symbol`. Bits above [`bits`](Self::bits) are ignored.
    #[inline]
    pub fn point(self, symbol: u16) -> C64 {
        let [re, im] = self.labels(symbol).map(|label| self.amplitude(self.level(label).into()));
        C64::new(re, im)
    }

    /// The symbol of the nearest point.
    #[inline]
    pub fn nearest(self, z: C64) -> u16 {
        self.symbol([z.re, z.im].map(|x| self.in_period(self.nearest_level(x))))
    }

    /// [`point`](Self::point), for up to 256-QAM.
    #[inline]
    pub fn modulate(self, symbol: u8) -> C64 {
        self.point(symbol.into())
    }

    /// The lowest 8 bits of [`nearest`](Self::nearest), which up to 256-QAM are all.
    #[inline]
    pub fn demodulate(self, z: C64) -> u8 {
        self.nearest(z) as u8
    }

    /// [`demodulate`](Self::demodulate), with the constellation repeated over the plane.
    #[inline]
    pub fn demodulate_modulo(self, z: C64) -> u8 {
        self.symbol([z.re, z.im].map(|x| self.in_period(self.steps(x).floor()))) as u8
    }

    /// `z`, shifted by whole periods into the square around the constellation.
    #[inline]
    pub fn modulo(self, z: C64) -> C64 {
        C64::new(self.wrap(z.re), self.wrap(z.im))
    }
}

/// One axis. Its amplitudes are numbered by *levels*, from 0 up, and a level's label is its Gray code.
impl Qam {
    #[inline(always)]
    pub(crate) fn top_level(self) -> i32 {
        (1 << self.axis_bits) - 1
    }

    pub(crate) fn step(self) -> f64 {
        self.step
    }

    /// Those of the real and the imaginary axis, in their lowest bits.
    #[inline(always)]
    pub(crate) fn labels(self, symbol: u16) -> [i32; 2] {
        [i32::from(symbol) >> self.axis_bits, symbol.into()]
    }

    /// From the levels of both axes.
    #[inline]
    pub(crate) fn symbol(self, [re, im]: [i32; 2]) -> u16 {
        (gray(re) << self.axis_bits | gray(im)) as u16
    }

    #[inline(always)]
    pub(crate) fn level(self, label: i32) -> i32 {
        let x = label & self.top_level();
        let x = x ^ x >> 1;
        let x = x ^ x >> 2;
        x ^ x >> 4
    }

    #[inline(always)]
    pub(crate) fn amplitude(self, level: f64) -> f64 {
        (level - f64::from(self.top_level()) / 2.0) * self.step
    }

    /// The distance of `x` from the constellation's lower edge, in steps.
    #[inline(always)]
    pub(crate) fn steps(self, x: f64) -> f64 {
        x * self.per_step + f64::from(self.top_level() + 1) / 2.0
    }

    #[inline(always)]
    pub(crate) fn nearest_level(self, x: f64) -> f64 {
        let (level, top) = (self.steps(x).floor(), f64::from(self.top_level()));
        // Each of these is one instruction, and NaN becomes 0.
        let level = if level > 0.0 { level } else { 0.0 };
        if level < top { level } else { top }
    }

    /// The level that a whole number is a copy of, if the constellation repeats.
    #[inline(always)]
    pub(crate) fn in_period(self, level: f64) -> i32 {
        // The sum has the integer in its lowest bits. A cast would saturate, which vectors cannot.
        (level + 1.5 * (1u64 << 52) as f64).to_bits() as i32 & self.top_level()
    }

    /// `x`, shifted by whole periods to lie around the constellation.
    #[inline(always)]
    pub(crate) fn wrap(self, x: f64) -> f64 {
        let levels = f64::from(self.top_level() + 1);
        x - levels * self.step * (x * (self.per_step / levels) + 0.5).floor()
    }
}

/// It is linear: two labels differ by the Gray code of their levels' XOR.
#[inline(always)]
pub(crate) fn gray(level: i32) -> i32 {
    level ^ level >> 1
}
