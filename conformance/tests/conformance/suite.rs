//! The conformance suite: written once, run by every backend.

use igmd_core::{
    Backend, Complex, Error, Exact, FactorSet, Igmd, Init, Matrix, Method, Omega, ScalarBackend,
    Stop,
};
use igmd_mimo::{Channels, Fading};
use igmd_study::measure;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::backends::{F64, Real, Tested, for_every_backend};
use crate::bounds::{OMEGAS, check, limits, methods, ratios, round};
use crate::matrices::{self, rayleigh, to_faer, with_spectrum};

for_every_backend!(
    bounds_hold_on_every_family,
    bounds_hold_on_larger_matrices,
    bounds_hold_on_reported_matrices,
    bounds_hold_on_arbitrary_matrices,
    bounds_hold_over_many_sweeps,
    the_limits_catch_a_wrong_factor,
    long_columns_keep_their_accuracy,
    a_column_whose_squares_overflow,
    singular_vectors_agree_with_f64,
    nearly_dependent_columns_are_kept,
    a_subnormal_mean_stays_level,
    rank_is_found,
    streams_keep_the_strongest,
    a_factor_left_out_changes_no_other,
    scaling_changes_only_r,
    median_residual_of_direct,
    iteration_says_why_it_stopped,
    smallest_rank_tolerance_is_safe
);

fn bounds_hold_on_every_family<T: Tested>() {
    for shape in [(1, 1), (1, 4), (3, 1), (2, 2), (3, 3), (5, 3), (3, 6), (7, 7)] {
        for (index, (name, h)) in matrices::family(shape, T::epsilon(), T::RANGE).iter().enumerate()
        {
            // A slow backend spreads the methods over the large matrices.
            let step = if shape == (7, 7) { T::SLOWNESS } else { 1 };
            for method in methods().iter().skip(index % step).step_by(step) {
                check::<T>(name, h, method);
            }
        }
    }
}

fn bounds_hold_on_larger_matrices<T: Tested>() {
    let methods = [
        Exact::direct().into(),
        Exact::balance().into(),
        Exact::svd().into(),
        Exact::paired().into(),
        Igmd::new(Init::Vbqr, Omega::Harmonic).sweeps(2).into(),
    ];
    for shape in [(16, 16), (64, 4), (9, 40)] {
        for (name, h) in matrices::family(shape, T::epsilon(), T::RANGE).iter().step_by(T::SLOWNESS)
        {
            for method in &methods {
                check::<T>(name, h, method);
            }
        }
    }
    if T::SLOWNESS == 1 {
        check::<T>("Rayleigh", &rayleigh((70, 70), 1), &Method::default());
        check::<T>("Rayleigh", &rayleigh((133, 131), 1), &Method::default());
        check::<T>("ones", &Matrix::from_fn(64, 256, |_, _| 1.99.into()), &Method::default());
    }
}

fn bounds_hold_on_reported_matrices<T: Tested>() {
    for h in crate::reported::reported() {
        for method in methods() {
            if h.as_slice().iter().all(|z| z.re.is_finite()) {
                check::<T>("reported", &h, &method);
            } else {
                assert_eq!(
                    T::gmd_with(round::<T>(&h).as_ref(), &method).err(),
                    Some(Error::NonFinite)
                );
            }
        }
    }
}

fn bounds_hold_on_arbitrary_matrices<T: Tested>() {
    let cases = (2000 / T::SLOWNESS) as u32;
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let methods = methods();
    let strategy = (1..9usize, 1..9usize, 0..methods.len(), 0..u64::MAX);
    let outcome = TestRunner::new(config).run(&strategy, |(rows, cols, method, seed)| {
        let h = matrices::mixed(
            (rows, cols),
            &mut ChaCha8Rng::seed_from_u64(seed),
            T::epsilon(),
            T::RANGE,
        );
        check::<T>("mixed", &h, &methods[method]);
        Ok(())
    });
    outcome.unwrap();
}

fn bounds_hold_over_many_sweeps<T: Tested>() {
    for (seed, omega) in (0..).zip(OMEGAS) {
        let gmd = check::<T>(
            "Rayleigh",
            &rayleigh((5, 4), seed),
            &Igmd::new(Init::Qr, omega).sweeps(500).into(),
        )
        .unwrap();
        assert_eq!((gmd.sweeps, gmd.stop), (500, Stop::SweepLimit));
    }
}

