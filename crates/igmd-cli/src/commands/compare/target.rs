//! `--target-error`: the least that reaches an accuracy.

use igmd_core::Stop;
use igmd_engine::Backend;
use igmd_engine::front::Options;
use igmd_study::{Accuracy, Channels, Magnitude};
use igmd_tables::Source;
use igmd_tables::compare::{Row, iterating, iteration, label, most_accurate};
use igmd_tables::table::{SNR_DB, TOL};
use igmd_tables::words::matrices;

use super::rows::{bits, duration, has_one_method};
use crate::console::Progress;
use crate::failure::Failure;
use crate::limits;

/// With this many bits beyond the target's own, rounding is no longer what misses it.
const AMPLE_BITS: u32 = 32;

pub fn report(target: f64, rows: &[Row], source: &Source) -> Result<String, Failure> {
    let search = Search { target, source, is_ucd: rows[0].options.has(&SNR_DB) };
    let least = |price: fn(&Row) -> Option<f64>| {
        let good = rows.iter().filter(|row| search.reaches(&row.accuracy));
        let priced = good.filter_map(|row| Some((price(row)?, row)));
        priced.min_by(|x, y| x.0.total_cmp(&y.0)).map(|it| it.1)
    };
    let with = |options: &Options| match has_one_method(rows) {
        true => String::new(),
        false => format!(" with {}", label(options)),
    };
    let answer = |row: Option<&Row>, price: fn(&Row) -> String| {
        row.map_or("none of these reaches it".into(), |row @ Row { backend, accuracy, .. }| {
            let (method, spread) = (with(&row.options), accuracy.gain_spread_max());
            format!(
                "{backend}{method}, at {} a matrix; gain spread {spread}{}",
                price(row),
                losses(accuracy)
            )
        })
    };
    let cheapest = least(|row| row.adder_bits);
    let chosen = &cheapest.unwrap_or_else(|| most_accurate(rows)).options;
    let fewest_bits = match chosen.is_iteration() {
        false => search.bits(chosen, &with(chosen))?,
        true => {
            let manner = with(&iteration(chosen)) + ", with as many sweeps as that takes";
            search.bits(&search.converging(chosen), &manner)?
        }
    };
    Ok(format!(
        "\nFor a residual, orthogonality{} within {target:e} on every finite matrix:\n  \
         fastest backend   {}\n  cheapest backend  {}\n  fewest bits       {fewest_bits}\n  fewest sweeps     {}",
        if search.is_ucd { ", spread and gain spread" } else { " and spread" },
        answer(least(|row| Some(row.timing.nanoseconds)), |row| duration(row.timing.nanoseconds)),
        answer(cheapest, |row| format!("{} adder bits", bits(row.adder_bits))),
        search.sweeps(&most_accurate(iterating(rows)).options)?,
    ))
}

struct Search<'a> {
    target: f64,
    source: &'a Source,
    /// At a low SNR, the spread of a UCD's R says little of its gains.
    is_ucd: bool,
}

impl Search<'_> {
    fn reaches(&self, accuracy: &Accuracy) -> bool {
        let of_gains = if self.is_ucd { accuracy.gain_spread_max() } else { Magnitude::ZERO };
        decomposes_all(accuracy)
            && accuracy.error_max().max(of_gains) <= Magnitude::new(self.target)
    }

    /// The iteration, for as long as the target needs.
    fn converging(&self, options: &Options) -> Options {
        iteration(options).with(&TOL, if self.is_ucd { 0.0 } else { self.target })
    }

    fn own_bits(&self) -> u32 {
        (-self.target.log2()).ceil() as u32
    }

    fn study(&self, backend: &Backend, options: &Options) -> Result<Accuracy, Failure> {
        let method = options.method()?;
        limits::check_work(self.source.shape(), &method, backend)?;
        let progress = Progress::new(format_args!("trying {backend}"), self.source.count());
        Ok(igmd_study::accuracy_on(backend, self.source, &method, &progress.counter())?)
    }

    fn sweeps(&self, options: &Options) -> Result<String, Failure> {
        let fits_f64 = self.own_bits() + 14 <= f64::MANTISSA_DIGITS;
        let ample = match if fits_f64 { "f64".parse() } else { mp(self.own_bits() + AMPLE_BITS) } {
            _ if self.is_ucd => return Ok("not searched for a UCD; give --sweeps a list".into()),
            Ok(ample) => ample,
            Err(error) => return Ok(format!("not known: {error}")),
        };
        let accuracy = self.study(&ample, &self.converging(options))?;
        Ok(fewest_sweeps(&accuracy, self.target).map_or("none reaches it".into(), |sweeps| {
            format!("{sweeps}, of {} in {ample}{}", options.iteration_label(), losses(&accuracy))
        }))
    }

    fn bits(&self, options: &Options, manner: &str) -> Result<String, Failure> {
        let most = self.own_bits() + AMPLE_BITS;
        if let Err(error) = mp(most) {
            return Ok(format!("not known: {error}"));
        }
        let reached =
            |bits| Ok(Some(self.study(&mp(bits)?, options)?).filter(|it| self.reaches(it)));
        Ok(match fewest_bits(self.own_bits(), reached)? {
            Some((bits, accuracy)) => format!("{bits}{manner}{}", losses(&accuracy)),
            None => format!("none up to {most} reaches it"),
        })
    }
}

fn mp(bits: u32) -> Result<Backend, igmd_engine::Error> {
    format!("mp:{bits}").parse()
}

/// No precision could decompose a matrix with NaN, so those do not count against one.
fn decomposes_all(accuracy: &Accuracy) -> bool {
    accuracy
        .samples()
        .iter()
        .all(|sample| matches!(sample, Ok(_) | Err(igmd_core::Error::NonFinite)))
}

fn fewest_sweeps(accuracy: &Accuracy, target: f64) -> Option<usize> {
    let outcomes = || accuracy.samples().iter().flatten().map(|sample| sample.outcome);
    let is_accurate =
        accuracy.residual_max().max(accuracy.orthogonality_max()) <= Magnitude::new(target);
    let all_converged = is_accurate
        && decomposes_all(accuracy)
        && outcomes().all(|outcome| outcome.stop == Stop::Converged);
    outcomes().map(|outcome| outcome.sweeps).max().filter(|_| all_converged)
}

/// Dropping a stream that is weaker than the target still meets the target, but the user must know.
fn losses(accuracy: &Accuracy) -> String {
    match accuracy.lost_rank() {
        0 => String::new(),
        count => format!(" (with streams lost in {})", matrices(count)),
    }
}

/// Bisects. The answer reaches the target, and one bit fewer does not.
fn fewest_bits(
    own_bits: u32,
    reached: impl Fn(u32) -> Result<Option<Accuracy>, Failure>,
) -> Result<Option<(u32, Accuracy)>, Failure> {
    let (mut too_few, mut enough) = (limits::LEAST_BITS as u32 - 1, own_bits + AMPLE_BITS);
    let Some(mut accuracy) = reached(enough)? else { return Ok(None) };
    // The answer is most often a few bits above the target's own.
    let mut guesses = [own_bits + 8, own_bits].into_iter();
    while enough - too_few > 1 {
        let bits = guesses
            .find(|bits| (too_few + 1..enough).contains(bits))
            .unwrap_or(too_few.midpoint(enough));
        match reached(bits)? {
            Some(found) => (enough, accuracy) = (bits, found),
            None => too_few = bits,
        }
    }
    Ok(Some((enough, accuracy)))
}
