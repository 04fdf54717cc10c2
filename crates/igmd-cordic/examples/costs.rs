//! Prints the tables of `docs/cordic.md`: accuracy, costs and time on Rayleigh channels.

#[allow(dead_code)]
#[path = "../tests/cordic/support.rs"]
mod support;

use std::time::Instant;

use igmd_cordic::{Cordic, Exact, Igmd, Init, Method, Omega, Tally};
use support::{Random, epsilon, median, named, residual, run};

fn four_sweeps(init: Init, omega: Omega) -> Method {
    Igmd::new(init, omega).sweeps(4).into()
}

/// In units of K·2^−W. A channel that fails counts as infinite.
fn median_residual(size: usize, cordic: Cordic) -> f64 {
    let channels = Random(1).channels(20_000 / size / size + 50, size, size);
    let batch = run(&channels, four_sweeps(Init::Qr, Omega::Geometric), cordic);
    let of = |(i, h)| batch.gmd(i).map_or(f64::INFINITY, |gmd| residual(h, &gmd));
    median(channels.iter().enumerate().map(of).collect()) * 4.0 / (size as f64 * epsilon(cordic))
}

fn main() {
    for options in ["12", "16", "24", "32", "16:nearest", "16:floor", "16:guard=0", "16:12"] {
        let cordic = named(&format!("cordic:{options}"));
        let medians = [2, 4, 7, 16, 32].map(|k| format!("{:.1}", median_residual(k, cordic)));
        println!("| `{cordic}` | {} |", medians.join(" | "));
    }
    println!();
    let channels = Random(1).channels(10_000, 7, 7);
    for (name, method) in [
        ("QR alone", Igmd::new(Init::Qr, Omega::Geometric).sweeps(0).into()),
        ("`direct`", Exact::direct().into()),
        ("QR, `gm`", four_sweeps(Init::Qr, Omega::Geometric)),
        ("QR, `am`", four_sweeps(Init::Qr, Omega::Arithmetic)),
        ("QR, `hm`", four_sweeps(Init::Qr, Omega::Harmonic)),
        ("QR, `relaxed`", four_sweeps(Init::Qr, Omega::Relaxed)),
        ("SVD, `gm`", four_sweeps(Init::Svd, Omega::Geometric)),
    ] {
        let start = Instant::now();
        let batch = run(&channels, method, named("cordic:16"));
        let seconds = start.elapsed().as_secs_f64();
        let mut tallies: Vec<Tally> = (0..channels.len()).map(|i| batch.tally(i)).collect();
        tallies.sort_by_key(|tally| tally.adder_bits);
        let Tally {
            vectorings, rotations, hyperbolic, divisions, adder_bits, critical_path, ..
        } = tallies[tallies.len() / 2];
        let counts = [vectorings, rotations, hyperbolic, divisions, adder_bits, critical_path];
        println!("| {name} | {} | {seconds:.2} |", counts.map(|n| n.to_string()).join(" | "));
    }
}
