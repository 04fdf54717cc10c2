//! `igmd paper`: the paper's six figures, and one that goes beyond it.

use std::path::PathBuf;

use igmd_engine::front::{Named, Stage};
use igmd_engine::{Backend, Exact, Init, Omega};
use igmd_mimo::Fading;
use igmd_study::Channels;
use igmd_tables::ber::{Ber, RULES_OF_THE_PAPER, SchemeName};
use igmd_tables::{Grid, Source};

use super::ber::output;
use super::convergence::{self, MSE_LABEL};
use crate::args::parse;
use crate::console::{Console, Progress, say};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::limits;
use crate::plot::{Axis, Plot, Series, Style};
use crate::table::Table;

const SIZE: usize = 7;
const QAM: u32 = 16;
const SWEEPS: usize = 10;
const VECTORS: usize = 32;
/// The exact methods end some thirty decades down, far off the plot.
const LOWEST_PLOTTED_MSE: f64 = 3e-7;

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the figures and their CSV
    #[arg(short, long, value_name = "DIR", default_value = "igmd-paper")]
    output: PathBuf,
    /// How many channels to draw
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = parse::within(1, limits::CHANNELS))]
    channels: usize,
    /// The seed of all that is random
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let mut folder = Folder::new(&args.output, None)?;
    let source = Source::drawn(
        Fading::rayleigh(SIZE, SIZE, args.channels)?.seed(args.seed),
        format!("Rayleigh, seed {}", args.seed),
    );
    let backend: Backend = "f64".parse()?;

    let methods = (&Init::all()[..], &RULES_OF_THE_PAPER[..]);
    let curves = convergence::curves(&backend, &source, methods, SWEEPS, Stage::default())?;
    convergence::save(&mut folder, &curves, source.shape())?;

    let snr_db = (5..=15).map(|step| f64::from(2 * step)).collect();
    let grid = Grid { backends: vec![backend.clone()], snr_db, ..Grid::default() };
    let schemes = vec![SchemeName::IgmdThp, SchemeName::GmdThp];
    let study = Ber { grid, schemes, method: None, qam: QAM, vectors: VECTORS, seed: args.seed };
    let rows = study.run(&source, &Console)?;
    output::save(&mut folder, &rows, source.shape(), QAM)?;

    save_stages(&mut folder, &backend, &source)?;
    say(format_args!(
        "{}\n\n{}\n{}",
        source.description(),
        convergence::report(&curves),
        folder.summary()
    ))
}

/// Every rule and both exact methods from the QR start, by the number of stages.
fn save_stages(folder: &mut Folder, backend: &Backend, source: &Source) -> Result<(), Failure> {
    let iterations = convergence::curves(
        backend,
        source,
        (&[Init::Qr], &Omega::all()),
        SWEEPS,
        Stage::default(),
    )?;
    let by_sweep = |curve: convergence::Curve| {
        let stages = (0..).map(|sweeps| (sweeps * (SIZE - 1)) as f64);
        (curve.omega.name().into(), stages.zip(curve.mse).collect())
    };
    let mut curves: Vec<(String, Vec<(f64, f64)>)> = iterations.into_iter().map(by_sweep).collect();

    let progress = Progress::new("the exact methods", 2 * source.count());
    let [direct, balance] = [Exact::direct(), Exact::balance()].map(|exact| {
        igmd_mimo::convergence_on(backend, source, &exact.into(), &progress.counter())
    });
    curves.push(("balance".into(), balance.map(|it| it.stages.into_iter().zip(it.mse).collect())?));
    // A stage of `direct` counts even if it has nothing to do.
    let stages_after = |passes: usize| (1..=passes).map(|pass| SIZE - pass).sum::<usize>() as f64;
    curves.push(("direct".into(), (0..).map(stages_after).take(SIZE).zip(direct?.mse).collect()));

    let (mut table, mut series) =
        (Table::with_csv_header("method,stages,mse,mean_stages"), Vec::new());
    for (index, (method, points)) in curves.into_iter().enumerate() {
        for (stages, mse) in &points {
            let whole = (stages.round() as usize).to_string();
            table.push([method.clone(), whole, format!("{mse:.6e}"), format!("{stages:.4}")]);
        }
        let point = |&(stages, mse): &(f64, f64)| (stages, mse.max(LOWEST_PLOTTED_MSE).log10());
        let mut curve = Series::new(method, Style::nth(index), points.iter().map(point).collect());
        curve.upper_bound = points.iter().find(|(_, mse)| *mse < LOWEST_PLOTTED_MSE).map(point);
        series.push(curve);
    }
    folder.save_table("stages", &table)?;
    let title = format!("Convergence by stages from the QR start, {SIZE}×{SIZE}");
    folder.save_plot(
        "stages",
        &Plot { title, x: Axis::linear("stages (2×2 steps)"), y: Axis::log(MSE_LABEL), series },
    )
}
