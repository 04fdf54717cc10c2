//! A check of every matrix that costs little more than decomposing it.

use igmd_core::{Complex, Error, FactorSet, Gmd, MatrixRef, Outcome, ScalarBackend};
use igmd_engine::{Backend, Channels, Group};
use igmd_simd::Native;
use igmd_simd::plumbing::Layout;

use crate::accuracy::widened;
use crate::magnitude::Magnitude;
use crate::measure;
use crate::reference::with_reference;

/// What [`check`] finds of one matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The rank, the sweeps and the reason for stopping.
    pub outcome: Outcome,
    /// [`measure::residual_for`]; `None` if a factor was left out.
    pub residual: Option<Magnitude>,
    /// [`measure::spread`].
    pub spread: Magnitude,
}

/// Checks each matrix of a `group` that `backend` has just decomposed, or says why it failed. The
/// errors are measured in f64, unless the backend has more bits or keeps decimals.
pub fn check(
    backend: &Backend,
    channels: &dyn Channels,
    group: &Group<'_>,
) -> Vec<Result<Check, Error>> {
    let (worker, layout) = (group.worker(), group.worker().layout());
    let mut h = vec![Complex::ZERO; layout.rows * layout.cols];
    let one = |((place, index), outcome): ((usize, usize), &Result<Outcome, Error>)| {
        (*outcome)?;
        if backend.keeps_decimals() || backend.bits() > f64::MANTISSA_DIGITS {
            return with_reference!(backend.bits(), true, |w| {
                let (h, gmd) = widened(w, worker, place, channels, index)?;
                Ok(check_in(w, layout, h.as_ref(), &gmd.as_ref()))
            });
        }
        channels.copy_to(index, &mut h);
        let h = MatrixRef::new(layout.rows, layout.cols, &h)?;
        Ok(check_in(&Native::<f64>::new(), layout, h, &worker.rounded(place)?.as_ref()))
    };
    group.range().enumerate().zip(group.outcomes()).map(one).collect()
}

fn check_in<W: ScalarBackend>(
    w: &W,
    Layout { streams, factors, .. }: Layout,
    h: MatrixRef<'_, W::Real>,
    gmd: &Gmd<MatrixRef<'_, W::Real>>,
) -> Check {
    let residual = (factors == FactorSet::Qrs).then(|| measure::residual_for(w, h, gmd, streams));
    Check { outcome: gmd.outcome(), residual, spread: measure::spread(w, gmd) }
}
