//! Double-double is as accurate as it says.

use igmd_core::Backend;
use igmd_soft::DoubleDouble as B;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rug::Float;

fn exact([high, low]: [f64; 2]) -> Float {
    Float::with_val(600, high) + low
}

fn draw(high: f64, random: &mut ChaCha8Rng) -> [f64; 2] {
    let x = exact([high, high * f64::EPSILON * random.random_range(-1.0..1.0)]);
    [x.to_f64(), (x.clone() - x.to_f64()).to_f64()]
}

#[test]
fn operations_are_within_epsilon() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for case in 0..50_000 {
        let [x, y] = [(); 2].map(|()| random.random_range(-40.0..40.0f64).exp2());
        // Half of the differences cancel.
        let [x, y] = [x, [x, y][case % 2]].map(|high| draw(high, &mut random));
        let results = [
            (B.add(&x, &y), exact(x) + exact(y)),
            (B.sub(&x, &y), exact(x) - exact(y)),
            (B.mul(&x, &y), exact(x) * exact(y)),
            (B.div(&x, &y), exact(x) / exact(y)),
            (B.sqrt(&x), exact(x).sqrt()),
        ];
        for (operation, (found, truth)) in results.into_iter().enumerate() {
            assert_eq!(found[0], exact(found).to_f64());
            assert!(
                (exact(found) - &truth).abs() <= truth.abs() >> 103,
                "{operation}: {x:?} {y:?}"
            );
        }
        assert_eq!(B.less(&x, &y), exact(x) < exact(y));
    }
}

#[test]
fn edges() {
    let (nan, infinity) = (B.constant(f64::NAN), B.constant(f64::INFINITY));
    assert!(!B.less(&nan, &[1.0, 1e-20]) && !B.less(&[1.0, -1e-20], &nan));
    assert!(B.less(&[f64::MAX, 1.0], &infinity) && !B.less(&infinity, &infinity));
    assert_eq!(B.sqrt(&[0.0; 2]), [0.0; 2]);
    assert_eq!([-1e-20, 0.0].map(|low| B.binade(&[4.0, low])), [[2.0, 0.0], [4.0, 0.0]]);
}
