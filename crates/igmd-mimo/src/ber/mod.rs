//! The Monte Carlo study of bit errors.

mod interval;
mod tally;
pub(crate) mod traffic;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use igmd_engine::Backend;
use igmd_study::{Channels, SharedBackend, Subject};

use self::tally::Tally;
pub use self::tally::{Curve, Point};
use self::traffic::{Noise, Setting, Traffic};
use crate::chunk::{Chunk, monte_carlo};
use crate::error::Error;
use crate::link::{Cancel, Link, noise_amplitude};
use crate::planned::{LinkPlan, LostPower};
use crate::qam::Qam;
use crate::scheme::Scheme;
use crate::target::Target;

/// The schemes that are planned at one time, and share the drawing of their channels and traffic, have
/// matrices of about so many entries together.
const PLANNED_ENTRIES: usize = 1 << 12;

/// Sends random bits over each channel: modulated, precoded with the computed factors, through the
/// true H, with noise added, and detected.
///
/// The SNR is the total transmit power over the noise power at one receive antenna. All schemes,
/// SNRs and backends see the same bits and noise, and a seed gives the same counts on any number of
/// threads. A stream that a decomposition loses keeps its share of the power, and its bits are
/// guessed. The default rank tolerance
/// [drops the rounding errors of the channels' type](Backend::rank_tolerance_for). The [crate's example](crate) runs one.
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    qam: Qam,
    snr_db: Vec<f64>,
    vectors: usize,
    seed: u64,
    target: Target,
    cancel: Cancel,
    csi_error_db: Option<f64>,
}

impl Simulation {
    /// 32 symbol vectors for each channel at each of `snr_db`, with the seed 0. An infinite SNR
    /// means no noise, and no UCD can be designed for it.
    pub fn new(qam: Qam, snr_db: &[f64]) -> Self {
        let (snr_db, target, cancel) = (snr_db.to_vec(), Target::DEFAULT, Cancel::Hard);
        Self { qam, snr_db, vectors: 32, seed: 0, target, cancel, csi_error_db: None }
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

    /// Sets the bit error rate for which each curve has the [SNR that it needs](Curve::needed): from
    /// 10⁻⁹ to 0.2, and by default 10⁻³. It replaces a code rate.
    #[must_use]
    pub fn target_ber(self, target_ber: f64) -> Self {
        Self { target: Target::Ber(target_ber), ..self }
    }

    /// Also measures each point's [`gmi`](Point::gmi). The SNR that a curve needs is then that at which
    /// `gmi` is this part of the bits sent, so that a good code of this rate works. The rate must be
    /// from 0.01 to 0.99.
    #[must_use]
    pub fn code_rate(self, code_rate: f64) -> Self {
        Self { target: Target::CodeRate(code_rate), ..self }
    }

    /// Sets what V-BLAST feeds back.
    #[must_use]
    pub fn cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Gives the transmitter H + E, where E has Gaussian entries whose power is so many dB above 1.
    ///
    /// The receiver knows the true channel behind the precoder, and is fitted to that in f64. A
    /// zero-forcing scheme stays one, so a vanishing error gives the results of a perfect channel.
    #[must_use]
    pub fn csi_error(self, power_db: f64) -> Self {
        Self { csi_error_db: Some(power_db), ..self }
    }

    /// A curve for each of `schemes`, decomposed in the arithmetic of `subject`; the link itself is
    /// in f64. Channels that hold NaN or infinity are skipped. Runs on the current rayon pool, and
    /// tells `progress` of each group of channels done.
    ///
    /// # Errors
    ///
    /// No usable channels, no vectors, a bad SNR, target or CSI error, a method that is invalid for the shape, or [`Error::JointReceiver`].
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
        let ((rows, cols), mut streams) = (channels.shape(), 0);
        for scheme in schemes {
            streams = streams.max(scheme.method.streams_for(rows, cols)?);
        }
        self.check(schemes)?;
        if channels.count() == 0 {
            return Err(Error::NoChannels);
        }
        let &Self { seed, qam, vectors, cancel, .. } = self;
        let setting = Setting { seed, qam, vectors, streams, noise: Noise::OnAntennas, cancel };
        let entries = rows.max(streams).saturating_mul(cols.max(streams));
        let passes = schemes.chunks(PLANNED_ENTRIES.div_ceil(entries.max(64)));

        let (done, all) = (AtomicUsize::new(0), passes.len());
        let progress = |count| {
            let before = done.fetch_add(count, Ordering::Relaxed);
            progress((before + count) / all - before / all);
        };
        let mut curves = Vec::new();
        for schemes in passes {
            let plan = |scheme| LinkPlan::new(scheme, backend, channels, qam, LostPower::Wasted);
            let planned = schemes.iter().map(plan).collect::<Result<Vec<_>, _>>()?;
            curves.extend(self.curves(&planned, channels, setting, &progress)?);
        }
        Ok(curves)
    }

