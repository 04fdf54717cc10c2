//! The operations of the datapath: shifts and additions on integers, one matrix to a lane.
//!
//! Every number but an angle is held as a register, with the guard bits in place. A word is a
//! register whose guard bits are zero.

pub(crate) mod circular;
mod hyperbolic;
mod linear;
pub(crate) mod meter;
pub(crate) mod signal;
pub(crate) mod tables;
pub(crate) mod tape;
mod wiring;

use self::meter::Meter;
use self::signal::{LANES, Signal};
use self::tables::Tables;
use self::tape::{Op, Origin, Tape};
use crate::{Cordic, Overflow, Rounding};

/// The arithmetic of one datapath, and the count of what it has done.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub cordic: Cordic,
    pub meter: Meter,
    pub tape: Option<Tape>,
    pub tables: Tables,
    arch: pulp::Arch,
}

impl Unit {
    pub fn new(cordic: Cordic) -> Self {
        let (meter, tables) = (Meter::new(), Tables::new(cordic));
        Self { cordic, meter, tape: None, tables, arch: pulp::Arch::new() }
    }

    /// Puts an operation on the tape, if there is one, and returns the origins of its results.
    #[inline(always)]
    pub fn note<const N: usize>(&mut self, op: Op, operands: [&Signal; N]) -> [Origin; 2] {
        match &mut self.tape {
            Some(tape) => tape.note(op, &operands.map(|operand| operand.origin)),
            None => [Origin::Unknown; 2],
        }
    }

    pub fn add(&mut self, x: Signal, y: Signal) -> Signal {
        let [sum, _] = self.note(Op::Butterfly, [&x, &y]);
        self.adder(self.cordic.register_bits(), x.zip(y, |x, y| x + y).known_as(sum))
    }

    pub fn sub(&mut self, x: Signal, y: Signal) -> Signal {
        let difference = self.compare(x, y);
        self.adder(self.cordic.register_bits(), difference)
    }

    /// x − y for angles, in [−π, π).
    pub fn sub_angles(&mut self, x: Signal, y: Signal) -> Signal {
        // The hardware need not wrap, since it reads only the low bits of an angle.
        let (bits, difference) = (self.cordic.angle_bits(), self.compare(x, y));
        self.adder(bits, difference.map(|x| wrap(x, bits)).known_as(difference.origin))
    }

    fn adder(&mut self, bits: u32, sum: Signal) -> Signal {
        Signal { ready: self.meter.spend(sum.ready, bits, 1), ..sum }
    }

    /// Rounds a register to a word. This is the only place where anything can overflow.
    #[inline(always)]
    pub fn narrow(&mut self, mut x: Signal) -> Signal {
        let Cordic { word, guard, rounding, overflow, .. } = self.cordic;
        let (below_one, half) = ((1 << guard) - 1, (1 << guard) >> 1);
        // What is added before the guard bits go: always, to a negative number, and to an odd one.
        let (always, if_negative, if_odd) = match rounding {
            _ if guard == 0 => (0, 0, 0),
            Rounding::Nearest => (half, 0, 0),
            Rounding::Convergent => (half - 1, 0, 1),
            Rounding::Round => (half, -1, 0),
            Rounding::Floor => (0, 0, 0),
            Rounding::Zero => (0, below_one, 0),
        };
        let most = (1 << (word - 1)) - 1;
        for lane in 0..LANES {
            let v = x.lanes[lane];
            let v = (v + always + (sign(v) & if_negative) + (v >> guard & if_odd)) >> guard;
            let saturated = v.max(-most - 1).min(most);
            self.meter.overflows[lane] += u64::from(saturated != v);
            x.lanes[lane] = if overflow == Overflow::Wrap { wrap(v, word) } else { saturated };
            x.lanes[lane] <<= guard;
        }
        if guard > 0 && rounding != Rounding::Floor {
            x.ready = self.meter.spend(x.ready, word, 1);
        }
        x.origin = self.note(Op::Word, [&x])[0];
        x
    }

    /// Runs `work`, which must be inlined, with the widest instruction set switched on.
    #[inline(always)]
    fn vectorize<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.arch.dispatch(
            #[inline(always)]
            || work(self),
        )
    }
}

/// −1 if x is negative, and else 0.
#[inline(always)]
fn sign(x: i64) -> i64 {
    x >> 63
}

/// −x if `mask` is −1, and x if it is 0.
#[inline(always)]
fn negate_if(mask: i64, x: i64) -> i64 {
    (x ^ mask) - mask
}

/// The low `bits` of x, in two's complement.
#[inline(always)]
fn wrap(x: i64, bits: u32) -> i64 {
    x << (64 - bits) >> (64 - bits)
}

/// The bits that number `count` things.
#[inline(always)]
pub(crate) fn bits_for(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The word for `quarters` of a last bit, and its overflows.
    fn narrowed(name: &str, quarters: i64) -> (i32, u64) {
        let mut unit = Unit::new(name.parse::<Cordic>().unwrap().guard_bits(2).unwrap());
        (unit.narrow(Signal::constant(quarters)).word(unit.cordic, 0), unit.meter.overflows[0])
    }

    #[test]
    fn each_rounding_is_that_of_its_name() {
        let quarters = [-10, -7, -6, -5, -4, 4, 5, 6, 7, 10];
        for (name, words) in [
            ("cordic:8:convergent", [-2, -2, -2, -1, -1, 1, 1, 2, 2, 2]),
            ("cordic:8:nearest", [-2, -2, -1, -1, -1, 1, 1, 2, 2, 3]),
            ("cordic:8:round", [-3, -2, -2, -1, -1, 1, 1, 2, 2, 3]),
            ("cordic:8:floor", [-3, -2, -2, -2, -1, 1, 1, 1, 1, 2]),
            ("cordic:8:zero", [-2, -1, -1, -1, -1, 1, 1, 1, 1, 2]),
        ] {
            assert_eq!(quarters.map(|x| narrowed(name, x).0), words, "{name}");
        }
    }

    #[test]
    fn overflow_begins_where_rounding_leaves_the_words() {
        let quarters = [509, 510, -514, -515];
        let saturated = [(127, 0), (127, 1), (-128, 0), (-128, 1)];
        assert_eq!(quarters.map(|x| narrowed("cordic:8", x)), saturated);
        let wrapped = [(127, 0), (-128, 1), (-128, 0), (127, 1)];
        assert_eq!(quarters.map(|x| narrowed("cordic:8:wrap", x)), wrapped);
    }
}
