//! A number of any backend, exactly and without its type.

use igmd_core::ScalarBackend;

const PIECE: i32 = f64::MANTISSA_DIGITS as i32;
/// A power of two that f64 can take or shed without leaving its normal range.
const STEP: i32 = 900;

/// 2^`exponent` · (`head` + Σᵢ `tail[i]` · 2^(−53(i + 1))). Formats of up to 53 bits have no tail.
#[derive(Clone, Debug, Default)]
pub struct Expansion {
    head: f64,
    tail: Vec<f64>,
    exponent: i32,
}

impl Expansion {
    /// `x`, taken apart.
    pub fn of<B: ScalarBackend>(b: &B, x: &B::Real) -> Self {
        let (mut rest, exponent) = Self::within_f64(b, x);
        let head = b.to_f64(&rest);
        let next = |_| {
            rest = b.mul(&b.sub(&rest, &b.constant(b.to_f64(&rest))), &b.power_of_two(PIECE));
            b.to_f64(&rest)
        };
        let tail = (1..b.format().bits().div_ceil(PIECE as u32)).map(next).collect();
        Self { head, tail, exponent }
    }

    /// `x` as y · 2^exponent, where y is zero, not finite, or in the normal range of f64.
    pub fn within_f64<B: ScalarBackend>(b: &B, x: &B::Real) -> (B::Real, i32) {
        let (mut x, mut exponent) = (x.clone(), 0);
        while !b.to_f64(&x).is_normal() {
            let size = b.abs(&x);
            if !(b.less(&b.constant(0.0), &size) && b.less(&size, &b.constant(f64::INFINITY))) {
                break;
            }
            let step = if b.less(&size, &b.constant(1.0)) { -STEP } else { STEP };
            (x, exponent) = (b.mul(&x, &b.power_of_two(-step)), exponent + step);
        }
        (x, exponent)
    }

    /// The number in `w`: exactly, if that has the bits and the range.
    pub fn to<W: ScalarBackend>(&self, w: &W) -> W::Real {
        let mut sum = w.constant(self.head);
        for (&piece, place) in self.tail.iter().zip(1..) {
            sum = w.mul_add(&w.constant(piece), &w.power_of_two(-place * PIECE), &sum);
        }
        if self.exponent == 0 { sum } else { w.mul(&sum, &w.power_of_two(self.exponent)) }
    }
}

impl From<f64> for Expansion {
    fn from(head: f64) -> Self {
        Self { head, ..Self::default() }
    }
}
