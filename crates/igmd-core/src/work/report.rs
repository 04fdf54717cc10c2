//! What happened in each lane.

use alloc::vec;
use alloc::vec::Vec;

use crate::{Error, Outcome, Stop};

/// Each `u64` is a set of lanes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    pub non_finite: u64,
    /// Those of them in which H is not the cause.
    pub non_finite_precoder: u64,
    pub rank_deficient: u64,
    pub no_convergence: u64,
    omega_out_of_range: u64,
    pub out_of_range: u64,
    pub out_of_memory: u64,
    pub snr_out_of_range: u64,
    /// Their rank is the number of partial products that were in reach.
    pub unreachable: u64,
    pub rank_below_diagonal: u64,
    pub converged: u64,
    pub stalled: u64,
    /// While `varies` is false, the first lane stands for all.
    lanes: Vec<Outcome>,
    varies: bool,
}

impl Report {
    pub fn new(lanes: usize) -> Self {
        Self { lanes: vec![Outcome::exact(0); lanes], ..Self::default() }
    }

    /// Starts a run in which every lane is taken to have `rank` streams.
    #[inline(always)]
    pub fn reset(&mut self, rank: usize) {
        *self = Self { lanes: core::mem::take(&mut self.lanes), ..Self::default() };
        self.lanes[0] = Outcome::exact(rank);
    }

    #[inline]
    pub fn set_sweeps(&mut self, lanes: u64, sweeps: usize) {
        self.update(lanes, |it| (it.sweeps, it.stop) = (it.sweeps.max(sweeps), Stop::SweepLimit));
    }

    #[inline]
    pub fn set_rank(&mut self, lanes: u64, rank: usize) {
        self.update(lanes, |outcome| outcome.rank = rank);
    }

    #[inline]
    pub fn add_exponent(&mut self, lanes: u64, step: i32) {
        self.update(lanes, |outcome| outcome.exponent += step);
    }

    #[inline]
    fn update(&mut self, mut lanes: u64, change: impl Fn(&mut Outcome)) {
        if !self.varies {
            let common = self.lanes[0];
            if lanes.count_ones() as usize == self.lanes.len() {
                return change(&mut self.lanes[0]);
            }
            if lanes != 0 {
                self.lanes.fill(common);
                self.varies = true;
            }
        }
        while lanes != 0 {
            change(&mut self.lanes[lanes.trailing_zeros() as usize]);
            lanes &= lanes - 1;
        }
    }

    /// A step gave no usable result in `lanes`. An earlier failure is the cause of that, and a later one its effect.
    #[inline]
    pub fn blame_step(&mut self, lanes: u64) {
        if lanes != 0 {
            self.omega_out_of_range |= lanes & !self.failed();
        }
    }

    #[inline]
    fn failed(&self) -> u64 {
        self.non_finite
            | self.no_convergence
            | self.rank_deficient
            | self.omega_out_of_range
            | self.out_of_range
            | self.out_of_memory
            | self.snr_out_of_range
            | self.unreachable
    }

    #[inline]
    pub fn write_outcomes(&self, outcomes: &mut [Result<Outcome, Error>]) {
        let is_uniform = !self.varies && self.failed() | self.converged | self.stalled == 0;
        let (common, count) = (self.lanes[0], outcomes.len().min(self.lanes.len()));
        if is_uniform && count > 0 {
            // Copying one that has just been built stalls the CPU: a tenth of the time at 2×2.
            let Outcome { rank, sweeps, stop, exponent } = common;
            for outcome in &mut outcomes[..count] {
                *outcome = Ok(Outcome { rank, sweeps, stop, exponent });
            }
        } else {
            outcomes[..count]
                .iter_mut()
                .enumerate()
                .for_each(|(lane, outcome)| *outcome = self.outcome(lane));
        }
    }

    #[inline]
    pub fn outcome(&self, lane: usize) -> Result<Outcome, Error> {
        let mut outcome = self.lanes[if self.varies { lane } else { 0 }];
        let has = |lanes: u64| lanes >> lane & 1 == 1;
        if has(self.failed()) {
            return Err(if has(self.non_finite_precoder) {
                Error::NonFinitePrecoder
            } else if has(self.non_finite) {
                Error::NonFinite
            } else if has(self.out_of_memory) {
                Error::OutOfMemory
            } else if has(self.no_convergence) {
                Error::NoConvergence
            } else if has(self.omega_out_of_range) {
                Error::OmegaOutOfRange
            } else if has(self.rank_deficient) {
                Error::RankDeficient
            } else if has(self.snr_out_of_range) {
                Error::SnrOutOfRange
            } else if has(self.rank_below_diagonal) {
                Error::RankBelowDiagonal { rank: outcome.rank }
            } else if has(self.unreachable) {
                Error::Unreachable { entries: outcome.rank + 1 }
            } else {
                Error::OutOfRange
            });
        }
        if has(self.converged) {
            outcome.stop = Stop::Converged;
        } else if has(self.stalled) {
            outcome.stop = Stop::Stalled;
        }
        Ok(outcome)
    }
}
