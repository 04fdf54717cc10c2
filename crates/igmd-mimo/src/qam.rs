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
        let amplitude = |gray: u16| {
            let level = [1, 2, 4].into_iter().fold(gray & self.top_level(), |x, by| x ^ x >> by);
            (f64::from(level) - f64::from(self.top_level()) / 2.0) * self.step
        };
        C64::new(amplitude(symbol >> self.axis_bits), amplitude(symbol))
    }

    /// The symbol of the nearest point.
    #[inline]
    pub fn nearest(self, z: C64) -> u16 {
        // The cast saturates below 0, and truncates above.
        self.label(z, |steps| (steps as u16).min(self.top_level()))
    }

    #[inline]
    pub(crate) fn nearest_copy(self, z: C64) -> u16 {
        self.label(z, |steps| floor(steps) as u16 & self.top_level())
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
        self.nearest_copy(z) as u8
    }

    /// `z`, shifted by whole periods into the square around the constellation.
    #[inline]
    pub fn modulo(self, z: C64) -> C64 {
        let levels = f64::from(self.top_level() + 1);
        let wrap =
            |x: f64| x - levels * self.step * floor(x * (self.per_step / levels) + 0.5) as f64;
        C64::new(wrap(z.re), wrap(z.im))
    }

    #[inline]
    pub(crate) fn top_level(self) -> u16 {
        (1 << self.axis_bits) - 1
    }

    pub(crate) fn step(self) -> f64 {
        self.step
    }

    /// The distance of `x` from the constellation's lower edge, in steps.
    #[inline]
    pub(crate) fn steps(self, x: f64) -> f64 {
        x * self.per_step + f64::from(self.top_level() + 1) / 2.0
    }

    #[inline]
    pub(crate) fn gray(level: u16) -> u16 {
        level ^ level >> 1
    }

    /// `level` maps [`steps`](Self::steps) to a level.
    #[inline]
    fn label(self, z: C64, level: impl Fn(f64) -> u16) -> u16 {
        let gray = |x: f64| Self::gray(level(self.steps(x)));
        gray(z.re) << self.axis_bits | gray(z.im)
    }
}

/// `f64::floor` is a library call on baseline x86-64.
#[inline]
pub(crate) fn floor(x: f64) -> i64 {
    let truncated = x as i64;
    truncated.saturating_sub(i64::from(x < truncated as f64))
}
