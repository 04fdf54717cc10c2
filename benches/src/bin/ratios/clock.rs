//! Timing on a noisy machine: rivals take turns, and each keeps its best run.

use std::time::{Duration, Instant};

use igmd_benches::Workload;

const LEAST_ROUNDS: usize = 4;
const LEAST_TIME: Duration = Duration::from_millis(2500);

/// Nanoseconds per matrix of each workload.
pub fn race(mut workloads: Vec<Workload>) -> Vec<f64> {
    let (mut best, mut rounds, start) = (vec![f64::INFINITY; workloads.len()], 0, Instant::now());
    while rounds < LEAST_ROUNDS || start.elapsed() < LEAST_TIME {
        for (workload, best) in workloads.iter_mut().zip(&mut best) {
            let start = Instant::now();
            (workload.run)();
            *best = best.min(start.elapsed().as_secs_f64() * 1e9 / workload.matrices as f64);
        }
        rounds += 1;
    }
    best
}

/// Three significant digits and a unit.
pub fn time(nanoseconds: f64) -> String {
    let thousands = (nanoseconds.log10() / 3.0).floor().clamp(0.0, 3.0);
    let value = nanoseconds / 1000f64.powf(thousands);
    let decimals = (2.0 - value.log10().floor()).max(0.0) as usize;
    format!("{value:.decimals$} {}", ["ns", "µs", "ms", "s"][thousands as usize])
}
