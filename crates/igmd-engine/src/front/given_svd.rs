//! Decompositions from a given SVD: that of Σ, whose outer factors are then multiplied by U and V.
//!
//! Unlike `igmd_core::gmd_from_svd`, this takes any U and V, whole stacks, and the UCD.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use igmd_core::{Complex, MatrixRef};
use igmd_simd::plumbing::Layout;

use super::Failures;
use crate::computed::{Computed, resize};
use crate::doubt::Doubter;
use crate::results::{Results, lock};
use crate::runner::{Job, Mode};
use crate::{Channels, Error, Output, Plan};

/// Each matrix of a job is then U, one row of K singular values in any order, and V, one above the other. The plan
/// is for Σ, which has K columns and may have rows of zeros below.
#[derive(Clone, Copy)]
pub struct GivenSvd {
    /// Those of U, and those of V.
    pub rows: [usize; 2],
    /// Whether a GMD has the unused columns of U and V beyond its rank, strongest first, in place of zeros.
    pub keeps_unused: bool,
}

/// The diagonal matrices. One holds NaN if its U or V is not finite.
struct Sigma<'a> {
    stacked: &'a dyn Channels,
    /// The row that has the singular values.
    row: usize,
    shape: (usize, usize),
}

impl GivenSvd {
    /// The layout of the results.
    pub fn layout(self, plan: &Plan) -> Layout {
        Layout { rows: self.rows[0], cols: self.rows[1], ..plan.layout }
    }

    /// As [`Failures::of_run`].
    pub fn run(
        self,
        plan: &Plan,
        job: Job<'_>,
        output: Output<'_>,
        is_stopped: &AtomicBool,
    ) -> Result<Option<Failures>, Error> {
        let (stacked, layout, failures) = (job.channels, self.layout(plan), Mutex::new(None));
        output.check(job.range.len(), layout, stacked.is_real())?;
        let sigma =
            Sigma { stacked, row: layout.rows, shape: (plan.layout.rows, plan.layout.cols) };
        let doubter = Doubter::new(plan, &sigma, output.format())?;
        plan.deal(job.range.len(), layout, output, &|range, mut output| {
            let results =
                plan.decompose(Job { channels: &sigma, range: range.clone(), ..job }, Mode::Keep)?;
            let mut whole = self.multiplied(&results, &stacked.entries(range.clone()), layout)?;
            for place in 0..range.len() {
                let written =
                    whole.get(place).and_then(|it| output.write_factors(place, &it, None));
                whole.outcomes[place] = written.and(whole.outcomes[place]);
            }
            output.write_rest(&mut whole);
            output.doubts.map_or(Ok(()), |doubts| doubter.find(&results, doubts))?;
            Failures::add(&failures, range, &whole.outcomes);
            if is_stopped.load(Ordering::Relaxed) { Err(Error::Stopped) } else { Ok(()) }
        })?;
        Ok(*lock(&failures))
    }

    /// The `results` for Σ, with U·Q and V·S in place of Q and S.
    fn multiplied(
        self,
        results: &Results<'_>,
        stacked: &[Complex<f64>],
        layout: Layout,
    ) -> Result<Computed, igmd_core::Error> {
        let (mut whole, count) = (Computed::new(layout), results.outcomes().len());
        let (height, size) = (layout.rows + 1 + layout.cols, results.layout.cols);
        whole.reserve(count)?;
        whole.outcomes.copy_from_slice(results.outcomes());
        for (factor, entries) in whole.factors.iter_mut().zip(layout.entries()) {
            resize(factor, count * entries, &Complex::ZERO)?;
        }
        for (place, svd) in stacked.chunks_exact(height * size).enumerate() {
            let (svd, Ok(small)) = (MatrixRef::new(height, size, svd)?, results.get(place)) else {
                continue;
            };
            let ([q, r, s], entries) = (&mut whole.factors, layout.entries());
            let own = |factor: usize| place * entries[factor]..(place + 1) * entries[factor];
            self.multiply(svd, 0..layout.rows, small.equalizer, small.outcome.rank, &mut q[own(0)]);
            r[own(1)].copy_from_slice(small.triangle.as_slice());
            self.multiply(
                svd,
                layout.rows + 1..height,
                small.precoder,
                small.outcome.rank,
                &mut s[own(2)],
            );
            whole.sinr[place * layout.sinrs..][..layout.sinrs].copy_from_slice(small.sinr);
        }
        Ok(whole)
    }

    /// Adds to `product` these `rows` of `svd` times `small`, which is real.
    fn multiply(
        self,
        svd: MatrixRef<'_, f64>,
        rows: Range<usize>,
        small: MatrixRef<'_, f64>,
        rank: usize,
        product: &mut [Complex<f64>],
    ) {
        let vector = |k: usize| &svd.as_slice()[k * svd.rows()..][rows.clone()];
        for (j, column) in product.chunks_exact_mut(rows.len()).enumerate() {
            for k in (0..svd.cols()).filter(|&k| small[(k, j)].re != 0.0) {
                column.iter_mut().zip(vector(k)).for_each(|(sum, x)| *sum += x * small[(k, j)].re);
            }
        }
        if self.keeps_unused && rank < small.cols() {
            let is_unused = |&k: &usize| (0..rank).all(|j| small[(k, j)].re == 0.0);
            let mut unused: Vec<usize> = (0..svd.cols()).filter(is_unused).collect();
            unused
                .sort_by(|&j, &k| svd[(self.rows[0], k)].re.total_cmp(&svd[(self.rows[0], j)].re));
            let beyond = product.chunks_exact_mut(rows.len()).skip(rank);
            beyond.zip(unused).for_each(|(column, k)| column.copy_from_slice(vector(k)));
        }
    }
}

impl Channels for Sigma<'_> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn count(&self) -> usize {
        self.stacked.count()
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        let svd = self.stacked.entries(index..index + 1);
        entries.fill(if svd.iter().all(|z| z.is_finite()) { 0.0 } else { f64::NAN }.into());
        for (k, column) in svd.chunks_exact(self.stacked.shape().0).enumerate() {
            entries[k * self.shape.0 + k] += column[self.row].re;
        }
    }

    fn stored_bits(&self) -> Option<u32> {
        self.stacked.stored_bits()
    }
}
