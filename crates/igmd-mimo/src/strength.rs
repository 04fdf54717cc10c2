//! How strong channels are.

use igmd_core::{Igmd, Init, MatrixRef, Omega};
use igmd_simd::Native;
use igmd_study::Channels;
use rayon::prelude::*;

/// The most streams that the median channel can share its power between, and still have each at or
/// above the noise: the largest L with σ_L² · SNR / L ≥ 1. Weaker streams drag σ̄ down, and with it
/// every stream of the GMD. Channels that hold NaN or infinity are skipped.
///
/// ```
/// let channels = vec![igmd_mimo::Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 0.1]])];
/// let streams = [-1.0, 23.0, 23.1].map(|snr_db| igmd_mimo::streams_above_noise(&channels, snr_db));
/// assert_eq!(streams, [0, 1, 2]);
/// ```
pub fn streams_above_noise(channels: &dyn Channels, snr_db: f64) -> usize {
    let ((rows, cols), snr) = (channels.shape(), 10f64.powf(snr_db / 10.0));
    let method = Igmd::new(Init::Svd, Omega::Geometric).sweeps(0);
    let streams = |index: usize| {
        let entries = channels.entries(index..index + 1);
        let h = MatrixRef::new(rows, cols, &entries).ok()?;
        let svd = igmd_core::gmd_with(Native::<f64>::new(), h, &method).ok()?;
        Some((0..svd.rank).filter(|&k| svd.r[(k, k)].norm_sqr() * snr >= (k + 1) as f64).count())
    };
    let mut counts: Vec<usize> =
        (0..channels.count()).into_par_iter().filter_map(streams).collect();
    counts.sort_unstable();
    counts.get(counts.len() / 2).copied().unwrap_or(0)
}

/// The root mean square of channels' entries. Dividing by it gives them unit mean power.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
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
/// let levels = igmd_mimo::levels(&channels.to_vec());
/// assert!((levels.each[1] / 7e200 - 1.0).abs() < 1e-15 && (levels.all / 5e200 - 1.0).abs() < 1e-15);
/// ```
pub fn levels(channels: &dyn Channels) -> Levels {
    let level = |index: usize| {
        root_mean_square(channels.entries(index..index + 1).iter().map(|z| z.norm()))
    };
    let each: Vec<f64> = (0..channels.count()).into_par_iter().map(level).collect();
    Levels { all: root_mean_square(each.iter().copied().filter(|x| x.is_finite())), each }
}

fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let (norm, count) = values.fold((0.0, 0.0), |(norm, count), x| (x.hypot(norm), count + 1.0));
    norm / f64::sqrt(count)
}
