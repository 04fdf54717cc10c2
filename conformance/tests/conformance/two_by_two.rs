//! The closed form that `auto` takes at 2×2.

use igmd_core::{Exact, Gmd, Matrix};

use crate::backends::{F64, Tested};
use crate::matrices::{rayleigh, with_spectrum};

fn both(h: &Matrix<f64>) -> [Gmd<Matrix<f64>>; 2] {
    [Exact::auto(), Exact::direct()].map(|it| F64::gmd_with(h.as_ref(), &it.into()).unwrap())
}

#[test]
fn it_gives_the_factors_of_direct() {
    let mut same_bits = 0;
    for seed in 0..200 {
        let [closed, direct] = both(&rayleigh((2, 2), seed));
        same_bits += usize::from(closed == direct);
        for (x, y) in [(closed.q, direct.q), (closed.r, direct.r), (closed.s, direct.s)] {
            let mut entries = x.as_slice().iter().zip(y.as_slice());
            assert!(entries.all(|(x, y)| (x - y).norm() < 1e-13), "{seed}");
        }
    }
    assert!(same_bits < 100, "auto took the route of direct");
}

#[test]
fn it_finds_the_rank_on_both_sides_of_the_tolerance() {
    for (share, rank) in [(0.0, 1), (0.9, 1), (1.1, 2), (1.24, 2), (1.26, 2), (2.0, 2)] {
        for seed in 0..20 {
            let h = with_spectrum((2, 2), seed, |k| [1.0, share * 1e-6][k]);
            let gmd =
                F64::gmd_with(h.as_ref(), &Exact::auto().rank_tolerance(1e-6).into()).unwrap();
            let mean = if rank == 1 { 1.0 } else { (share * 1e-6).sqrt() };
            assert!(gmd.rank == rank && (gmd.r[(0, 0)].re / mean - 1.0).abs() < 1e-9, "{share}");
        }
    }
}
