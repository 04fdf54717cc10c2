//! The accuracy that the three steps state.

use igmd_core::{Backend, Omega, ScalarBackend};
use igmd_mp::{Float, Mp};
use igmd_study::measure;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::backends::{Real, Tested, for_every_backend};
use crate::matrices::{rayleigh, with_spectrum};

for_every_backend!(
    svd2_is_within_four_ulps,
    planar_rotation_survives_equal_values,
    rules_are_accurate
);

fn exactly<T: Tested>(x: &Real<T>) -> Float {
    let entry = [igmd_core::Complex::new(x.clone(), x.clone())];
    let matrix = igmd_core::MatrixRef::new(1, 1, &entry).unwrap();
    measure::widen_matrix(&T::backend(), &Mp::new(256).unwrap(), matrix)[(0, 0)].re.clone()
}

fn svd2_is_within_four_ulps<T: Tested>() {
    let (b, mut random) = (T::backend(), ChaCha8Rng::seed_from_u64(1));
    // Without subnormals, the difference of two entries must be a normal number too.
    let (low, high) = (T::RANGE.0 + i32::from(T::IS_CHEAP) * b.format().bits() as i32, T::RANGE.1);
    for case in 0..40_000 / T::SLOWNESS {
        // Entries are far apart, within a few binades, nearly equal, or zero.
        let centre = random.random_range(low..high);
        let width = [high - low, 30, 2, 0][case % 4];
        let [a, m, d] = [(); 3].map(|()| {
            let exponent = (centre + random.random_range(-width..=width)).clamp(low, high - 1);
            let significand =
                1.0 + random.random::<f64>() * if case % 8 == 3 { 8.0 * T::epsilon() } else { 1.0 };
            b.constant(
                f64::from(random.random_range(0..16) > 0) * significand * 2f64.powi(exponent),
            )
        });
        let svd = b.svd2(&a, &m, &d);

        let [a, m, d] = [&a, &m, &d].map(exactly::<T>);
        let sigma1: Float = ((a.clone() + &d).hypot(&m) + (a.clone() - &d).hypot(&m)) / 2;
        let sigma2 = if sigma1 == 0 { sigma1.clone() } else { a.clone() * &d / &sigma1 };
        for (found, truth) in [(&svd.sigma1, &sigma1), (&svd.sigma2, &sigma2)] {
            let binade =
                truth.get_exp().map_or(T::RANGE.0, |exponent| exponent - 1).max(T::RANGE.0);
            let ulps = ((exactly::<T>(found) - truth).abs() >> binade).to_f64() / T::epsilon();
            assert!(
                ulps <= 4.0 || (T::SLOWNESS > 1 && binade == T::RANGE.0),
                "{a} {m} {d}: {ulps} ulps"
            );
        }

        // B·v₁ = σ₁·u₁ and Bᵀ·u₁ = σ₁·v₁.
        let [uc, us, vc, vs] = [&svd.u.c, &svd.u.s, &svd.v.c, &svd.v.s].map(exactly::<T>);
        let errors = [
            a.clone() * &vc + m.clone() * &vs - sigma1.clone() * &uc,
            d.clone() * &vs - sigma1.clone() * &us,
            a * &uc - sigma1.clone() * &vc,
            m * &uc + d * &us - sigma1.clone() * &vs,
        ];
        assert!(errors.into_iter().all(|error| error.abs() <= sigma1.clone() * 4.0 * T::epsilon()));
        assert!((vc.hypot(&vs) - 1.0f64).abs() <= 2.0 * T::epsilon());
    }
}

fn planar_rotation_survives_equal_values<T: Tested>() {
    let b = T::backend();
    for steps in [0.0, 1.0, 2.0, 7.0] {
        let above = |steps: f64| b.add(&b.constant(1.0), &b.constant(steps * T::epsilon()));
        let phi = b.planar_rotation(&above(2.0 * steps), &above(0.0), &above(steps));
        let (c, s) = (exactly::<T>(&phi.right.c), exactly::<T>(&phi.right.s));
        let [high, omega] =
            [2.0 * steps, steps].map(|steps| exactly::<T>(&above(steps)).square() - 1.0f64);
        let expected = if steps == 0.0 { Float::with_val(256, 1) } else { (omega / high).sqrt() };
        assert!((expected - &c).abs() <= 2.0 * T::epsilon());
        assert!((c.hypot(&s) - 1.0f64).abs() <= 2.0 * T::epsilon());
    }
}

fn rules_are_accurate<T: Tested>() {
    let b = T::backend();
    let (z1, z2, weight) = (b.constant(900.0), b.constant(100.0), b.constant(0.75));
    let custom =
        Omega::custom(|z1, z2| (3.0 * z1.min(z2) + z1.max(z2) - (z1 / z2).sqrt() * 100.0) / 2.0);
    let rules = [
        (Omega::Arithmetic, 500.0),
        (Omega::Geometric, 300.0),
        (Omega::Harmonic, 180.0),
        (Omega::Relaxed, 300.0),
        (custom, 450.0),
    ];
    for (rule, expected) in rules {
        let found = b.to_f64(&b.omega(&rule, &z1, &z2, &weight));
        assert!((found - expected).abs() <= 2.0 * T::epsilon() * expected, "{rule:?}: {found}");
    }
}

#[test]
fn repeated_singular_values_do_not_slow_the_svd() {
    let roots =
        |h| igmd_study::operations(&vec![h], &igmd_core::Exact::svd().into()).unwrap().roots;
    let usual = roots(rayleigh((15, 15), 0));
    for seed in 0..200 {
        let low = f64::EPSILON.powf((seed % 20) as f64 / 20.0);
        let h = with_spectrum((15, 15), seed, |k| if k <= seed as usize % 13 { 1.0 } else { low });
        assert!(roots(h) <= 1.6 * usual, "seed {seed}");
    }
}
