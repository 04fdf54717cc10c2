//! A pipeline whose results follow one another's precoders.

use super::ucd::{Begin, Stages, UcdTask};
use super::{Pipeline, Task};
use crate::backend::num::Numbers;
use crate::backend::vector::magnitude;
use crate::start::Start;
use crate::start::near::Near;
use crate::work::run::Watch;
use crate::{Backend, Mask, Matrix};

impl<T> Task<T> {
    #[inline]
    fn near_mut(&mut self) -> Option<&mut Near<T>> {
        match self {
            Self::Gmd(Start::Near(near), _)
            | Self::Ucd(UcdTask { stages: Stages::OfGmd(Begin::Near(near), _), .. }) => Some(near),
            _ => None,
        }
    }
}

impl<T: Clone> Pipeline<T> {
    /// The precoder that the next result will be near.
    #[inline]
    pub fn precoder_mut(&mut self) -> Option<&mut Matrix<T>> {
        self.task.near_mut().map(|near| &mut near.precoder)
    }

    /// Executes, and keeps the precoder. The lanes that have none yet first get one from `cold`.
    #[inline(never)]
    pub fn execute_near<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        cold: &mut Self,
        watch: Option<Watch<'_, T>>,
    ) {
        let h = &self.work.h;
        let Some(near) = self.task.near_mut() else { return };
        let is_first = vectorized!(b, {
            let (is_first, mut has_signal) = (near.is_missing(b), !b.every_lane());
            // Guard subcarriers and idle lanes need no precoder.
            if is_first.any() {
                for x in h.as_slice() {
                    has_signal = has_signal | magnitude(b, x).is_positive();
                }
            }
            is_first & has_signal
        });
        if is_first.any() {
            cold.work.h.as_mut_slice().clone_from_slice(h.as_slice());
            if let (Some(theirs), Some(ours)) = (cold.loading_mut(), self.loading_mut()) {
                theirs.noise.clone_from(&ours.noise);
            }
            cold.execute(b, None);
            if let Some(near) = self.task.near_mut() {
                near.follow(b, is_first, &cold.work.urv);
            }
        }
        self.execute(b, watch);
        if let Some(near) = self.task.near_mut() {
            near.follow(b, b.every_lane(), &self.work.urv);
        }
    }
}
