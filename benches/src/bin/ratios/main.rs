//! Prints the tables of docs/performance.md. Arguments choose among them; the default is all.

mod clock;

use std::process::{Command, ExitCode};

use igmd_benches::Backend::{self, Bf16, F16, F32, F64, Mp256};
use igmd_benches::{
    Peer, SHAPES, Shape, Workload, batch, f32_chains, flat_f32_batch, methods, one_shot, peer,
    single, soft_and_mp,
};
use igmd_core::{Exact, Method};
use igmd_faer::Isa;
use igmd_soft::{DoubleDouble, SoftFloat};

use crate::clock::{race, time};

const TABLES: [(&str, fn()); 10] = [
    ("batch", batches),
    ("methods", batched_methods),
    ("streams", strongest_streams),
    ("single", singles),
    ("auto", auto),
    ("paired", paired),
    ("users", users),
    ("along", along),
    ("scaling", scaling),
    ("mp", mp),
];

fn main() -> ExitCode {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = chosen.iter().find(|name| TABLES.iter().all(|table| table.0 != *name)) {
        eprintln!("no table '{unknown}'; there are {}", TABLES.map(|table| table.0).join(", "));
        return ExitCode::from(2);
    }
    for (name, print) in TABLES
        .into_iter()
        .filter(|table| chosen.is_empty() || chosen.iter().any(|name| name == table.0))
    {
        println!("\n## {name}\n");
        print();
    }
    ExitCode::SUCCESS
}

