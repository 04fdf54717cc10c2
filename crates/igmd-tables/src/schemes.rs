//! The links that can be simulated, by name.

use igmd_core::{Exact, Igmd, Init, Method, Mmse, Omega};
use igmd_engine::Backend;
use igmd_engine::front::{Named, Options};
use igmd_mimo::{Scheme, Transceiver};

use crate::iterations::has;
use crate::lists::distinct;
use crate::table::METHOD;
use crate::{Cell, Iteration};

/// A name, and the scheme that it stands for.
#[derive(Clone, Copy)]
pub struct SchemeName {
    name: &'static str,
    pub basis: Basis,
    pub on: fn(Method) -> Scheme,
}

/// The decomposition that a scheme is built on.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    Iteration,
    Gmd,
    /// The GMD that is best for V-BLAST.
    PairedGmd,
    Ucd,
    Svd,
    /// The QR with Q = I, whose inverse is that of H.
    Triangle,
    /// Its MMSE form.
    NoisyTriangle,
    /// None: the method only counts the streams.
    Antennas,
}

impl Basis {
    /// Whether each receive antenna gets a stream of its own.
    pub fn inverts(self) -> bool {
        matches!(self, Self::Triangle | Self::NoisyTriangle)
    }
}

const fn row(
    name: &'static str,
    basis: Basis,
    on: fn(Method) -> Scheme,
) -> (&'static str, SchemeName) {
    (name, SchemeName { name, basis, on })
}

fn thp(method: Method) -> Scheme {
    Scheme::new(method, Transceiver::Thp)
}

fn vblast(method: Method) -> Scheme {
    Scheme::new(method, Transceiver::Vblast)
}

impl Named for SchemeName {
    const NAMES: &'static [(&'static str, Self)] = &[
        row("igmd-thp", Basis::Iteration, thp),
        row("gmd-thp", Basis::Gmd, thp),
        row("gmd-vblast", Basis::PairedGmd, vblast),
        row("gmd-linear", Basis::PairedGmd, |it| vblast(it).linear()),
        // A diagonal R leaves V-BLAST nothing to cancel.
        row("svd-linear", Basis::Svd, vblast),
        row("svd-loaded", Basis::Svd, |it| vblast(it).bit_loaded()),
        row("ucd-thp", Basis::Ucd, thp),
        row("ucd-vblast", Basis::Ucd, vblast),
        row("mmse-linear", Basis::Antennas, |it| vblast(it).unprecoded().linear()),
        row("mmse-vblast", Basis::Antennas, |it| vblast(it).unprecoded()),
        ZERO_FORCING,
        REGULARIZED,
    ];

    fn name(&self) -> &'static str {
        self.name
    }
}

const ZERO_FORCING: (&str, SchemeName) =
    row("zf-linear", Basis::Triangle, |it| vblast(it).inverted());
const REGULARIZED: (&str, SchemeName) =
    row("rzf-linear", Basis::NoisyTriangle, |it| vblast(it).regularized());

impl SchemeName {
    /// Those of `rate`, which does not depend on the end that cancels. The last two are for several users.
    pub const OF_RATES: [Self; 5] = [
        row("ucd", Basis::Ucd, vblast).1,
        row("gmd", Basis::Gmd, vblast).1,
        row("igmd", Basis::Iteration, vblast).1,
        ZERO_FORCING.1,
        REGULARIZED.1,
    ];
}

impl PartialEq for SchemeName {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// A scheme, with its iteration if it is built on one.
#[derive(Clone, PartialEq)]
pub struct Variant {
    pub scheme: SchemeName,
    pub iteration: Option<Iteration>,
}

impl Variant {
    /// Each of `schemes` once, or once for each iteration that `backend` has.
    pub fn all(
        schemes: &[SchemeName],
        options: &Options,
        shape: (usize, usize),
        backend: &Backend,
    ) -> Vec<Self> {
        let iterations: Vec<_> =
            Iteration::all(options, shape, backend).into_iter().map(Some).collect();
        let variants = |scheme: SchemeName| {
            let own =
                if scheme.basis == Basis::Iteration { iterations.clone() } else { vec![None] };
            own.into_iter().map(move |iteration| Self { scheme, iteration })
        };
        distinct(schemes).into_iter().flat_map(variants).collect()
    }

    /// For channels with so many `rows`. An exact method is the one that was chosen, or else the best that `backend` has.
    pub fn method(&self, options: &Options, rows: usize, backend: &Backend) -> Method {
        let exact = |best| options.applied_to(options.get(&METHOD).flatten().unwrap_or(best));
        let start_alone = |init| Igmd::new(init, Omega::Geometric).sweeps(0);
        // Without users, each antenna is one.
        let triangle = || options.applied_to(start_alone(Init::Qr).users(&vec![1; rows]));
        match (&self.iteration, self.scheme.basis) {
            (Some(iteration), _) => iteration.method(options),
            (_, Basis::PairedGmd) if has(backend, Exact::paired()) => exact(Exact::paired()),
            // The study sets the SNR.
            (_, Basis::Ucd) => options.ucd(0.0, exact(Exact::auto())),
            (_, Basis::Svd) => options.applied_to(start_alone(Init::Svd)),
            (_, Basis::Triangle) => triangle(),
            (_, Basis::NoisyTriangle) => Mmse::new(0.0).method(triangle()).into(),
            _ => exact(Exact::auto()),
        }
    }

    /// Without sweeps the rule has no effect, so one rule stands for all.
    pub fn canonical(&self) -> Self {
        let mut variant = self.clone();
        if let Some(iteration @ Iteration { sweeps: 0, .. }) = &mut variant.iteration {
            iteration.omega = Omega::Arithmetic;
        }
        variant
    }

    /// The columns scheme, init, omega and sweeps.
    pub fn cells(&self) -> [Cell; 4] {
        let [init, omega, sweeps] = Iteration::cells(self.iteration.as_ref());
        [Cell::word(self.scheme.name), init, omega, sweeps]
    }
}
