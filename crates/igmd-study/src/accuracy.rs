//! The errors of a backend over many matrices.

use igmd_core::{
    Error, FactorSet, Gmd, Igmd, Init, Matrix, MatrixRef, Method, Mmse, Omega, Outcome,
    ScalarBackend,
};
use igmd_engine::Backend;
use igmd_engine::plumbing::{Job, Mode, Results, plan};
use rayon::prelude::*;

use crate::products::{Residual, squared_norm, with_gains};
use crate::reference::{exceeds_f64, with_reference};
use crate::{Channels, DoubleDouble, Magnitude, SharedBackend, Subject, measure, over_groups};

/// The errors of one decomposition. [`measure`] defines them.
///
/// A UCD is measured with W·diag(R) as Q and F as S. Its residual is ‖HF − QR‖_F / ‖H‖_F, and its `orthogonality` is
/// the error of the transmit power, |‖F‖²_F − 1|. Its `sigma_error` compares R's diagonal with that of the exact UCD.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// [`measure::residual_for`].
    pub residual: Magnitude,
    /// [`measure::orthogonality`].
    pub orthogonality: Magnitude,
    /// [`measure::spread`].
    pub spread: Magnitude,
    /// [`measure::gain_spread`].
    pub gain_spread: Magnitude,
    /// [`measure::sigma_error`].
    pub sigma_error: Magnitude,
    /// The rank, the sweeps and the reason for stopping.
    pub outcome: Outcome,
}

/// The errors of every matrix of a study. Maxima and medians are over those that were decomposed,
/// and infinite if none was.
#[derive(Clone, Debug, PartialEq)]
pub struct Accuracy {
    samples: Vec<Result<Sample, Error>>,
    streams: usize,
    overflowed: usize,
}

