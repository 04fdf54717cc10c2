//! The Monte Carlo study of rates.

use std::f64::consts::{LN_2, LOG2_10};

use igmd_core::{FactorSet, Method, Mmse};
use igmd_engine::Backend;
use igmd_engine::plumbing::{Job, Mode, plan};
use igmd_study::Channels;

use crate::chunk::{Counts, monte_carlo};
use crate::error::Error;
use crate::link::{Transceiver, length, noise_amplitude};
use crate::planned::{LinkPlan, LostPower, for_type_of};
use crate::qam::Qam;
use crate::scheme::Scheme;

/// From this ‖H‖²·SNR on, in dB, the capacity is a straight line. A UCD in f64 ends at twice as much.
const STRAIGHT_FROM_DB: f64 = 1000.0;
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
/// anew at each SNR. The default rank tolerance
/// [drops the rounding errors of the channels' type](Backend::rank_tolerance_for). The result is the same on any number of threads of the current rayon pool;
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
    /// The [`rates`] of this scheme, with ideal cancellation at the receiver. Bit loading is that of 4-QAM.
    ///
    /// # Errors
    ///
    /// Those of [`rates`], or [`Error::JointReceiver`] if the scheme has several users and cannot serve them with THP.
    pub fn rates(
        &self,
        backend: &Backend,
        channels: &dyn Channels,
        snr_db: &[f64],
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Rates, Error> {
        check(channels, snr_db)?;
        if !self.keeps_users_apart(Transceiver::Thp) {
            return Err(Error::JointReceiver);
        }
        // V-BLAST's SINRs do not depend on the constellation.
        let mut scheme = self.clone();
        scheme.transceiver = Transceiver::Vblast;
        let planned = LinkPlan::new(&scheme, backend, channels, Qam::new(4)?, LostPower::Shared)?;
        let noise: Vec<f64> = snr_db.iter().copied().map(noise_amplitude).collect();
        let empty = Sums::new(snr_db.len(), &planned.users);
        let sums = monte_carlo(channels, planned.chunk_size(), progress, empty, |chunk, sums| {
            sums.channels += chunk.usable().count();
            for stretch in planned.stretches(snr_db.len()) {
                let links = planned.links(chunk, &snr_db[stretch.clone()])?;
                sums.overflowed += links.overflowed;
                for (place, h) in chunk.usable() {
                    let Some(link) = &links.each[place] else {
                        stretch.clone().for_each(|point| sums.failed[point] += 1);
                        continue;
                    };
                    let designed = link.outputs(h);
                    for point in stretch.clone() {
                        let fitted = scheme
                            .fit(false)
                            .and_then(|fit| link.fitted(h, noise[point], fit, scheme.users()));
                        let fitted = fitted.map(|link| link.outputs(h));
                        let outputs = fitted.as_ref().unwrap_or(&designed);
                        sums.add(point, outputs.iter().map(|it| it.rate(noise[point])));
                    }
                }
            }
            Ok(())
        })?;
        sums.means()
    }
}

