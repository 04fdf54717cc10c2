//! What can be said of a core without a simulator. `scripts/check-verilog` simulates it.

use igmd_cordic::{Batch, Error, Exact, FactorSet, Igmd, Init, Method, Omega, Rtl};

use crate::support::*;

fn core(rows: usize, cols: usize, method: impl Into<Method>) -> Result<Rtl, Error> {
    Batch::new(named("cordic:12:9:guard=1"), rows, cols, method)?.rtl()
}

fn from_qr(omega: Omega, sweeps: usize) -> Igmd {
    Igmd::new(Init::Qr, omega).sweeps(sweeps)
}

#[test]
fn every_shape_and_rule_is_recorded_and_fills_the_templates() {
    let rules = RULES.map(|omega| from_qr(omega, 2).into());
    for method in rules.into_iter().chain([Method::from(Exact::direct())]) {
        for (rows, cols) in [(1, 1), (1, 3), (3, 1), (2, 2), (3, 5), (4, 3)] {
            for (name, text) in core(rows, cols, method.clone()).unwrap().files {
                let is_field = |rest: &str| rest.starts_with(|it: char| it.is_ascii_lowercase());
                assert!(!text.split('@').skip(1).any(is_field), "{name} of {rows}×{cols}");
            }
        }
    }
}

#[test]
fn the_vectors_are_those_of_the_model_and_its_results_stay() {
    let mut batch = run(&Random(31).channels(3, 3, 2), Exact::direct(), named("cordic:13"));
    let (last, vectors) = (batch.words(2), batch.vectors());
    let files = batch.rtl().unwrap().files;
    assert_eq!(files.iter().filter(|file| vectors.contains(file)).count(), 5);
    assert_eq!(batch.words(2), last);
}

#[test]
fn a_factor_that_is_left_out_takes_no_cycles() {
    let cycles = |factors| {
        core(4, 4, Method::from(Exact::direct()).factors(factors)).unwrap().cycles_per_matrix
    };
    let all = core(4, 4, Exact::direct()).unwrap().cycles_per_matrix;
    assert!(all <= 600 && cycles(FactorSet::Rs) < all - 100, "{all}");
}

#[test]
fn what_depends_on_the_data_or_is_too_large_is_refused() {
    let gm = |sweeps| from_qr(Omega::Geometric, sweeps);
    for (result, cause) in [
        (core(3, 3, Igmd::new(Init::Svd, Omega::Geometric).sweeps(2)), "no SVD start"),
        (core(3, 3, Igmd::new(Init::Qr, Omega::Geometric)), "give a number of sweeps"),
        (core(3, 3, gm(2).tolerance(0.1)), "no tolerance"),
        (core(3, 3, Exact::direct().rank_tolerance(0.1)), "no rank tolerance"),
        (core(129, 2, Exact::direct()), "256 entries"),
        (core(3, 3, gm(257)), "too many sweeps"),
        (core(1, 1, gm(usize::MAX)), "too many sweeps"),
    ] {
        let Err(Error::UnsupportedMethod { reason }) = result else { panic!("{cause}") };
        assert!(reason.contains(cause), "{reason}");
    }
    assert!(core(128, 2, Exact::direct()).is_ok() && core(3, 3, gm(256)).is_ok());
}
