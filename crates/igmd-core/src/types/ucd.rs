//! The result of a uniform channel decomposition.

use alloc::vec::Vec;

use crate::{Gmd, Outcome, Stop};

/// The uniform channel decomposition (Jiang, Li and Hager, 2005) of an N×M channel H: a transceiver
/// whose L streams have one SINR ρ, and rates that sum to the capacity.
///
/// Send F·u and receive z = Wᴴ·y. Detect the last stream first: from z\[k\] take
/// R\[k,j\]/R\[k,k\]·u\[j\] for each j > k, and divide by the bias ρ/(1 + ρ).
///
/// With [users](crate::Mmse::users), the transmitter subtracts that interference, and RᴴR has no such form as below.
///
/// A zero matrix has zeros in everything. A factor that was [left out](crate::FactorSet), W as Q or
/// F as S, has no columns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ucd<M, V = Vec<f64>> {
    /// The precoder: M×L, with ‖F‖_F = 1.
    pub f: M,
    /// The MMSE equaliser: N×L.
    pub w: M,
    /// L×L and upper triangular, with RᴴR = (HF)ᴴ·HF + ν·I.
    pub r: M,
    /// Each stream's SINR as a ratio, not in dB: R\[k,k\]²/ν − 1, without that form's cancellation.
    /// It leaves out the interference from rounding F and W: [`Mmse::headroom_db`](crate::Mmse::headroom_db) tells when that matters.
    pub sinr: V,
    /// The number of singular values on offer: the numerical rank, or L if that is less.
    pub rank: usize,
    /// The sweeps that ran; 0 for an exact method.
    pub sweeps: usize,
    /// Why the computation ended.
    pub stop: Stop,
    /// R·2^`exponent` and W/2^`exponent` are in the units of H. See [`Gmd::exponent`].
    pub exponent: i32,
}

impl<M, V> Ucd<M, V> {
    /// From W, R and F in the places of Q, R and S.
    #[doc(hidden)]
    pub fn new(factors: Gmd<M>, sinr: V) -> Self {
        let Gmd { q: w, r, s: f, rank, sweeps, stop, exponent } = factors;
        Self { f, w, r, sinr, rank, sweeps, stop, exponent }
    }

    /// Converts each of the three factors.
    #[inline]
    pub fn map<T>(self, convert: impl FnMut(M) -> T) -> Ucd<T, V> {
        let outcome = self.outcome();
        Ucd::new(Gmd::new(self.w, self.r, self.f, outcome).map(convert), self.sinr)
    }

    /// Everything but the factors and the SINRs.
    #[inline]
    pub fn outcome(&self) -> Outcome {
        Outcome { rank: self.rank, sweeps: self.sweeps, stop: self.stop, exponent: self.exponent }
    }
}

impl<M> Ucd<M, &[f64]> {
    /// With the factors converted, and the SINRs copied.
    #[doc(hidden)]
    pub fn into_owned<T>(self, convert: impl FnMut(M) -> T) -> Ucd<T> {
        let (outcome, sinr) = (self.outcome(), self.sinr.to_vec());
        Ucd::new(Gmd::new(self.w, self.r, self.f, outcome).map(convert), sinr)
    }
}
