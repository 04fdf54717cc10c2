//! What `decompose` says about a whole file.

use std::collections::BTreeMap;
use std::fmt;

use igmd_core::{Error, Outcome, Stop};
use igmd_engine::front::Options;
use igmd_engine::{Doubt, Status};
use igmd_study::{Check, Magnitude};
use igmd_tables::Observer;
use igmd_tables::table::{BACKEND, SNR_DB, USERS};
use igmd_tables::words::{grouped, matrices};

use crate::console::{self, Console};
use crate::failure::Failure;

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
    /// The matrices may come in any order.
    pub fn add(&mut self, index: usize, result: Result<Check, Error>) {
        let Check { outcome: Outcome { rank, sweeps, stop, .. }, residual, spread, .. } =
            match result {
                Ok(decomposed) => decomposed,
                Err(error) => {
                    let skipped = self.skipped.entry(Status::from(error) as u8);
                    let skipped = skipped.or_insert(Skipped { error, count: 0, first: index });
                    if index < skipped.first {
                        (skipped.error, skipped.first) = (error, index);
                    }
                    return skipped.count += 1;
                }
            };
        *self.ranks.entry(rank).or_default() += 1;
        self.residual = self.residual.into_iter().chain(residual).reduce(Magnitude::max);
        self.spread = Some(spread.max(self.spread.unwrap_or(spread)));
        let stop = match stop {
            Stop::Converged => "converged",
            Stop::SweepLimit => "at the sweep limit",
            Stop::Stalled => "stalled at the rounding floor",
            _ => return,
        };
        *self.stops.entry(stop).or_default() += 1;
        let (least, most) = self.sweeps.unwrap_or((sweeps, sweeps));
        self.sweeps = Some((least.min(sweeps), most.max(sweeps)));
    }

    pub fn lacks_rank(&self) -> bool {
        self.skipped.contains_key(&(Status::RankDeficient as u8))
    }

    /// One warning for each cause of skipping; an error if `strict`, or if nothing was decomposed.
    pub fn check(
        &self,
        strict: bool,
        options: &Options,
        batch_shape: &[usize],
    ) -> Result<(), Failure> {
        let backend = options.value(&BACKEND);
        let describe = |(status, Skipped { error, count, first }): (&u8, &Skipped)| {
            let cause = match error {
                Error::OutOfRange if backend.is_fixed_point() => {
                    "the matrix or R does not fit the fixed-point words; scale the matrix, or change or leave out :exponent"
                        .into()
                }
                Error::OutOfRange => {
                    "R does not fit the output's type; --backend f64 saves a wider range than f32, and mp any range as .json"
                        .into()
                }
                Error::RankDeficient if options.has(&USERS) && options.has(&SNR_DB) => "no user has any signal".into(),
                Error::RankDeficient if options.has(&USERS) => {
                    "a GMD for several users needs full row rank, but the UCD (--ucd SNR_DB) does not".into()
                }
                other => other.to_string(),
            };
            match batch_shape {
                [] => cause,
                _ => format!(
                    "{} (status {status}), the first at index {}: {cause}",
                    matrices(*count),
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

pub fn warn_of(doubts: &[u8], options: &Options, batch_shape: &[usize]) {
    for doubt in Doubt::ALL {
        let Some(first) = doubt.among(doubts).next() else { continue };
        let lead = match batch_shape {
            [] => String::new(),
            _ => format!(
                "in {}, the first at index {}, ",
                matrices(doubt.among(doubts).count()),
                position(first, batch_shape)
            ),
        };
        Console.warn(match doubt {
            Doubt::RoundingStreams if options.has(&USERS) => format!(
                "{lead}some streams are no stronger than the rounding errors of the input's type, and they \
                 lower the gain of their user's streams; the UCD (--ucd SNR_DB) avoids that"
            ),
            _ => format!("{lead}{doubt}"),
        });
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
        let residual = self.residual.map(|it| format!("residual {it}, ")).unwrap_or_default();
        write!(f, "worst     {residual}spread {}", self.spread.unwrap_or(Magnitude::ZERO))
    }
}
