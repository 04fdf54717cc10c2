//! The factorisations that the methods start from, and the rank that they show.

pub(crate) mod order;
mod qr;
pub(crate) mod rank;
mod reflection;
mod svd;
pub(crate) mod vblast;
pub(crate) mod workspace;

use self::order::Order;
use self::vblast::Ordering;
use self::workspace::Workspace;
use crate::backend::num::Numbers;
use crate::work::report::Report;
use crate::{Backend, Mask, Urv};

/// How a GMD starts.
#[derive(Clone, Debug)]
pub(crate) enum Start<T> {
    Svd(Order),
    /// A matrix that the QR does not prove to have full rank takes the SVD.
    QrOrSvd(Fallback<T>),
    /// A matrix of less than full rank fails.
    Qr,
    /// As `Qr`, in V-BLAST order.
    Vbqr(Ordering<T>),
}

impl<T: Clone> Start<T> {
    /// Returns the lanes that hold an SVD.
    #[inline(always)]
    pub fn run<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        work: &mut Workspace<T>,
        report: &mut Report,
    ) -> B::Mask {
        if let Self::Svd(order) = self {
            work.svd(b, b.every_lane(), report);
            order.apply(b, &mut work.urv);
            return b.every_lane();
        }
        qr::qr(b, &work.h, &mut work.urv, &mut work.scratch.reflections);
        let unsure = !work.is_surely_full(b);
        match self {
            Self::QrOrSvd(fallback) => return fallback.run(b, work, unsure, report),
            Self::Vbqr(ordering) => work.require_full_rank(b, unsure, Some(ordering), report),
            _ => work.require_full_rank(b, unsure, None, report),
        }
        !b.every_lane()
    }
}

/// The SVD of the matrices for which another start did not serve.
#[derive(Clone, Debug)]
pub(crate) enum Fallback<T> {
    /// One matrix can take it in place.
    OneLane,
    /// It goes here, beside the results of the other lanes.
    Lanes(Urv<T>),
}

impl<T: Clone> Fallback<T> {
    /// Returns `lanes`.
    #[inline(always)]
    pub fn run<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        work: &mut Workspace<T>,
        lanes: B::Mask,
        report: &mut Report,
    ) -> B::Mask {
        match self {
            _ if !lanes.any() => {}
            Self::OneLane => work.svd(b, lanes, report),
            Self::Lanes(svd) => {
                work.scratch.svd(b, &work.h, svd, lanes, report);
                vectorized!(b, work.urv.adopt(b, lanes, svd));
            }
        }
        lanes
    }
}
