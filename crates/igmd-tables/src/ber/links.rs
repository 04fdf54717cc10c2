//! The links that can be simulated, by name.

use igmd_core::{Exact, Init, Omega};
use igmd_engine::Backend;
use igmd_engine::front::{Named, ucd};
use igmd_mimo::{Scheme, Transceiver};

use crate::grid::has;
use crate::{Cell, Grid, Iteration};

#[derive(Clone, Copy, PartialEq)]
pub enum SchemeName {
    IgmdThp,
    GmdThp,
    GmdVblast,
    SvdLinear,
    UcdThp,
    UcdVblast,
}

impl Named for SchemeName {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("igmd-thp", Self::IgmdThp),
        ("gmd-thp", Self::GmdThp),
        ("gmd-vblast", Self::GmdVblast),
        ("svd-linear", Self::SvdLinear),
        ("ucd-thp", Self::UcdThp),
        ("ucd-vblast", Self::UcdVblast),
    ];
}

/// A scheme, with the iteration that igmd-thp needs.
#[derive(Clone, PartialEq)]
pub struct Link {
    pub scheme: SchemeName,
    pub iteration: Option<Iteration>,
}

impl Link {
    /// With the exact method that was `chosen`, or else the best for the link that `backend` has.
    pub(super) fn scheme(&self, grid: &Grid, chosen: Option<Exact>, backend: &Backend) -> Scheme {
        let &Grid { stage, equal_power, .. } = grid;
        let pairs = self.scheme == SchemeName::GmdVblast && has(backend, Exact::paired());
        let exact =
            stage.exact(chosen.unwrap_or(if pairs { Exact::paired() } else { Exact::auto() }));
        // The simulation sets the SNR.
        let ucd = |exact| ucd(0.0, equal_power, exact);
        match (&self.iteration, self.scheme) {
            (Some(iteration), _) => Scheme::new(iteration.method(stage), Transceiver::Thp),
            // A diagonal R leaves V-BLAST nothing to cancel.
            (None, SchemeName::SvdLinear) => {
                Scheme::new(stage.igmd(Init::Svd, &Omega::Geometric).sweeps(0), Transceiver::Vblast)
            }
            (None, SchemeName::GmdVblast) => Scheme::new(exact, Transceiver::Vblast),
            (None, SchemeName::UcdThp) => Scheme::new(ucd(exact), Transceiver::Thp),
            (None, SchemeName::UcdVblast) => Scheme::new(ucd(exact), Transceiver::Vblast),
            (None, SchemeName::GmdThp | SchemeName::IgmdThp) => {
                Scheme::new(exact, Transceiver::Thp)
            }
        }
    }

    /// Without sweeps the rule has no effect, so one rule stands for all.
    pub fn canonical(&self) -> Self {
        let mut link = self.clone();
        if let Some(iteration @ Iteration { sweeps: 0, .. }) = &mut link.iteration {
            iteration.omega = Omega::Arithmetic;
        }
        link
    }

    /// The columns scheme, init, omega and sweeps.
    pub fn cells(&self) -> [Cell; 4] {
        let [init, omega, sweeps] = Iteration::cells(self.iteration.as_ref());
        [Cell::word(self.scheme.name()), init, omega, sweeps]
    }
}
