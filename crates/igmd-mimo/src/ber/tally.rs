//! From counts of errors to curves.

use std::ops::Range;

use super::interval::Errors;
use crate::chunk::Counts;
use crate::error::Error;
use crate::gmi::Ratios;
use crate::qam::Qam;
use crate::target::{Needed, Target};

/// The bit errors of one scheme.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// One for each SNR, in the order given.
    pub points: Vec<Point>,
    /// The channels that were used.
    pub channels: u64,
    /// Those among them whose decomposition failed or lost streams.
    pub short_of_streams: u64,
    /// Those that overflowed a word of a fixed-point backend.
    pub overflowed: u64,
    /// The SNR for the simulation's code rate, or else for its target bit error rate. Every user must
    /// reach it.
    pub needed: Needed,
    /// Whether the receiver was fitted to the true channel in f64, so that the backend computed only the precoder.
    pub is_fitted: bool,
}

/// The bit errors at one SNR.
///
/// The 95% interval is for the mean rate of all channels of this kind. Errors cluster in weak
/// channels, so its trials are the channels and not the bits. Its upper end allows for one more
/// channel, worse than any that was seen, and the more so the fewer channels hold the errors.
/// Without errors that end is about 1.8 / channels, or that of a lower SNR if it is less.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The SNR in dB.
    pub snr_db: f64,
    /// The bits sent.
    pub bits: u64,
    /// The bits that were decided wrongly.
    pub errors: u64,
    /// The lower end of the interval.
    pub ci_low: f64,
    /// The upper end of the interval: without errors, all that is known of the rate.
    pub ci_high: f64,
    /// With a [code rate](crate::Simulation::code_rate): the generalised mutual information, in bits per
    /// channel use. One long binary code over all streams and channels can reach that rate.
    pub gmi: Option<f64>,
    /// The bit error rate of the user that has the highest. Without users, it is that of the link.
    pub weakest_ber: f64,
    /// The part of `gmi` that belongs to the user with the least for each stream. Each has a code of its own.
    pub weakest_gmi: Option<f64>,
}

impl Point {
    /// The bit error rate.
    pub fn ber(&self) -> f64 {
        self.errors as f64 / self.bits as f64
    }
}

#[derive(Clone)]
pub struct Tally {
    channels: u64,
    short_of_streams: u64,
    pub overflowed: u64,
    /// At each SNR.
    errors: Vec<Errors>,
    /// The streams of each user.
    users: Vec<usize>,
    /// At each SNR, for each user.
    of_users: Vec<u64>,
    /// Likewise, if there is a code.
    ratios: Vec<Ratios>,
}

impl Tally {
    pub fn new(points: usize, users: &[usize], target: Target) -> Self {
        Self {
            channels: 0,
            short_of_streams: 0,
            overflowed: 0,
            errors: vec![Errors::default(); points],
            users: users.to_vec(),
            of_users: vec![0; points * users.len()],
            ratios: vec![
                Ratios::default();
                if target.is_coded() { points * users.len() } else { 0 }
            ],
        }
    }

    pub fn add(&mut self, errors: &[u64], lost_streams: bool) {
        self.channels += 1;
        self.short_of_streams += u64::from(lost_streams);
        for (ours, counts) in self.errors.iter_mut().zip(errors.chunks(self.users.len())) {
            ours.add(Errors::of(counts.iter().sum()));
        }
        self.of_users.iter_mut().zip(errors).for_each(|(ours, theirs)| *ours += theirs);
    }

    /// Those of each user at these SNRs. Without a code there are none.
    pub fn ratios_at(&mut self, points: Range<usize>) -> &mut [Ratios] {
        let users = self.users.len();
        self.ratios.get_mut(points.start * users..points.end * users).unwrap_or_default()
    }

    /// Each channel carried so many `vectors`.
    pub fn curve(
        &self,
        snr_db: &[f64],
        target: Target,
        qam: Qam,
        vectors: u64,
    ) -> Result<Curve, Error> {
        if self.channels == 0 {
            return Err(Error::NoUsableChannel);
        }
        let point = |place| self.point(snr_db, place, target, qam, vectors);
        let (points, margins) =
            (0..snr_db.len()).map(point).map(|(it, margin)| (it, (it.snr_db, margin))).unzip();
        let &Self { channels, short_of_streams, overflowed, .. } = self;
        Ok(Curve {
            points,
            needed: Needed::of(margins),
            channels,
            short_of_streams,
            overflowed,
            is_fitted: false,
        })
    }

    /// The point at this `place` of `snr_db`, and by how much its weakest user meets the target.
    fn point(
        &self,
        snr_db: &[f64],
        place: usize,
        target: Target,
        qam: Qam,
        vectors: u64,
    ) -> (Point, f64) {
        let bits_of = |streams: usize| streams as u64 * u64::from(qam.bits());
        let (bits_per_channel, uses) =
            (vectors * bits_of(self.users.iter().sum()), (vectors * self.channels) as f64);
        let (bits, errors) = (self.channels * bits_per_channel, self.errors[place].sum);
        let interval = |errors: &Errors| errors.interval(self.channels, bits_per_channel);
        let (ci_low, mut ci_high) = interval(&self.errors[place]);
        if errors == 0 {
            // Less noise makes no more errors, so a bound at a lower SNR holds here too.
            let noisier = snr_db.iter().zip(&self.errors).filter(|(snr, _)| **snr < snr_db[place]);
            ci_high = noisier.map(|(_, errors)| interval(errors).1).fold(ci_high, f64::min);
        }
        let users =
            (place * self.users.len()..).zip(self.users.iter().map(|&it| bits_of(it) as f64));
        let weakest_ber = users
            .clone()
            .map(|(at, bits)| self.of_users[at] as f64 / (uses * bits))
            .fold(0.0, f64::max);
        let gmi_of =
            |at: usize| self.ratios.get(at).map(|it| it.information(it.best_factor()) / uses);
        let rates: Vec<(f64, f64)> =
            users.filter_map(|(at, bits)| Some((gmi_of(at)?, bits))).collect();
        let weakest = rates.iter().min_by(|x, y| (x.0 / x.1).total_cmp(&(y.0 / y.1)));
        let expected = target.allowed_loss() * bits as f64;
        let margin = match weakest {
            Some((gmi, bits)) => target.allowed_loss() - (1.0 - gmi / bits),
            // Without errors, the target is met only if it would have given a few.
            None if errors == 0 && expected < 3.0 => (expected / 3.0).ln(),
            None => (target.allowed_loss() / weakest_ber).ln(),
        };
        let (gmi, weakest_gmi) =
            weakest.map(|it| (rates.iter().map(|it| it.0).sum::<f64>(), it.0)).unzip();
        let snr_db = snr_db[place];
        (Point { snr_db, bits, errors, ci_low, ci_high, gmi, weakest_ber, weakest_gmi }, margin)
    }
}

impl Counts for Tally {
    fn merge(&mut self, other: &Self) {
        self.channels += other.channels;
        self.short_of_streams += other.short_of_streams;
        self.overflowed += other.overflowed;
        self.errors.iter_mut().zip(&other.errors).for_each(|(ours, &theirs)| ours.add(theirs));
        self.of_users.iter_mut().zip(&other.of_users).for_each(|(ours, theirs)| *ours += theirs);
        self.ratios.merge(&other.ratios);
    }
}
