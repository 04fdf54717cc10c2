//! How the spread falls from sweep to sweep.

use igmd_core::{Error, FactorSet, Igmd, Method};
use igmd_engine::Backend;
use igmd_engine::plumbing::{Expansion, Job, Mode, plan};

use crate::measure::spread_of;
use crate::reference::{exceeds_f64, with_reference};
use crate::{Channels, Magnitude, SharedBackend, Subject, over_groups};

/// The median spread over `channels` at the start and after each sweep of `method`. A matrix that
/// has stopped keeps its last spread; one that fails is left out.
///
/// This is the spread of R's diagonal, which leaves out the errors of the rotations. For the gain spread after
/// n sweeps, call [`accuracy`](crate::accuracy) with `method.sweeps(n)`.
///
/// # Errors
///
/// An empty shape, or an option that is invalid in itself or for the shape.
///
/// ```
/// use igmd_core::{Igmd, Init, Matrix, Omega};
///
/// let channels = vec![Matrix::from_real_rows(&[[3.0, 1.0], [0.0, 1.0]])];
/// let method = Igmd::new(Init::Qr, Omega::Arithmetic).sweeps(1);
/// let spreads = igmd_study::spread_by_sweep(&igmd_study::DoubleDouble, &channels, &method)?;
/// assert_eq!(format!("{} {}", spreads[0], spreads[1]), "2.0e0 3.3e-1");
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn spread_by_sweep<B: SharedBackend>(
    backend: &B,
    channels: &dyn Channels,
    method: &Igmd,
) -> Result<Vec<Magnitude>, Error> {
    spreads_in(backend, &(&Subject::new(backend.clone())).into(), channels, &method.into())
}

/// [`spread_by_sweep`] of a backend of the engine.
///
/// # Errors
///
/// Those of [`accuracy_on`](crate::accuracy_on).
pub fn spread_by_sweep_on(
    backend: &Backend,
    channels: &dyn Channels,
    method: &Igmd,
) -> Result<Vec<Magnitude>, Error> {
    with_reference!(backend.bits(), exceeds_f64(backend), |w| {
        spreads_in(w, backend, channels, &method.into())
    })
}

fn spreads_in<W: SharedBackend>(
    w: &W,
    backend: &Backend,
    channels: &dyn Channels,
    method: &Method,
) -> Result<Vec<Magnitude>, Error> {
    let (plan, mut histories) =
        (plan(backend, channels.shape(), method.clone().factors(FactorSet::R))?, Vec::new());
    let history = |job: Job<'_>| {
        let mut spreads = Vec::new();
        let mut show = |_, diagonal: &[Expansion]| {
            let diagonal = diagonal.iter().map(|x| x.to(w));
            spreads.push(spread_of(w, diagonal.filter(|x| w.less(&w.constant(0.0), x))));
        };
        let results = plan.decompose(job, Mode::Watch(&mut show));
        results.map(|results| results.outcomes()[0].map_or(Vec::new(), |_| spreads))
    };
    over_groups((channels, 1), &|_| (), history, |history| histories.push(history))?;
    let longest = histories.iter().map(Vec::len).max().unwrap_or(0);
    let median = |sweep: usize| {
        Magnitude::median(histories.iter().filter_map(|h| h.get(sweep).or(h.last()).copied()))
    };
    Ok((0..longest).filter_map(median).collect())
}
