//! What a method means in CORDIC. Nothing else reads a `Method`, or a float.

use alloc::vec::Vec;

use igmd_core::plumbing::{self, Stopping, Tolerance};
use igmd_core::{Error, FactorSet, Igmd, Init, Method, Omega};

use crate::Cordic;

/// The fraction bits of a tolerance or a spread.
pub(crate) const RATIO_POINT: u32 = 32;

#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub start: Start,
    pub schedule: Schedule,
    pub streams: usize,
    pub factors: FactorSet,
    pub rank_tolerance: Option<i64>,
    /// Whether the rank tolerance as given, if any, is 0 or a power of two that a ratio can hold.
    pub is_rank_test_a_shift: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    Qr,
    Svd,
    InterleavedSvd,
}

#[derive(Clone, Debug)]
pub(crate) enum Schedule {
    Direct,
    Iterate { rule: Rule, stopping: Stopping, tolerance: Option<i64> },
}

impl Schedule {
    /// `direct`, or the name of the rule.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Direct => "direct",
            Self::Iterate { rule: Rule::Arithmetic, .. } => "am",
            Self::Iterate { rule: Rule::Geometric, .. } => "gm",
            Self::Iterate { rule: Rule::Harmonic, .. } => "hm",
            Self::Iterate { rule: Rule::Relaxed(_), .. } => "relaxed",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Rule {
    Arithmetic,
    Geometric,
    Harmonic,
    /// With the word w for each rank from 0, as an integer.
    Relaxed(Vec<i64>),
}

impl Recipe {
    pub fn new(cordic: Cordic, rows: usize, cols: usize, method: &Method) -> Result<Self, Error> {
        let streams = method.streams_for(rows, cols)?;
        let (start, schedule) = match method {
            _ if !igmd_core::plumbing::users(method).is_empty() => {
                return lacks("CORDIC serves only one user");
            }
            _ if plumbing::is_near(method) => {
                return lacks("CORDIC has no near or along; use a float such as e7m9");
            }
            _ if method.ratios().is_some() => return lacks("CORDIC has no prescribed diagonal"),
            Method::Exact(exact) if !plumbing::allows_direct(exact) => {
                return lacks("CORDIC has no balance, svd or paired; use direct or igmd");
            }
            Method::Exact(_) if streams < rows.min(cols) => {
                return lacks(
                    "CORDIC keeps fewer streams only with the method igmd, started from an SVD",
                );
            }
            Method::Exact(_) => (Start::Qr, Schedule::Direct),
            Method::Igmd(igmd) => iteration(cordic, igmd, streams)?,
            Method::Mmse(_) => return lacks("CORDIC has no UCD; use a float such as e7m9"),
            _ => return lacks("CORDIC has only the methods direct and igmd"),
        };
        let (given, factors) = (plumbing::rank_tolerance(method), method.factor_set());
        let rank_tolerance = given.map(ratio);
        let is_rank_test_a_shift = given.is_none_or(|it| {
            it == 0.0 || (1..=RATIO_POINT).any(|k| it * (1u64 << k) as f64 == 1.0)
        });
        Ok(Self { start, schedule, streams, factors, rank_tolerance, is_rank_test_a_shift })
    }
}

fn iteration(cordic: Cordic, igmd: &Igmd, streams: usize) -> Result<(Start, Schedule), Error> {
    let ((init, omega), fraction) = (plumbing::start_and_rule(igmd), cordic.fraction_length());
    let start = match init {
        Init::Qr => Start::Qr,
        Init::Svd => Start::Svd,
        Init::InterleavedSvd => Start::InterleavedSvd,
        _ => return lacks("CORDIC has only the starts qr, svd and interleaved-svd"),
    };
    let weight = |rank| (plumbing::relaxed_weight(rank) * f64::from(1 << fraction) + 0.5) as i64;
    let rule = match omega {
        Omega::Arithmetic => Rule::Arithmetic,
        Omega::Geometric => Rule::Geometric,
        Omega::Harmonic => Rule::Harmonic,
        Omega::Relaxed => {
            let mut weights = Vec::new();
            weights.try_reserve(streams + 1).map_err(|_| Error::OutOfMemory)?;
            weights.extend((0..=streams).map(weight));
            Rule::Relaxed(weights)
        }
        _ => return lacks("CORDIC has only the rules am, gm, hm and relaxed"),
    };
    let tolerance = Tolerance::of(igmd, streams).map(|tolerance| match tolerance {
        Tolerance::Given(tolerance) => ratio(tolerance),
        Tolerance::Epsilons(count) => (count as i64) << (RATIO_POINT - fraction),
    });
    let stopping = Stopping::new(igmd, streams, fraction + 1);
    Ok((start, Schedule::Iterate { rule, stopping, tolerance }))
}

/// Rounded down, so that what meets it meets the tolerance as given.
fn ratio(tolerance: f64) -> i64 {
    (tolerance * (1u64 << RATIO_POINT) as f64) as i64
}

pub(crate) fn lacks<T>(reason: &'static str) -> Result<T, Error> {
    Err(Error::UnsupportedMethod { reason })
}
