//! `compare`: the accuracy, the time and the cost in hardware of each backend.

use std::time::Duration;

use igmd_core::Method;
use igmd_engine::{Backend, Error};
use igmd_mimo::Cost;
use igmd_study::{Accuracy, Channels, Magnitude, Timing};

use crate::words::matrices;
use crate::{Cell, Columns, Observer, Refusal, Source, affordable, limits};

const TIME_PER_BACKEND: Duration = Duration::from_millis(500);
/// A cost is the mean over so many channels of 7×7.
const COSTED_CHANNELS: usize = 64;

pub struct Row {
    pub backend: Backend,
    pub timing: Timing,
    pub accuracy: Accuracy,
    /// `None` if it could decompose none of the channels that were taken for this.
    pub adder_bits: Option<f64>,
}

/// The most that are taken from a user's channels by default.
pub fn channels(shape: (usize, usize)) -> usize {
    affordable(5000, shape)
}

pub fn check(source: &Source, backends: &[Backend], method: &Method) -> Result<(), Refusal> {
    if source.count() > limits::COMPARED_CHANNELS {
        return Err(Refusal::Usage(format!(
            "{} channels asked for; compare allows 1 to {}",
            source.count(),
            limits::COMPARED_CHANNELS
        )));
    }
    for backend in backends {
        limits::check_work(source.shape(), method, backend)?;
        if let (54.., Err(error @ Error::NotBuilt { .. })) =
            (backend.bits(), "mp:64".parse::<Backend>())
        {
            return Err(Refusal::Usage(format!("{backend} is measured in mp, and {error}")));
        }
    }
    Ok(())
}

pub fn run(
    source: &Source,
    backends: &[Backend],
    method: &Method,
    observer: &dyn Observer,
) -> Result<Vec<Row>, Refusal> {
    check(source, backends, method)?;
    let (mut rows, costed) =
        (Vec::new(), source.at_most(affordable(COSTED_CHANNELS, source.shape())));
    for backend in backends.iter().cloned() {
        let timing = igmd_study::timing_on(&backend, source, method, TIME_PER_BACKEND)?;
        let progress = observer.progress(backend.to_string(), source.count());
        let accuracy = igmd_study::accuracy_on(&backend, source, method, &progress)?;
        drop(progress);
        observer.warn_of_overflows(&backend, accuracy.overflowed());
        if let Some((index, Err(error))) =
            accuracy.samples().iter().enumerate().find(|(_, sample)| sample.is_err())
        {
            let (count, index) = (matrices(accuracy.failed()), source.index_in_all(index));
            observer
                .warn(format!("{backend}: {count} failed, the first at index {index}: {error}"));
        }
        let adder_bits = Cost::of(&backend, &costed, method).ok().map(|cost| cost.adder_bits);
        rows.push(Row { backend, timing, accuracy, adder_bits });
    }
    if rows.iter().all(|row| row.accuracy.failed() == source.count()) {
        return Err(Refusal::Data("no backend could decompose any matrix".into()));
    }
    Ok(rows)
}

pub fn columns(rows: &[Row], method: &str) -> Columns {
    let error = |error: Magnitude| Cell::Number(error.to_f64(), format!("{error:.3}"));
    let cells = |Row { backend, timing, accuracy, adder_bits }: &Row| {
        vec![
            Cell::word(backend),
            Cell::word(method),
            Cell::fixed(timing.nanoseconds, 1),
            error(accuracy.residual_median()),
            error(accuracy.residual_max()),
            error(accuracy.orthogonality_max()),
            error(accuracy.spread_max()),
            error(accuracy.sigma_error_max()),
            Cell::count(accuracy.failed()),
            Cell::count(accuracy.lost_rank()),
            Cell::fixed(accuracy.correct_digits(), 2),
            Cell::count(accuracy.samples().len()),
            Cell::count(timing.matrices),
            Cell::word(timing.isa),
            Cell::fixed(*adder_bits, 0),
        ]
    };
    Columns {
        names: "backend,method,ns_per_matrix,residual_median,residual_max,orthogonality_max,spread_max,\
                sigma_error_max,failed,lost_rank,digits,matrices,timed_matrices,isa,adder_bits".into(),
        rows: rows.iter().map(cells).collect(),
    }
}
