//! The Monte Carlo study of bit errors.

mod interval;
mod tally;
pub(crate) mod traffic;

use igmd_core::Method;
use igmd_engine::Backend;
use igmd_engine::plumbing::{Job, plan};
use igmd_study::{Channels, SharedBackend, Subject, over_groups};

use self::tally::Tally;
pub use self::tally::{Curve, Point};
use self::traffic::{Noise, Traffic};
use crate::error::Error;
use crate::link::noise_amplitude;
use crate::qam::Qam;
use crate::scheme::{Group, Scheme};

/// Sends random bits over each channel: modulated, precoded with the computed factors, through the
/// true H, with noise added, and detected.
///
/// The SNR is the total transmit power over the noise power at one receive antenna. All schemes,
/// SNRs and backends see the same bits and noise, and a seed gives the same counts on any number of
/// threads. A stream that a decomposition loses keeps its share of the power, and its bits are
/// guessed. Unless a method sets the rank tolerance, that
/// [allows for the channels' type](Backend::rank_tolerance_for). The [crate's example](crate) runs one.
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    qam: Qam,
    snr_db: Vec<f64>,
    vectors: usize,
    seed: u64,
}

impl Simulation {
    /// 32 symbol vectors for each channel at each of `snr_db`, with the seed 0. An infinite SNR
    /// means no noise, and no UCD can be designed for it.
    pub fn new(qam: Qam, snr_db: &[f64]) -> Self {
        Self { qam, snr_db: snr_db.to_vec(), vectors: 32, seed: 0 }
    }

    /// Sets the symbol vectors that are sent over each channel.
    #[must_use]
    pub fn vectors(self, vectors: usize) -> Self {
        Self { vectors, ..self }
    }

    /// Sets the seed of the bits and the noise.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// A curve for each of `schemes`, decomposed in the arithmetic of `subject`; the link itself is
    /// in f64. Channels that hold NaN or infinity are skipped. Runs on the current rayon pool, and
    /// tells `progress` of each group of channels done.
    ///
    /// # Errors
    ///
    /// No usable channels, no vectors, a bad SNR, or a method that is invalid for the shape.
    pub fn run<B: SharedBackend>(
        &self,
        subject: &Subject<B>,
        channels: &dyn Channels,
        schemes: &[Scheme],
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<Curve>, Error> {
        self.run_on(&subject.into(), channels, schemes, progress)
    }

    /// [`run`](Self::run) on a backend of the engine.
    ///
    /// # Errors
    ///
    /// The same.
    pub fn run_on(
        &self,
        backend: &Backend,
        channels: &dyn Channels,
        schemes: &[Scheme],
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<Curve>, Error> {
        let (rows, cols) = channels.shape();
        let streams = schemes
            .iter()
            .map(|scheme| scheme.method.streams_for(rows, cols))
            .collect::<Result<Vec<_>, _>>()?;
        self.check(channels)?;
        let size = plan(backend, (rows, cols), Method::default())?.group_size();
        let noise: Vec<f64> = self.snr_db.iter().copied().map(noise_amplitude).collect();
        let empty = || vec![Tally::new(self.snr_db.len()); schemes.len()];
        let sent = (self.qam, self.vectors, streams.iter().copied().max().unwrap_or(0));

        let tally_group = |job: Job<'_>| -> Result<Vec<Tally>, Error> {
            let group = &Group::read(&job);
            let traffic = job.range.zip(group.matrices());
            let traffic: Vec<_> =
                traffic.map(|(index, h)| Traffic::new(self.seed, index, sent, h)).collect();
            let mut tallies = empty();
            for ((scheme, &streams), tally) in schemes.iter().zip(&streams).zip(&mut tallies) {
                // Each channel's errors, and whether it lost streams.
                let mut counts = vec![(Vec::new(), false); traffic.len()];
                tally.overflowed += scheme.links(
                    backend,
                    group,
                    (self.qam, &self.snr_db),
                    true,
                    &mut |place, points, link| {
                        let (Some(traffic), (errors, lost)) = (&traffic[place], &mut counts[place])
                        else {
                            return;
                        };
                        *lost |= link.as_ref().is_none_or(|link| link.streams() < streams);
                        errors.extend(traffic.errors(
                            link.as_ref(),
                            streams,
                            (Noise::OnAntennas, &noise[points]),
                        ));
                    },
                )? as u64;
                for ((errors, lost), _) in counts.iter().zip(&traffic).filter(|it| it.1.is_some()) {
                    tally.add(errors, *lost);
                }
            }
            Ok(tallies)
        };
        let mut tallies = empty();
        over_groups((channels, size), progress, tally_group, |more| {
            tallies.iter_mut().zip(&more).for_each(|(tally, more)| tally.merge(more));
        })?;

        let bits = |streams: usize| (self.vectors * streams) as u64 * u64::from(self.qam.bits());
        tallies
            .iter()
            .zip(streams)
            .map(|(tally, streams)| tally.curve(&self.snr_db, bits(streams)))
            .collect()
    }

    fn check(&self, channels: &dyn Channels) -> Result<(), Error> {
        match self.snr_db.iter().find(|snr| !(-100.0..).contains(*snr)) {
            Some(&snr) => Err(Error::Snr(snr)),
            None if self.vectors == 0 => Err(Error::NoVectors),
            None if channels.count() == 0 => Err(Error::NoChannels),
            None => Ok(()),
        }
    }
}
