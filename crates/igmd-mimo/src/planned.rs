//! A scheme, planned for one backend and shape: from a chunk of channels to their links.

use std::ops::Range;

use igmd_core::{Gmd, Matrix, Method, Ucd};
use igmd_engine::plumbing::{Factors, Job, Mode, plan};
use igmd_engine::{Backend, Channels, Plan};

use crate::chunk::Chunk;
use crate::error::Error;
use crate::link::{Link, Shares, Transceiver};
use crate::qam::Qam;
use crate::scheme::{Precoder, Scheme};

/// What becomes of the power of a stream that a GMD loses.
#[derive(Clone, Copy)]
pub(crate) enum LostPower {
    Wasted,
    Shared,
}

pub(crate) struct LinkPlan<'a> {
    pub scheme: &'a Scheme,
    /// The streams of each user, or else of the one receiver.
    pub users: Vec<usize>,
    qam: Qam,
    lost_power: LostPower,
    transmitter: Transmitter,
}

enum Transmitter {
    /// The same for all channels.
    Fixed(Link),
    Precoded(Plan),
    /// A UCD with THP is the dual of one with V-BLAST, for Hᴴ.
    Dual(Plan),
}

/// The links of a chunk.
pub(crate) struct Links {
    /// `None` where the decomposition left nothing.
    pub each: Vec<Option<Link>>,
    /// The channels that overflowed a word of a fixed-point backend.
    pub overflowed: usize,
}

impl<'a> LinkPlan<'a> {
    /// Unless the scheme's method has a rank tolerance, it gets one that allows for the type of `channels`.
    pub fn new(
        scheme: &'a Scheme,
        backend: &Backend,
        channels: &dyn Channels,
        qam: Qam,
        lost_power: LostPower,
    ) -> Result<Self, Error> {
        let shape @ (rows, cols) = channels.shape();
        let streams = scheme.method.streams_for(rows, cols)?;
        let users = if scheme.users().is_empty() { vec![streams] } else { scheme.users().to_vec() };
        let method = for_type_of(channels, backend, &scheme.method);
        let is_dual =
            scheme.is_ucd() && scheme.transceiver == Transceiver::Thp && scheme.users().is_empty();
        let transmitter = match scheme.precoder {
            Precoder::None => {
                Transmitter::Fixed(Link::unprecoded(scheme.transceiver, qam, shape, streams)?)
            }
            _ if is_dual => Transmitter::Dual(plan(backend, (cols, rows), method)?),
            _ => Transmitter::Precoded(plan(backend, shape, method)?),
        };
        Ok(Self { scheme, users, qam, lost_power, transmitter })
    }

    /// How many channels fill the backend's lanes.
    pub fn chunk_size(&self) -> usize {
        match &self.transmitter {
            Transmitter::Fixed(_) => 1,
            Transmitter::Precoded(plan) | Transmitter::Dual(plan) => plan.group_size(),
        }
    }

    /// The stretches of a list of so many SNRs that share their links. A UCD is designed anew for each SNR.
    pub fn stretches(&self, points: usize) -> impl Iterator<Item = Range<usize>> {
        let (count, length) = if self.scheme.is_ucd() { (points, 1) } else { (1, points) };
        (0..count).map(move |first| first..first + length)
    }

    /// The links for one of the [`stretches`](Self::stretches), which has these SNRs.
    pub fn links(&self, chunk: &Chunk, snr_db: &[f64]) -> Result<Links, Error> {
        let (plan, channels) = match &self.transmitter {
            Transmitter::Fixed(link) => {
                return Ok(Links { each: vec![Some(link.clone()); chunk.count()], overflowed: 0 });
            }
            Transmitter::Precoded(plan) => (plan, chunk),
            Transmitter::Dual(plan) => (plan, &chunk.adjoints()),
        };
        let snr_db = if self.scheme.is_ucd() { snr_db } else { &[] };
        let results = plan.decompose(Job { snr_db, ..Job::new(channels) }, Mode::Keep)?;
        let link = |place| match results.get(place) {
            Ok(factors) => Ok(self.link(&factors, snr_db).ok()),
            Err(error @ igmd_core::Error::Snr(_)) => Err(error),
            Err(_) => Ok(None),
        };
        let each = (0..chunk.count()).map(link).collect::<Result<_, _>>()?;
        Ok(Links { each, overflowed: results.overflowed() })
    }

    fn link(&self, factors: &Factors<'_>, snr_db: &[f64]) -> Result<Link, Error> {
        let &Self { scheme: &Scheme { transceiver, precoder, .. }, qam, .. } = self;
        let [q, r, s] =
            factors.scales().map(|(it, [first, second])| it.map(|x| x * first * second));
        let mut gmd = Gmd::new(q, r, s, factors.outcome);
        gmd.exponent = 0;
        if self.scheme.is_ucd() {
            let dual_snr_db = matches!(self.transmitter, Transmitter::Dual(_)).then(|| snr_db[0]);
            let ucd = Ucd::new(gmd, factors.sinr.to_vec());
            return match precoder {
                Precoder::Regularized => Link::regularized(qam, &ucd),
                _ => Link::on_ucd(transceiver, qam, &ucd, dual_snr_db),
            };
        }
        let count = match self.lost_power {
            LostPower::Wasted => gmd.r.cols(),
            LostPower::Shared => gmd.rank,
        };
        let shares = match precoder {
            Precoder::BitLoaded => Shares::Loaded(count),
            Precoder::Factors if self.scheme.users().is_empty() => Shares::Equal(count),
            _ => Shares::Inverse,
        };
        let Gmd { q, r, s, .. } = gmd.as_ref().cut_to_rank(|&x| x);
        let link = Link::with_shares(transceiver, qam, [&q, &r, &s].map(Matrix::as_ref), shares)?;
        Ok(if precoder == Precoder::Inverse { link.inverted() } else { link })
    }
}

/// `method`, with a rank tolerance that allows for the type of `channels` unless it has its own.
pub(crate) fn for_type_of(channels: &dyn Channels, backend: &Backend, method: &Method) -> Method {
    match backend.rank_tolerance_for(method, channels) {
        Some(tolerance) => method.clone().rank_tolerance(tolerance),
        None => method.clone(),
    }
}
