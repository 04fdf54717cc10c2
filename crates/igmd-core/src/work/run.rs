//! What one run carries from step to step.

use super::report::Report;
use super::scale::Scale;
use crate::{Backend, Urv};

/// Sees the number of sweeps done and the diagonal.
pub(crate) type Watch<'a, T> = &'a mut dyn FnMut(usize, &[T]);

pub(crate) struct Run<'a, B: Backend> {
    pub scale: &'a Scale<B>,
    pub report: &'a mut Report,
    pub watch: Option<Watch<'a, B::Real>>,
    /// Room for the diagonal that is watched.
    pub diagonal: &'a mut [B::Real],
}

impl<B: Backend> Run<'_, B> {
    /// For steps that are not to be watched.
    #[inline(always)]
    pub fn unwatched(&mut self) -> Run<'_, B> {
        Run { scale: self.scale, report: self.report, watch: None, diagonal: &mut [] }
    }

    /// Shows the diagonal of the scaled matrix after so many sweeps.
    #[inline(always)]
    pub fn show(&mut self, b: &B, sweeps: usize, urv: &Urv<B::Real>) {
        let scale = self.scale;
        self.show_each(sweeps, |k| scale.restored(b, &urv.r[(k, k)].re));
    }

    /// Shows a diagonal that is in the units of the result.
    #[inline(always)]
    pub fn show_each(&mut self, sweeps: usize, entry: impl Fn(usize) -> B::Real) {
        if let Some(watch) = &mut self.watch {
            show(*watch, sweeps, self.diagonal, entry);
        }
    }
}

#[cold]
fn show<T>(watch: Watch<'_, T>, sweeps: usize, diagonal: &mut [T], entry: impl Fn(usize) -> T) {
    diagonal.iter_mut().enumerate().for_each(|(k, to)| *to = entry(k));
    watch(sweeps, diagonal);
}
