//! Gray-coded square QAM.

use num_complex::Complex64 as C64;

use crate::error::Error;

/// A square constellation of unit mean power. A symbol is a label of [`bits`](Self::bits) bits: its
/// upper half picks the real part and its lower half the imaginary part, each in Gray code.
///
/// ```
/// let qam = igmd_mimo::Qam::new(16)?;
/// assert_eq!(qam.demodulate(qam.modulate(0b1011) * 1.1), 0b1011);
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
    /// The constellation of `order` points.
    ///
    /// # Errors
    ///
    /// [`Error::QamOrder`] unless `order` is 4, 16, 64 or 256.
    pub fn new(order: u32) -> Result<Self, Error> {
        if ![4, 16, 64, 256].contains(&order) {
            return Err(Error::QamOrder(order));
        }
        let step = (6.0 / f64::from(order - 1)).sqrt();
        Ok(Self { axis_bits: order.ilog2() / 2, step, per_step: step.recip() })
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
    pub fn modulate(self, symbol: u8) -> C64 {
        let amplitude = |gray: u8| {
            let gray = gray & self.top_level();
            let level = gray ^ gray >> 1 ^ gray >> 2 ^ gray >> 3;
            (f64::from(level) - f64::from(self.top_level()) / 2.0) * self.step
        };
        C64::new(amplitude(symbol >> self.axis_bits), amplitude(symbol))
    }

    /// The symbol of the nearest point.
    #[inline]
    pub fn demodulate(self, z: C64) -> u8 {
        // The cast saturates below 0, and truncates above.
        self.label(z, |steps| (steps as u8).min(self.top_level()))
    }

    /// The symbol of the nearest point, with the constellation repeated over the plane.
    #[inline]
    pub fn demodulate_modulo(self, z: C64) -> u8 {
        self.label(z, |steps| floor(steps) as u8 & self.top_level())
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
    fn top_level(self) -> u8 {
        (1 << self.axis_bits) - 1
    }

    /// `level` maps the distance from the constellation's lower edge, in steps, to a level.
    #[inline]
    fn label(self, z: C64, level: impl Fn(f64) -> u8) -> u8 {
        let gray = |x: f64| {
            let level = level(x * self.per_step + f64::from(self.top_level() + 1) / 2.0);
            level ^ level >> 1
        };
        gray(z.re) << self.axis_bits | gray(z.im)
    }
}

/// `f64::floor` is a library call on baseline x86-64.
#[inline]
fn floor(x: f64) -> i64 {
    let truncated = x as i64;
    truncated.saturating_sub(i64::from(x < truncated as f64))
}