fn the_limits_catch_a_wrong_factor<T: Tested>() {
    for size in [2, 13, 40] {
        let h = round::<T>(&rayleigh((size, size), 1));
        let mut gmd = T::gmd_with(h.as_ref(), &Method::default()).unwrap();
        gmd.q = gmd.q.as_ref().map(|_| T::backend().constant(0.0));
        let [residual, orthogonality, _] = ratios::<T>(h.as_ref(), &gmd.as_ref());
        assert!(residual >= 1.99 && orthogonality >= 1.99);
        let start = Igmd::new(Init::Svd, Omega::Geometric).sweeps(0).into();
        let mut unlevelled = T::gmd_with(h.as_ref(), &start).unwrap();
        unlevelled.stop = Stop::Exact;
        assert!(ratios::<T>(h.as_ref(), &unlevelled.as_ref())[2] > 1.0);
    }
}

fn a_column_whose_squares_overflow<T: Tested>() {
    let b = T::backend();
    for (shape, entry) in [((65_536, 1), 1.0), ((1, 65_536), 65_504.0), ((16_384, 4), 1.0)] {
        let h = Matrix::from_fn(shape.0, shape.1, |_, _| f64::into(entry));
        let method = Exact::auto().rank_tolerance(0.25).into();
        let gmd = T::gmd_with(round::<T>(&h).as_ref(), &method).unwrap();
        let gain = b.to_f64(&gmd.r[(0, 0)].re) * 2f64.powi(gmd.exponent);
        assert_eq!(gmd.rank, 1);
        assert!((gain / (256.0 * entry) - 1.0).abs() <= 64.0 * T::epsilon(), "{shape:?}: {gain}");
    }
}

/// Two ends of a link must get the same S from the same H, whatever their formats.
fn singular_vectors_agree_with_f64<T: Tested>() {
    let (b, w) = (T::backend(), F64::backend());
    let start = Igmd::new(Init::Svd, Omega::Geometric).sweeps(0);
    for (seed, shape) in (0..).zip([(4, 4), (9, 3), (3, 5), (4, 8)].into_iter().cycle().take(24)) {
        let h = round::<T>(&with_spectrum(shape, seed, |k| [7.0, 5.0, 2.0, 1.0][k]));
        let wide_h = measure::widen_matrix(&b, &w, h.as_ref());
        for method in [start.clone().into(), Exact::svd().into(), Exact::auto().streams(2).into()] {
            let ours = measure::in_f64(&b, &T::gmd_with(h.as_ref(), &method).unwrap().as_ref());
            let truth = F64::gmd_with(wide_h.as_ref(), &method).unwrap();
            for (ours, truth) in [(&ours.q, &truth.q), (&ours.s, &truth.s)] {
                let distance = (to_faer(ours) - to_faer(truth)).norm_max();
                assert!(distance <= 64.0 * T::epsilon().max(f64::EPSILON), "{seed}: {distance}");
            }
        }
        let v = measure::in_f64(&b, &T::gmd_with(h.as_ref(), &(&start).into()).unwrap().as_ref()).s;
        let weight = |i: u64| (2_654_435_769 * i * i % (1 << 32)) as f64 / 2f64.powi(32);
        for column in v.as_slice().chunks(shape.1) {
            let sum: Complex<f64> = column.iter().zip(1..).map(|(v, i)| v * weight(i)).sum();
            assert!(sum.re > 0.0 && sum.im.abs() <= 4.0 * T::epsilon().max(f64::EPSILON), "{sum}");
        }
    }
}

fn long_columns_keep_their_accuracy<T: Tested>() {
    let (b, w) = (T::backend(), T::reference());
    let h =
        round::<T>(&Matrix::from_fn(
            4096,
            2,
            |i, j| if i % 4 < j { (-1.0).into() } else { 1.0.into() },
        ));
    let gmd =
        measure::widen(&b, &w, &T::gmd_with(h.as_ref(), &Method::default()).unwrap().as_ref());
    let h = measure::widen_matrix(&b, &w, h.as_ref());
    let error = measure::residual(&w, h.as_ref(), &gmd.as_ref())
        .max(measure::orthogonality(&w, &gmd.as_ref()));
    let allowed = if T::epsilon() > 1e-4 { 16.0 } else { 256.0 };
    assert!(error.to_f64() <= allowed * T::epsilon(), "{error}");
}

/// faer's QR drops what is left of such columns.
fn nearly_dependent_columns_are_kept<T: Tested>() {
    let basis = with_spectrum((64, 6), 1, |_| 1.0);
    let gap = (900.0 * T::epsilon()).max(900.0 * f64::EPSILON);
    let h = Matrix::from_fn(64, 6, |i, j| basis[(i, 0)] + basis[(i, j)] * gap * f64::from(j > 0));
    for h in [Matrix::from_fn(6, 64, |i, j| h[(j, i)]), h] {
        assert_eq!(check::<T>("nearly dependent", &h, &Exact::svd().into()).unwrap().rank, 6);
    }
}

