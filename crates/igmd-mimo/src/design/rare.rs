//! Failures that are too rare for a sample of channels to show reliably.

use std::convert::Infallible;

use igmd_engine::Backend;
use igmd_engine::plumbing::Job;
use igmd_study::{Channels, condition_numbers, over_groups};

use crate::chunk::Chunk;

/// The worst channels, to which the tail is fitted.
const TAIL: usize = 20;
/// If a sample shows no failure, more than so many for each such sample are ruled out at 97.5%.
const MOST_UNSEEN: f64 = 3.7;

/// How the worst condition numbers of some channels thin out: a power law, by Hill's estimator.
pub(super) struct Tail {
    /// So many channels have a condition number above 2^`start`.
    count: f64,
    start: f64,
    /// Each doubling of the condition number is 2^`exponent` times rarer.
    exponent: f64,
    shape: (usize, usize),
}

impl Tail {
    pub fn of(channels: &dyn Channels, streams: usize) -> Self {
        let (mut logs, (rows, cols)) = (Vec::new(), channels.shape());
        let conditions =
            |job: Job<'_>| Ok::<_, Infallible>(condition_numbers(&Chunk::read(&job), streams));
        let Ok(()) =
            over_groups((channels, 4096usize.div_ceil(rows * cols)), &|_| (), conditions, |more| {
                logs.extend(more.iter().map(|it| it.log2()).filter(|log| log.is_finite()));
                logs.sort_by(|x, y| y.total_cmp(x));
                logs.truncate(2 * TAIL);
            });
        let worst = &logs[..TAIL.min(logs.len() / 2)];
        let (count, start) = (worst.len() as f64, logs.get(worst.len()).copied().unwrap_or(0.0));
        let excess: f64 = worst.iter().map(|log| log - start).sum();
        Self { count, start, exponent: count / excess.max(1e-9), shape: channels.shape() }
    }

    /// The failures of `backend` that a sample like this one may lack: as many as it is expected to
    /// have channels whose weakest stream is within the backend's rank tolerance.
    pub fn unseen_failures(&self, backend: &Backend) -> f64 {
        let (rows, cols) = self.shape;
        let tolerance = match backend.float_format() {
            Some(format) => format.rank_tolerance(rows, cols),
            // The rank floor of docs/cordic.md, in last bits.
            None => {
                let floor = if backend.bits() < 16 { 1 } else { 4 * rows.max(cols) };
                floor as f64 / f64::from(backend.bits() - 1).exp2()
            }
        };
        (self.count * (self.exponent * (self.start + tolerance.log2())).exp2()).min(MOST_UNSEEN)
    }
}

/// The mean of a Poisson variable is below this at 95%, if `seen` was drawn (Wilson and Hilferty).
pub(super) fn most_expected(seen: f64) -> f64 {
    let shape = seen + 1.0;
    shape * (1.0 - 1.0 / (9.0 * shape) + 1.645 / (3.0 * shape.sqrt())).powi(3)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Fading;

    #[test]
    fn the_bound_is_that_of_the_poisson_tables() {
        for (seen, bound) in [(0.0, 2.996), (1.0, 4.744), (10.0, 16.96)] {
            assert!((most_expected(seen) / bound - 1.0).abs() < 0.01, "{seen}");
        }
    }

    #[test]
    fn a_short_sample_foretells_the_tail_of_a_long_one() {
        let channels = |count, seed| Fading::rayleigh(2, 2, count).unwrap().seed(seed);
        let long = condition_numbers(&channels(200_000, 99), 2);
        let expected = long.iter().filter(|it| it.log2() > 6.0).count() as f64 / 400.0;
        let backend = "e7m6".parse().unwrap();
        let mut foretold: Vec<f64> = (0..21)
            .map(|seed| Tail::of(&channels(500, seed), 2).unseen_failures(&backend))
            .collect();
        foretold.sort_by(f64::total_cmp);
        assert!((0.5..2.0).contains(&(foretold[10] / expected)), "{expected}: {foretold:?}");
    }
}
