//! The paper's iteration, and when it stops.

use core::ops::Range;

use crate::backend::num::{Num, Numbers};
use crate::stage::stage;
use crate::steps::omega::relaxed_weight;
use crate::work::run::Run;
use crate::work::urv::Position;
use crate::{Backend, Igmd, Kernel, Mask, Omega, Urv};

/// A factorisation in any arithmetic, as the iteration sees it.
pub trait Iteration {
    /// A set of lanes.
    type Mask: Mask;
    /// A value of max R\[k,k\] / min R\[k,k\] − 1 for each lane.
    type Spread;

    /// The lanes of `active` have had `done` sweeps.
    fn reached(&mut self, done: usize, active: Self::Mask);
    /// Runs stage k in the lanes of `active`. Returns those that can go on.
    fn stage(&mut self, k: usize, active: Self::Mask) -> Self::Mask;
    /// The spread now.
    fn spread(&mut self) -> Self::Spread;
    /// More than any spread.
    fn unbounded(&self) -> Self::Spread;
    /// x < y.
    fn less(x: &Self::Spread, y: &Self::Spread) -> Self::Mask;
}

/// The spread that ends the iteration.
#[derive(Clone, Copy, Debug)]
pub enum Tolerance {
    /// The user's.
    Given(f64),
    /// So many times ε.
    Epsilons(usize),
}

impl Tolerance {
    /// That of `igmd` for a diagonal of `size` entries. A fixed number of sweeps has none.
    #[inline(always)]
    pub fn of(igmd: &Igmd, size: usize) -> Option<Self> {
        match (igmd.tolerance, igmd.sweeps) {
            (Some(tolerance), _) => Some(Self::Given(tolerance)),
            (None, None) => Some(Self::Epsilons(2 * size)),
            (None, Some(_)) => None,
        }
    }
}

/// When the sweeps over a diagonal end, short of a [`Tolerance`].
#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    size: usize,
    limit: usize,
    patience: usize,
}

impl Stopping {
    /// For a diagonal of `size` ≥ 1 entries, where ε is 2^(1 − `bits`).
    #[inline(always)]
    pub fn new(igmd: &Igmd, size: usize, bits: u32) -> Self {
        // The means gain a bit in about K²/14 sweeps; the cap allows over twice that.
        let cap = (size * size).saturating_mul(bits as usize + 32) / 6 + 32;
        // A change must diffuse along the whole diagonal before the spread need fall.
        let patience = 4 + size + size * size / 16;
        Self { size, limit: igmd.sweeps.unwrap_or(cap), patience }
    }

    /// The most sweeps.
    pub fn limit(self) -> usize {
        self.limit
    }

    /// Sweeps until every lane of `active` has stopped. Returns the bits of the lanes that
    /// converged, and of those that stalled.
    #[inline(always)]
    pub fn run<I: Iteration>(
        self,
        iteration: &mut I,
        tolerance: Option<&I::Spread>,
        mut active: I::Mask,
    ) -> (u64, u64) {
        let (mut converged, mut stalled) = (0, 0);
        let mut earlier_spread = iteration.unbounded();
        for done in 0..=self.limit {
            iteration.reached(done, active);
            if let Some(tolerance) = tolerance {
                let spread = iteration.spread();
                let unmet = I::less(tolerance, &spread);
                converged |= (active & !unmet).bits();
                active = active & unmet;
                if done % self.patience == 0 {
                    let is_falling = I::less(&spread, &earlier_spread);
                    stalled |= (active & !is_falling).bits();
                    active = active & is_falling;
                    earlier_spread = spread;
                }
            }
            if done == self.limit || !active.any() {
                break;
            }
            // The map T on the diagonal: K−1 stages from the top down.
            for k in 0..self.size - 1 {
                active = iteration.stage(k, active);
            }
        }
        (converged, stalled)
    }
}

/// Sweeps over some `streams` until every lane has stopped.
#[inline(always)]
pub(crate) fn iterate<B: Backend>(
    b: &B,
    urv: &mut Urv<B::Real>,
    streams: &Range<usize>,
    igmd: &Igmd,
    kernel: Kernel,
    run: &mut Run<B>,
) {
    let weight = match igmd.omega {
        Omega::Relaxed => urv.by_rank(b, streams, relaxed_weight),
        _ => b.lit(0.5),
    };
    let tolerance = match Tolerance::of(igmd, streams.len()) {
        Some(Tolerance::Given(tolerance)) => Some(b.lit(tolerance)),
        Some(Tolerance::Epsilons(count)) => Some(b.lit(count as f64) * b.epsilon()),
        None => None,
    };
    let stopping = Stopping::new(igmd, streams.len(), b.format().bits());
    let mut sweeps = Sweeps { b, urv, streams, rule: &igmd.omega, kernel, weight, run };
    let (converged, stalled) = stopping.run(&mut sweeps, tolerance.as_ref(), b.every_lane());
    // With several users, it has converged if it has for each.
    run.report.converged =
        if streams.start == 0 { converged } else { run.report.converged & converged };
    run.report.stalled |= stalled;
}

/// The iteration in a [`Backend`].
struct Sweeps<'a, 'r, B: Backend> {
    b: &'a B,
    urv: &'a mut Urv<B::Real>,
    streams: &'a Range<usize>,
    rule: &'a Omega,
    kernel: Kernel,
    weight: Num<'a, B>,
    run: &'a mut Run<'r, B>,
}

impl<'a, B: Backend> Iteration for Sweeps<'a, '_, B> {
    type Mask = B::Mask;
    type Spread = Num<'a, B>;

    #[inline(always)]
    fn reached(&mut self, done: usize, active: B::Mask) {
        self.run.show(self.b, done, self.urv);
        self.run.report.set_sweeps(active.bits(), done);
    }

    /// A lane goes on if Ω kept to its interval. A backend's own Ω may be an approximation, which the stage clamps.
    #[inline(always)]
    fn stage(&mut self, k: usize, mut active: B::Mask) -> B::Mask {
        let (b, k) = (self.b, self.streams.start + k);
        let (z1, z2) = (self.urv.diagonal(b, k), self.urv.diagonal(b, k + 1));
        let omega = b.own(b.omega(self.rule, &z1.value, &z2.value, &self.weight.value));
        let is_valid = if let Omega::Custom(_) = self.rule {
            let excess = (&omega - omega.clamp_between(&z1, &z2)).abs();
            excess.lt(&(b.lit(8.0) * b.epsilon() * z1.max(&z2)))
        } else {
            omega.is_number()
        };
        let fails = active & z2.is_positive() & !is_valid;
        self.run.report.blame_step(fails.bits());
        active = active & !fails;
        stage(b, self.urv, self.kernel, Position::at(k), &omega, active & z2.is_positive());
        active
    }

    #[inline(always)]
    fn spread(&mut self) -> Self::Spread {
        let (low, high) = self.urv.diagonal_range(self.b, self.streams);
        (high - &low) / low
    }

    #[inline(always)]
    fn unbounded(&self) -> Self::Spread {
        self.b.ceiling()
    }

    #[inline(always)]
    fn less(x: &Self::Spread, y: &Self::Spread) -> B::Mask {
        x.lt(y)
    }
}
