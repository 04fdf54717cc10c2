//! The SNR that a design loses against the exact GMD in f64, with its 95% interval.

use igmd_core::Method;
use igmd_engine::Backend;
use igmd_study::Channels;

use super::rare::{Tail, most_expected};
use super::{Candidate, Requirement};
use crate::ber::traffic::{Noise, Setting, Traffic};
use crate::chunk::{Counts, monte_carlo};
use crate::error::{Error, backend_named};
use crate::gmi::Ratios;
use crate::link::{Cancel, Link, Transceiver, noise_amplitude};
use crate::planned::{LinkPlan, LostPower};
use crate::scheme::Scheme;

/// The interval is the jackknife's over so many stretches of channels. Neighbours in a file may be
/// alike, so the channels themselves would make it too narrow.
const BLOCKS: usize = 20;
/// Student's quantile for a two-sided 95% interval from those.
const T: f64 = 2.093;
/// The symbol vectors are as many as give this many errors at the target, and at least `VECTORS`.
const ERRORS: f64 = 3000.0;
const VECTORS: f64 = 16.0;
/// They are not raised beyond so many bits in all, which is ten times the work of a usual search.
const MOST_BITS: f64 = 5e7;
/// With a code every bit tells something, so that this many are enough.
const CODED_BITS: f64 = 5e5;
const FEWEST_ERRORS: f64 = 300.0;
/// With the errors in fewer channels, those that were not drawn could well decide otherwise.
const FEWEST_SHARING: f64 = 10.0;
/// The error floor is the rate at an SNR so far above the others, in dB.
const NOISELESS: f64 = 100.0;

/// Channels, bits and noise, and what the exact GMD makes of them.
pub(super) struct Trial<'a> {
    requirement: &'a Requirement,
    channels: &'a dyn Channels,
    seed: u64,
    pub vectors: usize,
    streams: usize,
    tail: Tail,
    /// Those around the target, and last one for the error floor.
    snr_db: Vec<f64>,
    /// The SNR that the exact GMD needs: without each block in turn, and last with all.
    exact: [f64; BLOCKS + 1],
}

#[derive(Clone)]
struct Errors {
    bits: [u64; BLOCKS],
    channels: usize,
    /// The channels that lost any stream, and the streams that they lost.
    failed: usize,
    lost_streams: usize,
    /// At each SNR, the wrong bits of each block, and last the sum of each channel's square.
    errors: Vec<[u128; BLOCKS + 1]>,
    /// With a code: for each block, at each SNR.
    ratios: [Vec<Ratios>; BLOCKS],
}

impl Counts for Errors {
    fn merge(&mut self, more: &Self) {
        self.bits.iter_mut().zip(more.bits).for_each(|(x, y)| *x += y);
        self.channels += more.channels;
        self.failed += more.failed;
        self.lost_streams += more.lost_streams;
        let errors = self.errors.as_flattened_mut().iter_mut();
        errors.zip(more.errors.as_flattened()).for_each(|(x, y)| *x += y);
        self.ratios.iter_mut().zip(&more.ratios).for_each(|(x, y)| x.merge(y));
    }
}

impl Errors {
    /// Each block's wrong bits at one SNR, or with a code the information that its bits lose.
    fn losses(&self, point: usize) -> [f64; BLOCKS] {
        if self.ratios[0].is_empty() {
            return std::array::from_fn(|block| self.errors[point][block] as f64);
        }
        let mut all = Ratios::default();
        self.ratios.iter().for_each(|block| all.merge(&block[point]));
        let s = all.best_factor();
        std::array::from_fn(|block| {
            self.bits[block] as f64 - self.ratios[block][point].information(s)
        })
    }
}

