//! A prescribed diagonal.

use igmd_core::{Backend, Error, Exact, Gmd, Kernel, Matrix, MatrixRef, ScalarBackend};
use igmd_study::measure;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::backends::{F64, Real, Tested, for_every_backend};
use crate::bounds::{self, KERNELS, limits, round};
use crate::matrices::{self, rayleigh, with_spectrum};

for_every_backend!(
    targets_within_and_on_the_boundary_are_met,
    arbitrary_targets_are_met,
    targets_beyond_the_boundary_are_refused,
    what_is_accepted_just_beyond_it_meets_the_limits,
    a_low_rank_is_refused_unless_streams_are_dropped
);

/// [`bounds::ratios`], with the spread of the diagonal over its `target`.
fn ratios<T: Tested>(
    h: MatrixRef<'_, Real<T>>,
    target: &[f64],
    gtd: &Gmd<MatrixRef<'_, Real<T>>>,
) -> [f64; 3] {
    let ([residual, orthogonality, _], w) = (bounds::ratios::<T>(h, gtd), T::reference());
    let mut wide = measure::widen(&T::backend(), &w, gtd);
    assert_eq!(wide.rank, target.len());
    for (k, &ratio) in target.iter().enumerate() {
        let ratio = w.div(&w.constant(ratio), &w.constant(target[0]));
        wide.r[(k, k)].re = w.div(&wide.r[(k, k)].re, &ratio);
    }
    let limit = limits(T::epsilon(), h.rows().max(h.cols()), 0)[2];
    [residual, orthogonality, measure::spread(&w, &wide.as_ref()).to_f64() / limit]
}

/// The singular values of `h`, from the reference. `None` if the backend could drop one.
pub fn spectrum<T: Tested>(h: &Matrix<Real<T>>) -> Option<Vec<f64>> {
    let (w, size) = (T::reference(), h.rows().min(h.cols()));
    let start = igmd_core::Igmd::new(igmd_core::Init::Svd, igmd_core::Omega::Geometric).sweeps(0);
    let wide = measure::widen_matrix(&T::backend(), &w, h.as_ref());
    let svd =
        igmd_core::gmd_with(w.clone(), wide.as_ref(), start).ok().filter(|svd| svd.rank == size)?;
    let sigma: Vec<f64> =
        (0..size).map(|k| w.to_f64(&w.div(&svd.r[(k, k)].re, &svd.r[(0, 0)].re))).collect();
    // With so few bits, the rank tolerance does not grow with the longer side.
    let longer = h.rows().max(h.cols()).min(if T::epsilon() > 1e-4 { 16 } else { usize::MAX });
    (sigma[size - 1] > 2.0 * longer as f64 * T::epsilon()).then_some(sigma)
}

/// Levels random pairs of `sigma` in part, which keeps it in reach, and shuffles it.
pub fn in_reach(sigma: &[f64], pairs: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
    let mut target = sigma.to_vec();
    for _ in 0..pairs {
        target.shuffle(random);
        if let [x, y, ..] = &mut target[..] {
            let shift = (*y / *x).powf(random.random_range(0.0..1.0));
            (*x, *y) = (*x * shift, *y / shift);
        }
    }
    target.shuffle(random);
    target
}

pub fn check<T: Tested>(
    name: &str,
    h: &Matrix<Real<T>>,
    target: &[f64],
    kernel: Kernel,
) -> [f64; 3] {
    let context = format!("{name}, {}×{}, {target:?}", h.rows(), h.cols());
    let method = Exact::auto().diagonal(target).kernel(kernel).into();
    let gtd = T::gmd_with(h.as_ref(), &method).unwrap_or_else(|error| panic!("{context}: {error}"));
    let ratios = ratios::<T>(h.as_ref(), target, &gtd.as_ref());
    assert!(ratios.iter().all(|&ratio| ratio <= 1.0), "{context}: {ratios:?}");
    ratios
}

/// A target that misses the boundary by ε to 1000ε. Returns zeros if it is refused.
pub fn check_beyond<T: Tested>(
    name: &str,
    h: &Matrix<Real<T>>,
    mut target: Vec<f64>,
    random: &mut ChaCha8Rng,
) -> [f64; 3] {
    let excess = 1.0 + T::epsilon().max(f64::EPSILON) * 1000f64.powf(random.random());
    let (first, last) = (random.random_range(0..target.len()), target.len() - 1);
    target[first] *= excess;
    target[random.random_range(last.min(first + 1)..=last)] /= excess;
    target.shuffle(random);
    let kernel = KERNELS[random.random_range(0..2)];
    match T::gmd_with(h.as_ref(), &Exact::auto().diagonal(&target).kernel(kernel).into()) {
        Err(Error::Unreachable { .. }) => [0.0; 3],
        _ => check::<T>(name, h, &target, kernel),
    }
}

/// A target of f64 misses the boundary by more than a wider format forgives, so there it backs off.
pub fn boundary<T: Tested>(sigma: Vec<f64>) -> Vec<f64> {
    let power = match (T::epsilon() < f64::EPSILON, sigma[sigma.len() - 1] > 1.0 - 1e-9) {
        (false, _) => 1.0,
        (true, false) => 0.999,
        (true, true) => 0.0,
    };
    sigma.into_iter().map(|x| x.powf(power)).collect()
}

