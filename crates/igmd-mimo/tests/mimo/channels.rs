//! The fading models have the moments that they claim.

use igmd_core::Complex;
use igmd_mimo::{Channels, Error, Fading};

const COUNT: usize = 20_000;

/// The mean of `f` over 3×4 channels, stored column by column.
fn mean(fading: Fading, f: impl Fn(&[Complex<f64>]) -> Complex<f64>) -> Complex<f64> {
    fading.entries(0..COUNT).chunks(12).map(f).sum::<Complex<f64>>() / COUNT as f64
}

#[test]
fn covariance_is_the_kronecker_product() {
    for (receive, transmit) in [(0.0, 0.0), (0.4, 0.8)] {
        let fading = Fading::rayleigh(3, 4, COUNT).unwrap().correlated(receive, transmit).unwrap();
        for (a, b) in [(0usize, 0), (11, 11), (0, 1), (3, 5), (1, 4), (0, 11), (5, 6)] {
            let expected = f64::powi(receive, (a % 3).abs_diff(b % 3) as i32)
                * f64::powi(transmit, (b / 3 - a / 3) as i32);
            assert!((mean(fading, |h| h[a] * h[b].conj()) - expected).norm() < 0.025);
            assert!(mean(fading, |h| h[a] * h[b]).norm() < 0.03, "circular symmetry");
        }
    }
}

#[test]
fn rician_power_has_its_moments() {
    for factor in [0.0, 1.0, 10.0] {
        let fading = Fading::rayleigh(3, 4, COUNT).unwrap().rician(factor).unwrap();
        let fourth = (2.0 + 4.0 * factor + factor * factor) / (1.0 + factor) / (1.0 + factor);
        assert!((mean(fading, |h| h[7].norm_sqr().into()).re - 1.0).abs() < 0.02);
        assert!((mean(fading, |h| h[7].norm_sqr().powi(2).into()).re / fourth - 1.0).abs() < 0.04);
    }
    let line_of_sight = Fading::rayleigh(3, 4, COUNT).unwrap().rician(1e12).unwrap();
    assert!(mean(line_of_sight, |h| (h[0] * h[4] - h[1] * h[3]).norm().into()).re < 1e-5, "rank 1");
}

#[test]
fn bad_models_are_refused() {
    let fading = Fading::rayleigh(2, 2, 1).unwrap();
    assert_eq!(Fading::rayleigh(2, 2, 0), Err(Error::NoChannels));
    assert_eq!(Fading::rayleigh(0, 2, 1), Err(igmd_core::Error::Empty.into()));
    assert_eq!(fading.correlated(0.5, 1.0), Err(Error::Correlation(1.0)));
    assert_eq!(fading.rician(-1.0), Err(Error::RicianFactor(-1.0)));
}