impl<'a> Trial<'a> {
    pub fn new(
        requirement: &'a Requirement,
        channels: &'a dyn Channels,
        seed: u64,
        progress: &dyn Fn(&Backend),
    ) -> Result<Self, Error> {
        let ((rows, cols), exact) = (channels.shape(), requirement.method(None));
        let streams = exact.streams_for(rows, cols)?;
        let bits = streams * requirement.qam.bits() as usize * channels.count();
        let (is_coded, allowed) =
            (requirement.target.is_coded(), requirement.target.allowed_loss());
        let (wanted, fewest) = if is_coded { (CODED_BITS, 1.0) } else { (0.0, VECTORS) };
        let wanted = (ERRORS / allowed).clamp(wanted, MOST_BITS);
        let vectors = (wanted / bits as f64).clamp(fewest, 10_000.0) as usize;
        if (vectors * bits) as f64 * allowed < FEWEST_ERRORS || channels.count() < BLOCKS {
            return Err(Error::TooFewChannels);
        }
        let (tail, snr_db) = (Tail::of(channels, streams), Vec::new());
        let mut trial =
            Self { requirement, channels, seed, vectors, streams, tail, snr_db, exact: [0.0; _] };

        let (f64, loss) = (backend_named("f64")?, requirement.max_loss);
        let path_loss = rough_path_loss_db(channels);
        let grids: [Vec<f64>; 3] = [
            (-5..=30).map(|step| 4.0 * f64::from(step) + path_loss).collect(),
            (-6..=6).map(|step| 0.5 * f64::from(step)).collect(),
            vec![-0.5, 0.0, 0.5 * loss, loss, 2.0 * loss, 4.0 * loss + 1.0],
        ];
        let mut sharing = 0.0;
        for offsets in grids {
            trial.snr_db = offsets.iter().map(|offset| trial.exact_snr_db() + offset).collect();
            trial.snr_db.push(trial.snr_db[offsets.len() - 1] + NOISELESS);
            progress(&f64);
            let counts = trial.count(&f64, &exact)?;
            let exact_snr_db = trial.needed(&counts)(0.0);
            trial.exact = exact_snr_db;
            if trial.exact_snr_db().is_infinite() {
                return Err(Error::TargetOutOfReach);
            }
            let errors = &counts.errors[1];
            sharing = (errors[..BLOCKS].iter().sum::<u128>() as f64).powi(2)
                / errors[BLOCKS].max(1) as f64;
        }
        if sharing < FEWEST_SHARING { Err(Error::TooFewChannels) } else { Ok(trial) }
    }

    pub fn exact_snr_db(&self) -> f64 {
        self.exact[BLOCKS]
    }

    /// Simulates a design, and fills in its loss, its failures and whether it meets the requirement.
    pub fn measure(&self, design: &mut Candidate) -> Result<(), Error> {
        let method = self.requirement.method(design.iteration.as_ref());
        let counts = self.count(&design.backend, &method)?;
        [design.loss_db, design.loss_ci_db] = self.loss(&design.backend, &counts);
        design.meets = self.affords([design.loss_db, design.loss_ci_db]);

        let (channels, bits) = (counts.channels as f64, counts.bits.iter().sum::<u64>() as f64);
        let noiseless = &counts.errors[self.snr_db.len() - 1][..BLOCKS];
        design.failed_share = counts.failed as f64 / channels;
        design.error_floor = noiseless.iter().sum::<u128>() as f64 / bits;
        // The errors are least certain if they all come from channels with half their bits wrong.
        design.error_floor_bound =
            most_expected(2.0 * channels * design.error_floor) / (2.0 * channels);
        Ok(())
    }

    /// Whether `method` meets the requirement in `backend`.
    pub fn meets(&self, backend: &Backend, method: &Method) -> Result<bool, Error> {
        Ok(self.affords(self.loss(backend, &self.count(backend, method)?)))
    }

    fn affords(&self, [loss, half_width]: [f64; 2]) -> bool {
        loss + half_width <= self.requirement.max_loss
    }

    /// The loss, and half the width of its interval. Both are infinite if the loss is far beyond
    /// what can be afforded.
    fn loss(&self, backend: &Backend, counts: &Errors) -> [f64; 2] {
        let needed_with = self.needed(counts);
        let needed = needed_with(0.0);
        let losses: Vec<f64> =
            needed.iter().zip(&self.exact).map(|(ours, exact)| ours - exact).collect();
        let (mean, blocks) = (losses[..BLOCKS].iter().sum::<f64>() / BLOCKS as f64, BLOCKS as f64);
        let squares: f64 = losses[..BLOCKS].iter().map(|loss| (loss - mean).powi(2)).sum();
        let sampling = T * (squares * (blocks - 1.0) / blocks).sqrt();

        // The jackknife knows only the failures that it has seen. Others would lose as many streams
        // as those, or else all. A lost stream gets half its bits wrong, and carries no information.
        let streams = (counts.lost_streams + self.streams) as f64 / (counts.failed + 1) as f64;
        let lost_share =
            self.tail.unseen_failures(backend) * streams / (counts.channels * self.streams) as f64;
        let harm = if self.requirement.target.is_coded() { lost_share } else { lost_share / 2.0 };
        let half_width = sampling.hypot(needed_with(harm)[BLOCKS] - needed[BLOCKS]);
        [losses[BLOCKS], if half_width.is_nan() { f64::INFINITY } else { half_width }]
    }

