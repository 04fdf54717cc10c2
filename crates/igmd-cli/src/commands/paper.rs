//! `igmd paper`: the paper's six figures, and one that goes beyond it.

use std::path::PathBuf;

use igmd_engine::Exact;
use igmd_engine::front::{self, Named, Options};
use igmd_mimo::Fading;
use igmd_study::Channels;
use igmd_tables::table::{BACKEND, BER, CHANNELS, SEED};
use igmd_tables::{Source, ber};

use super::ber::output;
use super::convergence::{self, MSE_LABEL};
use crate::args::flags;
use crate::console::{Console, Progress, say};
use crate::failure::Failure;
use crate::folder::{Folder, save_and_print};
use crate::plot::{Axis, Plot, Series, Style};
use crate::table::Table;

const SIZE: usize = 7;
const SNR_DB: &str = "10,12,14,16,18,20,22,24,26,28,30";
/// The exact methods end some thirty decades down, far off the plot.
const LOWEST_PLOTTED_MSE: f64 = 3e-7;

pub const TABLE: front::Table =
    &[&[CHANNELS.one().with("10000", "The number of random channels"), SEED.one()]];

#[derive(clap::Args)]
#[command(args = flags(TABLE))]
pub struct Args {
    /// The folder for the figures and their CSV
    #[arg(short, long, value_name = "DIR", default_value = "igmd-paper")]
    output: PathBuf,
}

/// The defaults of `convergence` and `ber` are the paper's.
pub fn run(args: &Args, options: &Options) -> Result<(), Failure> {
    let (mut folder, seed) = (Folder::new(&args.output, None)?, options.value(&SEED));
    let fading = Fading::rayleigh(SIZE, SIZE, options.value(&CHANNELS))?.seed(seed);
    let source = Source::drawn(fading, format!("Rayleigh, seed {seed}"));

    let defaults = Options::new::<&str>(convergence::TABLE, [])?;
    let curves = convergence::curves(&defaults.value(&BACKEND), &defaults, &source)?;
    convergence::add(&mut folder, &curves, source.shape())?;

    let links =
        Options::new(BER, [("snr_db", SNR_DB), ("vectors", "32"), ("seed", &seed.to_string())])?;
    let rows = ber::Study::new(&links, source.shape())?.run(&source, &Console)?;
    output::add(&mut folder, &rows, source.shape(), &links)?;

    add_stages(&mut folder, &source)?;
    let report = format!("{}\n\n{}", source.description(), convergence::report(&curves));
    save_and_print(Some(folder), || say(report))
}

/// Every rule and both exact methods from the QR start, by the number of stages.
fn add_stages(folder: &mut Folder, source: &Source) -> Result<(), Failure> {
    let options =
        Options::new(convergence::TABLE, [("init", "qr"), ("omega", "am,gm,hm,relaxed")])?;
    let backend = &options.value(&BACKEND);
    let iterations = convergence::curves(backend, &options, source)?;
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
        let style = Style::of(&method, index, 0);
        let mut curve = Series::new(method, style, points.iter().map(point).collect());
        curve.upper_bound = points.iter().find(|(_, mse)| *mse < LOWEST_PLOTTED_MSE).map(point);
        series.push(curve);
    }
    folder.add_table("stages", &table);
    let title = format!("Convergence by stages from the QR start, {SIZE}×{SIZE}");
    folder.add_plot(
        "stages",
        &Plot { title, x: Axis::linear("stages (2×2 steps)"), y: Axis::log(MSE_LABEL), series },
    )
}
