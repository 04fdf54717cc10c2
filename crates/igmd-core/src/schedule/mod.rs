//! The orders in which stages level the diagonal.

mod balance;
pub(crate) mod direct;
pub(crate) mod excess;
pub(crate) mod iterate;
pub(crate) mod mean;
pub(crate) mod pair_off;
pub(crate) mod prescribe;

use alloc::vec::Vec;
use core::ops::Range;

use self::excess::Excess;
use self::pair_off::{Pairing, pair_off};
use self::prescribe::Target;
use self::{balance::balance, direct::direct, iterate::iterate, mean::geometric_mean};
use crate::work::run::Run;
use crate::{Backend, Igmd, Kernel, Mask, Urv};

/// `Direct` and `Balance` take a QR. They pair off the lanes that had to take the SVD.
#[derive(Clone, Debug)]
pub(crate) enum Schedule<T> {
    Direct,
    Balance(Vec<Excess<T>>),
    PairOff(Pairing),
    Prescribe(Target<T>),
    Iterate(Igmd),
}

/// A schedule, and what its stages need.
#[derive(Clone, Debug)]
pub(crate) struct Leveller<T> {
    pub schedule: Schedule<T>,
    pub kernel: Kernel,
    /// The streams from this one on are dropped.
    pub kept: usize,
    /// Room for the [`geometric_mean`].
    pub tree: Vec<T>,
}

impl<T: Clone> Leveller<T> {
    /// Levels `streams`: all, or those of one user. The lanes of `is_svd` hold an SVD, which only all can be.
    #[inline(never)]
    pub fn level<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        urv: &mut Urv<T>,
        streams: &Range<usize>,
        is_svd: B::Mask,
        run: &mut Run<B>,
    ) {
        vectorized!(b, self.run_stages(b, urv, streams, is_svd, run));
        // Only this kernel calls steps that a backend may override.
        if self.kernel == Kernel::Paper {
            run.report.blame_step(vectorized!(b, urv.has_rotated_by_nan(b).bits()));
        }
    }

    #[inline(always)]
    fn run_stages<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        urv: &mut Urv<T>,
        streams: &Range<usize>,
        is_svd: B::Mask,
        run: &mut Run<B>,
    ) {
        let Self { schedule, kernel, kept, tree } = self;
        let (kernel, kept) = (*kernel, &(streams.start..streams.end.min(*kept)));
        let mut mean = |urv: &Urv<T>| geometric_mean(b, urv, kept, tree);
        let (mean, pairing) = match schedule {
            Schedule::Iterate(igmd) => {
                return vectorized!(b, iterate(b, urv, streams, igmd, kernel, run));
            }
            Schedule::Prescribe(target) => {
                run.show(b, 0, urv);
                target.prescribe(b, urv, kernel, &mean(urv), run.report);
                return run.show(b, 1, urv);
            }
            Schedule::PairOff(pairing) => (mean(urv), *pairing),
            Schedule::Direct | Schedule::Balance(_) if is_svd.all() => (mean(urv), Pairing::First),
            Schedule::Direct | Schedule::Balance(_) => {
                let (mean, mut left) = (mean(urv), !is_svd);
                if let Schedule::Balance(excess) = schedule {
                    // It needs full rank, which only a warm start can lack.
                    let is_short = vectorized!(
                        b,
                        urv.has_stream(b, kept.start) & !urv.has_stream(b, kept.end - 1)
                    );
                    vectorized!(
                        b,
                        balance(b, urv, kept, kernel, &mean, left & !is_short, excess, run)
                    );
                    left = left & is_short;
                }
                if left.any() {
                    vectorized!(b, direct(b, urv, kept, kernel, &mean, left, run));
                }
                (mean, Pairing::First)
            }
        };
        if is_svd.any() {
            run.show(b, 0, urv);
            pair_off(b, urv, kept.end, pairing, kernel, &mean, is_svd);
            run.show(b, 1, urv);
        }
    }
}
