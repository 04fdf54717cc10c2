//! `igmd rate`.

use igmd_engine::front::{Named, Options};
use igmd_study::Channels;
use igmd_tables::lists::{place, rising};
use igmd_tables::rate::{self, Row};
use igmd_tables::table::{SNRS, USERS};
use igmd_tables::{Iteration, Source};

use crate::args::StudyArgs;
use crate::console::{Console, say};
use crate::failure::Failure;
use crate::folder::{Folder, save_and_print};
use crate::plot::{Axis, Plot, Series, Style};
use crate::source;
use crate::table::Table;

pub fn run(args: &StudyArgs, options: &Options) -> Result<(), Failure> {
    let (source, options) = source::open_for_users(&args.source, options)?;
    let (options, snr) = (&options, rising(&options.list(&SNRS)));
    let study = rate::Study::new(options, source.shape())?;
    let source = source.for_links(options, &Console)?;
    let mut folder = Folder::of_study(args)?;

    let rows = study.run(&source, &Console)?;
    if let Some(folder) = &mut folder {
        folder.add_table("rate", &rate::columns(options, &rows).into());
        folder.add_plot("rate", &plot(&rows, &snr, source.shape()))?;
    }
    save_and_print(folder, || print(&rows, &snr, &source, options))
}

fn print(rows: &[Row], snr: &[f64], source: &Source, options: &Options) -> Result<(), Failure> {
    let whose = if options.has(&USERS) { "each user's" } else { "all" };
    say(format_args!(
        "{}\n\nMean bits per channel use, with one rate on {whose} streams:\n\n{}",
        source.description(),
        table(rows, snr, |row| &row.common)
    ))?;
    if options.has(&USERS) {
        say(format_args!(
            "\nThe capacities assume that the users cooperate. The weakest user gets:\n\n{}",
            table(&rows[2..], snr, |row| &row.weakest)
        ))?;
    }
    Ok(())
}

fn table(rows: &[Row], snr: &[f64], rates: fn(&Row) -> &[f64]) -> Table {
    let header = ["backend", "scheme", "init", "omega", "sweeps"].map(String::from);
    let mut table =
        Table::new(4, header.into_iter().chain(snr.iter().map(|snr| format!("{snr} dB"))));
    for row in rows {
        let cell =
            |&rate: &f64| if rate < 0.01 { format!("{rate:.2e}") } else { format!("{rate:.3}") };
        let words = row.cells().into_iter().map(|cell| cell.to_string());
        table.push(words.chain(rates(row).iter().map(cell)));
    }
    table
}

/// The marker tells the scheme, and the line the backend. A capacity is dotted.
fn plot(rows: &[Row], snr: &[f64], shape: (usize, usize)) -> Plot {
    let (mut schemes, mut backends) = (Vec::new(), Vec::new());
    let has_one_backend =
        rows.iter().flat_map(|row| &row.backend).all(|it| Some(it) == rows[2].backend.as_ref());
    let series = |row: &Row| {
        let marker = place(&mut schemes, (row.scheme, row.iteration.clone()));
        let dash =
            row.backend.clone().map_or(2, |it| [0, 1, 3, 4, 5][place(&mut backends, it) % 5]);
        let (mut label, mut color) = (row.scheme.to_owned(), row.scheme.to_owned());
        if let Some(Iteration { init, omega, sweeps }) = &row.iteration {
            let plural = if *sweeps == 1 { "" } else { "s" };
            label = format!("{}, {}, {sweeps} sweep{plural}", init.name(), omega.name());
            color = omega.name().to_owned();
        }
        if let Some(backend) = row.backend.as_ref().filter(|_| !has_one_backend) {
            (label, color) = (format!("{label}, {backend}"), backend.to_string());
        }
        let points = snr.iter().copied().zip(row.common.iter().copied()).collect();
        Series::new(label, Style::of(&color, marker, dash), points)
    };
    Plot {
        title: format!("Mean rates, {}×{}", shape.0, shape.1),
        x: Axis::linear("SNR (dB)"),
        y: Axis::linear("bits per channel use"),
        // The capacities come last, or the UCD would hide them.
        series: rows[2..].iter().chain(&rows[..2]).map(series).collect(),
    }
}