/// Decomposes `channels` and measures each result against the f64 input, in the precision of
/// `reference`. Runs on the current rayon pool, and tells `progress` of each group of matrices done.
///
/// # Errors
///
/// An empty shape, or an option that is invalid in itself or for the shape, or a method with
/// users or a prescribed diagonal. A matrix's own error is counted in the result. The [crate's example](crate) calls this.
pub fn accuracy<B: SharedBackend, W: SharedBackend>(
    subject: &Subject<B>,
    reference: &W,
    channels: &dyn Channels,
    method: &Method,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Accuracy, Error> {
    accuracy_in(reference, &subject.into(), channels, method, progress)
}

/// [`accuracy`] of a backend of the engine. It is measured in 104 bits, or if it has more than 53
/// in 64 more than its own.
///
/// # Errors
///
/// Those of [`accuracy`], or [`Error::Precision`] for more than 53 bits without the feature `mp`.
pub fn accuracy_on(
    backend: &Backend,
    channels: &dyn Channels,
    method: &Method,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Accuracy, Error> {
    with_reference!(backend.bits(), exceeds_f64(backend), |w| {
        accuracy_in(w, backend, channels, method, progress)
    })
}

fn accuracy_in<W: SharedBackend>(
    w: &W,
    backend: &Backend,
    channels: &dyn Channels,
    method: &Method,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Accuracy, Error> {
    let has_users = !igmd_core::plumbing::users(method).is_empty();
    if method.ratios().is_some() || has_users {
        return Err(Error::WrongDecomposition);
    }
    let plan = plan(backend, channels.shape(), method.clone().factors(FactorSet::Qrs))?;
    let (rows, cols) = channels.shape();
    let streams = plan.shapes()[1].0.min(rows).min(cols);
    let (mut samples, mut overflowed) = (Vec::new(), 0);
    let sample = |result: Result<Measured<W::Real>, Error>| match method {
        Method::Mmse(mmse) => Ok(Sample::of_ucd(w, &result?, mmse)),
        _ => Ok(Sample::of_gmd(w, &result?, streams)),
    };
    let measure_group = |job: Job<'_>| {
        let (count, results) = (job.range.len(), plan.decompose(job, Mode::Keep)?);
        let all: Vec<_> = (0..count).map(|place| widened(w, &results, place)).collect();
        // Measuring takes far longer than decomposing, and one group may be all that there is.
        Ok((results.overflowed(), all.into_par_iter().map(sample).collect::<Vec<_>>()))
    };
    over_groups((channels, plan.group_size()), progress, measure_group, |(count, more)| {
        overflowed += count;
        samples.extend(more);
    })
    .map(|()| Accuracy { samples, streams, overflowed })
}

impl Sample {
    fn of_gmd<W: SharedBackend>(w: &W, (h, gmd): &Measured<W::Real>, streams: usize) -> Self {
        let (h, gmd) = (h.as_ref(), gmd.as_ref());
        Self {
            residual: measure::residual_for(w, h, &gmd, streams),
            orthogonality: measure::orthogonality(w, &gmd),
            spread: measure::spread(w, &gmd),
            gain_spread: measure::gain_spread(w, h, &gmd),
            sigma_error: measure::sigma_error(w, h, &gmd),
            outcome: gmd.outcome(),
        }
    }

    fn of_ucd<W: SharedBackend>(w: &W, (h, ucd): &Measured<W::Real>, mmse: &Mmse) -> Self {
        let (h, outcome, mut ucd) = (h.as_ref(), ucd.outcome(), ucd.as_ref());
        // A UCD sends all its streams whatever the rank, unless H is zero.
        let power = w.constant(f64::from(ucd.rank > 0));
        ucd.rank = if ucd.rank > 0 { ucd.r.cols() } else { 0 };
        let q = with_gains(w, ucd.q, ucd.r);
        Self {
            residual: measure::relative_residual(w, h, &ucd, Residual::Ucd),
            orthogonality: Magnitude::of(w, &w.sub(&squared_norm(w, ucd.s.as_slice()), &power)),
            spread: measure::spread(w, &ucd),
            gain_spread: measure::gain_spread(
                w,
                h,
                &Gmd::new(q.as_ref(), ucd.r, ucd.s, ucd.outcome()),
            ),
            sigma_error: measure::ucd_error(w, h, &ucd, mmse),
            outcome,
        }
    }
}

/// H and its factors.
type Measured<T> = (Matrix<T>, Gmd<Matrix<T>>);

pub(crate) fn widened<W: ScalarBackend>(
    w: &W,
    results: &Results<'_>,
    place: usize,
) -> Result<Measured<W::Real>, Error> {
    let (h, gmd) = results.exact(place)?;
    Ok((h.as_ref().map(|x| x.to(w)), gmd.map(|factor| factor.as_ref().map(|x| x.to(w)))))
}

impl Accuracy {
    /// Each matrix's errors, or why it was not decomposed.
    pub fn samples(&self) -> &[Result<Sample, Error>] {
        &self.samples
    }

    /// How many matrices were not decomposed.
    pub fn failed(&self) -> usize {
        self.samples.iter().filter(|sample| sample.is_err()).count()
    }

    /// How many came out with fewer streams than min(N, M), or than were asked for.
    pub fn lost_rank(&self) -> usize {
        self.samples.iter().flatten().filter(|sample| sample.outcome.rank < self.streams).count()
    }

    /// How many overflowed a word of a fixed-point backend.
    pub fn overflowed(&self) -> usize {
        self.overflowed
    }

    /// The median residual.
    pub fn residual_median(&self) -> Magnitude {
        self.median(|sample| sample.residual)
    }

    /// The largest residual.
    pub fn residual_max(&self) -> Magnitude {
        self.worst(|sample| sample.residual)
    }

    /// The largest loss of orthogonality.
    pub fn orthogonality_max(&self) -> Magnitude {
        self.worst(|sample| sample.orthogonality)
    }

    /// The largest spread.
    pub fn spread_max(&self) -> Magnitude {
        self.worst(|sample| sample.spread)
    }

    /// The median gain spread.
    pub fn gain_spread_median(&self) -> Magnitude {
        self.median(|sample| sample.gain_spread)
    }

    /// The largest gain spread.
    pub fn gain_spread_max(&self) -> Magnitude {
        self.worst(|sample| sample.gain_spread)
    }

    /// The largest relative error of σ̄. Unlike the others, it grows with the condition number. It is
    /// about the streams that were kept, so read it with [`lost_rank`](Self::lost_rank).
    pub fn sigma_error_max(&self) -> Magnitude {
        self.worst(|sample| sample.sigma_error)
    }

    /// The largest residual, loss of orthogonality or spread.
    pub fn error_max(&self) -> Magnitude {
        self.residual_max().max(self.orthogonality_max()).max(self.spread_max())
    }

    /// The decimal digits of σ̄ that every diagonal entry of every matrix has right.
    pub fn correct_digits(&self) -> f64 {
        (-self.sigma_error_max().log10()).max(0.0)
    }

    fn median(&self, error: impl Fn(&Sample) -> Magnitude) -> Magnitude {
        Magnitude::median(self.samples.iter().flatten().map(error)).unwrap_or(Magnitude::INFINITY)
    }

    fn worst(&self, error: impl Fn(&Sample) -> Magnitude) -> Magnitude {
        self.samples
            .iter()
            .flatten()
            .map(error)
            .reduce(Magnitude::max)
            .unwrap_or(Magnitude::INFINITY)
    }
}

/// σ₁ / σ_L of each matrix, for L = `streams`, computed in 104 bits. It is infinite for a matrix of
/// lower rank, or one that holds NaN.
///
/// ```
/// let channels = vec![igmd_core::Matrix::from_real_rows(&[[0.0, 8.0], [1.0, 0.0]])];
/// assert_eq!(igmd_study::condition_numbers(&channels, 2)[0].log2(), 3.0);
/// ```
pub fn condition_numbers(channels: &dyn Channels, streams: usize) -> Vec<Magnitude> {
    let (w, (rows, cols)) = (DoubleDouble, channels.shape());
    let svd = Igmd::new(Init::Svd, Omega::Geometric).sweeps(0).streams(streams);
    let condition = |index: usize| {
        let h = MatrixRef::new(rows, cols, &channels.entries(index..index + 1))
            .ok()?
            .map(|&x| [x, 0.0]);
        let gmd =
            igmd_core::gmd_with(w, h.as_ref(), &svd).ok().filter(|gmd| gmd.rank == streams)?;
        Some(Magnitude::new(gmd.r[(0, 0)].re[0] / gmd.r[(streams - 1, streams - 1)].re[0]))
    };
    (0..channels.count())
        .into_par_iter()
        .map(|index| condition(index).unwrap_or(Magnitude::INFINITY))
        .collect()
}
