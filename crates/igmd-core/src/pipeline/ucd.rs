//! The way of a matrix to its UCD: the SVD, the loading of power, then the levelling of a GMD.

use super::route::Start;
use super::{Pipeline, Watch};
use crate::Backend;
use crate::backend::{num::Numbers, vector::real};
use crate::start::order::reverse;
use crate::work::scale::Scale;

impl<T: Clone> Pipeline<T> {
    /// Continues [`run`](Self::run) from the scaled matrix.
    #[inline(never)]
    pub(super) fn run_ucd<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        scale: &Scale<B>,
        watch: Watch<'_, T>,
    ) {
        self.start_from_svd(b, b.every_lane());
        let Some(mut link) = self.link.take() else { return };
        let by_gmd = self.route.uses_gmd_stages();
        let noise = vectorized!(b, {
            self.pad_svd(b);
            self.count_streams(b);
            let Self { urv, numbers, report, .. } = self;
            let noise = link.load(b, urv, (scale, by_gmd), numbers, report);
            if self.route.start == Start::ReversedSvd {
                reverse(b, urv, self.streams);
            }
            noise
        });
        self.level(b, b.every_lane(), scale, Some((&noise, &mut link.amplitudes)), watch);
        vectorized!(b, {
            if by_gmd {
                link.recover_signals(b, &mut self.urv, &self.h, &noise);
            }
            link.finish(b, &mut self.urv, scale, &noise, &mut self.report);
        });
        self.link = Some(link);
        self.cut_r_to_streams();
    }

    /// With more streams than singular values, the SVD went to the detour. This brings it back, with
    /// zeros around it.
    #[inline(always)]
    fn pad_svd<B: Backend<Real = T>>(&mut self, b: &B) {
        self.swap_with_detour();
        let (Self { urv, detour: Some(svd), .. }, zero) = (self, real(b, 0.0)) else { return };
        for (to, from) in [(&mut urv.q, &svd.q), (&mut urv.s, &svd.s)] {
            let (leading, rest) = to.as_mut_slice().split_at_mut(from.as_slice().len());
            leading.clone_from_slice(from.as_slice());
            rest.fill(zero.clone());
        }
        urv.r.as_mut_slice().fill(zero);
        for k in 0..svd.size() {
            urv.r[(k, k)] = svd.r[(k, k)].clone();
        }
    }
}
