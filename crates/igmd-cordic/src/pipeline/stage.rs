//! The 2×2 step, in angles.
//!
//! The real block [[a, m], [0, d]] is the sum of a rotation and a reflection. The vector (a + d, m)
//! has the length σ₁ + σ₂ and the rotation's angle α, and (a − d, m) has σ₁ − σ₂ and the
//! reflection's angle β. Turning the rows by λ and the columns by ρ keeps both lengths, takes
//! λ − ρ from α and adds λ + ρ to β. So any block with the same lengths can be reached.

use igmd_core::Complex;

use super::urv::{Urv, real};
use crate::arithmetic::Unit;
use crate::arithmetic::circular::Polar;
use crate::arithmetic::signal::{Lanes, Signal};

/// What a stage did. Its angles are 0 in a lane in which it did nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turns {
    pub k: usize,
    /// φ, the phase of the corner.
    pub phase: Signal,
    /// λ.
    pub left: Signal,
    /// ρ.
    pub right: Signal,
}

/// The block at row k, measured.
pub(super) struct Block {
    k: usize,
    phase: Signal,
    /// σ₁ + σ₂ and α.
    pub sum: Polar,
    /// σ₁ − σ₂ and β.
    pub difference: Polar,
}

/// The words [[Ω, x], [0, y]] that a block is to become, and their angles α′ and β′.
pub(super) struct Goal {
    pub omega: Signal,
    pub x: Signal,
    pub y: Signal,
    pub alpha: Signal,
    pub beta: Signal,
}

impl Block {
    pub fn measure(unit: &mut Unit, urv: &Urv, k: usize) -> Self {
        let ((a, d), b) = (urv.neighbours(k), urv.r[(k, k + 1)]);
        let corner = unit.vector(b.re, b.im);
        let (m, sum, difference) = (unit.narrow(corner.length), unit.add(a, d), unit.sub(a, d));
        let (sum, difference) = (unit.vector(sum, m), unit.vector(difference, m));
        Self { k, phase: corner.angle, sum, difference }
    }

    /// Makes it `goal` in the lanes where `moves` is not 0, and turns the rest of the factors.
    pub fn turn_into(self, unit: &mut Unit, urv: &mut Urv, goal: Goal, moves: Signal) -> Turns {
        // λ is known only modulo π, so ρ is found from it, to make the same choice.
        let apart = unit.sub_angles(self.sum.angle, goal.alpha);
        let against = unit.sub_angles(self.difference.angle, goal.beta);
        let left = unit.sub_angles(apart, against);
        let left = unit.halve_angle(left);
        let right = unit.sub_angles(left, apart);
        let [phase, left, right] =
            [self.phase, left, right].map(|x| unit.select(moves, x, Signal::ZERO));

        let (k, Urv { q, r, s, size }) = (self.k, urv);
        for (place, new) in [((k, k), goal.omega), ((k, k + 1), goal.x), ((k + 1, k + 1), goal.y)] {
            let (new, old) = (real(new), r[place]);
            r[place] = Complex::new(
                unit.select(moves, new.re, old.re),
                unit.select(moves, new.im, old.im),
            );
        }
        // The phase stays in stream k + 1. To put it back would take a third more rotations.
        for j in k + 2..*size {
            r.turn(unit, (k + 1, j), &phase);
            r.mix(unit, (k, j), (k + 1, j), &left);
        }
        let back = unit.negate(phase);
        for (rows, factor, angle) in [(k, r, &right), (q.rows, q, &left), (s.rows, s, &right)] {
            for i in 0..rows {
                factor.turn(unit, (i, k + 1), &back);
                factor.mix(unit, (i, k), (i, k + 1), angle);
            }
        }
        Turns { k, phase, left, right }
    }
}

/// The diagonal that a stage is to leave.
pub(super) enum Target {
    /// The words Ω and y = ad/Ω.
    Pair(Signal, Signal),
    /// The word √(ad), twice.
    Level(Signal),
}

/// One stage at row k, in those lanes of `active` that have two streams there and an Ω that is new.
pub(super) fn stage(
    unit: &mut Unit,
    urv: &mut Urv,
    k: usize,
    target: Target,
    active: Lanes,
) -> Turns {
    let block = Block::measure(unit, urv, k);
    let gap = block.difference.length;
    let (omega, x, y, beta) = match target {
        Target::Level(omega) => {
            let right_angle = Signal::constant(1 << (unit.cordic.angle_bits() - 2));
            (omega, unit.narrow(gap), omega, right_angle)
        }
        Target::Pair(omega, y) => {
            // (Ω − y, x) must have the length σ₁ − σ₂.
            let step = unit.sub(omega, y);
            let (more, less) = (unit.add(gap, step), unit.sub(gap, step));
            let x = unit.root(more, less);
            let x = unit.narrow(x);
            (omega, x, y, unit.vector(step, x).angle)
        }
    };
    let trace = unit.add(omega, y);
    let goal = Goal { omega, x, y, alpha: unit.vector(trace, x).angle, beta };

    let (a, d) = urv.neighbours(k);
    let is_new = unit.compare(omega, a);
    let moves = unit.select(d, is_new, Signal::ZERO);
    block.turn_into(unit, urv, goal, moves.only_in(active))
}
