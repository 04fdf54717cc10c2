//! Which instruction sets this CPU has.

use std::fmt;

#[cfg(target_arch = "x86_64")]
use crate::unit;

/// An instruction set that a batch can run on.
///
/// ```
/// use igmd_simd::Isa;
///
/// assert_eq!(Isa::available().next(), Some(Isa::best()));
/// assert!(Isa::Scalar.is_available());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Isa {
    /// x86-64 level 4: two registers of 16 lanes of f32, or 8 of f64.
    Avx512,
    /// x86-64 level 3, with FMA and F16C: two registers of 8 lanes of f32, or 4 of f64.
    Avx2,
    /// AArch64: two registers of 4 lanes of f32, or 2 of f64.
    Neon,
    /// One matrix at a time, on any CPU.
    Scalar,
}

impl Isa {
    /// Those that this CPU has, widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Avx512, Self::Avx2, Self::Neon, Self::Scalar]
            .into_iter()
            .filter(|isa| isa.is_available())
    }

    /// The widest that this CPU has.
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Scalar)
    }

    /// Whether this CPU has it.
    pub fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => unit::x86::Avx512::detect().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => unit::x86::Avx2::detect().is_some(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => pulp::aarch64::Neon::is_available(),
            other => other == Self::Scalar,
        }
    }

    pub(crate) fn register_bytes(self) -> usize {
        match self {
            Self::Avx512 => 64,
            Self::Avx2 => 32,
            Self::Neon => 16,
            Self::Scalar => 0,
        }
    }
}

impl fmt::Display for Isa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Avx512 => "AVX-512",
            Self::Avx2 => "AVX2",
            Self::Neon => "NEON",
            Self::Scalar => "scalar",
        })
    }
}
