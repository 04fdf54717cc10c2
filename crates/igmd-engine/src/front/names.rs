//! What the library's choices are called in flags, options and files.

use igmd_core::{Exact, FactorSet, Init, Kernel, Omega};

/// A choice among a few, each with a name.
pub trait Named: Clone + PartialEq + Send + Sync + 'static {
    /// Every choice, after its name.
    const NAMES: &'static [(&'static str, Self)];

    /// Every choice.
    fn all() -> Vec<Self> {
        Self::NAMES.iter().map(|(_, choice)| choice.clone()).collect()
    }

    /// Its place among [`all`](Self::all).
    fn place(&self) -> usize {
        Self::NAMES.iter().take_while(|(_, choice)| choice != self).count()
    }

    /// Its name.
    fn name(&self) -> &'static str {
        Self::NAMES.get(self.place()).map_or("custom", |(name, _)| name)
    }

    /// The choice of that name, or the names to choose from.
    fn named(name: &str) -> Result<Self, String> {
        let choice = Self::NAMES.iter().find(|choice| choice.0 == name.trim());
        let refusal = || format!("use one of {}", Self::names().join(", "));
        choice.map(|(_, choice)| choice.clone()).ok_or_else(refusal)
    }

    /// Every name.
    fn names() -> Vec<&'static str> {
        Self::NAMES.iter().map(|choice| choice.0).collect()
    }
}

/// An exact method, or the iteration.
impl Named for Option<Exact> {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("auto", Some(Exact::auto())),
        ("direct", Some(Exact::direct())),
        ("balance", Some(Exact::balance())),
        ("svd", Some(Exact::svd())),
        ("igmd", None),
        ("paired", Some(Exact::paired())),
    ];
}

impl Named for Init {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("svd", Self::Svd),
        ("interleaved-svd", Self::InterleavedSvd),
        ("qr", Self::Qr),
        ("vbqr", Self::Vbqr),
    ];
}

impl Named for Omega {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("am", Self::Arithmetic),
        ("gm", Self::Geometric),
        ("hm", Self::Harmonic),
        ("relaxed", Self::Relaxed),
    ];
}

impl Named for Kernel {
    const NAMES: &'static [(&'static str, Self)] =
        &[("paper", Self::Paper), ("fused", Self::Fused)];
}

impl Named for FactorSet {
    const NAMES: &'static [(&'static str, Self)] =
        &[("qrs", Self::Qrs), ("rs", Self::Rs), ("qr", Self::Qr), ("r", Self::R)];
}
