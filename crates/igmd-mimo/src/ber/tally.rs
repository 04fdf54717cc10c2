//! From counts of errors to curves.

use std::ops::Range;

use super::Simulation;
use super::interval::Errors;
use crate::chunk::Counts;
use crate::error::Error;
use crate::gmi::Ratios;
use crate::link::Cancel;
use crate::planned::LinkPlan;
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
    /// For one user with a code and [ideal cancellation](crate::Cancel::Ideal): the SNR at which every stream
    /// can carry a codeword of its own at the code rate. `needed` pools the streams.
    pub needed_by_weakest: Option<Needed>,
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
    /// For one user with [ideal cancellation](crate::Cancel::Ideal), it is that of the weakest stream. With bit loading,
    /// that is scaled to the bits of the nominal constellation.
    pub weakest_gmi: Option<f64>,
    /// `weakest_gmi` over the bits that this user or stream is sent: the highest code rate that works for all.
    pub weakest_code_rate: Option<f64>,
}

impl Point {
    /// The bit error rate.
    pub fn ber(&self) -> f64 {
        self.errors as f64 / self.bits as f64
    }
}

/// What has a codeword of its own.
#[derive(Clone, Copy, PartialEq)]
enum Split {
    Users,
    /// Those of one user.
    Streams,
}

#[derive(Clone)]
pub struct Tally<'a> {
    simulation: &'a Simulation,
    is_fitted: bool,
    channels: u64,
    short_of_streams: u64,
    pub overflowed: u64,
    /// At each SNR.
    errors: Vec<Errors>,
    /// The streams of each part that is counted alone.
    pub parts: Vec<usize>,
    split: Split,
    /// At each SNR, for each part.
    of_parts: Vec<u64>,
    /// Likewise, if there is a code.
    ratios: Vec<Ratios>,
}

impl<'a> Tally<'a> {
    pub fn new(simulation: &'a Simulation, LinkPlan { scheme, users, .. }: &LinkPlan<'_>) -> Self {
        let (points, is_coded) = (simulation.snr_db.len(), simulation.target.is_coded());
        let decodes_each = simulation.cancel == Cancel::Ideal && is_coded;
        let (split, parts) = match decodes_each && scheme.users().is_empty() {
            true => (Split::Streams, vec![1; users[0]]),
            false => (Split::Users, users.clone()),
        };
        Self {
            simulation,
            is_fitted: scheme.fit(simulation.csi_error_db.is_some()).is_some(),
            channels: 0,
            short_of_streams: 0,
            overflowed: 0,
            errors: vec![Errors::default(); points],
            of_parts: vec![0; points * parts.len()],
            ratios: vec![Ratios::default(); if is_coded { points * parts.len() } else { 0 }],
            parts,
            split,
        }
    }

    pub fn add(&mut self, errors: &[u64], lost_streams: bool) {
        self.channels += 1;
        self.short_of_streams += u64::from(lost_streams);
        for (ours, counts) in self.errors.iter_mut().zip(errors.chunks(self.parts.len())) {
            ours.add(Errors::of(counts.iter().sum()));
        }
        self.of_parts.iter_mut().zip(errors).for_each(|(ours, theirs)| *ours += theirs);
    }

    /// Those of each part at these SNRs. Without a code there are none.
    pub fn ratios_at(&mut self, points: Range<usize>) -> &mut [Ratios] {
        let parts = self.parts.len();
        self.ratios.get_mut(points.start * parts..points.end * parts).unwrap_or_default()
    }

    pub fn curve(&self) -> Result<Curve, Error> {
        if self.channels == 0 {
            return Err(Error::NoUsableChannel);
        }
        let &Simulation { ref snr_db, target, vectors, .. } = self.simulation;
        let points: Vec<_> = (0..snr_db.len()).map(|at| self.point(at)).collect();
        let uses = (vectors as u64 * self.channels) as f64;
        let needed = |code_rate: &dyn Fn(&Point) -> Option<f64>| {
            Needed::of(
                points.iter().map(|it| (it.snr_db, margin(it, code_rate(it), target))).collect(),
            )
        };
        let weakest = needed(&|it| it.weakest_code_rate);
        let (needed, needed_by_weakest) = match self.split {
            Split::Users => (weakest, None),
            Split::Streams => (needed(&|it| Some(it.gmi? * uses / it.bits as f64)), Some(weakest)),
        };
        let &Self { channels, short_of_streams, overflowed, is_fitted, .. } = self;
        Ok(Curve {
            points,
            needed,
            needed_by_weakest,
            channels,
            short_of_streams,
            overflowed,
            is_fitted,
        })
    }

