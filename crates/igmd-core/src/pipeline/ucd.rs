//! The UCD: the SVD, the loading of power, then the levelling of a GMD.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::Backend;
use crate::backend::num::Numbers;
use crate::mmse::{self, Loading};
use crate::schedule::Leveller;
use crate::schedule::pair_off::Pairing;
use crate::start::near::Near;
use crate::start::order::Order;
use crate::start::workspace::Workspace;
use crate::work::run::Run;

#[derive(Clone, Debug)]
pub(super) struct UcdTask<T> {
    pub loading: Loading<T>,
    pub stages: Stages<T>,
}

#[derive(Clone, Debug)]
pub(super) enum Stages<T> {
    /// The exact ones that work on the signals, with room for their means.
    Own(Pairing, Vec<T>),
    /// Those of the iteration, of a prescribed diagonal, or of a warm start.
    OfGmd(Begin<T>, Leveller<T>),
}

/// What is done to the loaded SVD before the stages of a GMD.
#[derive(Clone, Debug)]
pub(super) enum Begin<T> {
    InOrder(Order),
    Near(Box<Near<T>>),
}

impl<T: Clone> UcdTask<T> {
    #[inline(never)]
    pub fn run<B: Backend<Real = T>>(&mut self, b: &B, work: &mut Workspace<T>, run: &mut Run<B>) {
        work.svd(b, b.every_lane(), run.report);
        let (Self { loading, stages }, Workspace { h, urv, cutoff, .. }) = (self, work);
        vectorized!(b, urv.count_streams(b, cutoff.streams, run.report));
        let by_gmd = matches!(stages, Stages::OfGmd(..));
        let noise = vectorized!(b, loading.load(b, urv, run.scale, by_gmd, run.report));
        match stages {
            Stages::Own(pairing, tree) => {
                run.show(b, 0, urv);
                mmse::level::level(b, urv, loading.signals_mut(), *pairing, &noise, tree);
                run.show(b, 1, urv);
            }
            Stages::OfGmd(begin, leveller) => {
                match begin {
                    Begin::InOrder(order) => order.apply(b, urv),
                    Begin::Near(near) => {
                        near.scale(b, run.report);
                        near.turn(b, urv, b.every_lane());
                    }
                }
                leveller.level(b, urv, &urv.streams(), !b.every_lane(), run);
                vectorized!(b, loading.recover_signals(b, urv, h, &noise));
            }
        }
        vectorized!(b, loading.finish(b, urv, run.scale, &noise, run.report));
    }
}
