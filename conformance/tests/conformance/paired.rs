//! The pairs that `paired` takes, and its bit errors under V-BLAST.

use igmd_core::{Complex, Exact, Matrix, Method, Mmse};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::backends::{F32, F64, Tested};
use crate::bounds::round;
use crate::matrices::{diagonal, rayleigh, to_faer};

#[test]
fn it_takes_the_pairs_of_gmd_m_in_f32_and_f64() {
    for (size, seed) in [2, 5, 16].into_iter().flat_map(|size| (0..30).map(move |it| (size, it))) {
        let (h, method) = (rayleigh((size, size), seed), Exact::paired().into());
        let single = F32::gmd_with(round::<F32>(&h).as_ref(), &method).unwrap().r;
        let expected = by_the_farthest(&to_faer(&h).singular_values().unwrap());
        for r in [single.as_ref().map(|&x| x.into()), F64::gmd_with(h.as_ref(), &method).unwrap().r]
        {
            let mut entries = r.as_slice().iter().zip(expected.as_slice());
            assert!(entries.all(|(x, y)| (x.norm() - y.norm()).abs() < 0.01), "{size}, {seed}");
        }
    }
}

#[test]
fn it_is_the_default_of_a_ucd_and_of_a_given_svd() {
    let (h, b) = (rayleigh((8, 8), 1), F64::backend());
    let ucd = |method: Exact| F64::ucd(h.as_ref(), &Mmse::new(20.0).method(method)).unwrap();
    assert!(ucd(Exact::auto()) == ucd(Exact::paired()) && ucd(Exact::auto()) != ucd(Exact::svd()));
    assert!(
        ucd(Exact::direct()) == ucd(Exact::svd()) && ucd(Exact::balance()) == ucd(Exact::svd())
    );

    let (u, sigma) = (diagonal((8, 8), |_| 1.0.into()), to_faer(&h).singular_values().unwrap());
    let given =
        |method| igmd_core::gmd_from_svd(b, u.as_ref(), &sigma, u.as_ref(), method).unwrap();
    assert!(given(Exact::auto()) == given(Exact::paired()));
    assert!(given(Exact::auto()) != given(Exact::svd()));
}

/// The R of Hager's order: each value in turn meets the one farthest on the other side of σ̄.
fn by_the_farthest(sigma: &[f64]) -> Matrix<f64> {
    let size = sigma.len();
    let mean = (sigma.iter().map(|x| x.ln()).sum::<f64>() / size as f64).exp();
    let (mut rest, mut r) = (sigma[1..].to_vec(), vec![vec![0.0; size]; size]);
    r[0][0] = sigma[0];
    for k in 0..size - 1 {
        let a = r[k][k];
        let d = if a >= mean { rest.pop().unwrap() } else { rest.remove(0) };
        let c = ((mean * mean - d * d) / (a * a - d * d)).clamp(0.0, 1.0).sqrt();
        let s = (1.0 - c * c).sqrt();
        for row in &mut r[..k] {
            (row[k], row[k + 1]) = (c * row[k], -s * row[k]);
        }
        (r[k][k], r[k][k + 1], r[k + 1][k + 1]) =
            (mean, s * c * (d * d - a * a) / mean, a * d / mean);
    }
    Matrix::from_fn(size, size, |i, j| r[i][j].into())
}

/// The wrong bits of zero-forcing V-BLAST with 16-QAM at 21 dB, behind the equaliser.
fn bit_errors(r: &Matrix<f64>, seed: u64, vectors: usize) -> u32 {
    let (size, mut random) = (r.cols(), ChaCha8Rng::seed_from_u64(seed));
    let noise = rayleigh((size, vectors), !seed);
    let amplitude = (10.0 * size as f64 / 10f64.powf(2.1)).sqrt();
    let gray = |level: i32| level ^ (level >> 1);
    let mut errors = 0;
    for noise in noise.as_slice().chunks(size) {
        let mut misses = vec![Complex::<f64>::ZERO; size];
        for k in (0..size).rev() {
            let passed_on: Complex<f64> = (k + 1..size).map(|j| r[(k, j)] * misses[j]).sum();
            let offset = (noise[k] * amplitude + passed_on) / r[(k, k)].re;
            let [re, im] = [offset.re, offset.im].map(|offset| {
                let sent = random.random_range(0..4);
                let decided = (f64::from(sent) + offset / 2.0).round().clamp(0.0, 3.0) as i32;
                errors += (gray(sent) ^ gray(decided)).count_ones();
                f64::from(2 * (sent - decided))
            });
            misses[k] = Complex::new(re, im);
        }
    }
    errors
}

#[test]
fn it_has_no_more_bit_errors_than_the_order_of_gmd_m() {
    for size in [2, 3, 4, 5, 6, 8, 12, 16, 24, 32] {
        let methods = [Exact::paired(), Exact::svd(), Exact::auto()].map(Method::from);
        let (mut ours, mut theirs) = ([0; 3], 0);
        for seed in 0..(4000 / size) as u64 {
            let h = rayleigh((size, size), seed);
            let errors = |r: &Matrix<f64>| bit_errors(r, seed, 500);
            theirs += errors(&by_the_farthest(&to_faer(&h).singular_values().unwrap()));
            for (ours, method) in ours.iter_mut().zip(&methods) {
                *ours += errors(&F64::gmd_with(h.as_ref(), method).unwrap().r);
            }
        }
        let [paired, svd, auto] = ours.map(|ours| f64::from(ours) / f64::from(theirs));
        println!("K = {size}: paired {paired:.2}, svd {svd:.2}, auto {auto:.2}, of {theirs}");
        assert!(theirs > 10_000 && paired <= 1.05, "K = {size}: {paired} of {theirs}");
        assert!(size < 8 || (svd > 1.1 && auto > 1.5), "K = {size}: {svd}, {auto}");
    }
}
