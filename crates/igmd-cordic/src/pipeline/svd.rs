//! The SVD of the QR's triangle, by two-sided Jacobi rotations (Kogbetliantz's method).

use igmd_core::Mask;

use super::stage::{Block, Goal};
use super::urv::{Urv, real};
use crate::arithmetic::Unit;
use crate::arithmetic::signal::{Lanes, Signal};

const MOST_SWEEPS: usize = 30;

/// Makes R diagonal and falling in `lanes`. Returns those that did not converge.
///
/// A step clears the corner between two neighbours and exchanges them, so R stays triangular, and
/// in K rounds of alternate neighbours every two streams meet.
pub(super) fn svd(unit: &mut Unit, urv: &mut Urv, lanes: Lanes) -> Lanes {
    let (size, mut active) = (urv.size, lanes);
    // What the rounding errors of one rotation can leave, and of those between two clearings.
    let noise = (1 << unit.cordic.guard) + i64::from(unit.cordic.steps);
    let most_noise = 2 * size as i64 * noise;
    let mut earlier = Signal::constant(i64::MAX);
    for sweep in 0..=MOST_SWEEPS {
        unit.meter.charge(active);
        unit.meter.wait();
        let largest = largest_above_diagonal(urv);
        let goes_on = |now, earlier| now > noise && (now < earlier || now > most_noise);
        (active, earlier) = (active & largest.test(earlier, goes_on).lanes_set(), largest);
        if sweep == MOST_SWEEPS || !active.any() {
            break;
        }
        for round in sweep * size..(sweep + 1) * size {
            (round % 2..size - 1).step_by(2).for_each(|k| clear_corner(unit, urv, k, active));
        }
    }
    above_diagonal(size).for_each(|place| urv.r[place] = real(Signal::ZERO));
    lanes.iter().for_each(|lane| sort(urv, lane));
    active
}

/// From falling to σ₁, σ_K, σ₂, σ_K−1, …, where K is `rank`.
pub(super) fn interleave(urv: &mut Urv, lane: usize, rank: usize) {
    for place in (1..rank).step_by(2) {
        (place..rank - 1).rev().for_each(|k| urv.exchange_streams(lane, k, k + 1));
    }
}

fn above_diagonal(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|j| (0..j).map(move |i| (i, j)))
}

fn largest_above_diagonal(urv: &Urv) -> Signal {
    let parts = above_diagonal(urv.size).flat_map(|place| [urv.r[place].re, urv.r[place].im]);
    parts.fold(Signal::ZERO, |largest, x| largest.max(x.map(i64::abs)))
}

fn clear_corner(unit: &mut Unit, urv: &mut Urv, k: usize, active: Lanes) {
    let block = Block::measure(unit, urv, k);
    let small = unit.sub(block.sum.length, block.difference.length);
    let small = unit.halve(small);
    let large = unit.add(small, block.difference.length);
    let [small, large] = [small, large].map(|sigma| unit.narrow(sigma.max(Signal::ZERO)));

    let (a, d) = urv.neighbours(k);
    let falls = a.test(d, |a, d| a >= d);
    let half_turn = Signal::constant(1 << (unit.cordic.angle_bits() - 1));
    let goal = Goal {
        omega: unit.select(falls, small, large),
        x: Signal::ZERO,
        y: unit.select(falls, large, small),
        alpha: Signal::ZERO,
        beta: unit.select(falls, half_turn, Signal::ZERO),
    };
    block.turn_into(unit, urv, goal, Signal::constant(1).only_in(active));
}

/// Equal values keep their order.
fn sort(urv: &mut Urv, lane: usize) {
    for next in 1..urv.size {
        for k in (0..next).rev() {
            let (a, d) = urv.neighbours(k);
            if a.lanes[lane] >= d.lanes[lane] {
                break;
            }
            urv.exchange_streams(lane, k, k + 1);
        }
    }
}
