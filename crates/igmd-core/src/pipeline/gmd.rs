//! The GMD, and the GTD.

use super::two_by_two::two_by_two;
use crate::backend::num::Numbers;
use crate::schedule::Leveller;
use crate::start::workspace::Workspace;
use crate::start::{Fallback, Start};
use crate::work::run::Run;
use crate::{Backend, Error, Mask};

#[derive(Clone, Debug)]
pub(super) struct Gmd<T> {
    pub start: Start<T>,
    pub leveller: Leveller<T>,
}

impl<T: Clone> Gmd<T> {
    #[inline(always)]
    pub fn run<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        work: &mut Workspace<T>,
        run: &mut Run<'_, B>,
    ) {
        let is_svd = self.start.run(b, work, run.report);
        let streams = work.urv.streams();
        self.leveller.level(b, &mut work.urv, &streams, is_svd, run);
        finish(b, work, run);
    }

    /// The same, where `work` holds an SVD in any order.
    #[inline(always)]
    pub fn run_from_svd<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        work: &mut Workspace<T>,
        run: &mut Run<'_, B>,
    ) -> Result<(), Error> {
        let Start::Svd(order) = self.start else { return Err(Error::NeedsSvdStart) };
        work.sort_and_truncate(b);
        order.apply(b, &mut work.urv);
        let streams = work.urv.streams();
        self.leveller.level(b, &mut work.urv, &streams, b.every_lane(), run);
        finish(b, work, run);
        Ok(())
    }
}

/// A 2×2 matrix of full rank needs no schedule. Any other takes the SVD.
#[derive(Clone, Debug)]
pub(super) struct TwoByTwo<T> {
    pub fallback: Fallback<T>,
    pub leveller: Leveller<T>,
}

impl<T: Clone> TwoByTwo<T> {
    #[inline(always)]
    pub fn run<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        work: &mut Workspace<T>,
        run: &mut Run<'_, B>,
    ) {
        let Workspace { h, urv, scratch } = work;
        let is_done =
            vectorized!(b, two_by_two(b, h.as_slice(), urv, &scratch.cutoff.tolerance(b), run));
        if !is_done.all() {
            self.fallback.run(b, work, !is_done, run.report);
            self.leveller.level(b, &mut work.urv, &(0..2), !is_done, run);
        }
        finish(b, work, run);
    }
}

/// Counts the streams, and takes R to the units of H.
#[inline(always)]
pub(super) fn finish<B: Backend>(b: &B, work: &mut Workspace<B::Real>, run: &mut Run<'_, B>) {
    vectorized!(b, {
        work.urv.count_streams(b, work.scratch.cutoff.streams, run.report);
        run.scale.restore_gmd(b, &mut work.urv, run.report);
    });
}
