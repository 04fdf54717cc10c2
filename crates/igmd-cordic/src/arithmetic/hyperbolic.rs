//! Hyperbolic CORDIC: the square root, the logarithm and the power.

use super::signal::Signal;
use super::tape::Op;
use super::{Unit, negate_if, sign};

impl Unit {
    /// √(uv) for registers, or 0 unless both are positive. It is the hyperbolic length of
    /// ((u + v)/2, (u − v)/2).
    pub fn root(&mut self, u: Signal, v: Signal) -> Signal {
        let (low, high) = self.sort(u, v);
        let [origin, _] = self.note(Op::Root, [&high, &low]);
        // The steps converge for a ratio up to 9, so the smaller is raised by a power of four.
        let shift = high.zip(low, |high, low| if low > 0 { doublings(low, high) / 2 } else { 0 });
        let raised = low.zip(shift, |low, shift| low << (2 * shift));
        let mut y = self.sub(high, raised).map(|y| y >> 1);
        let mut x = self.add(raised, y);
        for &i in &self.tables.root_shifts {
            step_to_axis(&mut x, &mut y, i);
        }
        let (steps, gain) = (self.tables.root_shifts.len() as u32, &self.tables.root_gain);
        let bits = (2 * steps + gain.adders()) * self.cordic.register_bits();
        self.meter.pending.hyperbolic += 1;
        let ready = self.meter.spend(x.ready, bits, steps + gain.depth());
        let root = Signal::new(gain.times(&x.lanes), ready).zip(shift, |x, by| x.max(0) >> by);
        root.zip(low, |root, low| if low > 0 { root } else { 0 }).known_as(origin)
    }

    /// log₂ of a positive word, with the fraction bits of a register. For μ in [1, 2), the
    /// hyperbolic angle of (μ + 1, μ − 1) is ln(μ)/2.
    pub fn log2(&mut self, word: Signal) -> Signal {
        let point = self.cordic.point();
        let (one, [_, origin]) = (Signal::constant(1 << point), self.note(Op::Log, [&word]));
        // A lane that has failed may hold anything.
        let word = word.max(Signal::constant(1));
        let shift = word.map(|word| i64::from(point) - i64::from(word.ilog2()));
        let mu = word.zip(shift, |word, shift| word << shift);
        let (mut x, mut y) = (self.add(mu, one), self.sub(mu, one));
        let mut z = shift.map(|shift| -shift << (point - 1));
        for &(i, logarithm) in &self.tables.logarithms {
            z = z.zip(y, |z, y| z + negate_if(sign(y), logarithm));
            step_to_axis(&mut x, &mut y, i);
        }
        Signal { ready: self.spend_on_logarithms(x.ready, 3), origin, ..z.map(|z| 2 * z) }
    }

    /// 2^`exponent` as a register, for the logarithm of a word. On the diagonal x = y, a hyperbolic
    /// rotation is a product of factors 1 ± 2⁻ⁱ.
    pub fn exp2(&mut self, exponent: Signal) -> Signal {
        let point = self.cordic.point();
        let mut x = Signal::constant(self.tables.power_seed);
        let mut z = exponent.map(|exponent| exponent & ((1 << point) - 1));
        for &(i, logarithm) in &self.tables.logarithms {
            x = x.zip(z, |x, z| x + negate_if(sign(z), x >> i));
            z = z.map(|z| z - negate_if(sign(z), logarithm));
        }
        // Rounding errors can take the whole part to 1.
        let power = x.zip(exponent, |x, exponent| (2 * x) >> (1 - (exponent >> point)).max(0));
        let [origin, _] = self.note(Op::Exp, [&exponent]);
        Signal { ready: self.spend_on_logarithms(exponent.ready, 2), origin, ..power }
    }

    fn spend_on_logarithms(&mut self, ready: u64, adders: u32) -> u64 {
        let steps = self.tables.logarithms.len() as u32;
        self.meter.pending.hyperbolic += 1;
        self.meter.spend(ready, adders * steps * self.cordic.register_bits(), steps)
    }
}

/// How often `low` > 0 can be doubled without passing `high`.
fn doublings(low: i64, high: i64) -> i64 {
    let shift = i64::from(high.ilog2() - low.ilog2());
    shift - i64::from(low << shift > high)
}

fn step_to_axis(x: &mut Signal, y: &mut Signal, i: u32) {
    for (x, y) in x.lanes.iter_mut().zip(&mut y.lanes) {
        let is_below = sign(*y);
        (*x, *y) = (*x - negate_if(is_below, *y >> i), *y - negate_if(is_below, *x >> i));
    }
}