fn targets_within_and_on_the_boundary_are_met<T: Tested>() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for shape in [(1, 1), (3, 1), (2, 2), (5, 3), (3, 6), (7, 7), (20, 18)] {
        for (name, h) in matrices::family(shape, T::epsilon(), T::RANGE).iter().step_by(T::SLOWNESS)
        {
            // Among the subnormals, R has too few digits for any ratio.
            let h = round::<T>(&if name == "near underflow" {
                h.as_ref().map(|x| x * 256.0)
            } else {
                h.clone()
            });
            let Some(sigma) = spectrum::<T>(&h).map(boundary::<T>) else { continue };
            let rising: Vec<f64> = sigma.iter().rev().map(|x| x * 3e200).collect();
            let some = [0, 0, 1].map(|pairs| in_reach(&sigma, pairs, &mut random));
            for (index, target) in
                [vec![5.0; sigma.len()], sigma, rising].iter().chain(&some).enumerate()
            {
                check::<T>(name, &h, target, KERNELS[index % 2]);
            }
        }
    }
}

fn arbitrary_targets_are_met<T: Tested>() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..2000 / T::SLOWNESS {
        let shape = (random.random_range(1..9), random.random_range(1..9));
        let h = matrices::mixed(shape, &mut random, T::epsilon(), (T::RANGE.0 / 2, T::RANGE.1));
        let h = round::<T>(&h);
        let Some(sigma) = spectrum::<T>(&h).map(boundary::<T>) else { continue };
        let target = in_reach(&sigma, random.random_range(0..6), &mut random);
        check::<T>("mixed", &h, &target, KERNELS[random.random_range(0..2)]);
    }
}

fn targets_beyond_the_boundary_are_refused<T: Tested>() {
    let sigma = [8.0, 4.0, 3.0, 2.0];
    let error_with = |seed, target: &[f64]| {
        let h = round::<T>(&with_spectrum((5, 4), seed, |k| sigma[k]));
        T::gmd_with(h.as_ref(), &Exact::auto().diagonal(target).into()).err()
    };
    let beyond = (200.0 * T::epsilon().max(f64::EPSILON)).min(0.5);
    // H and the target are made in f64, whose rounding a wider format does not forgive on the boundary.
    let others = if T::epsilon() < f64::EPSILON { 1.0 - beyond } else { 1.0 };
    for (seed, entries) in (1..9).flat_map(|seed| [1, 2, 3].map(|entries| (seed, entries))) {
        // The partial products over those of σ: one alone is too large.
        let mut excess = [1.0, others, others, others, 1.0];
        excess[entries] = 1.0 + beyond;
        let target = [3, 2, 1, 0].map(|k| sigma[k] * excess[k + 1] / excess[k]);
        match error_with(seed, &target) {
            // So large a step changes the order.
            Some(Error::Unreachable { .. }) if beyond > 0.01 => {}
            other => assert_eq!(other, Some(Error::Unreachable { entries })),
        }
    }
    for extreme in [1e-300, 5e-324, 1e300] {
        assert!(matches!(
            error_with(1, &[1.0, extreme, 1.0, 1.0]),
            Some(Error::Unreachable { .. })
        ));
    }
    assert_eq!(error_with(1, &[5e-324; 4]), None);
}

fn what_is_accepted_just_beyond_it_meets_the_limits<T: Tested>() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let mut accepted = Vec::new();
    for shape in [(2, 2), (4, 4), (8, 2), (64, 2), (100, 4), (3, 80)] {
        for seed in 0..160 / T::SLOWNESS as u64 {
            let h = round::<T>(&rayleigh(shape, seed));
            let Some(sigma) = spectrum::<T>(&h) else { continue };
            check::<T>("on the boundary", &h, &boundary::<T>(sigma.clone()), Kernel::Fused);
            accepted.push(check_beyond::<T>("beyond", &h, sigma, &mut random) != [0.0; 3]);
        }
    }
    assert!(accepted.contains(&false) && (accepted.contains(&true) || T::epsilon() < f64::EPSILON));

    let orthogonal = round::<T>(&matrices::diagonal((64, 2), |_| 1.0.into()));
    let refusal = T::gmd_with(orthogonal.as_ref(), &Exact::auto().diagonal(&[1.3, 1.0]).into());
    assert_eq!(refusal.err(), Some(Error::Unreachable { entries: 1 }));
}

fn a_low_rank_is_refused_unless_streams_are_dropped<T: Tested>() {
    let method = Exact::auto().rank_tolerance(8.0 * T::epsilon());
    let of_rank = |rank, method: Exact| {
        T::gmd_with(round::<T>(&matrices::of_rank((4, 4), rank, 1)).as_ref(), &method.into())
    };
    for rank in 0..4 {
        let refused = of_rank(rank, method.clone().diagonal(&[1.0; 4]));
        assert_eq!(refused.err(), Some(Error::RankBelowDiagonal { rank }));
    }
    let (b, r) = (T::backend(), of_rank(2, method.streams(2).diagonal(&[4.0, 5.0])).unwrap().r);
    let ratio = b.to_f64(&r[(1, 1)].re) / b.to_f64(&r[(0, 0)].re);
    assert!((ratio - 1.25).abs() <= 8.0 * T::epsilon().max(f64::EPSILON), "{ratio}");
}

#[test]
fn bad_targets_are_refused() {
    let h = rayleigh((3, 2), 1);
    let error = |target: &[f64]| {
        F64::gmd_with(h.as_ref(), &Exact::auto().diagonal(target).into()).unwrap_err()
    };
    assert_eq!(error(&[]), Error::DiagonalLength { expected: 2, found: 0 });
    assert_eq!(error(&[1.0; 3]), Error::DiagonalLength { expected: 2, found: 3 });
    for x in [0.0, -1.0, f64::INFINITY] {
        assert_eq!(error(&[1.0, x]), Error::DiagonalEntry(x));
    }
    assert!(matches!(error(&[f64::NAN, 1.0]), Error::DiagonalEntry(x) if x.is_nan()));
}
