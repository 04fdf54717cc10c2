//! The QR start, by Givens rotations.

use igmd_core::Complex;

use super::urv::{Grid, Urv, real};
use crate::arithmetic::Unit;
use crate::arithmetic::signal::Signal;

/// Takes the tall matrix T in `t` to the start in `urv`, which has K columns.
///
/// T is H, or if H is wide Hᵀ with its columns reversed. Then R is T's triangle mirrored in its
/// antidiagonal, and S is the conjugate of T's Q with its columns reversed.
pub(super) fn qr(unit: &mut Unit, t: &mut Grid, is_wide: bool, urv: &mut Urv) {
    let size = urv.size;
    let place = |j: usize| if is_wide { size - 1 - j } else { j };
    for j in 0..size {
        urv.r[(place(j), place(j))] = real(eliminate(unit, t, j, size));
        for later in j + 1..size {
            urv.r[if is_wide { (place(later), place(j)) } else { (j, later) }] = t[(j, later)];
        }
    }

    // Undoing the rotations from the last one back needs only K columns, and skips their zeros.
    let (long, short) = if is_wide { (&mut urv.s, &mut urv.q) } else { (&mut urv.q, &mut urv.s) };
    short.set_ones(unit.cordic, |j| j);
    long.set_ones(unit.cordic, place);
    for j in (0..size).rev() {
        for column in (j..size).map(place) {
            for (upper, lower) in pairs(j, long.rows).rev() {
                long.mix(unit, (upper, column), (lower, column), &t[(lower, j)].re);
            }
            for i in j..long.rows {
                let phase = if is_wide { unit.negate(t[(i, j)].im) } else { t[(i, j)].im };
                long.turn(unit, (i, column), &phase);
            }
        }
    }
}

/// Returns the diagonal entry of column j. From there down, each entry is replaced by the angle
/// that cleared it, as its real part, and the phase that it had, as its imaginary part.
fn eliminate(unit: &mut Unit, t: &mut Grid, j: usize, size: usize) -> Signal {
    for i in j..t.rows {
        let entry = unit.vector(t[(i, j)].re, t[(i, j)].im);
        t[(i, j)] = Complex::new(unit.narrow(entry.length), entry.angle);
        let back = unit.negate(entry.angle);
        (j + 1..size).for_each(|later| t.turn(unit, (i, later), &back));
    }
    for (upper, lower) in pairs(j, t.rows) {
        let pair = unit.vector(t[(upper, j)].re, t[(lower, j)].re);
        (t[(upper, j)].re, t[(lower, j)].re) = (unit.narrow(pair.length), pair.angle);
        let back = unit.negate(pair.angle);
        (j + 1..size).for_each(|later| t.mix(unit, (upper, later), (lower, later), &back));
    }
    t[(j, j)].re
}

/// A tree that gathers the rows from `top` on in that one. It is shallower than a chain, in time
/// and in rounding errors.
fn pairs(top: usize, rows: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
    let gaps = (0..rows.saturating_sub(top).next_power_of_two().ilog2()).map(|level| 1 << level);
    gaps.flat_map(move |gap| (top..rows - gap).step_by(2 * gap).map(move |i| (i, i + gap)))
}
