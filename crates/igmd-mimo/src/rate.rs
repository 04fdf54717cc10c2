//! The Monte Carlo study of rates.

use std::f64::consts::LN_2;

use igmd_core::{FactorSet, Method, Mmse};
use igmd_engine::Backend;
use igmd_engine::plumbing::{Factors, Job, plan};
use igmd_study::{Channels, over_groups};

use crate::error::Error;
use crate::group::Group;
use crate::link::{Transceiver, noise_amplitude};
use crate::qam::Qam;
use crate::scheme::{Scheme, streams_of_users};

/// Rates are summed as integers in this unit, so that the order of adding does not matter.
const UNIT: f64 = 1.0 / (1u128 << 64) as f64;

/// Mean rates in bits per channel use, for Gaussian symbols, at each SNR.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rates {
    /// L·log₂(1 + the least SINR): with one code and constellation on all streams. With users, the
    /// sum of that for each.
    pub bits_per_use: Vec<f64>,
    /// Σ log₂(1 + SINR): with a rate of its own for each stream.
    pub adaptive_bits_per_use: Vec<f64>,
    /// The part of `bits_per_use` that belongs to the user with the least. Without users, it is all.
    pub weakest_bits_per_use: Vec<f64>,
    /// The channels that the means are over: all but those that hold NaN or infinity.
    pub channels: usize,
    /// The most among them that failed at one SNR. They count with a rate of 0.
    pub failed: usize,
    /// Those that overflowed a word of a fixed-point backend.
    pub overflowed: usize,
}

/// The rates of successive cancellation on the factors from `method`, in the arithmetic of `backend`.
///
/// Each SINR comes from the computed factors and the true H: all that the receiver does not expect
/// counts as noise. A GMD shares the power among the streams that it finds, and an [`Mmse`] is designed
/// anew at each SNR. Unless `method` sets the rank tolerance, that
/// [allows for the channels' type](Backend::rank_tolerance_for). The result is the same on any number of threads of the current rayon pool;
/// `progress` is told of each group of channels done.
///
/// # Errors
///
/// No usable channels, a bad SNR, or a method that is invalid for the shape.
///
/// ```
/// use igmd_core::{Method, Mmse};
///
/// let (channels, backend) = (igmd_mimo::Fading::rayleigh(4, 4, 100)?, "f32".parse()?);
/// let rate = |method: Method| igmd_mimo::rates(&backend, &channels, &method, &[0.0], &|_| ());
/// assert!(rate(Mmse::new(0.0).into())?.bits_per_use[0] > 1.5 * rate(Method::default())?.bits_per_use[0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn rates(
    backend: &Backend,
    channels: &dyn Channels,
    method: &Method,
    snr_db: &[f64],
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Rates, Error> {
    Scheme::new(method, Transceiver::Vblast).rates(backend, channels, snr_db, progress)
}