    /// Finds before any work what is wrong with the options, or with `schemes` in themselves.
    ///
    /// # Errors
    ///
    /// No vectors, a bad SNR, target or CSI error, or [`Error::JointReceiver`].
    pub fn check(&self, schemes: &[Scheme]) -> Result<(), Error> {
        if !schemes.iter().all(|it| it.keeps_users_apart(it.transceiver)) {
            return Err(Error::JointReceiver);
        }
        self.target.check()?;
        if let Some(db) = self.csi_error_db.filter(|db| db.is_nan() || *db >= 6000.0) {
            return Err(Error::CsiError(db));
        }
        match self.snr_db.iter().find(|snr| !(-100.0..).contains(*snr)) {
            Some(&snr) => Err(Error::Snr(snr)),
            None if self.vectors == 0 => Err(Error::NoVectors),
            None => Ok(()),
        }
    }

    fn curves(
        &self,
        planned: &[LinkPlan<'_>],
        channels: &dyn Channels,
        setting: Setting,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<Curve>, Error> {
        let size = planned.iter().map(LinkPlan::chunk_size).fold(1, usize::max);
        let size = size.min(setting.most_channels(channels.shape()));
        let empty: Vec<_> = planned.iter().map(|it| Tally::new(self, it)).collect();
        let tallies = monte_carlo(channels, size, progress, empty, |chunk, tallies| {
            let draw = |(place, h)| Ok((place, Traffic::new(setting, chunk.first + place, h)?));
            let traffic = chunk.usable().map(draw).collect::<Result<Vec<_>, Error>>()?;
            let estimate =
                self.csi_error_db.map(|db| chunk.estimated(noise_amplitude(-db), self.seed));
            let known = estimate.as_ref().unwrap_or(chunk);
            planned
                .iter()
                .zip(tallies)
                .try_for_each(|(it, tally)| self.tally(it, known, &traffic, tally))
        })?;
        tallies.iter().map(Tally::curve).collect()
    }

    /// One scheme on one chunk, whose channels the transmitter takes to be `known`. Each usable channel has
    /// its place and its `traffic`.
    fn tally(
        &self,
        planned: &LinkPlan<'_>,
        known: &Chunk,
        traffic: &[(usize, Traffic<'_>)],
        tally: &mut Tally<'_>,
    ) -> Result<(), Error> {
        let (scheme, parts) = (planned.scheme, &tally.parts.clone());
        let noise: Vec<f64> = self.snr_db.iter().copied().map(noise_amplitude).collect();
        let fit = scheme.fit(self.csi_error_db.is_some());
        let bits = parts.iter().sum::<usize>() * self.qam.bits() as usize;
        // Each channel's errors, and whether it lost streams.
        let mut counts = vec![(Vec::new(), false); traffic.len()];
        for stretch in planned.stretches(noise.len()) {
            let links = planned.links(known, &self.snr_db[stretch.clone()])?;
            tally.overflowed += links.overflowed as u64;
            for ((place, traffic), (errors, lost)) in traffic.iter().zip(&mut counts) {
                let mut send = |link: Option<&Link>, points: Range<usize>| {
                    *lost |= link.is_none_or(|link| link.bits() < bits);
                    errors.extend(traffic.errors(
                        link,
                        parts,
                        &noise[points.clone()],
                        tally.ratios_at(points),
                    ));
                };
                match (fit, &links.each[*place]) {
                    (Some(fit), Some(link)) => stretch.clone().for_each(|at| {
                        send(
                            link.fitted(traffic.h, noise[at], fit, scheme.users()).as_ref(),
                            at..at + 1,
                        )
                    }),
                    (_, link) => send(link.as_ref(), stretch.clone()),
                }
            }
        }
        counts.iter().for_each(|(errors, lost)| tally.add(errors, *lost));
        Ok(())
    }
}
