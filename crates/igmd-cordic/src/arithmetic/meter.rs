//! What each matrix costs.

use super::signal::{LANES, Lanes};

/// What one matrix took, from its start to its last stage.
///
/// The counts are those of hardware on a fixed schedule: an operation counts even if its operands
/// make it trivial. Shifts, comparisons, selections and changes of sign do not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Tally {
    /// The results, and the parts of the input, that did not fit a word.
    pub overflows: u64,
    /// Circular vectorings, which take a vector to its length and angle.
    pub vectorings: u64,
    /// Circular rotations of a pair of words.
    pub rotations: u64,
    /// Hyperbolic operations: square roots, and the logarithms and the power that give σ̄.
    pub hyperbolic: u64,
    /// Divisions, by linear CORDIC.
    pub divisions: u64,
    /// The widths of all additions together.
    pub adder_bits: u64,
    /// The most additions in series, given as many adders as can be used.
    pub critical_path: u64,
}

impl Tally {
    pub(crate) const ZERO: Self = Self {
        overflows: 0,
        vectorings: 0,
        rotations: 0,
        hyperbolic: 0,
        divisions: 0,
        adder_bits: 0,
        critical_path: 0,
    };
}

/// All lanes go through every operation, but a lane is charged only while its matrix takes part.
#[derive(Clone, Debug)]
pub(crate) struct Meter {
    pub totals: [Tally; LANES],
    /// With `overflows`, what has not been charged yet.
    pub pending: Tally,
    pub overflows: [u64; LANES],
    /// No operation begins before this time.
    earliest: u64,
    /// None has ended after it.
    latest: u64,
}

impl Meter {
    pub fn new() -> Self {
        let (totals, pending) = ([Tally::ZERO; LANES], Tally::ZERO);
        Self { totals, pending, overflows: [0; LANES], earliest: 0, latest: 0 }
    }

    /// Counts an operation, `depth` additions deep, on operands that are `ready`. Returns when
    /// its result is.
    #[inline(always)]
    pub fn spend(&mut self, ready: u64, adder_bits: u32, depth: u32) -> u64 {
        let end = ready.max(self.earliest) + u64::from(depth);
        self.pending.adder_bits += u64::from(adder_bits);
        self.pending.critical_path += end.saturating_sub(self.latest);
        self.latest = self.latest.max(end);
        end
    }

    /// Makes all further work wait for all so far, as a decision whether to go on does. The path
    /// of a lane that stops here then owes nothing to those that do not.
    pub fn wait(&mut self) {
        self.earliest = self.latest;
    }

    /// Charges `lanes` for the work since the last charge.
    pub fn charge(&mut self, lanes: Lanes) {
        for lane in lanes.iter() {
            let (total, work) = (&mut self.totals[lane], &self.pending);
            total.overflows += self.overflows[lane];
            total.vectorings += work.vectorings;
            total.rotations += work.rotations;
            total.hyperbolic += work.hyperbolic;
            total.divisions += work.divisions;
            total.adder_bits += work.adder_bits;
            total.critical_path += work.critical_path;
        }
        (self.pending, self.overflows) = (Tally::ZERO, [0; LANES]);
    }
}
