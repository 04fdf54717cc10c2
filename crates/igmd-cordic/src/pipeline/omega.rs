//! The new diagonal of a stage: by a rule Ω(a, d), or from σ̄.

use super::recipe::Rule;
use super::stage::Target;
use super::urv::Urv;
use crate::arithmetic::Unit;
use crate::arithmetic::signal::{LANES, Signal};

pub(super) fn by_rule(
    unit: &mut Unit,
    rule: &Rule,
    (a, d): (Signal, Signal),
    ranks: &[usize; LANES],
) -> Target {
    match rule {
        Rule::Geometric => {
            let root = unit.root(a, d);
            Target::Level(word_between(unit, root, a, d))
        }
        Rule::Arithmetic | Rule::Harmonic => {
            // The two means multiply to ad, so each rule is the other with the entries exchanged.
            let arithmetic = unit.add(a, d);
            let arithmetic = unit.halve(arithmetic);
            let arithmetic = unit.narrow(arithmetic);
            let harmonic = partner(unit, arithmetic, a, d);
            match rule {
                Rule::Arithmetic => Target::Pair(arithmetic, harmonic),
                _ => Target::Pair(harmonic, arithmetic),
            }
        }
        Rule::Relaxed(weights) => {
            let (way, w) = (unit.sub(d, a), Signal::from_fn(|lane| weights[ranks[lane]]));
            let step = unit.weighted(way, w, weights[weights.len() - 1]);
            let omega = unit.add(a, step);
            let omega = unit.narrow(omega);
            towards(unit, omega, (a, d))
        }
    }
}

/// Ω is the word `wanted`, clamped between a and d.
pub(super) fn towards(unit: &mut Unit, wanted: Signal, (a, d): (Signal, Signal)) -> Target {
    let omega = unit.clamp(wanted, a, d);
    Target::Pair(omega, partner(unit, omega, a, d))
}

/// The word σ̄, through the mean of the logarithms of the diagonal.
pub(super) fn geometric_mean(unit: &mut Unit, urv: &Urv) -> Signal {
    let sum = sum_of_logarithms(unit, urv, 0, urv.size);
    let mean = unit.share(sum, urv.size);
    let mean = unit.exp2(mean);
    let largest = urv.diagonal().reduce(|x, y| unit.sort(x, y).1).unwrap_or(mean);
    let mean = unit.sort(mean, largest).0;
    unit.narrow(mean)
}

fn sum_of_logarithms(unit: &mut Unit, urv: &Urv, first: usize, count: usize) -> Signal {
    if count == 1 {
        return unit.log2(urv.r[(first, first)].re);
    }
    let upper = sum_of_logarithms(unit, urv, first, count / 2);
    let lower = sum_of_logarithms(unit, urv, first + count / 2, count - count / 2);
    unit.add(upper, lower)
}

/// The word ad/`entry`. An exchange, which is much of what `direct` does, is exact.
fn partner(unit: &mut Unit, entry: Signal, a: Signal, d: Signal) -> Signal {
    let quotient = unit.product_over(a, d, entry);
    let is_not_d = unit.compare(entry, d);
    let quotient = unit.select(is_not_d, quotient, a);
    word_between(unit, quotient, a, d)
}

/// The clamp keeps the diagonal positive and in range, whatever the rounding errors.
fn word_between(unit: &mut Unit, x: Signal, a: Signal, d: Signal) -> Signal {
    let between = unit.clamp(x, a, d);
    unit.narrow(between)
}