fn a_subnormal_mean_stays_level<T: Tested>() {
    for seed in 0..2000 / T::SLOWNESS.pow(2) as u64 {
        let h = with_spectrum((4, 4), seed, |k| if k == 0 { 1.0 } else { 1e-3 });
        check::<T>(
            "subnormal",
            &matrices::scaled_to(&h, 2f64.powi(T::RANGE.0)),
            &Method::default(),
        );
    }
}

fn rank_is_found<T: Tested>() {
    let svd_start = Igmd::new(Init::InterleavedSvd, Omega::Relaxed).into();
    // With ε·σ₁ as the tolerance, 16 bits can take the QR's rounding errors for a stream.
    let tolerance = 6.0 * T::epsilon();
    for shape in [(6, 6), (6, 4), (3, 5)] {
        for rank in 0..=shape.0.min(shape.1) {
            let h = matrices::of_rank(shape, rank, 1);
            for exact in [Exact::auto(), Exact::direct(), Exact::svd()] {
                assert_eq!(
                    check::<T>("rank", &h, &exact.rank_tolerance(tolerance).into()).unwrap().rank,
                    rank
                );
            }
            if T::epsilon() < 1e-6 {
                assert_eq!(check::<T>("rank", &h, &svd_start).unwrap().rank, rank);
            }
            for init in [Init::Qr, Init::Vbqr] {
                let method =
                    Igmd::new(init, Omega::Geometric).sweeps(1).rank_tolerance(tolerance).into();
                assert_eq!(check::<T>("rank", &h, &method).is_some(), rank == shape.0.min(shape.1));
            }
        }
    }
    // σ₁₂/σ₁ is 4e-4 and σ₁₁/σ₁ is 0.1, yet the diagonal spans only a factor of 7.
    let kahan = check_rank::<T>(&matrices::kahan(12, 1.0), 0.02);
    assert_eq!(kahan, 11);
}

fn check_rank<T: Tested>(h: &Matrix<f64>, tolerance: f64) -> usize {
    T::gmd_with(round::<T>(h).as_ref(), &Exact::direct().rank_tolerance(tolerance).into())
        .unwrap()
        .rank
}

fn streams_keep_the_strongest<T: Tested>() {
    let (b, w) = (T::backend(), T::reference());
    for shape in [(5, 5), (7, 4), (4, 6)] {
        let h = round::<T>(&with_spectrum(shape, 1, |k| [1.0, 8.0, 0.5, 2.0, 0.25][k]));
        let wide_h = measure::widen_matrix(&b, &w, h.as_ref());
        let igmd = Igmd::new(Init::InterleavedSvd, Omega::Relaxed).streams(3);
        for method in
            [Exact::auto().streams(3).into(), Exact::direct().streams(3).into(), igmd.into()]
        {
            let gmd = measure::widen(&b, &w, &T::gmd_with(h.as_ref(), &method).unwrap().as_ref());
            let bound = limits(T::epsilon(), 7, gmd.sweeps)[0];
            assert_eq!(gmd.rank, 3);
            assert!(
                measure::partial_residual(&w, wide_h.as_ref(), &gmd.as_ref()).to_f64() <= bound
            );
            let mean = w.to_f64(&gmd.r[(2, 2)].re) * 2f64.powi(gmd.exponent);
            assert!((mean / 16f64.cbrt() - 1.0).abs() <= bound.max(1e-14), "{mean}");
        }
    }
}

fn a_factor_left_out_changes_no_other<T: Tested>() {
    let plain = |x: Matrix<Real<T>>| x.as_ref().map(|x| T::backend().to_f64(x));
    let random = [(4, 4), (7, 3), (3, 7)].map(|shape| rayleigh(shape, 1));
    for h in random.iter().chain([&matrices::of_rank((4, 5), 2, 1)]).map(round::<T>) {
        for method in
            methods().iter().step_by(T::SLOWNESS).chain([&Exact::auto().streams(2).into()])
        {
            let Ok(all) = T::gmd_with(h.as_ref(), method).map(|gmd| gmd.map(plain)) else {
                continue;
            };
            for set in [FactorSet::Rs, FactorSet::Qr, FactorSet::R] {
                let some =
                    T::gmd_with(h.as_ref(), &method.clone().factors(set)).unwrap().map(plain);
                assert_eq!((&some.r, some.outcome()), (&all.r, all.outcome()), "{method:?}");
                for (has, some, all) in
                    [(set.has_q(), some.q, &all.q), (set.has_s(), some.s, &all.s)]
                {
                    assert_eq!(
                        some.as_slice(),
                        if has { all.as_slice() } else { &[] },
                        "{method:?}"
                    );
                }
            }
        }
    }
}