/// The [`rates`] of channel inversion, or of any other [inverted](Scheme::inverted) GMD.
///
/// # Errors
///
/// Those of [`rates`].
pub fn inverted_rates(
    backend: &Backend,
    channels: &dyn Channels,
    method: &Method,
    snr_db: &[f64],
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Rates, Error> {
    Scheme::new(method, Transceiver::Vblast).inverted().rates(backend, channels, snr_db, progress)
}

impl Scheme {
    fn rates(
        &self,
        backend: &Backend,
        channels: &dyn Channels,
        snr_db: &[f64],
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Rates, Error> {
        // V-BLAST's SINRs do not depend on the constellation.
        let qam = Qam::new(4)?;
        let noise: Vec<f64> = snr_db.iter().copied().map(noise_amplitude).collect();
        study(backend, channels, (&self.method, snr_db), progress, &|group, add| {
            let matrices: Vec<_> = group.matrices().collect();
            self.links(backend, group, (qam, snr_db), false, &mut |place, points, link| {
                let sinr = link.map(|link| link.sinr_over(matrices[place]));
                for point in points {
                    add(place, point, sinr.as_ref().map(|sinr| sinr(noise[point])));
                }
            })
        })
    }
}

/// The mean capacity at each SNR, with the power shared as `mmse` says: Σ log₂(1 + σ²·p·SNR), from the
/// singular values alone, in the arithmetic of `backend`. It runs as [`rates`] does.
///
/// # Errors
///
/// Those of [`rates`].
pub fn capacity(
    backend: &Backend,
    channels: &dyn Channels,
    mmse: &Mmse,
    snr_db: &[f64],
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Vec<f64>, Error> {
    let method = Method::from(mmse).factors(FactorSet::R);
    let sinr = |it: Factors<'_>, _| it.sinr.iter().all(|x| x.is_finite()).then(|| it.sinr.to_vec());
    let rates = study(backend, channels, (&method, snr_db), progress, &|group, add| {
        group.decompose((backend, &method), snr_db, sinr, &mut |place, at, it| {
            add(place, at.start, it)
        })
    });
    Ok(rates?.adaptive_bits_per_use)
}

/// Is given a channel's place in its group, the place of an SNR, and the streams' SINRs, if any.
type Add<'a> = &'a mut dyn FnMut(usize, usize, Option<Vec<f64>>);
/// Returns how many channels overflowed.
type Measure<'a> = &'a (dyn Fn(&Group, Add<'_>) -> Result<usize, Error> + Sync);

fn study(
    backend: &Backend,
    channels: &dyn Channels,
    (method, snr_db): (&Method, &[f64]),
    progress: &(dyn Fn(usize) + Sync),
    measure: Measure<'_>,
) -> Result<Rates, Error> {
    if let Some(&snr) = snr_db.iter().find(|snr| !(-100.0..f64::INFINITY).contains(*snr)) {
        return Err(Error::Snr(snr));
    }
    if channels.count() == 0 {
        return Err(Error::NoChannels);
    }
    let size = plan(backend, channels.shape(), method.clone())?.group_size();
    let users = &streams_of_users(method, channels.shape())?;
    // At each SNR: the failures, the adaptive rate, and each user's common rate.
    let width = 2 + users.len();
    let empty = || vec![0u128; snr_db.len() * width];
    let sum_group = |job: Job<'_>| -> Result<_, Error> {
        let (group, mut sums) = (&Group::read(&job), empty());
        let is_usable: Vec<bool> =
            group.matrices().map(|h| h.as_slice().iter().all(|z| z.is_finite())).collect();
        let overflowed = measure(group, &mut |place, point, sinr| {
            let [failed, adaptive, common @ ..] = &mut sums[point * width..][..width] else {
                return;
            };
            let Some(sinr) = sinr else { return *failed += u128::from(is_usable[place]) };
            let rate = |sinr: &f64| (sinr.min(f64::MAX).ln_1p() / LN_2 / UNIT) as u128;
            *adaptive += sinr.iter().map(rate).sum::<u128>();
            let mut rest = &sinr[..];
            for (common, &count) in common.iter_mut().zip(users) {
                let own;
                (own, rest) = rest.split_at(count.min(rest.len()));
                *common += own.iter().map(rate).min().unwrap_or(0) * own.len() as u128;
            }
        })?;
        Ok((is_usable.iter().filter(|&&it| it).count(), overflowed, sums))
    };
    let (mut usable, mut overflowed, mut sums) = (0, 0, empty());
    over_groups((channels, size), progress, sum_group, |more| {
        (usable, overflowed) = (usable + more.0, overflowed + more.1);
        sums.iter_mut().zip(more.2).for_each(|(x, y)| *x += y);
    })?;
    if usable == 0 {
        return Err(Error::NoUsableChannel);
    }
    let means = |of: fn(&[u128]) -> u128| {
        sums.chunks(width).map(|it| of(it) as f64 * UNIT / usable as f64).collect()
    };
    let failed = sums.chunks(width).map(|sums| sums[0] as usize).max().unwrap_or(0);
    Ok(Rates {
        bits_per_use: means(|sums| sums[2..].iter().sum()),
        adaptive_bits_per_use: means(|sums| sums[1]),
        weakest_bits_per_use: means(|sums| sums[2..].iter().copied().min().unwrap_or(0)),
        channels: usable,
        failed,
        overflowed,
    })
}
