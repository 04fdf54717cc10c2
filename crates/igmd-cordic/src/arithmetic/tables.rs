//! The constants of a datapath. They come from integer series, so they are the same everywhere.

use alloc::vec::Vec;

use super::signal::LANES;
use super::tape::{Node, Op};
use super::{bits_for, negate_if};
use crate::Cordic;

/// The fraction bits in which constants are found, 22 more than any keeps.
const POINT: u32 = 60;
const ONE: i128 = 1 << POINT;

#[derive(Clone, Debug)]
pub(crate) struct Tables {
    /// atan 2⁻ⁱ as an angle, from i = 0.
    pub angles: Vec<i64>,
    pub circular_gain: Gain,
    /// The shifts i of a logarithm or a power, each with atanh(2⁻ⁱ)/ln 2 as a register.
    pub logarithms: Vec<(u32, i64)>,
    /// The register that the steps of a power take to 2^z.
    pub power_seed: i64,
    /// A root needs only half the shifts: the error of a length is the square of its angle's.
    pub root_shifts: Vec<u32>,
    pub root_gain: Gain,
}

impl Tables {
    pub fn new(cordic: Cordic) -> Self {
        let (steps, point) = (cordic.steps, cordic.point());
        let eighth_turn = arc_of_reciprocal(2, -1) + arc_of_reciprocal(3, -1);
        let ln_2 = 2 * arc_of_reciprocal(3, 1);
        let atan = |i: u32| if i == 0 { eighth_turn } else { arc_of_reciprocal(1i128 << i, -1) };
        let logarithm = |i: u32| (i, quotient(arc_of_reciprocal(1i128 << i, 1), ln_2, point));
        let angle = |i: u32| quotient(atan(i), 8 * eighth_turn, cordic.angle_bits());
        let root_shifts = hyperbolic_shifts(steps / 2 + 1);
        Self {
            angles: (0..steps).map(angle).collect(),
            circular_gain: Gain::new(inverse_gain(0..steps, 1, point), point),
            logarithms: hyperbolic_shifts(steps).map(logarithm).collect(),
            power_seed: inverse_gain(hyperbolic_shifts(steps), -1, point),
            root_gain: Gain::new(inverse_gain(root_shifts.clone(), -1, point), point),
            root_shifts: root_shifts.collect(),
        }
    }

    /// These tables with each constant that `nodes` use in turn a last bit too large, and too small.
    pub fn near_misses(&self, point: u32, nodes: &[Node]) -> Vec<Self> {
        let mut misses = Vec::new();
        for error in [1, -1] {
            let mut spoil = |user: Op, change: &dyn Fn(&mut Self)| {
                if nodes.iter().any(|node| node.op == user) {
                    misses.push(self.clone());
                    misses.last_mut().map(change);
                }
            };
            (0..self.angles.len()).for_each(|i| spoil(Op::Vector, &|it| it.angles[i] += error));
            (0..self.logarithms.len())
                .for_each(|i| spoil(Op::Log, &|it| it.logarithms[i].1 += error));
            spoil(Op::Exp, &|it| it.power_seed += error);
            spoil(Op::Vector, &|it| it.circular_gain.terms.push((point, error >> 1)));
            spoil(Op::Root, &|it| it.root_gain.terms.push((point, error >> 1)));
        }
        misses
    }
}

/// 1 to `last`. Hyperbolic steps converge only if 4 and 13 come twice.
fn hyperbolic_shifts(last: u32) -> impl Iterator<Item = u32> + Clone {
    (1..=last).flat_map(|i| core::iter::repeat_n(i, if i == 4 || i == 13 { 2 } else { 1 }))
}

/// atan(1/q) if `sign` is −1, and atanh(1/q) if it is 1.
fn arc_of_reciprocal(q: i128, sign: i128) -> i128 {
    let (mut sum, mut power, mut odd) = (0, ONE / q, 1);
    while power != 0 {
        sum += power / odd;
        (power, odd) = (sign * power / (q * q), odd + 2);
    }
    sum
}