fn scaling_changes_only_r<T: Tested>() {
    let b = T::backend();
    let plain =
        |x: &Matrix<Real<T>>, exponent: i32| x.as_ref().map(|x| b.to_f64(x) * 2f64.powi(exponent));
    // Multiples of 1/8 below 4, so that every scaled copy is exact.
    let h = rayleigh((4, 3), 1).as_ref().map(|x| (8.0 * x).round() / 8.0);
    for method in methods() {
        let at_one = T::gmd_with(round::<T>(&h).as_ref(), &method).unwrap();
        for exponent in [T::RANGE.0 / 2, T::RANGE.0 + 3, -1, 5, T::RANGE.1 - 3] {
            let scaled = round::<T>(&h).as_ref().map(|x| b.mul(x, &b.power_of_two(exponent)));
            let gmd = T::gmd_with(scaled.as_ref(), &method).unwrap();
            assert_eq!(
                (plain(&gmd.q, 0), plain(&gmd.s, 0)),
                (plain(&at_one.q, 0), plain(&at_one.s, 0))
            );
            if exponent != T::RANGE.0 + 3 {
                assert_eq!(
                    plain(&gmd.r, gmd.exponent - exponent),
                    plain(&at_one.r, at_one.exponent)
                );
            }
        }
    }
}

fn median_residual_of_direct<T: Tested>() {
    for size in [2, 3, 4, 7, 16] {
        let channels = Fading::rayleigh(size, size, 1000 / T::SLOWNESS / size).unwrap();
        let (b, w) = (T::backend(), T::reference());
        let residual = |index: usize| {
            let h = channels.entries(index..index + 1);
            let h = igmd_core::MatrixRef::new(size, size, &h).unwrap();
            let gmd = T::gmd_with(h.map(|&x| b.constant(x)).as_ref(), &Exact::direct().into());
            let gmd = measure::widen(&b, &w, &gmd.unwrap().as_ref());
            measure::residual(&w, h.map(|&x| w.constant(x)).as_ref(), &gmd.as_ref())
        };
        let median = igmd_study::Magnitude::median((0..channels.count()).map(residual));
        let median = median.unwrap().to_f64() / T::epsilon();
        assert!(median <= size as f64, "{size}×{size}: {median}ε");
    }
}

fn iteration_says_why_it_stopped<T: Tested>() {
    let h = rayleigh((7, 7), 3);
    for omega in OMEGAS {
        let run = |igmd: Igmd| check::<T>("Rayleigh", &h, &igmd.into()).unwrap();
        let igmd = Igmd::new(Init::Qr, omega);
        let at_floor = run(igmd.clone().tolerance(0.0));
        let level = measure::spread(&T::backend(), &at_floor.as_ref()).to_f64() == 0.0;
        assert_eq!(at_floor.stop, if level { Stop::Converged } else { Stop::Stalled });
        assert_ne!(run(igmd.clone()).stop, Stop::SweepLimit);
        assert_eq!(run(igmd.clone().tolerance(1e-3).sweeps(2)).stop, Stop::SweepLimit);

        let loose =
            T::gmd_with(round::<T>(&h).as_ref(), &igmd.clone().tolerance(0.25).into()).unwrap();
        let one_fewer = run(igmd.sweeps(loose.sweeps - 1));
        assert_eq!(loose.stop, Stop::Converged);
        assert!(measure::spread(&T::backend(), &loose.as_ref()).to_f64() <= 0.25);
        assert!(measure::spread(&T::backend(), &one_fewer.as_ref()).to_f64() > 0.25);
    }
}

fn smallest_rank_tolerance_is_safe<T: Tested>() {
    let random = rayleigh((5, 5), 1);
    for decades in 0..80 {
        let weight = |k: usize| 10f64.powf(-f64::from(decades) * [0.5, 0.0, 1.0, 0.9, 0.1][k]);
        for h in [
            matrices::diagonal((5, 5), |k| weight(k).into()),
            Matrix::from_fn(5, 5, |i, j| random[(i, j)] * weight(j)),
        ] {
            let igmd = |init| Igmd::new(init, Omega::Harmonic).sweeps(2).rank_tolerance(0.0).into();
            for method in
                [Exact::auto().rank_tolerance(0.0).into(), igmd(Init::Svd), igmd(Init::Vbqr)]
            {
                check::<T>(&format!("{decades} decades"), &h, &method);
            }
        }
    }
}
