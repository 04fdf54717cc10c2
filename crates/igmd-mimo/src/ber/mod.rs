//! The Monte Carlo study of bit errors.

mod interval;
mod tally;
pub(crate) mod traffic;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use igmd_core::Method;
use igmd_engine::Backend;
use igmd_engine::plumbing::{Job, plan};
use igmd_study::{Channels, SharedBackend, Subject, over_groups};

use self::tally::Tally;
pub use self::tally::{Curve, Point};
use self::traffic::{Noise, Setting, Traffic};
use crate::error::Error;
use crate::group::Group;
use crate::link::{Cancel, Link, noise_amplitude};
use crate::qam::Qam;
use crate::scheme::{Scheme, streams_of_users};
use crate::target::Target;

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
        let (rows, cols) = channels.shape();
        let users = schemes
            .iter()
            .map(|it| streams_of_users(&it.method, (rows, cols)))
            .collect::<Result<Vec<_>, _>>()?;
        if !schemes.iter().all(Scheme::keeps_users_apart) {
            return Err(Error::JointReceiver);
        }
        self.check(channels)?;
        let size = plan(backend, (rows, cols), Method::default())?.group_size();
        let &Self { seed, qam, vectors, cancel, target, .. } = self;
        let most = users.iter().map(|it| it.iter().sum()).max().unwrap_or(0);
        let setting =
            Setting { seed, qam, vectors, streams: most, noise: Noise::OnAntennas, cancel };

        // Tallies are too large to wait for their turn, and their order does not matter.
        let tallies = Mutex::new(
            users.iter().map(|it| Tally::new(self.snr_db.len(), it, target)).collect::<Vec<_>>(),
        );
        let tally_group = |job: Job<'_>| -> Result<(), Error> {
            let (group, first) = (&Group::read(&job), job.range.start);
            let traffic = job.range.zip(group.matrices());
            let traffic: Vec<_> =
                traffic.map(|(index, h)| Traffic::new(setting, index, h)).collect();
            let estimate =
                self.csi_error_db.map(|db| group.estimated(noise_amplitude(-db), seed, first));
            for (place, scheme) in schemes.iter().enumerate() {
                let known = estimate.as_ref().unwrap_or(group);
                let tally = self.tally(backend, (scheme, &users[place]), known, &traffic)?;
                tallies.lock().unwrap_or_else(PoisonError::into_inner)[place].merge(&tally);
            }
            Ok(())
        };
        over_groups((channels, size), progress, tally_group, |()| ())?;

        let tallies = tallies.into_inner().unwrap_or_else(PoisonError::into_inner);
        tallies.iter().map(|it| it.curve(&self.snr_db, target, qam, vectors as u64)).collect()
    }

    /// One scheme on one group, whose channels the transmitter takes to be `known`.
    fn tally(
        &self,
        backend: &Backend,
        (scheme, users): (&Scheme, &[usize]),
        known: &Group,
        traffic: &[Option<Traffic<'_>>],
    ) -> Result<Tally, Error> {
        let noise: Vec<f64> = self.snr_db.iter().copied().map(noise_amplitude).collect();
        let mut tally = Tally::new(noise.len(), users, self.target);
        let streams: usize = users.iter().sum();
        // Each channel's errors, and whether it lost streams.
        let mut counts = vec![(Vec::new(), false); traffic.len()];
        let (fit, bits) =
            (scheme.fit(self.csi_error_db.is_some()), streams * self.qam.bits() as usize);
        let overflowed = scheme.links(
            backend,
            known,
            (self.qam, &self.snr_db),
            true,
            &mut |place, points, link| {
                let (Some(traffic), (errors, lost)) = (&traffic[place], &mut counts[place]) else {
                    return;
                };
                let mut send = |link: Option<Link>, points: Range<usize>| {
                    *lost |= link.as_ref().is_none_or(|link| link.bits() < bits);
                    let ratios = tally
                        .ratios
                        .get_mut(points.start * users.len()..points.end * users.len())
                        .unwrap_or_default();
                    errors.extend(traffic.errors(link.as_ref(), users, &noise[points], ratios));
                };
                match (fit, link) {
                    (Some(fit), Some(link)) => {
                        points.for_each(|at| {
                            send(link.fitted(traffic.h, noise[at], fit, scheme.users()), at..at + 1)
                        });
                    }
                    (_, link) => send(link, points),
                }
            },
        )?;
        tally.overflowed = overflowed as u64;
        for ((errors, lost), _) in counts.iter().zip(traffic).filter(|it| it.1.is_some()) {
            tally.add(errors, *lost);
        }
        Ok(tally)
    }

    fn check(&self, channels: &dyn Channels) -> Result<(), Error> {
        self.target.check()?;
        if let Some(db) = self.csi_error_db.filter(|db| db.is_nan() || *db >= 6000.0) {
            return Err(Error::CsiError(db));
        }
        match self.snr_db.iter().find(|snr| !(-100.0..).contains(*snr)) {
            Some(&snr) => Err(Error::Snr(snr)),
            None if self.vectors == 0 => Err(Error::NoVectors),
            None if channels.count() == 0 => Err(Error::NoChannels),
            None => Ok(()),
        }
    }
}
