//! The links that can be simulated, by name.

use igmd_engine::front::Named;
use igmd_mimo::Transceiver::{self, Thp, Vblast};

/// What the transmitter is built on, which end cancels, and whether neither does.
#[derive(Clone, Copy, PartialEq)]
pub struct Scheme {
    pub basis: Basis,
    pub transceiver: Transceiver,
    pub is_linear: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    Iteration,
    Gmd,
    Svd,
    LoadedSvd,
    Ucd,
    Antennas,
    Inverse,
}

impl Basis {
    const fn with(self, transceiver: Transceiver) -> Scheme {
        Scheme { basis: self, transceiver, is_linear: false }
    }

    const fn linear(self) -> Scheme {
        Scheme { is_linear: true, ..self.with(Vblast) }
    }
}

impl Scheme {
    pub fn serves_users(self) -> bool {
        self.transceiver == Thp || self.basis == Basis::Inverse
    }

    /// Whether its receiver feeds symbols back.
    pub fn cancels(self) -> bool {
        let is_diagonal = matches!(self.basis, Basis::Svd | Basis::LoadedSvd | Basis::Inverse);
        self.transceiver == Vblast && !self.is_linear && !is_diagonal
    }
}

impl Named for Scheme {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("igmd-thp", Basis::Iteration.with(Thp)),
        ("gmd-thp", Basis::Gmd.with(Thp)),
        ("gmd-vblast", Basis::Gmd.with(Vblast)),
        ("gmd-linear", Basis::Gmd.linear()),
        // A diagonal R leaves V-BLAST nothing to cancel.
        ("svd-linear", Basis::Svd.with(Vblast)),
        ("svd-loaded", Basis::LoadedSvd.with(Vblast)),
        ("ucd-thp", Basis::Ucd.with(Thp)),
        ("ucd-vblast", Basis::Ucd.with(Vblast)),
        ("mmse-linear", Basis::Antennas.linear()),
        ("mmse-vblast", Basis::Antennas.with(Vblast)),
        ("zf-linear", Basis::Inverse.with(Vblast)),
    ];
}
