//! The factorisations that the methods start from, and the rank that they show.

pub(crate) mod near;
pub(crate) mod order;
pub(crate) mod qr;
pub(crate) mod rank;
mod reflection;
mod svd;
mod two_by_two;
pub(crate) mod vblast;
pub(crate) mod workspace;

use alloc::boxed::Box;

use self::{
    near::Near, order::Order, qr::qr, two_by_two::two_by_two, vblast::Sorter, workspace::Workspace,
};
use crate::Backend;
use crate::backend::num::Numbers;
use crate::work::run::Run;

/// How a GMD starts.
#[derive(Clone, Debug)]
pub(crate) enum Start<T> {
    Svd(Order),
    /// U and V are in place, and H is Σ in any order.
    GivenSvd(Order),
    /// A matrix that the QR does not prove to have full rank takes the SVD.
    QrOrSvd,
    /// As `QrOrSvd`, but a 2×2 matrix of full rank needs no schedule after it.
    TwoByTwo,
    /// A matrix of less than full rank fails.
    Qr,
    /// As `Qr`, in V-BLAST order.
    Vbqr(Sorter<T>),
    /// Whatever the rank, a triangle whose S is near a given precoder.
    Near(Box<Near<T>>),
}

impl<T: Clone> Start<T> {
    /// Returns the lanes that hold an SVD.
    #[inline(always)]
    pub fn run<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        work: &mut Workspace<T>,
        run: &mut Run<B>,
    ) -> B::Mask {
        let all = b.every_lane();
        match self {
            Self::Svd(order) => {
                work.svd(b, all, run.report);
                order.apply(b, &mut work.urv);
                all
            }
            Self::GivenSvd(order) => {
                work.urv.r.as_mut_slice().clone_from_slice(work.h.as_slice());
                work.sort_and_truncate(b);
                order.apply(b, &mut work.urv);
                all
            }
            Self::Near(near) => {
                near.start(b, work, run.report);
                !all
            }
            Self::TwoByTwo => {
                let Workspace { h, urv, cutoff, .. } = work;
                let left =
                    !vectorized!(b, two_by_two(b, h.as_slice(), urv, &cutoff.tolerance(b), run));
                work.svd(b, left, run.report);
                left
            }
            Self::QrOrSvd | Self::Qr | Self::Vbqr(_) => {
                qr(b, &work.h, &mut work.urv, &mut work.reflections);
                let unsure = !work.is_surely_full(b);
                if let Self::QrOrSvd = self {
                    work.svd(b, unsure, run.report);
                    return unsure;
                }
                let sorter = if let Self::Vbqr(sorter) = self { Some(sorter) } else { None };
                work.require_full_rank(b, unsure, sorter, run.report);
                !all
            }
        }
    }
}