/// The mean capacity at each SNR, with the power shared as `mmse` says: Σ log₂(1 + σ²·p·SNR), from the
/// singular values alone, in the arithmetic of `backend`. It runs as [`rates`] does.
///
/// # Errors
///
/// Those of [`rates`], or a channel at an SNR that is too high for the range of `backend`.
pub fn capacity(
    backend: &Backend,
    channels: &dyn Channels,
    mmse: &Mmse,
    snr_db: &[f64],
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Vec<f64>, Error> {
    check(channels, snr_db)?;
    let method = for_type_of(channels, backend, &Method::from(mmse).factors(FactorSet::R));
    let plan = plan(backend, channels.shape(), method)?;
    let empty = Sums::new(snr_db.len(), &[1]);
    let sums = monte_carlo(channels, plan.group_size(), progress, empty, |chunk, sums| {
        sums.channels += chunk.usable().count();
        let gain_db =
            |h: igmd_core::MatrixRef<'_, f64>| 20.0 * length(h.as_slice().iter().copied()).log10();
        let gains_db: Vec<f64> = chunk.matrices().map(gain_db).collect();
        for (point, &wanted) in snr_db.iter().enumerate() {
            let designed: Vec<f64> =
                gains_db.iter().map(|gain| wanted.min(STRAIGHT_FROM_DB - gain)).collect();
            let results =
                plan.decompose(Job { snr_db: &designed, ..Job::new(chunk) }, Mode::Keep)?;
            for (place, _) in chunk.usable() {
                let ucd = match results.get(place) {
                    Ok(ucd) => ucd,
                    // Far below the noise, a channel has no capacity to speak of.
                    Err(error @ igmd_core::Error::SnrOutOfRange)
                        if wanted + gains_db[place] > 0.0 =>
                    {
                        return Err(error.into());
                    }
                    Err(_) => continue,
                };
                let beyond = ucd.outcome.rank as f64 * (wanted - designed[place]) * LOG2_10 / 10.0;
                sums.add(point, ucd.sinr.iter().map(|sinr| sinr.ln_1p() / LN_2).chain([beyond]));
            }
        }
        Ok(())
    })?;
    Ok(sums.means()?.adaptive_bits_per_use)
}

fn check(channels: &dyn Channels, snr_db: &[f64]) -> Result<(), Error> {
    match snr_db.iter().find(|snr| !(-100.0..f64::INFINITY).contains(*snr)) {
        Some(&snr) => Err(Error::Snr(snr)),
        None if channels.count() == 0 => Err(Error::NoChannels),
        None => Ok(()),
    }
}

/// Over channels, at each SNR.
#[derive(Clone)]
struct Sums<'a> {
    /// The streams of each user.
    users: &'a [usize],
    channels: usize,
    overflowed: usize,
    failed: Vec<u128>,
    adaptive: Vec<u128>,
    /// For each user.
    common: Vec<u128>,
}

impl<'a> Sums<'a> {
    fn new(points: usize, users: &'a [usize]) -> Self {
        let (failed, adaptive, common) =
            (vec![0; points], vec![0; points], vec![0; points * users.len()]);
        Self { users, channels: 0, overflowed: 0, failed, adaptive, common }
    }

    /// Adds the rates of one channel's streams.
    fn add(&mut self, point: usize, rates: impl Iterator<Item = f64>) {
        // The limit keeps the sum of 2^32 infinite rates in range.
        let rates: Vec<u128> = rates.map(|rate| (rate.min(1e6) / UNIT) as u128).collect();
        self.adaptive[point] += rates.iter().sum::<u128>();
        let mut rest = &rates[..];
        for (common, &count) in self.common[point * self.users.len()..].iter_mut().zip(self.users) {
            let own;
            (own, rest) = rest.split_at(count.min(rest.len()));
            *common += own.iter().min().unwrap_or(&0) * own.len() as u128;
        }
    }

    fn means(self) -> Result<Rates, Error> {
        if self.channels == 0 {
            return Err(Error::NoUsableChannel);
        }
        let mean = |sum: u128| sum as f64 * UNIT / self.channels as f64;
        let of_users = || self.common.chunks(self.users.len()).map(|it| it.iter().copied());
        Ok(Rates {
            bits_per_use: of_users().map(|it| mean(it.sum())).collect(),
            adaptive_bits_per_use: self.adaptive.iter().copied().map(mean).collect(),
            weakest_bits_per_use: of_users().map(|it| mean(it.min().unwrap_or(0))).collect(),
            channels: self.channels,
            failed: self.failed.iter().max().map_or(0, |&most| most as usize),
            overflowed: self.overflowed,
        })
    }
}

impl Counts for Sums<'_> {
    fn merge(&mut self, more: &Self) {
        self.channels += more.channels;
        self.overflowed += more.overflowed;
        self.failed.merge(&more.failed);
        self.adaptive.merge(&more.adaptive);
        self.common.merge(&more.common);
    }
}
