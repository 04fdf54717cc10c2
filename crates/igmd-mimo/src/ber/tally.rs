//! From counts of errors to curves.

use super::interval::Errors;
use crate::error::Error;
use crate::gmi::Ratios;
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
    /// The SNR for the simulation's code rate, or else for its target bit error rate.
    pub needed: Needed,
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
    /// At each SNR, if there is a code.
    pub ratios: Vec<Ratios>,
}

impl Tally {
    pub fn new(points: usize, target: Target) -> Self {
        Self {
            channels: 0,
            short_of_streams: 0,
            overflowed: 0,
            errors: vec![Errors::default(); points],
            ratios: vec![Ratios::default(); if target.is_coded() { points } else { 0 }],
        }
    }

    pub fn add(&mut self, errors: &[u64], lost_streams: bool) {
        self.channels += 1;
        self.short_of_streams += u64::from(lost_streams);
        self.errors.iter_mut().zip(errors).for_each(|(ours, &count)| ours.add(Errors::of(count)));
    }

    pub fn merge(&mut self, other: &Self) {
        self.channels += other.channels;
        self.short_of_streams += other.short_of_streams;
        self.overflowed += other.overflowed;
        self.errors.iter_mut().zip(&other.errors).for_each(|(ours, &theirs)| ours.add(theirs));
        self.ratios.iter_mut().zip(&other.ratios).for_each(|(ours, theirs)| ours.merge(theirs));
    }

    /// Each channel carried so many `vectors` of so many `bits`.
    pub fn curve(
        &self,
        snr_db: &[f64],
        target: Target,
        [vectors, bits]: [u64; 2],
    ) -> Result<Curve, Error> {
        if self.channels == 0 {
            return Err(Error::NoUsableChannel);
        }
        let (bits_per_channel, uses) = (vectors * bits, (vectors * self.channels) as f64);
        let interval = |errors: &Errors| errors.interval(self.channels, bits_per_channel);
        let all = || snr_db.iter().zip(&self.errors);
        let point = |(place, (&snr_db, errors)): (usize, (&f64, &Errors))| {
            let (ci_low, mut ci_high) = interval(errors);
            if errors.sum == 0 {
                // Less noise makes no more errors, so a bound at a lower SNR holds here too.
                let noisier = all().filter(|(snr, _)| **snr < snr_db);
                ci_high = noisier.map(|(_, errors)| interval(errors).1).fold(ci_high, f64::min);
            }
            let bits = self.channels * bits_per_channel;
            let gmi = self.ratios.get(place).map(|it| it.information(it.best_factor()) / uses);
            Point { snr_db, bits, errors: errors.sum, ci_low, ci_high, gmi }
        };
        let points: Vec<Point> = all().enumerate().map(point).collect();
        let margin = |point: &Point| match point.gmi {
            Some(gmi) => target.allowed_loss() - (1.0 - gmi / bits as f64),
            None => (target.allowed_loss() / point.ber()).ln(),
        };
        Ok(Curve {
            needed: Needed::of(points.iter().map(|it| (it.snr_db, margin(it))).collect()),
            points,
            channels: self.channels,
            short_of_streams: self.short_of_streams,
            overflowed: self.overflowed,
        })
    }
}
