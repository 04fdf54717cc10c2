//! From counts of errors to rates with confidence intervals.

use crate::error::Error;

/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.959_963_984_540_054;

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
}

/// The bit errors at one SNR.
///
/// Errors cluster in the weak channels, so the bits are not independent trials. The 95% interval
/// is Wilson's, for as many independent bits as would give the variance seen between channels. A
/// point without errors shows no variance, and borrows the clustering of the nearest SNR that has
/// errors; if none has, each channel counts as one trial.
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
}

impl Point {
    /// The bit error rate.
    pub fn ber(&self) -> f64 {
        self.errors as f64 / self.bits as f64
    }
}

/// Integer sums, so that the order of adding does not matter.
#[derive(Clone)]
pub struct Tally {
    channels: u64,
    short_of_streams: u64,
    /// At each SNR, the sum over channels of the errors and of their squares.
    moments: Vec<(u64, u128)>,
}

impl Tally {
    pub fn new(points: usize) -> Self {
        Self { channels: 0, short_of_streams: 0, moments: vec![(0, 0); points] }
    }

    pub fn add(&mut self, errors: &[u64], lost_streams: bool) {
        self.channels += 1;
        self.short_of_streams += u64::from(lost_streams);
        for ((sum, squares), &errors) in self.moments.iter_mut().zip(errors) {
            *sum += errors;
            *squares += u128::from(errors).pow(2);
        }
    }

    pub fn merge(mut self, other: &Self) -> Self {
        self.channels += other.channels;
        self.short_of_streams += other.short_of_streams;
        for (ours, theirs) in self.moments.iter_mut().zip(&other.moments) {
            *ours = (ours.0 + theirs.0, ours.1 + theirs.1);
        }
        self
    }

    pub fn curve(&self, snr_db: &[f64], bits_per_channel: u64) -> Result<Curve, Error> {
        if self.channels == 0 {
            return Err(Error::NoUsableChannel);
        }
        let bits = self.channels * bits_per_channel;
        let with_errors =
            || snr_db.iter().zip(&self.moments).filter(|(_, (errors, _))| *errors > 0);
        let point = |(&snr_db, &(errors, squares)): (&f64, &(u64, u128))| {
            let nearest =
                with_errors().min_by(|x, y| (x.0 - snr_db).abs().total_cmp(&(y.0 - snr_db).abs()));
            let moments = if errors > 0 {
                Some((errors, squares))
            } else {
                nearest.map(|(_, &moments)| moments)
            };
            let clustering = moments.map_or(bits_per_channel as f64, |moments| {
                self.design_effect(moments, bits_per_channel)
            });
            let (ci_low, ci_high) = wilson(errors as f64 / bits as f64, bits as f64 / clustering);
            Point { snr_db, bits, errors, ci_low, ci_high }
        };
        Ok(Curve {
            points: snr_db.iter().zip(&self.moments).map(point).collect(),
            channels: self.channels,
            short_of_streams: self.short_of_streams,
        })
    }

    /// The variance of a channel's errors, over what independent bits would give.
    fn design_effect(&self, (errors, squares): (u64, u128), bits_per_channel: u64) -> f64 {
        let (channels, bits) = (self.channels as f64, bits_per_channel as f64);
        let mean = errors as f64 / channels;
        let variance = (squares as f64 - channels * mean * mean) / (channels - 1.0);
        // One channel gives 0/0, which `max` turns into 1: the interval is then for that channel.
        (variance / (mean * (1.0 - mean / bits))).max(1.0).min(bits)
    }
}

fn wilson(rate: f64, trials: f64) -> (f64, f64) {
    let widening = Z * Z / trials;
    let high = (rate + widening / 2.0 + (widening * (rate * (1.0 - rate) + widening / 4.0)).sqrt())
        / (1.0 + widening);
    // The two ends are the roots of a quadratic, so their product is known.
    (rate * rate / ((1.0 + widening) * high), high.min(1.0))
}
