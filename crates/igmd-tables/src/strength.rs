//! How strong channels are.

use std::convert::Infallible;

use igmd_core::{Complex, Error, FactorSet, Igmd, Init, Omega};
use igmd_engine::plumbing::{Job, Mode};
use igmd_engine::{Channels, Plan};
use igmd_study::over_groups;
use rayon::prelude::*;

use crate::Source;

/// Enough channels for a median.
const SAMPLE: usize = 101;

/// The median number of singular values for which the L-th has a power of at least `least_db(L)`. Channels that hold
/// NaN or infinity are skipped.
pub(crate) fn typical_streams(source: &Source, least_db: impl Fn(usize) -> f64 + Sync) -> usize {
    let ((rows, cols), sample) = (source.shape(), source.at_most(SAMPLE));
    let svd = Igmd::new(Init::Svd, Omega::Geometric).sweeps(0).factors(FactorSet::R);
    let Ok(plan) = "f64".parse().and_then(|f64| Plan::new(&f64, rows, cols, svd)) else {
        return rows.min(cols);
    };
    let count = |index: usize| {
        let results = plan
            .decompose(Job { range: index..index + 1, ..Job::new(&sample) }, Mode::Keep)
            .ok()?;
        let svd = results.get(0).ok()?;
        let (r, [first, second]) = svd.scales()[1];
        let is_strong =
            |&k: &usize| 20.0 * (r[(k, k)].re * first * second).log10() >= least_db(k + 1);
        Some((0..svd.outcome.rank).filter(is_strong).count())
    };
    let mut counts: Vec<usize> = (0..sample.count()).into_par_iter().filter_map(count).collect();
    counts.sort_unstable();
    counts.get(counts.len() / 2).copied().unwrap_or(0)
}

/// The root mean square of channels' entries. Dividing by it gives them unit mean power.
pub struct Levels {
    /// Of each channel: not finite if it holds NaN or infinity.
    pub each: Vec<f64>,
    /// Of all the finite channels together: NaN if there is none.
    pub all: f64,
}

/// Measures `channels`. No square is formed, so their units do not matter.
///
/// ```
/// let channels = [1e200, 7e200, f64::NAN].map(|x| igmd_mimo::Matrix::from_real_rows(&[[x, -x]]));
/// let levels = igmd_tables::strength::levels(&channels.to_vec()).unwrap();
/// assert!((levels.each[1] / 7e200 - 1.0).abs() < 1e-15 && (levels.all / 5e200 - 1.0).abs() < 1e-15);
/// ```
pub fn levels(channels: &dyn Channels) -> Result<Levels, Error> {
    let (mut each, size) = (Vec::new(), channels.shape().0 * channels.shape().1);
    each.try_reserve_exact(channels.count()).map_err(|_| Error::OutOfMemory)?;
    let level = |h: &[Complex<f64>]| root_mean_square(h.iter().map(|z| z.re.hypot(z.im)));
    let measure = |job: Job<'_>| {
        Ok::<Vec<_>, Infallible>(channels.entries(job.range).chunks(size).map(level).collect())
    };
    let Ok(()) = over_groups((channels, 4096usize.div_ceil(size)), &|_| (), measure, |more| {
        each.extend(more)
    });
    Ok(Levels { all: root_mean_square(each.iter().copied().filter(|x| x.is_finite())), each })
}

fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let (norm, count) = values.fold((0.0, 0.0), |(norm, count), x| (x.hypot(norm), count + 1.0));
    norm / f64::sqrt(count)
}
