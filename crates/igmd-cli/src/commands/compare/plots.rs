//! The plots of `compare`.

use std::collections::BTreeSet;

use igmd_core::Stop;
use igmd_engine::Backend;
use igmd_engine::front::Options;
use igmd_study::{Accuracy, Channels, Magnitude};
use igmd_tables::compare::{Row, iterating, iteration, label, unbeaten};
use igmd_tables::lists::{distinct, distinct_by, place};
use igmd_tables::table::{SWEEPS, TOL};
use igmd_tables::words::matrices;
use igmd_tables::{Source, affordable};
use rayon::prelude::*;

use super::condition;
use super::rows::{curves, family};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::plot::{Axis, Plot, Series, Style};

const GAIN_SPREAD: &str = "median gain spread, max/min − 1";

type Points = Vec<(f64, f64)>;
/// With the name of its method.
type Curve<'a> = (&'a Backend, String, Points);
type Price = fn(&Row) -> Option<f64>;

pub fn add(folder: &mut Folder, rows: &[Row], source: &Source) -> Result<(), Failure> {
    let (curves, subtitle) = (curves(rows), subtitle(rows, source));
    let prices: [(_, _, Price); 2] = [
        ("time", "time per matrix (ns)", |row| Some(row.timing.nanoseconds)),
        ("cost", "adder bits per matrix", |row| row.adder_bits),
    ];
    for (name, axis, price) in prices {
        let points = |rows: &[&Row], error: fn(&Accuracy) -> Magnitude| -> Points {
            rows.iter()
                .filter_map(|row| Some((price(row)?.log10(), error(&row.accuracy).log10())))
                .collect()
        };
        let plot = |what: &str, y, error| Plot {
            title: format!("{what} against {name}\n{subtitle}"),
            x: Axis::log(axis),
            y: Axis::errors(y),
            series: series(
                curves
                    .iter()
                    .map(|it| (&it[0].backend, family(it[0]), points(it, error)))
                    .collect(),
            ),
        };
        let errors = plot("Error", "median relative residual", Accuracy::residual_median);
        folder.add_plot(&format!("error-vs-{name}"), &errors)?;
        let mut spreads = plot("Gain spread", GAIN_SPREAD, Accuracy::gain_spread_median);
        let best = points(&unbeaten(rows, price), Accuracy::gain_spread_median);
        spreads.series.insert(0, Series::band("best trade-offs".into(), best));
        folder.add_plot(&format!("spread-vs-{name}"), &spreads)?;
    }
    folder.add_plot("error-vs-condition", &condition::plot(rows, source)?)?;
    folder.add_plot("spread-vs-sweeps", &spread_against_sweeps(rows, source)?)
}

/// The channels, and the method if all curves share it, since the legend then leaves it out.
fn setting(source: &Source, methods: &[String]) -> String {
    let (rows, cols) = source.shape();
    // The description of a file's layout is too long for a figure.
    let channels = match source.is_drawn() {
        true => source.description(),
        false => format!("{} of {rows}×{cols}, from a file", matrices(source.count())),
    };
    match &distinct(methods)[..] {
        [method] => format!("{channels}\nmethod {method}"),
        _ => channels,
    }
}

/// For a figure whose axes do not show the sweeps.
fn subtitle(rows: &[Row], source: &Source) -> String {
    let mut text = setting(source, &rows.iter().map(family).collect::<Vec<_>>());
    let sweeps: BTreeSet<usize> = rows.iter().filter_map(|row| row.options.get(&SWEEPS)).collect();
    let mut counts: Vec<String> = sweeps.iter().map(usize::to_string).collect();
    if counts.len() > 12 {
        counts.splice(3..counts.len() - 1, ["…".into()]);
    }
    if !counts.is_empty() {
        let order = if counts.len() > 1 { ", from left to right" } else { "" };
        text += &format!("\nsweeps of the iteration{order}: {}", counts.join(", "));
    }
    text
}