    /// Where the logarithm of the rate, with `harm` added to it, crosses the target, as for `exact`.
    fn needed(&self, counts: &Errors) -> impl Fn(f64) -> [f64; BLOCKS + 1] {
        let errors: Vec<_> = (0..self.snr_db.len() - 1).map(|point| counts.losses(point)).collect();
        move |harm| {
            std::array::from_fn(|left_out| {
                let kept = || (0..BLOCKS).filter(|&block| block != left_out);
                let bits: f64 = kept().map(|block| counts.bits[block] as f64).sum();
                let allowed = bits * self.requirement.target.allowed_loss();
                let excess = |point: usize| {
                    let errors =
                        kept().map(|block| errors[point][block]).sum::<f64>() + harm * bits;
                    (errors.max(allowed.min(1.0) / 2.0) / allowed).ln()
                };
                let Some(after) = (1..errors.len()).find(|&point| excess(point) <= 0.0) else {
                    return f64::INFINITY;
                };
                let (high, low, snr) =
                    (excess(after - 1), excess(after), &self.snr_db[after - 1..]);
                snr[0] + (snr[1] - snr[0]) * if high > low { high / (high - low) } else { 0.0 }
            })
        }
    }

    fn count(&self, backend: &Backend, method: &Method) -> Result<Errors, Error> {
        let (&Self { channels, seed, vectors, streams, .. }, qam) = (self, self.requirement.qam);
        let scheme = Scheme::new(method, Transceiver::Thp);
        let planned = LinkPlan::new(&scheme, backend, channels, qam, LostPower::Wasted)?;
        let noise: Vec<f64> = self.snr_db.iter().copied().map(noise_amplitude).collect();
        let setting =
            Setting { seed, qam, vectors, streams, noise: Noise::OnStreams, cancel: Cancel::Hard };
        let coded = if self.requirement.target.is_coded() { noise.len() } else { 0 };
        let empty = Errors {
            bits: [0; _],
            channels: 0,
            failed: 0,
            lost_streams: 0,
            errors: vec![[0; _]; noise.len()],
            ratios: std::array::from_fn(|_| vec![Ratios::default(); coded]),
        };
        // Merging the counts takes as long as sending over several small channels.
        let size = planned.chunk_size() * (128 / (channels.shape().0 * channels.shape().1)).max(1);
        let counts = monte_carlo(channels, size, &|_| (), empty, |chunk, counts| {
            let links = planned.links(chunk, &self.snr_db)?;
            for (place, h) in chunk.usable() {
                let (index, link) = (chunk.first + place, links.each[place].as_ref());
                let block = (index as u128 * BLOCKS as u128 / channels.count() as u128) as usize;
                counts.bits[block] += (vectors * streams) as u64 * u64::from(qam.bits());
                let lost = streams - link.map_or(0, Link::streams);
                counts.channels += 1;
                counts.failed += usize::from(lost > 0);
                counts.lost_streams += lost;
                let traffic = Traffic::new(setting, index, h)?;
                let errors = traffic.errors(link, &[streams], &noise, &mut counts.ratios[block]);
                for (sums, errors) in counts.errors.iter_mut().zip(errors) {
                    sums[block] += u128::from(errors);
                    sums[BLOCKS] += u128::from(errors).pow(2);
                }
            }
            Ok(())
        })?;
        if counts.bits == [0; BLOCKS] { Err(Error::NoUsableChannel) } else { Ok(counts) }
    }
}

/// To the nearest 40 dB, from the largest entry of some of the channels.
fn rough_path_loss_db(channels: &dyn Channels) -> f64 {
    let some = (0..channels.count()).step_by(channels.count().div_ceil(256));
    let sizes = some.flat_map(|index| channels.entries(index..index + 1)).map(|z| z.norm());
    sizes
        .filter(|it| it.is_normal())
        .reduce(f64::max)
        .map_or(0.0, |it| -40.0 * (it.log10() / 2.0).round())
}

#[cfg(test)]
mod tests;
