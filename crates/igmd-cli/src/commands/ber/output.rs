//! Bit error rates as a table, as CSV and as plots.

use igmd_engine::Init;
use igmd_engine::front::{Named, Options};
use igmd_mimo::Point;
use igmd_tables::Iteration;
use igmd_tables::ber::{self, Row};
use igmd_tables::lists::{distinct_by, place};
use igmd_tables::table::{CODE_RATE, QAM, USERS, VECTORS};

use super::summary;
use crate::failure::Failure;
use crate::folder::Folder;
use crate::plot::{Axis, Plot, Series, Style};
use crate::table::Table;

/// What tells rows apart. Without sweeps, the rule does not.
fn link(row: &Row) -> impl PartialEq + use<> {
    (row.backend.clone(), row.variant.canonical())
}

fn distinct(rows: &[Row]) -> impl Iterator<Item = &Row> {
    distinct_by(rows, link)
}

pub fn report(rows: &[Row], options: &Options) -> String {
    type Cell = fn(&Point) -> String;
    let (is_coded, has_users) = (options.has(&CODE_RATE), options.has(&USERS));
    let weakest_gmi: Cell = |point| format!("{:.2}", point.weakest_gmi.unwrap_or_default());
    let tables: [(bool, &str, Cell); 5] = [
        (true, "Bit error rate (< marks a 95% upper bound, where no error occurred)", |point| {
            match point.errors {
                0 => format!("<{:.1e}", point.ci_high),
                _ => format!("{:.2e}", point.ber()),
            }
        }),
        (has_users && !is_coded, "Bit error rate of the weakest user", |point| {
            match point.errors {
                0 => "no error".into(),
                _ => format!("{:.2e}", point.weakest_ber),
            }
        }),
        (is_coded, "Bits per channel use that one long binary code can reach (gmi)", |point| {
            format!("{:.2}", point.gmi.unwrap_or_default())
        }),
        (has_users && is_coded, "Bits per channel use of the weakest user", weakest_gmi),
        (ber::is_by_stream(rows), "Bits per channel use of the weakest stream", weakest_gmi),
    ];
    let (all, best): (Vec<&Row>, _) = (distinct(rows).collect(), ber::best(rows));
    let is_best = |row: &Row| best.iter().any(|it| link(it) == link(row));
    let printed: Vec<&Row> =
        all.iter().copied().filter(|&row| options.implies_iteration() || is_best(row)).collect();
    let note = "Only the best setting of igmd-thp is shown. -o saves all, and --init, --omega and --sweeps choose which to print.";
    let shown = tables
        .into_iter()
        .filter(|it| it.0)
        .map(|(_, title, cell)| format!("{title}:\n\n{}", table(&printed, cell)));
    shown.chain((printed.len() < all.len()).then(|| note.into())).collect::<Vec<_>>().join("\n\n")
}

fn table(rows: &[&Row], cell: fn(&Point) -> String) -> Table {
    let snr = rows
        .iter()
        .take(1)
        .flat_map(|row| &row.curve.points)
        .map(|point| format!("{} dB", point.snr_db));
    let mut table = Table::new(
        4,
        ["backend", "scheme", "init", "omega", "sweeps"].map(String::from).into_iter().chain(snr),
    );
    for Row { backend, variant, curve } in rows {
        let mut words = variant.cells().map(|cell| cell.to_string());
        if words[3] == "0" {
            words[2].clear();
        }
        table.push(
            [backend.to_string()].into_iter().chain(words).chain(curve.points.iter().map(cell)),
        );
    }
    table
}

