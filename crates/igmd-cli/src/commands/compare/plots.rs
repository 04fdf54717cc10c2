//! The plots of `compare`.

use std::collections::BTreeMap;

use igmd_core::{Complex, Igmd, Init, Matrix, Method, Omega};
use igmd_engine::front::Options;
use igmd_engine::{Output, Plan};
use igmd_study::{Accuracy, Channels, Magnitude};
use igmd_tables::compare::Row;
use igmd_tables::{Source, affordable};

use crate::console::Progress;
use crate::failure::Failure;
use crate::plot::{Axis, Plot, Series, Style};

/// Graded channels have condition numbers from 1 to 10^this.
const DECADES: usize = 16;

fn series(index: usize, row: &Row, points: Vec<(f64, f64)>) -> Series {
    Series::new(row.backend.to_string(), Style::nth(index), points)
}

pub fn error_against_time(rows: &[Row], source: &Source) -> Plot {
    error_against(
        ("time", "time per matrix (ns)"),
        |row| Some(row.timing.nanoseconds),
        rows,
        source,
    )
}

pub fn error_against_cost(rows: &[Row], source: &Source) -> Plot {
    error_against(("cost", "adder bits per matrix"), |row| row.adder_bits, rows, source)
}

fn error_against(
    (name, label): (&str, &'static str),
    price: fn(&Row) -> Option<f64>,
    rows: &[Row],
    source: &Source,
) -> Plot {
    let point = |(index, row): (usize, &Row)| {
        let point = price(row).map(|x| (x.log10(), row.accuracy.residual_median().log10()));
        series(index, row, point.into_iter().collect())
    };
    Plot {
        title: format!("Error against {name}, {}×{}", source.shape().0, source.shape().1),
        x: Axis::log(label),
        y: Axis::errors("median relative residual"),
        series: rows.iter().enumerate().map(point).collect(),
    }
}

/// Drawn channels span few condition numbers, so they are given graded singular values here.
pub fn error_against_condition(
    rows: &[Row],
    source: &Source,
    method: &Method,
    streams: usize,
) -> Result<Plot, Failure> {
    let graded = source.is_drawn().then(|| graded(source, streams)).transpose()?;
    let channels: &dyn Channels = graded.as_ref().map_or(source, |graded| graded);
    let conditions = igmd_study::condition_numbers(channels, streams);
    let curve = |(index, row): (usize, &Row)| {
        let progress = Progress::new(&row.backend, channels.count());
        let accuracy = graded
            .as_ref()
            .map(|graded| {
                igmd_study::accuracy_on(&row.backend, graded, method, &progress.counter())
            })
            .transpose()?;
        Ok(series(
            index,
            row,
            binned(&conditions, accuracy.as_ref().unwrap_or(&row.accuracy), streams),
        ))
    };
    Ok(Plot {
        title: "Error against conditioning, while no stream is lost".into(),
        x: Axis::log("condition number"),
        y: Axis::errors("median relative error of the geometric mean"),
        series: rows.iter().enumerate().map(curve).collect::<Result<_, Failure>>()?,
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

pub fn spread_against_sweeps(
    rows: &[Row],
    source: &Source,
    args: &Options,
) -> Result<Plot, Failure> {
    let channels = source.at_most(affordable(9, source.shape()));
    // The sweeps to the floor grow with K², and the work of each with the entries.
    let most = (1 << 20) / (source.shape().0 * source.shape().1) + 16;
    let method = args.iteration().tolerance(0.0).sweeps(most);
    let mut curves: Vec<Vec<Magnitude>> = rows
        .iter()
        .map(|row| igmd_study::spread_by_sweep_on(&row.backend, &channels, &method))
        .collect::<Result<_, _>>()?;

    // A run that has stalled would stay where it is.
    let longest = curves.iter().map(Vec::len).max().unwrap_or(0) * 3 / 2;
    for curve in curves.iter_mut().filter(|curve| curve.len() <= most) {
        curve.resize(longest, curve.last().copied().unwrap_or(Magnitude::INFINITY));
    }
    let curve = |(index, (row, spreads)): (usize, (&Row, Vec<Magnitude>))| {
        let sweeps =
            std::iter::successors(Some(1), |sweep: &usize| Some(sweep + sweep.div_ceil(12)))
                .take_while(|&sweep| sweep < spreads.len());
        series(
            index,
            row,
            sweeps.map(|sweep| ((sweep as f64).log10(), spreads[sweep].log10())).collect(),
        )
    };
    Ok(Plot {
        title: format!("Spread against sweeps, {}", args.iteration_label()),
        x: Axis::log("sweeps"),
        y: Axis::errors("median spread of the diagonal, max/min − 1"),
        series: rows.iter().zip(curves).enumerate().map(curve).collect(),
    })
}
