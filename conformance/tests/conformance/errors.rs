//! Bad input gets a typed error.

use igmd_core::{Complex, Error, Exact, Igmd, Init, Matrix, Method, Omega};

use crate::backends::{F32, F64, Tested, for_every_backend};
use crate::bounds::{methods, round};
use crate::matrices::rayleigh;

for_every_backend!(non_finite_entries, empty_shapes, bad_options, rules_that_leave_the_interval);

fn error<T: Tested>(h: &Matrix<f64>, method: impl Into<Method>) -> Option<Error> {
    T::gmd_with(round::<T>(h).as_ref(), &method.into()).err()
}

fn non_finite_entries<T: Tested>() {
    for bad in [
        Complex::new(f64::NAN, 0.0),
        Complex::new(0.0, f64::INFINITY),
        Complex::new(f64::NEG_INFINITY, 1.0),
    ] {
        for (place, method) in (0..30).cycle().zip(methods()) {
            let mut h = rayleigh((6, 5), 1);
            h.as_mut_slice()[place] = bad;
            assert_eq!(error::<T>(&h, method), Some(Error::NonFinite));
        }
    }
}

fn empty_shapes<T: Tested>() {
    for (rows, cols) in [(0, 0), (0, 3), (3, 0)] {
        assert_eq!(
            error::<T>(&Matrix::from_fn(rows, cols, |_, _| Complex::ONE), Exact::auto()),
            Some(Error::Empty)
        );
    }
}

fn bad_options<T: Tested>() {
    let (h, qr) = (rayleigh((4, 3), 1), Igmd::new(Init::Qr, Omega::Geometric));
    for requested in [0, 4] {
        assert_eq!(
            error::<T>(&h, Exact::auto().streams(requested)),
            Some(Error::Streams { requested, most: 3 })
        );
    }
    assert_eq!(error::<T>(&h, qr.clone().streams(2)), Some(Error::NeedsSvdStart));
    for bad in [-1.0, f64::INFINITY, f64::NAN] {
        assert!(matches!(error::<T>(&h, qr.clone().tolerance(bad)), Some(Error::Tolerance(_))));
        assert!(matches!(
            error::<T>(&h, Exact::auto().rank_tolerance(bad)),
            Some(Error::RankTolerance(_))
        ));
    }
}

fn rules_that_leave_the_interval<T: Tested>() {
    for rule in [
        Omega::custom(|x, y| x + y),
        Omega::custom(|x, y| x.min(y) / 2.0),
        Omega::custom(|x, _| (0.0 - x).sqrt()),
    ] {
        assert_eq!(
            error::<T>(&rayleigh((3, 3), 1), Igmd::new(Init::Svd, rule)),
            Some(Error::OmegaOutOfRange)
        );
    }
}

#[test]
fn an_r_that_does_not_fit_is_refused() {
    assert_eq!(
        error::<F64>(&Matrix::from_fn(3, 3, |_, _| f64::MAX.into()), Exact::auto()),
        Some(Error::OutOfRange)
    );
    assert_eq!(
        error::<F32>(&Matrix::from_fn(3, 3, |_, _| 3e38.into()), Exact::auto()),
        Some(Error::OutOfRange)
    );
}

#[test]
fn plans_check_shapes() {
    let h = igmd_faer::faer::Mat::<f64>::identity(3, 2);
    let mut plan = igmd_faer::Plan::new(2, 3, Exact::auto()).unwrap();
    assert_eq!(plan.run(h.as_ref()).err(), Some(Error::Shape { expected: (2, 3), found: (3, 2) }));
    assert_eq!(igmd_faer::Plan::new(usize::MAX, 2, Exact::auto()).err(), Some(Error::TooLarge));
    assert_eq!(
        igmd_nalgebra::Batch::new(usize::MAX, 2, Exact::auto()).err(),
        Some(Error::TooLarge)
    );
    assert_eq!(
        igmd_faer::Plan::new(1 << 27, 1 << 27, Exact::auto()).err(),
        Some(Error::OutOfMemory)
    );
    assert_eq!(
        igmd_half::Plan::<igmd_half::f16>::new(1 << 26, 1, Exact::auto()).err(),
        Some(Error::TooLarge)
    );
    assert!(matches!(
        igmd_mp::Plan::new(2, 2, Exact::auto(), 0),
        Err(Error::Precision { requested: 0, .. })
    ));
}
