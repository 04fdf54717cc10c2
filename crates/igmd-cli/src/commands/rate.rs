//! `igmd rate`.

use std::path::PathBuf;

use igmd_core::{Exact, Method, Mmse};
use igmd_engine::Backend;
use igmd_study::Channels;

use crate::args::{InitName, OmegaName, StageArgs, has, name, parse, ucd};
use crate::console::{self, Progress, say};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::limits;
use crate::lists::{distinct, place, rising};
use crate::normalize::NormalizedArgs;
use crate::plot::{Axis, Plot, Series, Style};
use crate::source::Source;
use crate::table::Table;

#[derive(clap::Args)]
pub struct Args {
    /// Save rate.csv and rate.svg in this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The arithmetic of the decomposition: any of f64, f32, f16, bf16, eEmM, dd, mp:BITS and cordic:W
    #[arg(
        long,
        alias = "backends",
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "f64"
    )]
    backend: Vec<Backend>,
    /// Total transmit power over the noise power at one antenna, in dB
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "-10,-5,0,5,10,15,20,25,30", value_parser = parse::snr, allow_hyphen_values = true)]
    snr: Vec<f64>,
    /// Give the UCD equal power in place of water-filling
    #[arg(long)]
    equal_power: bool,
    #[command(flatten)]
    channels: NormalizedArgs,
    /// The starts of igmd
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "interleaved-svd",
        help_heading = "Method"
    )]
    init: Vec<InitName>,
    /// The rules Ω of igmd
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "gm",
        help_heading = "Method"
    )]
    omega: Vec<OmegaName>,
    /// The sweeps of igmd
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "1,4", value_parser = parse::within(0, limits::SWEEPS), help_heading = "Method")]
    sweeps: Vec<usize>,
    #[command(flatten)]
    stage: StageArgs,
}

struct Row {
    /// The columns scheme, init, omega and sweeps.
    words: [String; 4],
    /// `None` for a capacity.
    backend: Option<Backend>,
    common: Vec<f64>,
    adaptive: Vec<f64>,
}

fn words(scheme: &str) -> [String; 4] {
    [scheme, "", "", ""].map(String::from)
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let (snr, source) = (rising(&args.snr), args.channels.open()?);
    let (backends, schemes) = (distinct(&args.backend), args.schemes(source.shape()));
    for backend in &backends {
        schemes
            .iter()
            .try_for_each(|(_, method)| limits::check_work(source.shape(), method, backend))?;
    }
    let mut folder = Folder::of_study(args.output.as_deref(), &args.channels.source)?;

    let rows = rows(&source, &backends, &schemes, &snr)?;
    if let Some(folder) = &mut folder {
        folder.save_table("rate", &csv(&rows, &snr))?;
        folder.save_plot("rate", &plot(&rows, &snr, source.shape()))?;
    }
    say(format_args!(
        "{}\n\nMean bits per channel use, with one rate on all streams:\n\n{}",
        source.description(),
        table(&rows, &snr)
    ))?;
    folder.map_or(Ok(()), |folder| say(folder.summary()))
}

impl Args {
    fn schemes(&self, (rows, cols): (usize, usize)) -> Vec<([String; 4], Method)> {
        let mut stage = self.stage;
        let mut schemes =
            vec![(words("ucd"), ucd(0.0, self.equal_power, stage.exact(Exact::auto())))];
        // Only the UCD can send more streams than min(N, M).
        stage.streams = stage.streams.map(|streams| streams.min(rows).min(cols));
        schemes.push((words("gmd"), stage.exact(Exact::auto()).into()));
        for init in distinct(&self.init) {
            for omega in distinct(&self.omega) {
                schemes.extend(distinct(&self.sweeps).into_iter().map(|sweeps| {
                    let words = ["igmd".into(), name(init), name(omega), sweeps.to_string()];
                    (words, stage.igmd(init, omega).sweeps(sweeps).into())
                }));
            }
        }
        schemes
    }
}