/// The marker tells the method, and the line the backend. With one method or no line, the marker tells the backend.
/// The colour is the backend's, or with one backend that of the rule or the exact method.
fn series(curves: Vec<Curve>) -> Vec<Series> {
    let has_one_method = curves.iter().all(|curve| curve.1 == curves[0].1);
    let has_one_backend = curves.iter().all(|curve| curve.0 == curves[0].0);
    let (mut methods, mut backends) = (Vec::new(), Vec::new());
    let one = |(backend, method, points): Curve| {
        let (name, index) = (backend.to_string(), place(&mut backends, backend.clone()));
        if has_one_method {
            return Series::new(name.clone(), Style::of(&name, index, 0), points);
        }
        let word = method.split(' ').nth(if method.starts_with("igmd ") { 2 } else { 0 });
        let color = word.filter(|_| has_one_backend).unwrap_or(&name);
        let marker = place(&mut methods, (method.clone(), (points.len() == 1).then_some(index)));
        let style = Style::of(color, marker, index);
        Series::new(format!("{name}, {}", method.trim_start_matches("igmd ")), style, points)
    };
    curves.into_iter().map(one).collect()
}

/// The rows give the curves if the sweeps were a list.
fn spread_against_sweeps(rows: &[Row], source: &Source) -> Result<Plot, Failure> {
    let point = |row: &&Row| Some(point(row.options.get(&SWEEPS)?, &row.accuracy));
    let listed = curves(rows).into_iter().filter(|curve| curve.len() > 1);
    let mut drawn: Vec<Curve> = listed
        .map(|it| (&it[0].backend, family(it[0]), it.iter().filter_map(point).collect()))
        .collect();
    let mut source = source.clone();
    if drawn.is_empty() {
        source = source.at_most(affordable(9, source.shape()));
        drawn = down_to_the_floors(rows, &source)?;
    }
    let methods: Vec<String> = drawn.iter().map(|curve| curve.1.clone()).collect();
    let title = format!("Gain spread against sweeps\n{}", setting(&source, &methods));
    Ok(Plot { title, x: Axis::log("sweeps"), y: Axis::errors(GAIN_SPREAD), series: series(drawn) })
}

fn point(sweeps: usize, accuracy: &Accuracy) -> (f64, f64) {
    ((sweeps as f64).log10(), accuracy.gain_spread_median().log10())
}

/// Each backend's iterations, with more and more sweeps until these gain nothing.
fn down_to_the_floors<'a>(rows: &'a [Row], source: &Source) -> Result<Vec<Curve<'a>>, Failure> {
    // The sweeps to the floor grow with K², and the work of each with the entries.
    let most = (1 << 20) / (source.shape().0 * source.shape().1) + 16;
    let ladder = std::iter::successors(Some(1), |it: &usize| {
        Some(it + it.div_ceil(1 + usize::from(*it < 200)))
    })
    .take_while(|&it| it <= most);
    let follow = |(backend, options): &(&'a Backend, Options)| -> Result<Curve<'a>, Failure> {
        let mut points = Vec::new();
        for sweeps in ladder.clone() {
            let method = options.with(&SWEEPS, sweeps).with(&TOL, 0).method()?;
            let accuracy = igmd_study::accuracy_on(backend, source, &method, &|_| ())?;
            points.push(point(sweeps, &accuracy));
            if accuracy.samples().iter().flatten().all(|it| it.outcome.stop != Stop::SweepLimit) {
                break;
            }
        }
        Ok((backend, label(options), points))
    };
    let all: Vec<_> = iterating(rows).map(|it| (&it.backend, iteration(&it.options))).collect();
    let all: Vec<_> = distinct_by(&all, |it| (it.0, label(&it.1))).collect();
    let mut curves =
        all.into_par_iter().with_max_len(1).map(follow).collect::<Result<Vec<_>, _>>()?;

    // A run that has stalled would stay where it is.
    let longest = curves.iter().map(|curve| curve.2.len()).max().unwrap_or(0);
    for (_, _, points) in &mut curves {
        let (rest, floor) =
            (ladder.clone().take(longest + 1).skip(points.len()), points[points.len() - 1].1);
        points.extend(rest.map(|sweeps| ((sweeps as f64).log10(), floor)));
    }
    Ok(curves)
}
