//! Chains of matrices, each of which follows the precoder of the one before. The lanes hold one matrix of each chain.

use igmd_core::{Error, Outcome};

use crate::output::{Input, Near, Output};
use crate::prefetch::Upcoming;
use crate::worker::Worker;

/// What one step of some chains takes and gives beside its matrices, side by side.
#[derive(Default)]
pub(crate) struct Step {
    snr_db: Vec<f64>,
    shifts: Vec<i32>,
    sinr: Vec<f64>,
    outcomes: Vec<Result<Outcome, Error>>,
}

impl<T: Clone + Send> Worker<T> {
    /// The matrices come in blocks of `stride` chains of `length`. The lanes take a chain from each block.
    pub(crate) fn run_chains(
        &mut self,
        input: Input<'_, T>,
        output: &mut Output<'_, T>,
        length: usize,
        stride: usize,
    ) {
        let (count, block, lanes) = (output.outcomes.len(), length * stride, self.width.lanes);
        let (mut step, sinrs) = (std::mem::take(&mut self.step), self.layout.sinrs);
        let chains =
            (0..count).step_by(block.saturating_mul(lanes)).flat_map(|first| first..first + stride);
        for first in chains {
            for start in (first..count).step_by(stride).take(length) {
                let places = (start..count).step_by(block).take(lanes);
                let Step { snr_db, shifts, sinr, outcomes } = &mut step;
                snr_db.clear();
                snr_db.extend(
                    places.clone().map_while(|at| input.snr_db.get(at).or(input.snr_db.first())),
                );
                shifts.clear();
                shifts.extend(places.clone().map_while(|at| input.shifts.get(at)));
                sinr.resize(places.len() * sinrs, 0.0);
                outcomes.resize(places.len(), Err(Error::Empty));

                let near = if start == first { Near::Nothing } else { Near::Last };
                let matrices = input.matrices.starting_at(start).step_by(block);
                let factors =
                    output.factors.each_mut().map(|it| it.starting_at(start).step_by(block));
                let to = &mut Output { factors, sinr, outcomes };
                self.run_group(Input { matrices, snr_db, shifts, near }, to, &Upcoming::default());
                for (lane, at) in places.enumerate() {
                    output.outcomes[at] = outcomes[lane];
                    output.sinr[at * sinrs..][..sinrs]
                        .copy_from_slice(&sinr[lane * sinrs..][..sinrs]);
                }
            }
        }
        self.step = step;
    }
}
