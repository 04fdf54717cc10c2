//! Quotients, and products with a constant.

use super::signal::Signal;
use super::tables::Gain;
use super::tape::Op;
use super::{Unit, negate_if, sign};

impl Unit {
    /// ad/`divisor` as a register, for words with the divisor between a and d.
    ///
    /// Linear CORDIC finds the digits ±2⁻ⁱ of min/divisor ≤ 1, and adds up max with them. It
    /// doubles the remainder instead of halving the divisor, so a small divisor loses no bits.
    pub fn product_over(&mut self, a: Signal, d: Signal, divisor: Signal) -> Signal {
        let ((mut remainder, high), mut sum) = (self.sort(a, d), Signal::ZERO);
        let [_, origin] = self.note(Op::ProductOver, [&high, &remainder, &divisor]);
        for i in 1..=self.cordic.steps {
            sum = sum.zip(high.zip(remainder, |x, r| negate_if(sign(r), x >> i)), |sum, x| sum + x);
            remainder = remainder.zip(divisor, |r, divisor| 2 * r - negate_if(sign(r), divisor));
        }
        Signal { ready: self.spend_on_division(remainder.ready, 2), origin, ..sum }
    }

    /// ⌊x/`count`⌋.
    pub fn share(&mut self, x: Signal, count: usize) -> Signal {
        Signal {
            ready: self.spend_on_division(x.ready, 1),
            origin: self.note(Op::Scale { numerator: 1, denominator: count as i64 }, [&x])[0],
            ..x.map(|x| x.div_euclid(count as i64))
        }
    }

    /// ⌊wx⌋ for a register x, where each lane's w is a word in [1/2, 1], given as an integer. The
    /// multiplier that is counted and built is wired for `usual`.
    pub fn weighted(&mut self, x: Signal, w: Signal, usual: i64) -> Signal {
        let fraction = self.cordic.fraction_length();
        let product = x.zip(w, |x, w| ((i128::from(x) * i128::from(w)) >> fraction) as i64);
        let wired = Gain::new(usual, fraction);
        let bits = wired.adders() * self.cordic.register_bits();
        let scale = Op::Scale { numerator: usual, denominator: 1 << fraction };
        let [origin, _] = self.note(scale, [&x]);
        Signal { ready: self.meter.spend(x.ready, bits, wired.depth()), origin, ..product }
    }

    fn spend_on_division(&mut self, ready: u64, adders: u32) -> u64 {
        let steps = self.cordic.steps;
        self.meter.pending.divisions += 1;
        self.meter.spend(ready, adders * steps * self.cordic.register_bits(), steps)
    }
}
