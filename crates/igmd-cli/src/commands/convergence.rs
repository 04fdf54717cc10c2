//! `igmd convergence`.

use igmd_engine::front::parse::within;
use igmd_engine::front::{self, Key, Named, Options};
use igmd_engine::{Backend, Init, Method, Omega};
use igmd_study::Channels;
use igmd_tables::lists::distinct;
use igmd_tables::table::{BACKEND, COMMON, INIT, NORMALIZE, OMEGA, STUDY};
use igmd_tables::words::matrices;
use igmd_tables::{Iteration, Observer, Source};

use crate::args::StudyArgs;
use crate::console::{self, Console, Progress, say};
use crate::failure::Failure;
use crate::folder::{Folder, save_and_print};
use crate::plot::{Axis, Plot, Series, Style};
use crate::table::Table;
use crate::{limits, source};

const SWEEPS: Key<usize> = Key::new(
    ["sweeps", "N", "10"],
    within::<0, { limits::FOLLOWED_SWEEPS }>,
    "The number of sweeps (iterations) to show",
);
pub const TABLE: front::Table = &[
    &[
        INIT.list().with("", "The decompositions to start from [default: all; only the SVD ones if --streams drops a stream]"),
        OMEGA.list().with("am,gm,hm", "The rules Ω"),
    ],
    &[SWEEPS.one(), BACKEND.list(), NORMALIZE.one()],
    COMMON,
    STUDY,
];

pub const MSE_LABEL: &str = "MSE of the diagonal (unit-variance channel)";

pub struct Curve {
    backend: Backend,
    pub init: Init,
    pub omega: Omega,
    pub mse: Vec<f64>,
}

pub fn run(args: &StudyArgs, options: &Options) -> Result<(), Failure> {
    let source = source::open((&args.source, options), |_| source::DRAWN, |_| usize::MAX)?;
    let source = source.normalized(options, &Console)?;
    let backends = distinct(&options.list(&BACKEND));
    for backend in &backends {
        limits::check_work(source.shape(), &Method::default(), backend)?;
    }
    let mut folder = Folder::of_study(args)?;
    let (mut all, mut reports) = (Vec::new(), Vec::new());
    for backend in &backends {
        let curves = curves(backend, options, &source)?;
        reports.push(format!("backend {backend}\n\n{}", report(&curves)));
        all.extend(curves);
    }
    folder.as_mut().map(|folder| add(folder, &all, source.shape())).transpose()?;
    save_and_print(folder, || {
        say(format_args!("{}; {}", source.description(), reports.join("\n\n")))
    })
}

pub fn curves(
    backend: &Backend,
    options: &Options,
    source: &Source,
) -> Result<Vec<Curve>, Failure> {
    let iterations = Iteration::all(options, source.shape(), backend);
    let progress = Progress::new("sweeping", source.count() * iterations.len());
    let (mut curves, mut fewest, mut overflowed) = (Vec::new(), source.count(), 0);
    for it in iterations {
        let study =
            igmd_mimo::convergence_on(backend, source, &it.method(options), &progress.counter())?;
        (fewest, overflowed) = (fewest.min(study.channels), overflowed.max(study.overflowed));
        curves.push(Curve {
            backend: backend.clone(),
            init: it.init,
            omega: it.omega,
            mse: study.mse,
        });
    }
    drop(progress);
    Console.warn_of_overflows(backend, overflowed);
    if fewest < source.count() {
        console::warn(format_args!(
            "a mean leaves out up to {} that failed or lost streams",
            matrices(source.count() - fewest)
        ));
    }
    Ok(curves)
}

/// At most eleven evenly spaced columns.
pub fn report(curves: &[Curve]) -> String {
    let last = curves.first().map_or(0, |curve| curve.mse.len() - 1);
    let shown: Vec<usize> =
        (0..=last.min(10)).map(|column| column * last / last.clamp(1, 10)).collect();
    let mut table = Table::new(
        2,
        ["init".into(), "omega".into()].into_iter().chain(shown.iter().map(usize::to_string)),
    );
    for Curve { init, omega, mse, .. } in curves {
        table.push(
            [init.name(), omega.name()]
                .map(String::from)
                .into_iter()
                .chain(shown.iter().map(|&sweep| format!("{:.2e}", mse[sweep]))),
        );
    }
    format!("MSE of the diagonal after each number of sweeps:\n\n{table}")
}

pub fn add(
    folder: &mut Folder,
    curves: &[Curve],
    (rows, cols): (usize, usize),
) -> Result<(), Failure> {
    let mut table = Table::with_csv_header("init,omega,sweeps,mse,backend");
    for Curve { backend, init, omega, mse } in curves {
        for (sweeps, mse) in mse.iter().enumerate() {
            let (sweeps, mse) = (sweeps.to_string(), format!("{mse:.6e}"));
            table.push([init.name(), omega.name(), &sweeps, &mse, &backend.to_string()]);
        }
    }
    folder.add_table("mse", &table);

    let has_one_backend = curves.iter().all(|curve| curve.backend == curves[0].backend);
    for (family, inits) in
        [("svd", [Init::Svd, Init::InterleavedSvd]), ("qr", [Init::Qr, Init::Vbqr])]
    {
        let series = |Curve { backend, init, omega, mse }: &Curve| {
            let (mut label, mut color) =
                (format!("{}, {}", init.name(), omega.name()), omega.name().into());
            if !has_one_backend {
                (label, color) = (format!("{label}, {backend}"), backend.to_string());
            }
            let points = (0..).map(f64::from).zip(mse.iter().map(|mse| mse.log10())).collect();
            Series::new(label, Style::of(&color, omega.place(), init.place() % 2), points)
        };
        let series: Vec<Series> =
            curves.iter().filter(|curve| inits.contains(&curve.init)).map(series).collect();
        if !series.is_empty() {
            let title =
                format!("Convergence from the {} starts, {rows}×{cols}", family.to_uppercase());
            folder.add_plot(
                &format!("mse-{family}"),
                &Plot { title, x: Axis::linear("sweeps"), y: Axis::log(MSE_LABEL), series },
            )?;
        } else {
            folder.warn_of_left_plot(&format!("mse-{family}"));
        }
    }
    Ok(())
}