fn rows(
    source: &Source,
    backends: &[Backend],
    schemes: &[([String; 4], Method)],
    snr: &[f64],
) -> Result<Vec<Row>, Failure> {
    let progress =
        Progress::new("decomposing", source.count() * (2 + backends.len() * schemes.len()));
    let (mut rows, mut warnings, f64) = (Vec::new(), Vec::new(), "f64".parse()?);
    let filled = Mmse::new(0.0);
    for (scheme, mmse) in
        [("capacity", filled.clone()), ("capacity-equal-power", filled.equal_power())]
    {
        let common = igmd_mimo::capacity(&f64, source, &mmse, snr, &progress.counter())?;
        rows.push(Row { words: words(scheme), backend: None, adaptive: common.clone(), common });
    }
    for backend in backends {
        let mut overflowed = 0;
        for (words, method) in schemes.iter().cloned() {
            if words[0] == "ucd" && !has(backend, Mmse::new(0.0)) {
                warnings.push(format!("{backend} has no UCD"));
                continue;
            }
            let rates = igmd_mimo::rates(backend, source, &method, snr, &progress.counter())?;
            if rates.failed > 0 {
                warnings.push(format!(
                    "{backend} {}: up to {} gave no stream at some SNR, and count there with a rate of 0: \
                     the rank is too low, or the format cannot span the channel and the noise",
                    words.join(" ").trim(),
                    console::matrices(rates.failed)
                ));
            }
            overflowed = overflowed.max(rates.overflowed);
            let backend = Some(backend.clone());
            rows.push(Row { words, backend, common: rates.common, adaptive: rates.adaptive });
        }
        console::warn_of_overflows(backend, overflowed);
    }
    drop(progress);
    warnings.iter().for_each(console::warn);
    Ok(rows)
}

impl Row {
    fn backend_name(&self) -> String {
        self.backend.as_ref().map(Backend::to_string).unwrap_or_default()
    }
}

fn table(rows: &[Row], snr: &[f64]) -> Table {
    let header = ["backend", "scheme", "init", "omega", "sweeps"].map(String::from);
    let mut table =
        Table::new(4, header.into_iter().chain(snr.iter().map(|snr| format!("{snr} dB"))));
    for row in rows {
        let cell =
            |&rate: &f64| if rate < 0.01 { format!("{rate:.2e}") } else { format!("{rate:.3}") };
        let words = [row.backend_name()].into_iter().chain(row.words.clone());
        table.push(words.chain(row.common.iter().map(cell)));
    }
    table
}

fn csv(rows: &[Row], snr: &[f64]) -> Table {
    let mut table = Table::with_csv_header(
        "scheme,snr_db,bits_per_use,adaptive_bits_per_use,init,omega,sweeps,backend",
    );
    for row in rows {
        let [scheme, iteration @ ..] = &row.words;
        for (point, snr) in snr.iter().enumerate() {
            let rates = [&row.common, &row.adaptive].map(|rates| format!("{:.9e}", rates[point]));
            let cells = [scheme.clone(), snr.to_string()].into_iter().chain(rates);
            table.push(cells.chain(iteration.clone()).chain([row.backend_name()]));
        }
    }
    table
}

/// The marker tells the scheme, and the line the backend. A capacity is dotted.
fn plot(rows: &[Row], snr: &[f64], shape: (usize, usize)) -> Plot {
    let (mut schemes, mut backends) = (Vec::new(), Vec::new());
    let has_one_backend =
        rows.iter().flat_map(|row| &row.backend).all(|it| Some(it) == rows[2].backend.as_ref());
    let series = |row: &Row| {
        let marker = place(&mut schemes, row.words.clone());
        let dash =
            row.backend.clone().map_or(2, |it| [0, 1, 3, 4, 5][place(&mut backends, it) % 5]);
        let mut label = match &row.words {
            [scheme, init, ..] if init.is_empty() => scheme.clone(),
            [_, init, omega, sweeps] if sweeps == "1" => format!("{init}, {omega}, 1 sweep"),
            [_, init, omega, sweeps] => format!("{init}, {omega}, {sweeps} sweeps"),
        };
        if let Some(backend) = row.backend.as_ref().filter(|_| !has_one_backend) {
            label = format!("{label}, {backend}");
        }
        let points = snr.iter().copied().zip(row.common.iter().copied()).collect();
        Series::new(label, Style { marker, color: marker, dash }, points)
    };
    Plot {
        title: format!("Mean rates, {}×{}", shape.0, shape.1),
        x: Axis::linear("SNR (dB)"),
        y: Axis::linear("bits per channel use"),
        // The capacities come last, or the UCD would hide them.
        series: rows[2..].iter().chain(&rows[..2]).map(series).collect(),
    }
}
