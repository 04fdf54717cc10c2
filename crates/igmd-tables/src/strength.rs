//! How strong channels are.

use std::convert::Infallible;

use igmd_core::{Complex, FactorSet, Igmd, Init, Omega};
use igmd_engine::plumbing::{Job, Mode};
use igmd_engine::{Channels, Error, Plan};
use igmd_study::over_groups;

/// The most streams that the median channel can share its power between, and still have each at or
/// above the noise: the largest L with σ_L² · SNR / L ≥ 1. Weaker streams drag σ̄ down, and with it
/// every stream of the GMD. Channels that hold NaN or infinity are skipped.
///
/// ```
/// let channels = vec![igmd_mimo::Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 0.1]])];
/// let streams = [-1.0, 23.0, 23.1].map(|snr_db| igmd_tables::strength::streams_above_noise(&channels, snr_db).unwrap());
/// assert_eq!(streams, [0, 1, 2]);
/// ```
pub fn streams_above_noise(channels: &dyn Channels, snr_db: f64) -> Result<usize, Error> {
    let ((rows, cols), snr) = (channels.shape(), 10f64.powf(snr_db / 10.0));
    let svd = Igmd::new(Init::Svd, Omega::Geometric).sweeps(0).factors(FactorSet::R);
    let (plan, mut counts) = (Plan::new(&"f64".parse()?, rows, cols, svd)?, Vec::new());
    let count_group = |job: Job<'_>| {
        let (count, results) = (job.range.len(), plan.decompose(job, Mode::Keep)?);
        let strong = (0..count).flat_map(|place| results.get(place)).map(|svd| {
            let (r, [first, second]) = svd.scales()[1];
            let power = |k: usize| (r[(k, k)].re * first * second).powi(2);
            (0..svd.outcome.rank).filter(|&k| power(k) * snr >= (k + 1) as f64).count()
        });
        Ok::<Vec<_>, Error>(strong.collect())
    };
    over_groups((channels, plan.group_size()), &|_| (), count_group, |more| counts.extend(more))?;
    counts.sort_unstable();
    Ok(counts.get(counts.len() / 2).copied().unwrap_or(0))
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
/// let levels = igmd_tables::strength::levels(&channels.to_vec());
/// assert!((levels.each[1] / 7e200 - 1.0).abs() < 1e-15 && (levels.all / 5e200 - 1.0).abs() < 1e-15);
/// ```
pub fn levels(channels: &dyn Channels) -> Levels {
    let (mut each, size) = (Vec::new(), channels.shape().0 * channels.shape().1);
    let level = |h: &[Complex<f64>]| root_mean_square(h.iter().map(|z| z.re.hypot(z.im)));
    let measure = |job: Job<'_>| {
        Ok::<Vec<_>, Infallible>(channels.entries(job.range).chunks(size).map(level).collect())
    };
    let Ok(()) = over_groups((channels, 4096usize.div_ceil(size)), &|_| (), measure, |more| {
        each.extend(more)
    });
    Levels { all: root_mean_square(each.iter().copied().filter(|x| x.is_finite())), each }
}

fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let (norm, count) = values.fold((0.0, 0.0), |(norm, count), x| (x.hypot(norm), count + 1.0));
    norm / f64::sqrt(count)
}
