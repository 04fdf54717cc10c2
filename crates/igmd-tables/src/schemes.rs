//! The links that can be simulated, by name.

use igmd_engine::front::Named;
use igmd_mimo::Transceiver::{self, Thp, Vblast};

/// A transceiver, and the factors that it is built on.
#[derive(Clone, Copy, PartialEq)]
pub struct Scheme(pub Basis, pub Transceiver);

#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    Iteration,
    Gmd,
    Svd,
    Ucd,
}

impl Named for Scheme {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("igmd-thp", Self(Basis::Iteration, Thp)),
        ("gmd-thp", Self(Basis::Gmd, Thp)),
        ("gmd-vblast", Self(Basis::Gmd, Vblast)),
        // A diagonal R leaves V-BLAST nothing to cancel.
        ("svd-linear", Self(Basis::Svd, Vblast)),
        ("ucd-thp", Self(Basis::Ucd, Thp)),
        ("ucd-vblast", Self(Basis::Ucd, Vblast)),
    ];
}
