//! The choices within a method.

use crate::Formula;

/// The factorisation H = Q·R·Sᴴ that [`Igmd`](crate::Igmd) starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Init {
    /// The SVD, in the order σ₁ ≥ σ₂ ≥ … ≥ σ_K.
    Svd,
    /// The SVD, in the order σ₁, σ_K, σ₂, σ_K−1, …
    InterleavedSvd,
    /// The QR factorisation; RQ for a wide H. Needs full rank.
    Qr,
    /// QR in V-BLAST order: the column with the best post-detection SNR goes last, and so on.
    /// The permutation lands in S; a wide H has its rows ordered, in Q. Needs full rank.
    Vbqr,
}

/// The rule Ω(z₁, z₂) that gives a stage's new upper diagonal entry.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Omega {
    /// (z₁ + z₂) / 2.
    Arithmetic,
    /// √(z₁z₂).
    Geometric,
    /// 2z₁z₂ / (z₁ + z₂).
    Harmonic,
    /// z₁ + w·(z₂ − z₁) with w = 1 / (1 + sin(π/K)). Near the limit a sweep shrinks the spread by
    /// 2w − 1, where the three means shrink it by cos²(π/K).
    Relaxed,
    /// A user's own: see [`Omega::custom`].
    Custom(Formula),
}

impl Omega {
    /// A user's own rule. `rule` runs once, to record a formula that each backend then evaluates
    /// in its own arithmetic, SIMD lanes included. A formula can use constants, + − × ÷, `sqrt`, `min` and `max`.
    /// For anything else, override [`Backend::omega`](crate::Backend::omega).
    ///
    /// The iteration converges if Ω lies strictly between unequal z₁ and z₂. A value outside them
    /// by more than rounding is [`Error::OmegaOutOfRange`](crate::Error::OmegaOutOfRange). The rule sees the diagonal scaled by a
    /// power of two, so it should satisfy Ω(αz₁, αz₂) = αΩ(z₁, z₂).
    ///
    /// ```
    /// use igmd_core::{Igmd, Init, Omega};
    ///
    /// let heronian = Omega::custom(|z1, z2| (z1 + (z1 * z2).sqrt() + z2) / 3.0);
    /// let method = Igmd::new(Init::Qr, heronian).sweeps(4);
    /// ```
    pub fn custom(rule: impl FnOnce(&Formula, &Formula) -> Formula) -> Self {
        Self::Custom(rule(&Formula::Z1, &Formula::Z2))
    }
}

/// How a stage finds its two rotations. Both kernels give the same diagonal.
///
/// The exact UCD for one user ignores this option: see [`Mmse::method`](crate::Mmse::method).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernel {
    /// A 2×2 SVD, then the planar rotations Φ_L and Φ_R. The default of [`Igmd`](crate::Igmd).
    Paper,
    /// A closed form without the SVD. The default of [`Exact`](crate::Exact).
    Fused,
}

/// The factors that are computed. One that is left out comes back without columns, and the others
/// are the same as with it, to the last bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FactorSet {
    /// All three: the default.
    Qrs,
    /// What a transmitter needs.
    Rs,
    /// What a receiver needs.
    Qr,
    /// The gains and the interference alone.
    R,
}

impl FactorSet {
    /// Whether Q is among them.
    #[inline(always)]
    pub fn has_q(self) -> bool {
        matches!(self, Self::Qrs | Self::Qr)
    }

    /// Whether S is among them.
    #[inline(always)]
    pub fn has_s(self) -> bool {
        matches!(self, Self::Qrs | Self::Rs)
    }

    /// `streams` for each of Q and S that is among them, and else 0.
    #[inline(always)]
    pub(crate) fn columns(self, streams: usize) -> [usize; 2] {
        [usize::from(self.has_q()) * streams, usize::from(self.has_s()) * streams]
    }
}