/// x/y to nearest, with `point` fraction bits.
fn quotient(x: i128, y: i128, point: u32) -> i64 {
    (((x << point) + y / 2) / y) as i64
}

/// 1/√Π(1 + `sign`·4⁻ⁱ) to nearest, with `point` fraction bits.
fn inverse_gain(shifts: impl Iterator<Item = u32>, sign: i128, point: u32) -> i64 {
    let square = shifts.fold(ONE, |product, i| product + sign * (product >> (2 * i)));
    quotient(ONE, (square << POINT).isqrt(), point)
}

/// A constant factor below 4/3, as the fewest signed powers of two.
#[derive(Clone, Debug)]
pub(crate) struct Gain {
    /// Each a shift to the right, and −1 if the term is subtracted or else 0.
    pub terms: Vec<(u32, i64)>,
}

impl Gain {
    /// The non-adjacent form of `factor`, which has `point` fraction bits.
    pub fn new(mut factor: i64, point: u32) -> Self {
        let mut terms = Vec::new();
        for shift in (0..=point).rev() {
            if factor & 1 == 1 {
                let digit = 2 - (factor & 3);
                terms.push((shift, digit >> 1));
                factor -= digit;
            }
            factor >>= 1;
        }
        Self { terms }
    }

    /// Each term is rounded, which takes only an adder's carry input. Truncated terms would push
    /// every result the same way, and double the residual at some word lengths.
    #[inline(always)]
    pub fn times(&self, x: &[i64; LANES]) -> [i64; LANES] {
        let mut sum = [0; LANES];
        for &(shift, sign) in &self.terms {
            let half = (1 << shift) >> 1;
            for lane in 0..LANES {
                sum[lane] += negate_if(sign, (x[lane] + half) >> shift);
            }
        }
        sum
    }

    #[inline(always)]
    pub fn adders(&self) -> u32 {
        self.terms.len() as u32 - 1
    }

    /// That of a tree of the adders.
    #[inline(always)]
    pub fn depth(&self) -> u32 {
        bits_for(self.terms.len())
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use core::f64::consts::{LN_2, TAU};

    use super::*;

    #[test]
    fn every_constant_is_the_nearest_to_its_definition() {
        let power = |i: u32| 0.5f64.powi(i as i32);
        let nearest = |x: f64, point: u32| (x / power(point)).round() as i64;
        let gain = |shifts: &mut dyn Iterator<Item = u32>, sign: f64| {
            1.0 / shifts.map(|i| 1.0 + sign * power(2 * i)).product::<f64>().sqrt()
        };
        for (word, guard) in (8..=32).flat_map(|word| (0..=8).map(move |guard| (word, guard))) {
            for steps in 4..=word + 2 {
                let cordic = Cordic { steps, guard, ..Cordic::with_defaults(word) };
                let (tables, point) = (Tables::new(cordic), cordic.point());
                for (i, &angle) in (0..).zip(&tables.angles) {
                    assert_eq!(angle, nearest(power(i).atan() / TAU, word + 4), "{cordic}");
                }
                for &(i, logarithm) in &tables.logarithms {
                    assert_eq!(logarithm, nearest(power(i).atanh() / LN_2, point), "{cordic}");
                }
                let factor = |gain: &Gain| gain.times(&[1 << point; LANES])[0];
                let expected = [
                    gain(&mut (0..steps), 1.0),
                    gain(&mut hyperbolic_shifts(steps / 2 + 1), -1.0),
                    gain(&mut hyperbolic_shifts(steps), -1.0),
                ];
                let found =
                    [factor(&tables.circular_gain), factor(&tables.root_gain), tables.power_seed];
                assert_eq!(found, expected.map(|gain| nearest(gain, point)), "{cordic}");
            }
        }
    }
}