pub fn add(
    folder: &mut Folder,
    rows: &[Row],
    shape: (usize, usize),
    options: &Options,
) -> Result<(), Failure> {
    folder.add_table("ber", &ber::columns(options, rows).into());

    // One plot for each start, with the exact schemes in each.
    let init_of = |row: &Row| row.variant.iteration.as_ref().map(|iteration| iteration.init);
    let inits: Vec<Init> = Init::all()
        .into_iter()
        .filter(|&init| rows.iter().any(|row| init_of(row) == Some(init)))
        .collect();
    let assumptions = summary::assumptions(rows, options, ", ");
    let title = format!("{}×{}, {}-QAM{assumptions}", shape.0, shape.1, options.value(&QAM));
    for init in inits.iter().map(Some).chain(inits.is_empty().then_some(None)) {
        let shown: Vec<&Row> = distinct(rows)
            .filter(|row| init_of(row).is_none_or(|own| Some(&own) == init))
            .collect();
        let suffix = init.map(|init| format!("-{}", init.name())).unwrap_or_default();
        let titled = |what: &str| match init {
            Some(init) => format!("THP from the {} start, {title}", init.name()),
            None => format!("{what}, {title}"),
        };
        let has_users = options.has(&USERS);
        let axis = if has_users { "bit error rate of the weakest user" } else { "bit error rate" };
        let errors = plot(titled("Bit errors"), Axis::log(axis), &shown, bit_errors);
        folder.add_plot(&format!("ber{suffix}"), &errors)?;
        if let Some(code_rate) = options.get(&CODE_RATE) {
            let (points, uses) =
                (&shown[0].curve.points, shown[0].curve.channels * options.value(&VECTORS) as u64);
            let (axis, bits) = match has_users {
                true => ("gmi per bit sent to the weakest user", 1),
                false => ("gmi (bits per channel use)", points[0].bits / uses),
            };
            let rate = |it: &Point| if has_users { it.weakest_code_rate } else { it.gmi };
            let curve = |label: String, style: Style, points: &[Point]| {
                let points = points.iter().filter_map(|it| Some((it.snr_db, rate(it)?)));
                Series::new(label, style, points.collect())
            };
            let mut coded = plot(titled("Coded rates"), Axis::linear(axis), &shown, curve);
            let needed = |it: &Point| (it.snr_db, code_rate * bits as f64);
            let line = points.first().into_iter().chain(points.last()).map(needed).collect();
            let style = Style::of("none", shown.len(), 2);
            coded.series.push(Series::new(summary::target(options), style, line));
            folder.add_plot(&format!("gmi{suffix}"), &coded)?;
        }
    }
    let suffixes = Init::all().into_iter().map(|init| format!("-{}", init.name()));
    for suffix in suffixes.chain([String::new()]) {
        ["ber", "gmi"].iter().for_each(|it| folder.warn_of_left_plot(&format!("{it}{suffix}")));
    }
    Ok(())
}

fn bit_errors(label: String, style: Style, points: &[Point]) -> Series {
    let mut series = Series::new(
        label,
        style,
        points.iter().map(|it| (it.snr_db, it.weakest_ber.log10())).collect(),
    );
    // Later bounds would only repeat the first, and one above the curve would look like a rise.
    let (empty, measured): (Vec<&Point>, Vec<&Point>) =
        points.iter().partition(|it| it.errors == 0);
    let bound = empty.first().filter(|bound| measured.iter().all(|it| bound.ci_high < it.ber()));
    series.upper_bound = bound.map(|point| (point.snr_db, point.ci_high.log10()));
    series
}

/// The marker tells the rule or scheme and the backend, and the line tells the sweeps. The colour is the backend's
/// if there are several.
fn plot(
    title: String,
    y: Axis,
    rows: &[&Row],
    curve: impl Fn(String, Style, &[Point]) -> Series,
) -> Plot {
    let has_one_backend = rows.iter().all(|row| row.backend == rows[0].backend);
    let mut sweep_counts: Vec<usize> =
        rows.iter().filter_map(|row| Some(row.variant.iteration.as_ref()?.sweeps)).collect();
    sweep_counts.sort_by(|x, y| y.cmp(x));
    sweep_counts.dedup();
    let mut rows = rows.to_vec();
    rows.sort_by_key(|row| {
        row.variant.iteration.as_ref().map_or((2, 0), |iteration| {
            (usize::from(iteration.sweeps > 0), iteration.omega.place())
        })
    });

    let mut families = Vec::new();
    let series = |row: &&Row| {
        let (family, label, dash) = match &row.variant.iteration {
            None => (row.variant.scheme.name(), row.variant.scheme.name().into(), 0),
            Some(Iteration { omega, sweeps, .. }) => {
                let dash = place(&mut sweep_counts, *sweeps);
                match sweeps {
                    0 => ("none", "no sweeps".into(), dash),
                    1 => (omega.name(), format!("{}, 1 sweep", omega.name()), dash),
                    _ => (omega.name(), format!("{}, {sweeps} sweeps", omega.name()), dash),
                }
            }
        };
        let marker = place(&mut families, (family, row.backend.clone()));
        let label = if has_one_backend { label } else { format!("{label}, {}", row.backend) };
        let color = if has_one_backend { family.into() } else { row.backend.to_string() };
        curve(label, Style::of(&color, marker, dash), &row.curve.points)
    };
    Plot { title, x: Axis::linear("SNR (dB)"), y, series: rows.iter().map(series).collect() }
}
