//! What the library's choices are called on the command line and in files.

use clap::ValueEnum;
use igmd_core::{FactorSet, Init, Kernel, Omega};

pub fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum InitName {
    Svd,
    InterleavedSvd,
    Qr,
    Vbqr,
}

impl InitName {
    pub fn is_svd(self) -> bool {
        matches!(self, Self::Svd | Self::InterleavedSvd)
    }
}

impl From<InitName> for Init {
    fn from(name: InitName) -> Self {
        match name {
            InitName::Svd => Self::Svd,
            InitName::InterleavedSvd => Self::InterleavedSvd,
            InitName::Qr => Self::Qr,
            InitName::Vbqr => Self::Vbqr,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum OmegaName {
    Am,
    Gm,
    Hm,
    Relaxed,
}

impl OmegaName {
    pub const OF_THE_PAPER: [Self; 3] = [Self::Am, Self::Gm, Self::Hm];
}

impl From<OmegaName> for Omega {
    fn from(name: OmegaName) -> Self {
        match name {
            OmegaName::Am => Self::Arithmetic,
            OmegaName::Gm => Self::Geometric,
            OmegaName::Hm => Self::Harmonic,
            OmegaName::Relaxed => Self::Relaxed,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum KernelName {
    Paper,
    Fused,
}

impl From<KernelName> for Kernel {
    fn from(name: KernelName) -> Self {
        match name {
            KernelName::Paper => Self::Paper,
            KernelName::Fused => Self::Fused,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum FactorsName {
    Qrs,
    Rs,
    Qr,
    R,
}

impl From<FactorsName> for FactorSet {
    fn from(name: FactorsName) -> Self {
        match name {
            FactorsName::Qrs => Self::Qrs,
            FactorsName::Rs => Self::Rs,
            FactorsName::Qr => Self::Qr,
            FactorsName::R => Self::R,
        }
    }
}
