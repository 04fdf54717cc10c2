//! Bit error rates as a table, as CSV and as plots.

use clap::ValueEnum;
use igmd_mimo::Point;

use super::design::{Design, Iteration, Row};
use crate::args::{InitName, name};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::lists::{distinct_by, place};
use crate::plot::{Axis, Plot, Series, Style};
use crate::table::Table;

/// The columns scheme, init, omega and sweeps.
fn words(Design { scheme, iteration }: Design) -> [String; 4] {
    match iteration {
        Some(Iteration { init, omega, sweeps }) => {
            [name(scheme), name(init), name(omega), sweeps.to_string()]
        }
        None => [name(scheme), String::new(), String::new(), String::new()],
    }
}

/// The rows that differ: one for each start without sweeps, not one for each rule.
fn distinct(rows: &[Row]) -> impl Iterator<Item = &Row> {
    distinct_by(rows, |row| (row.backend.clone(), row.design.canonical()))
}

pub fn report(rows: &[Row]) -> String {
    let snr = rows
        .iter()
        .take(1)
        .flat_map(|row| &row.curve.points)
        .map(|point| format!("{} dB", point.snr_db));
    let mut table = Table::new(
        4,
        ["backend", "scheme", "init", "omega", "sweeps"].map(String::from).into_iter().chain(snr),
    );
    for Row { backend, design, curve } in distinct(rows) {
        let rate = |point: &Point| {
            if point.errors == 0 {
                format!("<{:.1e}", point.ci_high)
            } else {
                format!("{:.2e}", point.ber())
            }
        };
        let mut words = words(*design);
        if words[3] == "0" {
            words[2].clear();
        }
        table.push(
            [backend.to_string()].into_iter().chain(words).chain(curve.points.iter().map(rate)),
        );
    }
    format!(
        "Bit error rate; where there was no error, < gives the upper end of the 95% interval:\n\n{table}"
    )
}

pub fn save(
    folder: &mut Folder,
    rows: &[Row],
    shape: (usize, usize),
    qam: u32,
) -> Result<(), Failure> {
    let mut table = Table::with_csv_header(
        "scheme,init,omega,sweeps,snr_db,ber,bits,errors,ci_low,ci_high,backend",
    );
    for Row { backend, design, curve } in rows {
        for point in &curve.points {
            let [ber, low, high] =
                [point.ber(), point.ci_low, point.ci_high].map(|rate| format!("{rate:.6e}"));
            let numbers = [
                point.snr_db.to_string(),
                ber,
                point.bits.to_string(),
                point.errors.to_string(),
                low,
                high,
                backend.to_string(),
            ];
            table.push(words(*design).into_iter().chain(numbers));
        }
    }
    folder.save_table("ber", &table)?;

    // One plot for each start, with the exact schemes in each.
    let init_of = |row: &Row| row.design.iteration.map(|iteration| iteration.init);
    let inits: Vec<InitName> = InitName::value_variants()
        .iter()
        .copied()
        .filter(|&init| rows.iter().any(|row| init_of(row) == Some(init)))
        .collect();
    let title = format!("{}×{}, {qam}-QAM", shape.0, shape.1);
    for &init in &inits {
        let shown: Vec<&Row> =
            distinct(rows).filter(|row| init_of(row).is_none_or(|own| own == init)).collect();
        folder.save_plot(
            &format!("ber-{}", name(init)),
            &plot(format!("THP from the {} start, {title}", name(init)), &shown),
        )?;
    }
    if inits.is_empty() {
        folder.save_plot(
            "ber",
            &plot(format!("Bit errors, {title}"), &distinct(rows).collect::<Vec<_>>()),
        )?;
    }
    Ok(())
}

/// The marker tells the rule or scheme and the backend; the line tells the sweeps.
fn plot(title: String, rows: &[&Row]) -> Plot {
    let has_one_backend = rows.iter().all(|row| row.backend == rows[0].backend);
    let mut sweep_counts: Vec<usize> =
        rows.iter().filter_map(|row| Some(row.design.iteration?.sweeps)).collect();
    sweep_counts.sort_by(|x, y| y.cmp(x));
    sweep_counts.dedup();
    let mut rows = rows.to_vec();
    rows.sort_by_key(|row| {
        row.design.iteration.map_or((2, 0), |iteration| {
            (usize::from(iteration.sweeps > 0), iteration.omega as usize)
        })
    });

    let mut families = Vec::new();
    let series = |row: &&Row| {
        let (family, label, dash) = match row.design.iteration {
            None => (name(row.design.scheme), name(row.design.scheme), 0),
            Some(Iteration { omega, sweeps, .. }) => {
                let dash = place(&mut sweep_counts, sweeps);
                match sweeps {
                    0 => (String::new(), "no sweeps".into(), dash),
                    1 => (name(omega), format!("{}, 1 sweep", name(omega)), dash),
                    _ => (name(omega), format!("{}, {sweeps} sweeps", name(omega)), dash),
                }
            }
        };
        let marker = place(&mut families, (family, row.backend.clone()));
        let label = if has_one_backend { label } else { format!("{label}, {}", row.backend) };
        let points =
            row.curve.points.iter().map(|point| (point.snr_db, point.ber().log10())).collect();
        let mut series = Series::new(label, Style { marker, color: marker, dash }, points);
        // Later bounds would only repeat the first, and one above the curve would look like a rise.
        let (empty, measured): (Vec<&Point>, Vec<&Point>) =
            row.curve.points.iter().partition(|point| point.errors == 0);
        let bound =
            empty.first().filter(|bound| measured.iter().all(|point| bound.ci_high < point.ber()));
        series.upper_bound = bound.map(|point| (point.snr_db, point.ci_high.log10()));
        series
    };
    Plot {
        title,
        x: Axis::linear("SNR (dB)"),
        y: Axis::log("bit error rate"),
        series: rows.iter().map(series).collect(),
    }
}
