//! `--target-error`: the least that reaches an accuracy.

use igmd_core::{Method, Stop};
use igmd_engine::Backend;
use igmd_engine::front::Options;
use igmd_study::{Accuracy, Channels, Magnitude};
use igmd_tables::Source;
use igmd_tables::compare::{Row, label};
use igmd_tables::table::{METHOD, SWEEPS, TOL};
use igmd_tables::words::matrices;

use super::rows::{bits, duration, has_one_method};
use crate::console::Progress;
use crate::failure::Failure;
use crate::limits;

/// With this many bits beyond the target's own, rounding is no longer what misses it.
const AMPLE_BITS: u32 = 32;

pub fn report(target: f64, rows: &[Row], source: &Source) -> Result<String, Failure> {
    let least = |price: fn(&Row) -> Option<f64>| {
        let good = rows.iter().filter(|row| reaches(&row.accuracy, target));
        let priced = good.filter_map(|row| Some((price(row)?, row)));
        priced.min_by(|x, y| x.0.total_cmp(&y.0)).map(|it| it.1)
    };
    let (fastest, cheapest) =
        (least(|row| Some(row.timing.nanoseconds)), least(|row| row.adder_bits));
    let named = |options: &Options| match has_one_method(rows) {
        true => String::new(),
        false => format!(" with {}", label(options)),
    };
    let answer = |row: Option<&Row>, price: fn(&Row) -> String| {
        row.map_or("none of these reaches it".into(), |row @ Row { backend, accuracy, .. }| {
            let (method, spread) = (named(&row.options), accuracy.gain_spread_max());
            format!(
                "{backend}{method}, at {} a matrix; gain spread {spread}{}",
                price(row),
                losses(accuracy)
            )
        })
    };
    // The searches take the cheapest method. Its iteration runs as long as the target needs, whatever --sweeps says.
    let args = &cheapest.unwrap_or(&rows[0]).options;
    let converging = args.with(&METHOD, "igmd").with(&SWEEPS, "").with(&TOL, target);
    let (iteration, searched) =
        (converging.method()?, if args.is_iteration() { &converging } else { args });
    let sweeps = if args.is_iteration() { ", with as many sweeps as that takes" } else { "" };
    let (method, manner) = (searched.method()?, named(&searched.with(&TOL, "")) + sweeps);
    let fastest = answer(fastest, |row| duration(row.timing.nanoseconds));
    let cheapest = answer(cheapest, |row| format!("{} adder bits", bits(row.adder_bits)));

    let own_bits = (-target.log2()).ceil() as u32;
    let study = |backend: &Backend, method: &Method| -> Result<Accuracy, Failure> {
        limits::check_work(source.shape(), method, backend)?;
        let progress = Progress::new(format_args!("trying {backend}"), source.count());
        Ok(igmd_study::accuracy_on(backend, source, method, &progress.counter())?)
    };
    let mp = |bits: u32| format!("mp:{bits}").parse::<Backend>();

    let fits_f64 = own_bits + 14 <= f64::MANTISSA_DIGITS;
    let sweeps = match if fits_f64 { "f64".parse() } else { mp(own_bits + AMPLE_BITS) } {
        Ok(ample) => {
            let accuracy = study(&ample, &iteration)?;
            fewest_sweeps(&accuracy, target).map_or("none reaches it".into(), |sweeps| {
                format!("{sweeps}, of {} in {ample}{}", args.iteration_label(), losses(&accuracy))
            })
        }
        Err(error) => format!("not known: {error}"),
    };
    let bits = match mp(own_bits + AMPLE_BITS) {
        Ok(_) => fewest_bits(own_bits, |bits| {
            Ok(Some(study(&mp(bits)?, &method)?).filter(|accuracy| reaches(accuracy, target)))
        })?
        .map_or(format!("none up to {} reaches it", own_bits + AMPLE_BITS), |(bits, accuracy)| {
            format!("{bits}{manner}{}", losses(&accuracy))
        }),
        Err(error) => format!("not known: {error}"),
    };
    Ok(format!(
        "\nFor a residual, orthogonality and spread within {target:e} on every finite matrix:\n  \
         fastest backend   {fastest}\n  cheapest backend  {cheapest}\n  fewest bits       {bits}\n  fewest sweeps     {sweeps}"
    ))
}

/// No precision could decompose a matrix with NaN, so those do not count against one.
fn decomposes_all(accuracy: &Accuracy) -> bool {
    accuracy
        .samples()
        .iter()
        .all(|sample| matches!(sample, Ok(_) | Err(igmd_core::Error::NonFinite)))
}

fn reaches(accuracy: &Accuracy, target: f64) -> bool {
    decomposes_all(accuracy) && accuracy.error_max() <= Magnitude::new(target)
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
