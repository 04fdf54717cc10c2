//! MPFR's arithmetic, rounded to nearest at one precision.

use igmd_core::{Backend, Error, Format, MatrixRef, ScalarBackend};
use rug::Float;

/// Half of MPFR's default range, so that squares and reciprocals stay inside it.
const MAX_EXPONENT: i32 = 1 << 28;

/// The multiple-precision backend, for code that is generic over backends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mp {
    bits: u32,
}

impl Mp {
    /// The fewest bits of significand.
    pub const MIN_BITS: u32 = 4;
    /// The most bits of significand.
    pub const MAX_BITS: u32 = 1 << 24;

    /// The backend with `bits` of significand, the leading one included: f64 has 53.
    ///
    /// # Errors
    ///
    /// [`Error::Precision`] outside [`MIN_BITS`](Self::MIN_BITS) to [`MAX_BITS`](Self::MAX_BITS).
    pub fn new(bits: u32) -> Result<Self, Error> {
        if !(Self::MIN_BITS..=Self::MAX_BITS).contains(&bits) {
            return Err(Error::Precision {
                requested: bits,
                least: Self::MIN_BITS,
                most: Self::MAX_BITS,
            });
        }
        Ok(Self { bits })
    }

    /// The backend at the highest precision among the entries of `matrices` and `numbers`.
    pub(crate) fn widest(
        matrices: &[MatrixRef<'_, Float>],
        numbers: &[Float],
    ) -> Result<Self, Error> {
        let entries = matrices.iter().flat_map(|matrix| matrix.as_slice());
        let parts = entries.flat_map(|z| [&z.re, &z.im]).chain(numbers);
        Self::new(parts.map(Float::prec).max().ok_or(Error::Empty)?)
    }
}

impl Backend for Mp {
    type Real = Float;
    type Mask = bool;

    fn format(&self) -> Format {
        Format::new(self.bits, -MAX_EXPONENT, MAX_EXPONENT)
    }

    fn constant(&self, x: f64) -> Float {
        Float::with_val(self.bits, x)
    }

    fn add(&self, x: &Float, y: &Float) -> Float {
        Float::with_val(self.bits, x + y)
    }

    fn sub(&self, x: &Float, y: &Float) -> Float {
        Float::with_val(self.bits, x - y)
    }

    fn mul(&self, x: &Float, y: &Float) -> Float {
        Float::with_val(self.bits, x * y)
    }

    fn div(&self, x: &Float, y: &Float) -> Float {
        Float::with_val(self.bits, x / y)
    }

    fn sqrt(&self, x: &Float) -> Float {
        Float::with_val(self.bits, x.sqrt_ref())
    }

    fn less(&self, x: &Float, y: &Float) -> bool {
        x < y
    }

    fn select(&self, mask: bool, x: &Float, y: &Float) -> Float {
        if mask { x } else { y }.clone()
    }

    fn binade(&self, x: &Float) -> Float {
        // MPFR's significand lies in [1/2, 1).
        self.power_of_two(x.get_exp().unwrap_or(1) - 1)
    }

    fn neg(&self, x: &Float) -> Float {
        -x.clone()
    }

    fn abs(&self, x: &Float) -> Float {
        x.clone().abs()
    }

    // These two round twice, as the generic ones do, but reuse the product's memory.
    fn mul_add(&self, x: &Float, y: &Float, z: &Float) -> Float {
        self.mul(x, y) + z
    }

    fn neg_mul_add(&self, x: &Float, y: &Float, z: &Float) -> Float {
        z - self.mul(x, y)
    }

    fn power_of_two(&self, exponent: i32) -> Float {
        Float::with_val(self.bits, 1) << exponent
    }
}

impl ScalarBackend for Mp {
    fn to_f64(&self, x: &Float) -> f64 {
        x.to_f64()
    }
}
