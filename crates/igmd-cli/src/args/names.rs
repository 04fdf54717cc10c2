//! What the library's choices are called on the command line and in files.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;
use igmd_core::{Init, Kernel, Omega};

use super::parse;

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

#[derive(Clone, Copy, PartialEq)]
pub enum BackendName {
    F64,
    F32,
    F16,
    Bf16,
    Mp(u32),
}

impl BackendName {
    pub fn is_built(self) -> bool {
        cfg!(feature = "mp") || !matches!(self, Self::Mp(_))
    }
}

impl FromStr for BackendName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim() {
            "f64" => Ok(Self::F64),
            "f32" => Ok(Self::F32),
            "f16" => Ok(Self::F16),
            "bf16" => Ok(Self::Bf16),
            other => match other.strip_prefix("mp:") {
                Some(bits) => {
                    parse::bits(bits).map(Self::Mp).map_err(|error| format!("for BITS {error}"))
                }
                None => Err("use f64, f32, f16, bf16 or mp:BITS".into()),
            },
        }
    }
}

impl fmt::Display for BackendName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::F64 => f.write_str("f64"),
            Self::F32 => f.write_str("f32"),
            Self::F16 => f.write_str("f16"),
            Self::Bf16 => f.write_str("bf16"),
            Self::Mp(bits) => write!(f, "mp:{bits}"),
        }
    }
}