    /// The point at this `place` of the SNRs.
    fn point(&self, place: usize) -> Point {
        let Simulation { snr_db, qam, .. } = self.simulation;
        let vectors = self.simulation.vectors as u64;
        let bits_of = |streams: usize| streams as u64 * u64::from(qam.bits());
        let (bits_per_channel, uses) =
            (vectors * bits_of(self.parts.iter().sum()), (vectors * self.channels) as f64);
        let (bits, errors) = (self.channels * bits_per_channel, self.errors[place].sum);
        let interval = |errors: &Errors| errors.interval(self.channels, bits_per_channel);
        let (ci_low, mut ci_high) = interval(&self.errors[place]);
        if errors == 0 {
            // Less noise makes no more errors, so a bound at a lower SNR holds here too.
            let noisier = snr_db.iter().zip(&self.errors).filter(|(snr, _)| **snr < snr_db[place]);
            ci_high = noisier.map(|(_, errors)| interval(errors).1).fold(ci_high, f64::min);
        }
        let own = place * self.parts.len()..(place + 1) * self.parts.len();
        let ratios = self.ratios.get(own.clone()).unwrap_or_default();
        let rates: Vec<(f64, f64)> = ratios
            .iter()
            .filter(|it| it.bits > 0)
            .map(|it| (it.most_information() / uses, it.bits as f64 / uses))
            .collect();
        let shares = rates.iter().map(|&(gmi, bits)| (gmi, gmi / bits));
        let (mut weakest_gmi, weakest_code_rate) =
            shares.min_by(|x, y| x.1.total_cmp(&y.1)).unzip();
        let (gmi, weakest_ber) = match self.split {
            Split::Users => {
                let ber = |(&errors, &streams)| errors as f64 / (uses * bits_of(streams) as f64);
                let bers = self.of_parts[own].iter().zip(&self.parts).map(ber);
                (rates.iter().map(|it| it.0).reduce(|x, y| x + y), bers.fold(0.0, f64::max))
            }
            Split::Streams => {
                weakest_gmi = weakest_code_rate.map(|rate| rate * bits_of(1) as f64);
                let mut pooled = Ratios::default();
                ratios.iter().for_each(|it| pooled.merge(it));
                (Some(pooled.most_information() / uses), errors as f64 / bits as f64)
            }
        };
        let snr_db = snr_db[place];
        Point {
            snr_db,
            bits,
            errors,
            ci_low,
            ci_high,
            gmi,
            weakest_ber,
            weakest_gmi,
            weakest_code_rate,
        }
    }
}

/// By how much a `point` meets the target. With a code, it allows this `code_rate`.
fn margin(point: &Point, code_rate: Option<f64>, target: Target) -> f64 {
    let expected = target.allowed_loss() * point.bits as f64;
    match code_rate {
        Some(rate) => target.allowed_loss() - (1.0 - rate),
        // Without errors, the target is met only if it would have given a few.
        None if point.errors == 0 && expected < 3.0 => (expected / 3.0).ln(),
        None => (target.allowed_loss() / point.weakest_ber).ln(),
    }
}

impl Counts for Tally<'_> {
    fn merge(&mut self, other: &Self) {
        self.channels += other.channels;
        self.short_of_streams += other.short_of_streams;
        self.overflowed += other.overflowed;
        self.errors.iter_mut().zip(&other.errors).for_each(|(ours, &theirs)| ours.add(theirs));
        self.of_parts.iter_mut().zip(&other.of_parts).for_each(|(ours, theirs)| *ours += theirs);
        self.ratios.merge(&other.ratios);
    }
}
