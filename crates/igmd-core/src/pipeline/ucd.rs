//! The UCD: the SVD, the loading of power, then the levelling of a GMD.

use alloc::vec::Vec;

use crate::backend::{num::Numbers, vector::real};
use crate::mmse::{self, Loading};
use crate::schedule::Leveller;
use crate::schedule::pair_off::Pairing;
use crate::start::order::Order;
use crate::start::workspace::Workspace;
use crate::work::report::Report;
use crate::work::run::Run;
use crate::{Backend, Urv};

#[derive(Clone, Debug)]
pub(super) struct Ucd<T> {
    /// Takes the SVD, if there are more streams than singular values.
    pub thin: Option<Urv<T>>,
    pub loading: Loading<T>,
    pub stages: Stages<T>,
}

#[derive(Clone, Debug)]
pub(super) enum Stages<T> {
    /// The exact ones that work on the signals, with room for their means.
    Own(Pairing, Vec<T>),
    /// Those of the iteration, or of a prescribed diagonal.
    OfGmd(Order, Leveller<T>),
}

impl<T: Clone> Ucd<T> {
    #[inline(never)]
    pub fn run<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        work: &mut Workspace<T>,
        run: &mut Run<'_, B>,
    ) {
        self.start(b, work, run.report);
        let (Self { loading, stages, .. }, Workspace { h, urv, .. }) = (self, work);
        let by_gmd = matches!(stages, Stages::OfGmd(..));
        let noise = vectorized!(b, loading.load(b, urv, run.scale, by_gmd, run.report));
        match stages {
            Stages::Own(pairing, tree) => {
                run.show(b, 0, urv);
                mmse::level::level(b, urv, loading.signals_mut(), *pairing, &noise, tree);
                run.show(b, 1, urv);
            }
            Stages::OfGmd(order, leveller) => {
                order.apply(b, urv);
                leveller.level(b, urv, &urv.streams(), b.every_lane(), run);
                vectorized!(b, loading.recover_signals(b, urv, h, &noise));
            }
        }
        vectorized!(b, loading.finish(b, urv, run.scale, &noise, run.report));
    }

    /// The SVD, with zeros for the streams beyond the rank.
    #[inline(always)]
    fn start<B: Backend<Real = T>>(&mut self, b: &B, work: &mut Workspace<T>, report: &mut Report) {
        match &mut self.thin {
            None => work.svd(b, b.every_lane(), report),
            Some(thin) => {
                work.scratch.svd(b, &work.h, thin, b.every_lane(), report);
                vectorized!(b, pad(b, thin, &mut work.urv));
            }
        }
        vectorized!(b, work.urv.count_streams(b, work.scratch.cutoff.streams, report));
    }
}

/// Copies `svd` into the wider `urv`, with zeros around it.
#[inline(always)]
fn pad<B: Backend>(b: &B, svd: &Urv<B::Real>, urv: &mut Urv<B::Real>) {
    let zero = real(b, 0.0);
    for (to, from) in [(&mut urv.q, &svd.q), (&mut urv.s, &svd.s)] {
        let (leading, rest) = to.as_mut_slice().split_at_mut(from.as_slice().len());
        leading.clone_from_slice(from.as_slice());
        rest.fill(zero.clone());
    }
    urv.r.as_mut_slice().fill(zero);
    for k in svd.streams() {
        urv.r[(k, k)] = svd.r[(k, k)].clone();
    }
}
