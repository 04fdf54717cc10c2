//! The operations that a recipe does on every matrix, found by running it on one.

use alloc::vec::Vec;

use igmd_core::{Complex, Error};

use super::recipe::{RATIO_POINT, Recipe, Schedule, Start, lacks};
use super::{Event, Pipeline};
use crate::arithmetic::signal::{Lanes, Signal};
use crate::arithmetic::tape::{Node, Op, Origin, Tape};

/// With both at their limits, a program has about 100,000 instructions.
const MOST_ENTRIES: usize = 256;
const MOST_STAGES: usize = 512;

impl Pipeline {
    /// The operations from the words of H to those of Q, R and S.
    pub fn record(&self) -> Result<Vec<Node>, Error> {
        self.recipe.check_for_core(self.t.rows, self.urv.r.rows)?;
        let (mut pipeline, cordic) = (self.clone(), self.unit.cordic);
        pipeline.unit.tape = Some(Tape::default());

        // Any matrix that does not fail would do.
        let ([(rows, _), (size, _), (cols, _)], mut start) = (self.shapes(), Vec::new());
        let mut identity = alloc::vec![Complex::ZERO; rows * cols];
        (0..size).for_each(|k| identity[k * rows + k].re = 1 << cordic.fraction_length());
        pipeline.run(&identity, Lanes::from_fn(|lane| lane == 0), &mut |event, urv| {
            if let Event::Sweeps(0) = event {
                start.extend(urv.diagonal());
            }
        });

        let Self { mut unit, urv, .. } = pipeline;
        let mut floor = Signal::constant(self.rank_floor(0) << cordic.guard);
        let mut smallest = start.iter().copied().reduce(|x, y| unit.sort(x, y).0).unwrap_or(floor);
        if let Some(halvings) = self.recipe.rank_halvings() {
            // The core cannot halve the largest, so it doubles the smallest, as far as a word can reach.
            floor = start.into_iter().reduce(|x, y| unit.sort(x, y).1).unwrap_or(floor);
            for _ in 0..halvings.min(cordic.word) {
                let capped = unit.sort(smallest, Signal::constant(2 << cordic.point())).0;
                smallest = unit.double(capped);
            }
        }
        let raised = unit.sort(smallest, floor).1;
        let has_full_rank = unit.compare(raised, floor);
        for (place, z) in (0..3).flat_map(|factor| urv.entries(factor)).enumerate() {
            let [origin, _] = unit.note(Op::Output(place), [&z.re, &z.im, &has_full_rank]);
            assert_ne!(origin, Origin::Unknown, "the model did something that it did not record");
        }
        Ok(unit.tape.unwrap_or_default().into_needed())
    }
}

impl Recipe {
    /// The k of a rank tolerance of 2⁻ᵏ.
    pub fn rank_halvings(&self) -> Option<u32> {
        self.rank_tolerance?.checked_ilog2().map(|it| RATIO_POINT - it)
    }

    pub fn check_for_core(&self, rows: usize, cols: usize) -> Result<(), Error> {
        match self.schedule {
            _ if self.start != Start::Qr => lacks(
                "the core has no SVD start, because the work of an SVD depends on the channel; use \
                 the method direct, or start from qr",
            ),
            Schedule::Iterate { tolerance: Some(_), .. } => lacks(
                "the core cannot stop at a tolerance, since that depends on the channel; \
                 give a number of sweeps and no tolerance",
            ),
            _ if !self.is_rank_test_a_shift => lacks(
                "the core tests the rank against a power of two from 2⁻³² up; give one such as \
                 0.03125, 0.0078125 or 0.001953125, or no rank tolerance",
            ),
            _ if rows.saturating_mul(cols) > MOST_ENTRIES => lacks(
                "the matrix is too large for the core, which takes at most 256 entries, as in 16×16",
            ),
            Schedule::Iterate { stopping, .. }
                if stopping.limit() > MOST_STAGES / (rows.min(cols) - 1).max(1) =>
            {
                lacks("too many sweeps for the core: with K streams it takes at most 512/(K − 1)")
            }
            _ => Ok(()),
        }
    }
}
