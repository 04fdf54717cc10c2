//! What `decompose` says about a whole file.

use std::collections::BTreeMap;
use std::fmt;

use igmd_core::{Error, Stop};
use igmd_study::Magnitude;

use crate::arithmetic::Decomposed;
use crate::console::{self, grouped};
use crate::failure::Failure;

/// The values of the saved array `status`; 0 means decomposed.
pub fn status(error: Error) -> u8 {
    match error {
        Error::NonFinite => 1,
        Error::RankDeficient => 2,
        Error::OutOfRange => 3,
        _ => 4,
    }
}

struct Skipped {
    error: Error,
    count: usize,
    first: usize,
}

#[derive(Default)]
pub struct Summary {
    ranks: BTreeMap<usize, usize>,
    stops: BTreeMap<&'static str, usize>,
    sweeps: Option<(usize, usize)>,
    residual: Option<Magnitude>,
    spread: Option<Magnitude>,
    skipped: BTreeMap<u8, Skipped>,
}

impl Summary {
    pub fn add(&mut self, index: usize, result: &Result<Decomposed, Error>) {
        match result {
            Err(error) => self.skip(Skipped { error: *error, count: 1, first: index }),
            Ok(Decomposed { gmd, residual, spread, .. }) => {
                *self.ranks.entry(gmd.rank).or_default() += 1;
                self.worsen(Some(*residual), Some(*spread));
                let stop = match gmd.stop {
                    Stop::Converged => "converged",
                    Stop::SweepLimit => "at the sweep limit",
                    Stop::Stalled => "stalled at the rounding floor",
                    _ => return,
                };
                *self.stops.entry(stop).or_default() += 1;
                self.widen_sweeps((gmd.sweeps, gmd.sweeps));
            }
        }
    }

    /// `later` must be about later matrices.
    pub fn merge(mut self, later: Self) -> Self {
        later
            .ranks
            .into_iter()
            .for_each(|(rank, count)| *self.ranks.entry(rank).or_default() += count);
        later
            .stops
            .into_iter()
            .for_each(|(stop, count)| *self.stops.entry(stop).or_default() += count);
        later.skipped.into_values().for_each(|skipped| self.skip(skipped));
        later.sweeps.into_iter().for_each(|range| self.widen_sweeps(range));
        self.worsen(later.residual, later.spread);
        self
    }

    fn skip(&mut self, skipped: Skipped) {
        self.skipped
            .entry(status(skipped.error))
            .and_modify(|earlier| earlier.count += skipped.count)
            .or_insert(skipped);
    }

    fn widen_sweeps(&mut self, (least, most): (usize, usize)) {
        self.sweeps =
            Some(self.sweeps.map_or((least, most), |ours| (ours.0.min(least), ours.1.max(most))));
    }

    fn worsen(&mut self, residual: Option<Magnitude>, spread: Option<Magnitude>) {
        for (ours, theirs) in [(&mut self.residual, residual), (&mut self.spread, spread)] {
            *ours = ours.iter().copied().chain(theirs).reduce(Magnitude::max);
        }
    }

    /// One warning for each cause of skipping; an error if `strict`, or if nothing was decomposed.
    pub fn check(&self, strict: bool, batch_shape: &[usize]) -> Result<(), Failure> {
        let describe = |(status, Skipped { error, count, first }): (&u8, &Skipped)| {
            let cause = match error {
                Error::OutOfRange => {
                    "R does not fit the output's type; --backend f64 saves a wider range than f32, and mp any range as .json"
                        .into()
                }
                other => other.to_string(),
            };
            match batch_shape {
                [] => cause,
                _ => format!(
                    "{} (status {status}), the first at index {}: {cause}",
                    console::matrices(*count),
                    position(*first, batch_shape)
                ),
            }
        };
        let causes: Vec<String> = self.skipped.iter().map(describe).collect();
        if self.ranks.is_empty() || (strict && !causes.is_empty()) {
            let lead = if batch_shape.is_empty() { "" } else { "cannot decompose " };
            return Err(Failure::Data(format!("{lead}{}", causes.join("; "))));
        }
        causes.iter().for_each(|cause| console::warn(format_args!("skipped {cause}")));
        Ok(())
    }
}

/// The index, and its place along each batch axis if there are several.
fn position(index: usize, batch_shape: &[usize]) -> String {
    let along =
        |axis: usize| index / batch_shape[axis + 1..].iter().product::<usize>() % batch_shape[axis];
    match batch_shape.len() {
        1 => index.to_string(),
        axes => format!("{index} = {:?}", (0..axes).map(along).collect::<Vec<_>>()),
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let skipped: usize = self.skipped.values().map(|skipped| skipped.count).sum();
        writeln!(
            f,
            "result    {} decomposed, {} skipped",
            grouped(self.ranks.values().sum()),
            grouped(skipped)
        )?;
        let ranks: Vec<String> = self
            .ranks
            .iter()
            .rev()
            .map(|(rank, count)| format!("{} of rank {rank}", grouped(*count)))
            .collect();
        writeln!(f, "ranks     {}", ranks.join(", "))?;
        if let Some((least, most)) = self.sweeps {
            let range = if least == most { most.to_string() } else { format!("{least} to {most}") };
            let stops: Vec<String> = self
                .stops
                .iter()
                .map(|(stop, count)| format!("{} {stop}", grouped(*count)))
                .collect();
            writeln!(f, "sweeps    {range}: {}", stops.join(", "))?;
        }
        let [residual, spread] =
            [self.residual, self.spread].map(|worst| worst.unwrap_or(Magnitude::ZERO));
        write!(f, "worst     residual {residual}, spread {spread}")
    }
}
