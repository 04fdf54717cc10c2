//! The plot of the error against the condition number.

use std::collections::BTreeMap;

use igmd_core::{Complex, Igmd, Init, Matrix, Omega};
use igmd_engine::{Output, Plan};
use igmd_study::{Accuracy, Channels, Magnitude};
use igmd_tables::compare::{Row, label, most_accurate};
use igmd_tables::{Source, affordable};

use super::rows::has_one_method;
use crate::console::Progress;
use crate::failure::Failure;
use crate::plot::{Axis, Plot, Series, Style};

/// Graded channels have condition numbers from 1 to 10^this.
const DECADES: usize = 16;

/// A curve for each backend's most accurate method. Drawn channels span few condition numbers, so they are given
/// graded singular values here.
pub fn plot(rows: &[Row], source: &Source) -> Result<Plot, Failure> {
    let (shape, mut series) = (source.shape(), Vec::new());
    let streams =
        rows[0].options.method()?.streams_for(shape.0, shape.1)?.min(shape.0).min(shape.1);
    let graded = source.is_drawn().then(|| graded(source, streams)).transpose()?;
    let channels: &dyn Channels = graded.as_ref().map_or(source, |graded| graded);
    let conditions = igmd_study::condition_numbers(channels, streams);
    for (index, own) in rows.chunk_by(|x, y| x.backend == y.backend).enumerate() {
        let row = most_accurate(own);
        let (name, progress) =
            (row.backend.to_string(), Progress::new(&row.backend, channels.count()));
        let accuracy = match graded {
            Some(_) => &igmd_study::accuracy_on(
                &row.backend,
                channels,
                &row.options.method()?,
                &progress.counter(),
            )?,
            None => &row.accuracy,
        };
        let style = Style::of(&name, index, 0);
        let label =
            if has_one_method(rows) { name } else { format!("{name}, {}", label(&row.options)) };
        series.push(Series::new(label, style, binned(&conditions, accuracy, streams)));
    }
    Ok(Plot {
        title: format!(
            "Error against conditioning, {}×{}, while no stream is lost",
            shape.0, shape.1
        ),
        x: Axis::log("condition number"),
        y: Axis::errors("median relative error of the geometric mean"),
        series,
    })
}

fn graded(source: &Source, streams: usize) -> Result<Vec<Matrix<f64>>, Failure> {
    let ((rows, cols), count) =
        (source.shape(), (2 * DECADES + 1) * affordable(15, source.shape()));
    let (source, svd) = (source.at_most(count), Igmd::new(Init::Svd, Omega::Geometric).sweeps(0));
    let [mut u, mut v] =
        [rows, cols].map(|side| vec![Complex::<f64>::ZERO; source.count() * side * streams]);
    Plan::new(&"f64".parse()?, rows, cols, svd.streams(streams))?
        .threads(1)
        .run(&source, Output::new().q(&mut u[..]).s(&mut v[..]))?;
    let one = |number: usize| {
        let first = number % source.count() * streams;
        let decades = (number % (2 * DECADES + 1)) as f64 / 2.0;
        let sigma = |k: usize| 10f64.powf(-decades * k as f64 / (streams - 1).max(1) as f64);
        let term = |i: usize, j: usize, k| {
            u[(first + k) * rows + i] * sigma(k) * v[(first + k) * cols + j].conj()
        };
        Matrix::from_fn(rows, cols, |i, j| (0..streams).map(|k| term(i, j, k)).sum())
    };
    Ok((0..count).map(one).collect())
}

/// The medians in each half decade of the condition number.
fn binned(conditions: &[Magnitude], accuracy: &Accuracy, streams: usize) -> Vec<(f64, f64)> {
    let mut bins: BTreeMap<i64, Vec<(Magnitude, Magnitude)>> = BTreeMap::new();
    for (condition, sample) in conditions.iter().zip(accuracy.samples()) {
        if let Some(sample) = sample.ok().filter(|sample| sample.outcome.rank == streams) {
            bins.entry((2.0 * condition.log10()).round() as i64)
                .or_default()
                .push((*condition, sample.sigma_error));
        }
    }
    let medians = |bin: Vec<(Magnitude, Magnitude)>| {
        Magnitude::median(bin.iter().map(|pair| pair.0))
            .zip(Magnitude::median(bin.iter().map(|pair| pair.1)))
    };
    bins.into_values()
        .filter_map(medians)
        .map(|(condition, error)| (condition.log10(), error.log10()))
        .collect()
}
