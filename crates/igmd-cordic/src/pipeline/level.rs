//! The core's two schedules, on this datapath.

use igmd_core::plumbing::{Iteration, direct_passes};
use igmd_core::{Mask, Outcome, Stop};

use super::recipe::{RATIO_POINT, Rule, Schedule};
use super::stage::{Target, stage};
use super::urv::Urv;
use super::{Event, Watch, omega};
use crate::arithmetic::Unit;
use crate::arithmetic::signal::{LANES, Lanes, Signal};

/// A start whose diagonal is to be levelled.
pub(super) struct Leveller<'a> {
    pub unit: &'a mut Unit,
    pub urv: &'a mut Urv,
    pub ranks: [usize; LANES],
    pub watch: Watch<'a>,
}

impl Leveller<'_> {
    pub fn run(mut self, schedule: &Schedule, lanes: Lanes) -> [Outcome; LANES] {
        let mut outcomes = self.ranks.map(Outcome::exact);
        let Schedule::Iterate { rule, stopping, tolerance } = schedule else {
            self.direct(lanes);
            return outcomes;
        };
        let mut sweeper = Sweeper { on: self, rule, sweeps: [0; LANES] };
        let tolerance = tolerance.map(Signal::constant);
        let (converged, stalled) = stopping.run(&mut sweeper, tolerance.as_ref(), lanes);
        for (lane, outcome) in outcomes.iter_mut().enumerate() {
            outcome.sweeps = sweeper.sweeps[lane];
            outcome.stop = match (converged >> lane & 1, stalled >> lane & 1) {
                (1, _) => Stop::Converged,
                (_, 1) => Stop::Stalled,
                _ => Stop::SweepLimit,
            };
        }
        outcomes
    }

    fn direct(&mut self, lanes: Lanes) {
        let mean = omega::geometric_mean(self.unit, self.urv);
        (self.watch)(Event::Mean(&mean), self.urv);
        self.reached(0, lanes);
        for (done, pass) in direct_passes(self.urv.size).enumerate() {
            for k in pass {
                let target = omega::towards(self.unit, mean, self.urv.neighbours(k));
                self.stage(k, target, lanes);
            }
            self.reached(done + 1, lanes);
        }
    }

    fn stage(&mut self, k: usize, target: Target, active: Lanes) {
        let turns = stage(self.unit, self.urv, k, target, active);
        let overflows = self.unit.meter.overflows[0];
        self.unit.meter.charge(active);
        if active.any() {
            (self.watch)(Event::Stage { turns: &turns, overflows }, self.urv);
        }
    }

    fn reached(&mut self, done: usize, active: Lanes) {
        self.unit.meter.charge(active);
        if active.any() {
            (self.watch)(Event::Sweeps(done), self.urv);
        }
    }
}

struct Sweeper<'a, 'r> {
    on: Leveller<'a>,
    rule: &'r Rule,
    sweeps: [usize; LANES],
}

impl Iteration for Sweeper<'_, '_> {
    type Mask = Lanes;
    type Spread = Signal;

    fn reached(&mut self, done: usize, active: Lanes) {
        active.iter().for_each(|lane| self.sweeps[lane] = done);
        self.on.reached(done, active);
    }

    fn stage(&mut self, k: usize, active: Lanes) -> Lanes {
        let on = &mut self.on;
        let target = omega::by_rule(on.unit, self.rule, on.urv.neighbours(k), &on.ranks);
        on.stage(k, target, active);
        active
    }

    /// Rounded up, and over the streams within the rank.
    fn spread(&mut self) -> Signal {
        self.on.unit.meter.wait();
        let Leveller { unit, urv, ranks, .. } = &self.on;
        Signal::from_fn(|lane| {
            let words = || urv.diagonal().take(ranks[lane]).map(|x| x.word(unit.cordic, lane));
            match (words().min(), words().max()) {
                (Some(low @ 1..), Some(high)) => {
                    (((high - low) as u64) << RATIO_POINT).div_ceil(low as u64) as i64
                }
                _ => 0,
            }
        })
    }

    fn unbounded(&self) -> Signal {
        Signal::constant(i64::MAX)
    }

    fn less(x: &Signal, y: &Signal) -> Lanes {
        x.test(*y, |x, y| x < y).lanes_set()
    }
}
