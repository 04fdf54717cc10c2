//! The iteration is the paper's, and the starts are what they claim to be.

use std::f64::consts::PI;

use igmd_core::{Backend, Exact, Igmd, Init, Matrix, Omega, ScalarBackend};
use igmd_faer::faer::Mat;
use igmd_faer::faer::linalg::solvers::DenseSolveCore;

use crate::backends::{F64, Tested, for_every_backend};
use crate::bounds::{INITS, KERNELS, round};
use crate::matrices::{diagonal, rayleigh, with_spectrum};

for_every_backend!(diagonal_follows_the_recursion, svd_starts_have_their_order);

type Rule = fn(f64, f64) -> f64;

fn diagonal_follows_the_recursion<T: Tested>() {
    let b = T::backend();
    let rules: [(Omega, Rule); 5] = [
        (Omega::Arithmetic, |x, y| (x + y) / 2.0),
        (Omega::Geometric, |x, y| (x * y).sqrt()),
        (Omega::Harmonic, |x, y| 2.0 * x * y / (x + y)),
        (Omega::Relaxed, |x, y| x + (y - x) / (1.0 + (PI / 7.0).sin())),
        (Omega::custom(|x, y| (x + y * 2.0) / 3.0), |x, y| (x + y * 2.0) / 3.0),
    ];
    let h = round::<T>(&with_spectrum((7, 7), 1, |k| 1.0 + k as f64));
    for (omega, rule) in rules {
        for (init, kernel) in
            INITS.into_iter().flat_map(|init| KERNELS.map(|kernel| (init, kernel)))
        {
            let (method, mut seen) =
                (Igmd::new(init, omega.clone()).kernel(kernel).sweeps(6), Vec::new());
            let gmd = igmd_core::gmd_watching(b.clone(), h.as_ref(), method, |sweep, diagonal| {
                assert_eq!(sweep, seen.len());
                seen.push(diagonal.iter().map(|x| b.to_f64(x)).collect::<Vec<_>>());
            });
            let r = gmd.unwrap().r;
            assert_eq!(seen[6], (0..7).map(|k| b.to_f64(&r[(k, k)].re)).collect::<Vec<_>>());
            for pair in seen.windows(2) {
                let mut x = pair[0].clone();
                for k in 0..6 {
                    let omega = rule(x[k], x[k + 1]);
                    (x[k], x[k + 1]) = (omega, x[k] * x[k + 1] / omega);
                }
                let tolerance = 8.0 * T::epsilon().max(f64::EPSILON);
                assert!(
                    x.iter().zip(&pair[1]).all(|(x, y)| (x / y - 1.0).abs() <= tolerance),
                    "{omega:?}"
                );
            }
        }
    }
}

fn svd_starts_have_their_order<T: Tested>() {
    let start = |init, sigma: &[f64]| {
        let h = round::<T>(&diagonal((sigma.len(), sigma.len()), |k| sigma[k].into()));
        let gmd =
            T::gmd_with(h.as_ref(), &Igmd::new(init, Omega::Geometric).sweeps(0).into()).unwrap();
        let b = T::backend();
        (0..gmd.rank)
            .map(|k| b.to_f64(&b.mul(&gmd.r[(k, k)].re, &b.power_of_two(gmd.exponent))).round())
            .collect::<Vec<_>>()
    };
    let sigma = [3.0, 6.0, 1.0, 7.0, 2.0, 5.0, 4.0];
    assert_eq!(start(Init::Svd, &sigma), [7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0]);
    assert_eq!(start(Init::InterleavedSvd, &sigma), [7.0, 1.0, 6.0, 2.0, 5.0, 3.0, 4.0]);
    assert_eq!(start(Init::InterleavedSvd, &[3.0, 0.0, 1.0, 4.0, 0.0, 2.0]), [4.0, 1.0, 3.0, 2.0]);
}

/// V-BLAST as it is defined: a new pseudo-inverse for each stream. The first detected comes last.
fn vblast_order(h: &Matrix<f64>) -> Vec<usize> {
    let (mut left, mut order): (Vec<usize>, Vec<usize>) = ((0..h.cols()).collect(), Vec::new());
    while !left.is_empty() {
        let columns = Mat::from_fn(h.rows(), left.len(), |i, j| h[(i, left[j])]);
        let noise = (columns.adjoint() * &columns).partial_piv_lu().inverse();
        let best =
            (0..left.len()).min_by(|&i, &j| noise[(i, i)].re.total_cmp(&noise[(j, j)].re)).unwrap();
        order.insert(0, left.remove(best));
    }
    order
}

#[test]
fn vbqr_is_true_vblast_with_the_permutation_in_s() {
    let start = Igmd::new(Init::Vbqr, Omega::Geometric).sweeps(0).into();
    for seed in 0..40 {
        let h = rayleigh((6 + seed as usize % 3, 6), seed);
        let order = vblast_order(&h);
        let gmd = F64::gmd_with(h.as_ref(), &start).unwrap();
        assert_eq!(gmd.s, Matrix::from_fn(6, 6, |i, j| f64::from(order[j] == i).into()));

        if h.rows() > 6 {
            let wide = Matrix::from_fn(6, h.rows(), |i, j| h[(j, i)].conj());
            let gmd = F64::gmd_with(wide.as_ref(), &start).unwrap();
            assert_eq!(gmd.q, Matrix::from_fn(6, 6, |i, j| f64::from(order[5 - j] == i).into()));
        }
    }
}

#[test]
fn rules_contract_at_their_stated_rates() {
    let sine = (PI / 7.0).sin();
    let means = [Omega::Arithmetic, Omega::Geometric, Omega::Harmonic]
        .map(|omega| (omega, 1.0 - sine * sine));
    for (omega, rate) in means.into_iter().chain([(Omega::Relaxed, (1.0 - sine) / (1.0 + sine))]) {
        let method = Igmd::new(Init::Qr, omega).sweeps(200);
        let channels = vec![rayleigh((7, 7), 1)];
        let spreads =
            igmd_study::spread_by_sweep(&igmd_mp::Mp::new(400).unwrap(), &channels, &method)
                .unwrap();
        let measured = ((spreads[200].log2() - spreads[100].log2()) / 100.0).exp2();
        assert!((measured / rate - 1.0).abs() < 0.01, "{measured} against {rate}");
    }
}

#[test]
fn each_pass_of_direct_settles_one_more_entry() {
    let (h, mut seen) = (rayleigh((7, 7), 1), Vec::new());
    let gmd = igmd_core::gmd_watching(F64::backend(), h.as_ref(), Exact::direct(), |_, r| {
        seen.push(r.to_vec())
    })
    .unwrap();
    assert_eq!(seen.len(), 7);
    for (pass, diagonal) in seen.iter().enumerate() {
        assert!(diagonal[..pass].iter().all(|x| (x / gmd.r[(0, 0)].re - 1.0).abs() < 1e-15));
    }
}
