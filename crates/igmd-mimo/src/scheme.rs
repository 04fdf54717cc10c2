//! What a link is built on, and how it sends and receives.

use igmd_core::{FactorSet, Method};

use crate::link::{Fit, Transceiver};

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
    pub(crate) transceiver: Transceiver,
    pub(crate) precoder: Precoder,
    is_linear: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Precoder {
    Factors,
    BitLoaded,
    Inverse,
    Regularized,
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
        self.with_gmd_precoder(Precoder::BitLoaded)
    }

    /// Sends through the inverse of R as well, at unit power, so that nothing is left to cancel. On a QR
    /// start for [several users](igmd_core::Exact::users) that is channel inversion. It has no effect on a UCD.
    #[must_use]
    pub fn inverted(self) -> Self {
        self.with_gmd_precoder(Precoder::Inverse)
    }

    /// Turns a UCD for [several users](igmd_core::Mmse::users) into regularised zero-forcing. It sends through
    /// Hᴴ·(H·Hᴴ + N/SNR·I)⁻¹ at unit power, and each receive antenna takes all streams but its own as noise.
    /// It has no effect on other methods.
    #[must_use]
    pub fn regularized(self) -> Self {
        match self.is_ucd() && !self.users().is_empty() {
            true => Self { precoder: Precoder::Regularized, ..self },
            false => self,
        }
    }

    /// Replaces V-BLAST by the unbiased linear MMSE receiver.
    #[must_use]
    pub fn linear(self) -> Self {
        Self { is_linear: true, ..self }
    }

    fn with_gmd_precoder(self, precoder: Precoder) -> Self {
        if self.is_ucd() { self } else { Self { precoder, ..self } }
    }

    pub(crate) fn is_ucd(&self) -> bool {
        matches!(self.method, Method::Mmse(_))
    }

    pub(crate) fn users(&self) -> &[usize] {
        igmd_core::plumbing::users(&self.method)
    }

    /// Whether no receiver needs another user's signal, if `transceiver` cancels the interference.
    pub(crate) fn keeps_users_apart(&self, transceiver: Transceiver) -> bool {
        self.users().is_empty()
            || matches!(self.precoder, Precoder::Inverse | Precoder::Regularized)
            || (self.precoder == Precoder::Factors && transceiver == Transceiver::Thp)
    }

    /// How the receiver is fitted to the true channel, unless it comes from the factors.
    pub(crate) fn fit(&self, has_csi_error: bool) -> Option<Fit> {
        match self.method {
            _ if self.precoder == Precoder::Regularized => Some(Fit::Gain),
            _ if self.is_linear => Some(Fit::Linear),
            _ if self.precoder == Precoder::None => Some(Fit::Sorted),
            Method::Mmse(_) => has_csi_error.then_some(Fit::Mmse),
            _ => has_csi_error.then_some(Fit::ZeroForcing),
        }
    }
}
