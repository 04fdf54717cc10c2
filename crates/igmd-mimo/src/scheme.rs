//! From a group of channels to the links that a backend builds on them.

use igmd_core::{FactorSet, Gmd, Matrix, Method, Ucd};
use igmd_engine::plumbing::Factors;
use igmd_engine::{Backend, Channels};

use crate::error::Error;
use crate::group::{Group, Visit};
use crate::link::{Fit, Link, Shares, Transceiver};
use crate::qam::Qam;

/// A decomposition and the link that is built on it.
///
/// ```
/// use igmd_core::{Exact, Igmd, Init, Omega};
/// use igmd_mimo::{Scheme, Transceiver::Vblast};
///
/// let gmd_linear = Scheme::new(Exact::paired(), Vblast).linear();
/// let mmse_vblast = Scheme::new(Exact::auto(), Vblast).unprecoded();
/// let mmse_linear = mmse_vblast.linear();
/// let svd_loaded = Scheme::new(Igmd::new(Init::Svd, Omega::Geometric).sweeps(0), Vblast).bit_loaded();
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Scheme {
    pub(crate) method: Method,
    transceiver: Transceiver,
    precoder: Precoder,
    is_linear: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Precoder {
    Factors,
    BitLoaded,
    Inverse,
    None,
}

impl Scheme {
    /// `transceiver` on the factors from `method`. An [`Mmse`](igmd_core::Mmse) is designed anew at
    /// each SNR of a study, in place of its own. A GMD for [several users](igmd_core::Exact::users) takes THP,
    /// and sends each stream with the power that gives all one SINR.
    pub fn new(method: impl Into<Method>, transceiver: Transceiver) -> Self {
        let method = method.into().factors(FactorSet::Qrs);
        Self { method, transceiver, precoder: Precoder::Factors, is_linear: false }
    }

    /// Sends each stream from one of the first antennas, at equal power. The method then only sets
    /// how many. V-BLAST cancels by MMSE, and decides the strongest stream first.
    #[must_use]
    pub fn unprecoded(self) -> Self {
        Self { precoder: Precoder::None, ..self }
    }

    /// Sends as many bits in all, but deals them by R's diagonal: from 0 to 12 to a stream, with the
    /// power that gives all received constellations one distance. It has no effect on a UCD.
    #[must_use]
    pub fn bit_loaded(self) -> Self {
        Self { precoder: Precoder::BitLoaded, ..self }
    }

    /// Sends through the inverse of R as well, at unit power, so that nothing is left to cancel. On a QR
    /// start for [several users](igmd_core::Exact::users) that is channel inversion. It has no effect on a UCD.
    #[must_use]
    pub fn inverted(self) -> Self {
        Self { precoder: Precoder::Inverse, ..self }
    }

    /// Replaces V-BLAST by the unbiased linear MMSE receiver.
    #[must_use]
    pub fn linear(self) -> Self {
        Self { is_linear: true, ..self }
    }

    pub(crate) fn users(&self) -> &[usize] {
        igmd_core::plumbing::users(&self.method)
    }

    /// Whether no receiver needs another user's signal.
    pub(crate) fn keeps_users_apart(&self) -> bool {
        let is_gmd = !matches!(self.method, Method::Mmse(_));
        self.users().is_empty()
            || (self.precoder == Precoder::Inverse && is_gmd)
            || (self.precoder == Precoder::Factors && self.transceiver == Transceiver::Thp)
    }

    /// How the receiver is fitted to the true channel, unless it comes from the factors.
    pub(crate) fn fit(&self, has_csi_error: bool) -> Option<Fit> {
        match self.method {
            _ if self.is_linear => Some(Fit::Linear),
            _ if self.precoder == Precoder::None => Some(Fit::Sorted),
            Method::Mmse(_) => has_csi_error.then_some(Fit::Mmse),
            _ => has_csi_error.then_some(Fit::ZeroForcing),
        }
    }

    /// Visits every channel at every SNR. A stream that a GMD loses `keeps_its_share` of the power,
    /// or leaves it to the others. Returns how many channels overflowed.
    pub(crate) fn links(
        &self,
        backend: &Backend,
        group: &Group,
        (qam, snr_db): (Qam, &[f64]),
        keeps_its_share: bool,
        visit: Visit<'_, Link>,
    ) -> Result<usize, Error> {
        if self.precoder == Precoder::None {
            let shape @ (rows, cols) = group.shape();
            let streams = self.method.streams_for(rows, cols)?;
            let link = Link::unprecoded(self.transceiver, qam, shape, streams)?;
            (0..group.count()).for_each(|place| visit(place, 0..snr_db.len(), Some(link.clone())));
            return Ok(0);
        }
        let is_dual = self.users().is_empty()
            && matches!((&self.method, self.transceiver), (Method::Mmse(_), Transceiver::Thp));
        let adjoints = is_dual.then(|| group.adjoints());
        let link = |factors: Factors<'_>, point: usize| {
            let [q, r, s] =
                factors.scales().map(|(it, [first, second])| it.map(|x| x * first * second));
            let mut gmd = Gmd::new(q, r, s, factors.outcome);
            gmd.exponent = 0;
            if !factors.sinr.is_empty() {
                let ucd = Ucd::new(gmd, factors.sinr.to_vec());
                return Link::on_ucd(self.transceiver, qam, &ucd, is_dual.then(|| snr_db[point]))
                    .ok();
            }
            let count = if keeps_its_share { gmd.r.cols() } else { gmd.rank };
            let shares = match self.precoder {
                Precoder::BitLoaded => Shares::Loaded(count),
                Precoder::Factors if self.users().is_empty() => Shares::Equal(count),
                _ => Shares::Inverse,
            };
            let Gmd { q, r, s, .. } = gmd.as_ref().cut_to_rank(|&x| x);
            let link =
                Link::with_shares(self.transceiver, qam, [&q, &r, &s].map(Matrix::as_ref), shares)
                    .ok()?;
            Some(if self.precoder == Precoder::Inverse { link.inverted() } else { link })
        };
        adjoints.as_ref().unwrap_or(group).decompose((backend, &self.method), snr_db, link, visit)
    }
}

/// The streams of each user, or else of the one receiver.
pub(crate) fn streams_of_users(
    method: &Method,
    (rows, cols): (usize, usize),
) -> Result<Vec<usize>, Error> {
    let (streams, users) = (method.streams_for(rows, cols)?, igmd_core::plumbing::users(method));
    Ok(if users.is_empty() { vec![streams] } else { users.to_vec() })
}
