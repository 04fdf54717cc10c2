//! The Monte Carlo study of convergence.

use igmd_core::{Exact, FactorSet, Method};
use igmd_engine::Backend;
use igmd_engine::plumbing::{Expansion, Job, Mode, plan};
use igmd_simd::Native;
use igmd_study::{Channels, SharedBackend, Subject, over_groups};

use crate::chunk::Chunk;
use crate::error::{Error, backend_named};

/// The channels whose sum one thread takes. It does not depend on the CPU, so the rounding does not.
const GROUP: usize = 32;

/// How R's diagonal approaches σ̄.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Convergence {
    /// The mean over channels and k of (R\[k,k\] − σ̄)²: at the start, and after each sweep.
    pub mse: Vec<f64>,
    /// The mean number of stages that have changed the diagonal by then.
    pub stages: Vec<f64>,
    /// The channels that the means are over. The others failed, or lost streams.
    pub channels: usize,
    /// The channels that overflowed a word of a fixed-point backend.
    pub overflowed: usize,
}

/// The MSE of the diagonal after each sweep of `method`, or after each pass of an exact one, in the
/// arithmetic of `backend`. σ̄ and the MSE are computed in f64, so it ends near 1e-32 σ̄². The result is the same on any number of threads
/// of the current rayon pool; `progress` is told of each group of channels done.
///
/// # Errors
///
/// No usable channels, or a method that is invalid for the shape or gives a UCD or a GTD.
///
/// ```
/// use igmd_core::{Igmd, Init, Omega};
///
/// let channels = igmd_mimo::Fading::rayleigh(7, 7, 100)?;
/// let method = Igmd::new(Init::Vbqr, Omega::Geometric).sweeps(4).into();
/// let mse = igmd_mimo::convergence(&igmd_simd::Native::<f64>::new(), &channels, &method, &|_| ())?.mse;
/// assert!(mse[4] < mse[0] / 4.0);
/// # Ok::<(), igmd_mimo::Error>(())
/// ```
pub fn convergence<B: SharedBackend>(
    backend: &B,
    channels: &dyn Channels,
    method: &Method,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Convergence, Error> {
    convergence_on(&(&Subject::new(backend.clone())).into(), channels, method, progress)
}

/// [`convergence`] of a backend of the engine.
///
/// # Errors
///
/// The same.
pub fn convergence_on(
    backend: &Backend,
    channels: &dyn Channels,
    method: &Method,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Convergence, Error> {
    let has_users = !igmd_core::plumbing::users(method).is_empty();
    if matches!(method, Method::Mmse(_)) || method.ratios().is_some() || has_users {
        return Err(igmd_core::Error::WrongDecomposition.into());
    }
    let (rows, cols) = channels.shape();
    let streams = method.streams_for(rows, cols)?;
    if channels.count() == 0 {
        return Err(Error::NoChannels);
    }
    let exact = Exact::auto().streams(streams).rank_tolerance(0.0).factors(FactorSet::R);
    let exact = plan(&backend_named("f64")?, (rows, cols), exact.into())?;
    let plan = plan(backend, (rows, cols), method.clone().factors(FactorSet::R))?;

    let group_sum = |job: Job<'_>| -> Result<Convergence, Error> {
        let (chunk, mut watched) = (Chunk::read(&job), vec![Vec::new(); job.range.len()]);
        let truths = exact.decompose(Job::new(&chunk), Mode::Keep)?;
        let mut show = |place: usize, diagonal: &[Expansion]| {
            watched[place].extend(diagonal.iter().map(|x| x.to(&Native::<f64>::new())));
        };
        let results = plan.decompose(Job::new(&chunk), Mode::Watch(&mut show))?;
        let mut sum = Convergence { overflowed: results.overflowed(), ..Convergence::empty() };
        for (place, diagonals) in watched.iter().enumerate() {
            let (Ok(truth), Ok(outcome)) = (truths.get(place), results.outcomes()[place]) else {
                continue;
            };
            let (r, [first, second]) = truth.scales()[1];
            let (unit, mean) = (f64::from(outcome.exponent).exp2(), r[(0, 0)].re * first * second);
            if outcome.rank.min(truth.outcome.rank) < streams || !mean.is_finite() {
                continue;
            }
            let mse = |diagonal: &[f64]| {
                diagonal.iter().map(|x| (x * unit - mean).powi(2)).sum::<f64>() / streams as f64
            };
            sum.add(&Convergence {
                mse: diagonals.chunks(streams).map(mse).collect(),
                stages: stages_done(diagonals, streams, backend.bits()),
                channels: 1,
                overflowed: 0,
            });
        }
        Ok(sum)
    };
    let mut total = Convergence::empty();
    over_groups((channels, GROUP), progress, group_sum, |sum| total.add(&sum))?;
    if total.channels == 0 {
        return Err(Error::NoUsableChannel);
    }
    total.mse.iter_mut().chain(&mut total.stages).for_each(|sum| *sum /= total.channels as f64);
    Ok(total)
}

/// A stage changes the product of the diagonal down to its own row, and no other such product.
fn stages_done(diagonals: &[f64], streams: usize, bits: u32) -> Vec<f64> {
    let rounding = (2 * streams) as f64 * 2f64.powi(1 - bits.min(f64::MANTISSA_DIGITS) as i32);
    let mut done = vec![0.0];
    for (before, after) in diagonals.chunks(streams).zip(diagonals.chunks(streams).skip(1)) {
        let changes = before.iter().zip(after).scan(0.0, |change, (before, after)| {
            *change += f64::ln(after / before);
            Some(*change)
        });
        let stages = changes.take(streams - 1).filter(|change| change.abs() > rounding).count();
        done.push(done[done.len() - 1] + stages as f64);
    }
    done
}

impl Convergence {
    fn empty() -> Self {
        Self { mse: Vec::new(), stages: Vec::new(), channels: 0, overflowed: 0 }
    }

    /// Adds sums. The one that stopped earlier keeps its last value.
    fn add(&mut self, other: &Self) {
        let last = |sums: &[f64]| sums.last().copied().unwrap_or(0.0);
        for (ours, theirs) in [(&mut self.mse, &other.mse), (&mut self.stages, &other.stages)] {
            let (length, last_sum) = (ours.len().max(theirs.len()), last(ours));
            ours.resize(length, last_sum);
            for (sweep, sum) in ours.iter_mut().enumerate() {
                *sum += theirs.get(sweep).copied().unwrap_or(last(theirs));
            }
        }
        self.channels += other.channels;
        self.overflowed += other.overflowed;
    }
}
