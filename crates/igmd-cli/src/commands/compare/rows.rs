//! What was measured, as tables.

use igmd_engine::front::Named;
use igmd_tables::compare::{Row, label, unbeaten};
use igmd_tables::lists::distinct;
use igmd_tables::table::{METHOD, SNR_DB, SWEEPS};
use igmd_tables::words::grouped;

use crate::table::Table;

/// The most numbers of sweeps that one table has columns for.
const MOST_COLUMNS: usize = 10;
const TERMS: &str =
    "The gain spread is max/min − 1 of the gains that the streams get on the true H.
Adder bits estimate the hardware cost: the sum of the widths of all additions for one matrix.
The estimate can be wrong by a factor of 3 between a float and CORDIC.";

pub fn duration(nanoseconds: f64) -> String {
    let (value, unit) = match nanoseconds {
        ..1e3 => (nanoseconds, "ns"),
        ..1e6 => (nanoseconds / 1e3, "µs"),
        _ => (nanoseconds / 1e6, "ms"),
    };
    format!("{value:.*} {unit}", usize::from(value < 100.0) + usize::from(value < 10.0))
}

pub fn has_one_method(rows: &[Row]) -> bool {
    rows.iter().all(|row| label(&row.options) == label(&rows[0].options))
}

/// The method, but for its number of sweeps.
pub fn family(row: &Row) -> String {
    label(&row.options.with(&SWEEPS, "").with(
        &METHOD,
        if row.options.is_iteration() { "igmd" } else { row.options.value(&METHOD).name() },
    ))
}

/// The rows that differ only in their sweeps, from the fewest up.
pub fn curves(rows: &[Row]) -> Vec<Vec<&Row>> {
    let key = |row: &Row| (row.backend.clone(), family(row));
    let keys: Vec<_> = rows.iter().map(key).collect();
    let curve = |own: &(_, _)| {
        let mut curve: Vec<_> =
            rows.iter().zip(&keys).filter(|it| it.1 == own).map(|it| it.0).collect();
        curve.sort_by_key(|row| row.options.get(&SWEEPS));
        curve
    };
    distinct(&keys).iter().map(curve).collect()
}

/// `count` is the number of matrices.
pub fn report(rows: &[Row], count: usize) -> String {
    if !has_one_method(rows) {
        let note = match rows.iter().any(|row| row.loses_streams) {
            true => {
                "\n* fails or drops over 1% of the streams that others keep, so it is not ranked"
            }
            false => "",
        };
        return format!(
            "the median gain spread:\n\n{}{note}\n\nThe best trade-offs. No other choice beats these in both adder bits \
             and median gain spread:\n\n{}\n\nTimes are for one thread. With -o, compare.csv has every measure of every choice.\n{TERMS}",
            by_sweeps(rows),
            best_choices(rows)
        );
    }
    let mut report = format!(
        "method {}\n\n{}\n\nTimes are for one thread. Each error is the worst over all matrices, except the medians.\n{TERMS}",
        label(&rows[0].options),
        by_backend(rows, count)
    );
    if rows.iter().any(|row| row.accuracy.lost_rank() > 0 && !row.options.has(&SNR_DB)) {
        report +=
            "\nIf a matrix lost rank, its sigma error and digits refer to the remaining streams.";
    }
    report
}

fn by_sweeps(rows: &[Row]) -> String {
    let mut sweeps = distinct(&rows.iter().map(|row| row.options.get(&SWEEPS)).collect::<Vec<_>>());
    sweeps.sort_by_key(|count| count.unwrap_or(usize::MAX));
    let table = |sweeps: &[Option<usize>]| {
        let heading = |count: &Option<usize>| match count {
            None => "exact or converged".into(),
            Some(1) => "1 sweep".into(),
            Some(count) => format!("{count} sweeps"),
        };
        let header =
            ["backend".into(), "method".into()].into_iter().chain(sweeps.iter().map(heading));
        let mut table = Table::new(2, header);
        for curve in curves(rows) {
            let cell = |&count| {
                let row = curve.iter().find(|row| row.options.get(&SWEEPS) == count);
                let mark = if row.is_some_and(|row| row.loses_streams) { "*" } else { "" };
                row.map(|row| format!("{}{mark}", row.accuracy.gain_spread_median()))
                    .unwrap_or_default()
            };
            table.push(
                [curve[0].backend.to_string(), family(curve[0])]
                    .into_iter()
                    .chain(sweeps.iter().map(cell)),
            );
        }
        table.to_string()
    };
    sweeps.chunks(MOST_COLUMNS).map(table).collect::<Vec<_>>().join("\n\n")
}

fn best_choices(rows: &[Row]) -> Table {
    let header =
        "backend,method,adder bits,time,median gain spread,worst,worst residual,failed,lost rank";
    let mut table = Table::new(2, header.split(','));
    for Row { backend, options, timing, accuracy, adder_bits, .. } in
        unbeaten(rows, |row| row.adder_bits)
    {
        table.push([
            backend.to_string(),
            label(options),
            bits(*adder_bits),
            duration(timing.nanoseconds),
            accuracy.gain_spread_median().to_string(),
            accuracy.gain_spread_max().to_string(),
            accuracy.residual_max().to_string(),
            grouped(accuracy.failed()),
            grouped(accuracy.lost_rank()),
        ]);
    }
    table
}

pub fn bits(adder_bits: Option<f64>) -> String {
    adder_bits.map(|bits| grouped(bits.round() as usize)).unwrap_or_default()
}

fn by_backend(rows: &[Row], count: usize) -> Table {
    let header = "backend,lanes,time,timed on,median residual,residual,orthogonality,spread,sigma error,digits,\
                  failed,lost rank,adder bits,median gain spread,gain spread";
    let mut table = Table::new(2, header.split(','));
    for Row { backend, timing, accuracy, adder_bits, .. } in rows {
        table.push([
            backend.to_string(),
            timing.isa.to_string(),
            duration(timing.nanoseconds),
            if timing.matrices == count { "all".into() } else { grouped(timing.matrices) },
            accuracy.residual_median().to_string(),
            accuracy.residual_max().to_string(),
            accuracy.orthogonality_max().to_string(),
            accuracy.spread_max().to_string(),
            accuracy.sigma_error_max().to_string(),
            format!("{:.1}", accuracy.correct_digits()),
            grouped(accuracy.failed()),
            grouped(accuracy.lost_rank()),
            bits(*adder_bits),
            accuracy.gain_spread_median().to_string(),
            accuracy.gain_spread_max().to_string(),
        ]);
    }
    table
}