fn header(columns: &[String]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn label(backend: Backend, (rows, cols): Shape) -> String {
    format!("{} {rows}×{cols}", format!("{backend:?}").to_lowercase())
}

/// A row of the faster peer's time, then each of ours with its ratio to that.
fn against_peers(label: &str, backend: Backend, shape: Shape, ours: Vec<Workload>) {
    let peers = [Peer::Faer, Peer::Nalgebra].map(|which| peer(which, backend, shape));
    let times = race(peers.into_iter().chain(ours).collect());
    let (best, name) =
        if times[0] < times[1] { (times[0], "faer") } else { (times[1], "nalgebra") };
    let ratio = |ours: &f64| {
        format!("{}, **{:.*}×**", time(*ours), 1 + usize::from(best < *ours * 3.0), best / ours)
    };
    println!(
        "| {label} | {} ({name}) | {} |",
        time(best),
        times[2..].iter().map(ratio).collect::<Vec<_>>().join(" | ")
    );
}

fn vector_isas() -> Vec<Isa> {
    Isa::available().filter(|&isa| isa != Isa::Scalar || Isa::best() == Isa::Scalar).collect()
}

fn batch_header() {
    header(
        &["case", "peer's SVD"]
            .map(String::from)
            .into_iter()
            .chain(vector_isas().iter().map(Isa::to_string))
            .collect::<Vec<_>>(),
    );
}

fn batch_row(label: &str, backend: Backend, shape: Shape, method: &Method) {
    against_peers(
        label,
        backend,
        shape,
        vector_isas().into_iter().filter_map(|isa| batch(backend, shape, method, isa)).collect(),
    );
}

fn batches() {
    batch_header();
    let hardware = [F32, F64].into_iter().flat_map(|backend| SHAPES.map(|shape| (backend, shape)));
    for (backend, shape) in
        hardware.filter(|case| case.1 != (256, 256)).chain([(F16, (7, 7)), (Bf16, (7, 7))])
    {
        batch_row(&label(backend, shape), backend, shape, &Method::default());
    }
}

fn batched_methods() {
    batch_header();
    for (name, method) in methods().iter().skip(1) {
        batch_row(name, F32, (7, 7), method);
    }
}

fn strongest_streams() {
    batch_header();
    for (backend, shape) in [(F32, (16, 16)), (F64, (16, 16)), (F64, (16, 64)), (F32, (64, 64))] {
        batch_row(&label(backend, shape), backend, shape, &Exact::auto().streams(4).into());
    }
}

fn singles() {
    header(&["case", "peer's SVD", "`Plan::run`", "`gmd`"].map(String::from));
    for backend in [F64, F32] {
        for shape in SHAPES {
            let ours = vec![single(backend, shape, &Method::default()), one_shot(backend, shape)];
            against_peers(&label(backend, shape), backend, shape, ours);
        }
    }
}

fn auto() {
    header(
        &["case", "`direct`", "`balance`", "`svd`", "`auto`", "`auto` over the best"]
            .map(String::from),
    );
    let methods =
        [Exact::direct(), Exact::balance(), Exact::svd(), Exact::auto()].map(Method::from);
    for (backend, is_batch) in [(F64, false), (F64, true), (F32, false), (F32, true)] {
        // A batch of the largest goes one by one.
        for shape in SHAPES.into_iter().filter(|&shape| !is_batch || shape != (256, 256)) {
            let workload = |method| {
                if is_batch {
                    batch(backend, shape, method, Isa::best())
                } else {
                    Some(single(backend, shape, method))
                }
            };
            let times = race(methods.iter().filter_map(workload).collect());
            let [direct, balance, svd, auto] = [0, 1, 2, 3].map(|method| time(times[method]));
            let kind = if is_batch { "batch" } else { "single" };
            println!(
                "| {}, {kind} | {direct} | {balance} | {svd} | {auto} | {:.2} |",
                label(backend, shape),
                times[3] / times[0].min(times[1]).min(times[2])
            );
        }
    }
}

fn paired() {
    let sizes = [2, 3, 4, 7, 8, 16];
    let columns = sizes.map(|size| format!("{size}×{size}"));
    header(&[&["`paired` over `svd`".into()], &columns[..]].concat());
    for (backend, is_batch) in [(F32, true), (F64, true), (F32, false), (F64, false)] {
        let ratio = |size| {
            let workload = |method: Exact| match is_batch {
                true => batch(backend, (size, size), &method.into(), Isa::best()),
                false => Some(single(backend, (size, size), &method.into())),
            };
            let times =
                race([Exact::svd(), Exact::paired()].into_iter().flat_map(workload).collect());
            format!(" {:.2} |", times[1] / times[0])
        };
        let (name, kind) = (format!("{backend:?}"), if is_batch { "batch" } else { "single" });
        println!("| {}, {kind} |{}", name.to_lowercase(), sizes.map(ratio).concat());
    }
}

fn users() {
    header(&["users", "plain GMD", "with users", "ratio"].map(String::from));
    for (users, cols) in
        [(&[2, 2][..], 4), (&[1; 4], 4), (&[2; 4], 8), (&[8], 8), (&[2; 4], 64), (&[4; 4], 16)]
    {
        let shape = (users.iter().sum(), cols);
        let methods = [Exact::auto(), Exact::auto().users(users)].map(Method::from);
        let times =
            race(methods.iter().filter_map(|it| batch(F32, shape, it, Isa::best())).collect());
        let [plain, ours] = [times[0], times[1]];
        println!(
            "| {}, {users:?} | {} | {} | {:.2} |",
            label(F32, shape),
            time(plain),
            time(ours),
            ours / plain
        );
    }
}

fn along() {
    header(&["case", "plain GMD", "chains of 100", "ratio"].map(String::from));
    for shape in [(2, 2), (4, 4), (7, 7)] {
        let plain = batch(F32, shape, &Method::default(), Isa::best());
        let times = race(plain.into_iter().chain([f32_chains(shape, 100)]).collect());
        let [plain, ours] = [times[0], times[1]];
        println!(
            "| {} | {} | {} | {:.2} |",
            label(F32, shape),
            time(plain),
            time(ours),
            ours / plain
        );
    }
}

fn scaling() {
    header(&["f32 7×7, flat buffer", "per matrix", "speed-up"].map(String::from));
    let cases = [(100_000, 1), (10_000, 1), (1_000_000, 1), (100_000, 2), (1_000_000, 2)];
    let times = race(
        cases
            .iter()
            .map(|&(matrices, threads)| flat_f32_batch((7, 7), matrices, threads))
            .collect(),
    );
    for ((matrices, threads), each) in cases.iter().zip(&times) {
        println!(
            "| {matrices} matrices, threads: {threads} | {} | {:.2}× |",
            time(*each),
            times[0] / each
        );
    }
}

fn mp() {
    const MPMATH: &str = "import mpmath as m, random, timeit\n\
        m.mp.prec = 256\n\
        random.seed(0)\n\
        h = m.matrix([[m.mpc(random.gauss(0, 1), random.gauss(0, 1)) for _ in range(7)] for _ in range(7)])\n\
        print(min(timeit.repeat(lambda: m.svd_c(h), number=1, repeat=10)) * 1e9)";
    let ours = race(vec![single(Mp256, (7, 7), &Method::default())])[0];
    let output = Command::new("python3").args(["-c", MPMATH]).output().ok();
    header(&["case", "mpmath's `svd_c`", "`Plan::run`"].map(String::from));
    match output
        .and_then(|output| String::from_utf8_lossy(&output.stdout).trim().parse::<f64>().ok())
    {
        Some(theirs) => println!(
            "| 256 bits, 7×7 | {} | {}, **{:.0}×** |",
            time(theirs),
            time(ours),
            theirs / ours
        ),
        None => println!("| 256 bits, 7×7 | needs python3 with mpmath | {} |", time(ours)),
    }

    println!();
    let isas = vector_isas();
    let columns = ["batch of 7×7", "mp at that width"].map(String::from);
    header(&columns.into_iter().chain(isas.iter().map(Isa::to_string)).collect::<Vec<_>>());
    let e7m12 = SoftFloat::new(7, 12).expect("the widths are allowed");
    for (name, workloads) in [
        ("e7m12", soft_and_mp(e7m12, (7, 7), &isas)),
        ("dd", soft_and_mp(DoubleDouble, (7, 7), &isas)),
    ] {
        let times = race(workloads);
        let ratio = |ours: &f64| format!(" {}, **{:.0}×** |", time(*ours), times[0] / ours);
        println!(
            "| {name} | {} |{}",
            time(times[0]),
            times[1..].iter().map(ratio).collect::<String>()
        );
    }
}
