//! Given starts, static matrices, plans and overridden steps.

use std::cell::Cell;

use igmd_core::{Backend, Complex, Error, Exact, Igmd, Init, MatrixRef, Method, Omega};
use igmd_faer::faer::Mat;
use igmd_nalgebra::nalgebra::{DMatrix, SMatrix};
use igmd_study::measure;

use crate::backends::{F64, Tested, for_every_backend};
use crate::bounds::{methods, ratios, round};
use crate::counted::Counted;
use crate::matrices::{self, rayleigh, to_faer};

for_every_backend!(a_given_start_is_used, a_plan_forgets_the_last_matrix);

fn a_given_start_is_used<T: Tested>() {
    let b = T::backend();
    for shape in [(4, 4), (6, 3), (3, 5)] {
        let h = round::<T>(&rayleigh(shape, 1));
        let start = |init| {
            T::gmd_with(h.as_ref(), &Igmd::new(init, Omega::Geometric).sweeps(0).into()).unwrap()
        };
        let restore = |x: &_, exponent| b.mul(x, &b.power_of_two(exponent));
        let svd = start(Init::InterleavedSvd);
        let sigma: Vec<_> =
            (0..svd.rank).map(|k| restore(&svd.r[(k, k)].re, svd.exponent)).collect();
        for method in methods() {
            match igmd_core::gmd_from_svd(
                b.clone(),
                svd.q.as_ref(),
                &sigma,
                svd.s.as_ref(),
                &method,
            ) {
                Ok(gmd) => assert!(
                    ratios::<T>(h.as_ref(), &gmd.as_ref()).iter().all(|&ratio| ratio <= 1.0)
                ),
                Err(error) => assert!(
                    error == Error::NeedsSvdStart
                        && format!("{method:?}").to_lowercase().contains("qr")
                ),
            }
            if shape.0 >= shape.1 {
                let qr = start(Init::Qr);
                let r = qr.r.as_ref().map(|x| restore(x, qr.exponent));
                let gmd =
                    igmd_core::gmd_from_qr(b.clone(), qr.q.as_ref(), r.as_ref(), &method).unwrap();
                assert!(ratios::<T>(h.as_ref(), &gmd.as_ref()).iter().all(|&ratio| ratio <= 1.0));
            }
        }
    }
}

fn a_plan_forgets_the_last_matrix<T: Tested>() {
    let b = T::backend();
    let plain = |x: MatrixRef<'_, _>| x.map(|x| igmd_core::ScalarBackend::to_f64(&b, x));
    for method in methods().iter().step_by(3) {
        let mut reused = igmd_core::Plan::new(b.clone(), 3, 4, method).unwrap();
        let broken = ("NaN".to_owned(), matrices::diagonal((3, 4), |_| f64::NAN.into()));
        for (_, h) in [broken]
            .into_iter()
            .chain(matrices::family((3, 4), T::epsilon(), T::RANGE).into_iter().rev())
        {
            let (h, mut fresh) =
                (round::<T>(&h), igmd_core::Plan::new(b.clone(), 3, 4, method).unwrap());
            assert_eq!(
                reused.run(h.as_ref()).map(|gmd| gmd.map(plain)),
                fresh.run(h.as_ref()).map(|gmd| gmd.map(plain))
            );
        }
    }
}

#[test]
fn faer_factorisations_can_be_given_thin_or_full() {
    for shape in [(5, 5), (6, 3), (3, 6)] {
        let h = to_faer(&rayleigh(shape, 1));
        let (svd, qr) = (h.svd().unwrap(), h.qr());
        let sigma: Vec<_> = svd.S().column_vector().iter().map(|z| z.re).collect();
        let mean = sigma.iter().product::<f64>().powf(1.0 / sigma.len() as f64);
        for gmd in [
            igmd_faer::gmd_from_svd(svd.U(), &sigma, svd.V(), Exact::auto()),
            igmd_faer::gmd_from_qr(qr.compute_thin_Q().as_ref(), qr.thin_R(), Exact::auto()),
            igmd_faer::gmd_from_qr(qr.compute_Q().as_ref(), qr.R(), Exact::auto()),
            igmd_faer::gmd(h.transpose().to_owned().transpose()),
            igmd_faer::gmd(h.adjoint().to_owned().adjoint()),
        ] {
            let gmd = gmd.unwrap();
            assert!((&gmd.q * &gmd.r * gmd.s.adjoint() - &h).norm_l2() < 1e-13);
            assert!((gmd.r[(1, 1)].re / mean - 1.0).abs() < 1e-14);
        }
    }
}

#[test]
fn mp_works_in_the_precision_of_the_given_singular_values() {
    use igmd_mp::Float;
    let identity = matrices::diagonal((2, 2), |_| Complex::ONE);
    let u = identity.as_ref().map(|x| Float::with_val(24, x));
    let sigma = [2, 1].map(|x| Float::with_val(300, x));
    let gmd = igmd_mp::gmd_from_svd(u.as_ref(), &sigma, u.as_ref(), Exact::auto()).unwrap();
    assert!((Float::with_val(400, 2).sqrt() - &gmd.r[(0, 0)].re).abs() < 1e-89);
}

#[test]
fn nalgebra_in_f64_gives_what_faer_does() {
    use igmd_nalgebra::double;
    let h = rayleigh((5, 4), 1);
    let truth = F64::gmd_with(h.as_ref(), &Method::default()).unwrap();
    let h = DMatrix::from_column_slice(5, 4, h.as_slice());
    assert_eq!(double::gmd(&h).unwrap().s.as_slice(), truth.s.as_slice());

    let (svd, qr) = (h.clone().svd(true, true), h.clone().qr());
    let (u, v) = (svd.u.unwrap(), svd.v_t.unwrap().adjoint());
    for gmd in [
        double::gmd_from_svd(&u, svd.singular_values.as_slice(), &v, Exact::auto()),
        double::gmd_from_qr(&qr.q(), &qr.r(), Exact::auto()),
        double::gmd_watching(&h, Exact::direct(), |_, diagonal| assert_eq!(diagonal.len(), 4)),
    ] {
        let gmd = gmd.unwrap();
        assert!((gmd.q * gmd.r * gmd.s.adjoint() - &h).norm() < 1e-13);
    }
}

#[test]
fn a_truncated_svd_takes_no_more_memory_than_its_factors() {
    let u = Mat::<f64>::identity(1_000_000, 1);
    let gmd = igmd_faer::gmd_from_svd(u.as_ref(), &[3.0], u.as_ref(), Exact::auto()).unwrap();
    assert_eq!((gmd.q.shape(), gmd.r[(0, 0)].re), ((1_000_000, 1), 3.0));
}

#[test]
fn bad_starts_are_refused() {
    let u = Mat::<f64>::identity(3, 2);
    let from_svd = |u: &Mat<f64>, sigma: &[f64]| {
        igmd_faer::gmd_from_svd(u.as_ref(), sigma, u.as_ref(), Exact::auto()).err()
    };
    assert_eq!(from_svd(&u, &[1.0, -1.0]), Some(Error::NegativeSingularValue));
    assert_eq!(from_svd(&u, &[1.0, f64::NAN]), Some(Error::NonFinite));
    assert_eq!(from_svd(&u, &[]), Some(Error::Empty));
    assert_eq!(from_svd(&u, &[1.0; 3]), Some(Error::Shape { expected: (3, 3), found: (3, 2) }));
    assert_eq!(from_svd(&(&u * 2.0), &[1.0; 2]), Some(Error::NotOrthonormal));
    assert_eq!(from_svd(&(&u * f64::NAN), &[1.0; 2]), Some(Error::NonFinite));
}

#[test]
fn static_matrices_give_static_factors() {
    let h = matrices::of_rank((3, 4), 2, 1).as_ref().map(|&x| x as f32);
    let fixed = igmd_nalgebra::gmd(&SMatrix::<_, 3, 4>::from_column_slice(h.as_slice())).unwrap();
    let dynamic = igmd_nalgebra::gmd(&DMatrix::from_column_slice(3, 4, h.as_slice())).unwrap();
    let s: SMatrix<Complex<f32>, 4, 3> = fixed.s;
    assert_eq!((fixed.rank, dynamic.s.shape(), dynamic.r.shape()), (2, (4, 2), (2, 2)));
    assert_eq!(s.as_slice(), [dynamic.s.as_slice(), &[Complex::ZERO; 4]].concat());
}

#[test]
fn plans_and_errors_cross_threads() {
    fn is_send<T: Send>() {}
    fn is_error<T: std::error::Error + Send + Sync + 'static>() {}
    is_send::<(
        igmd_faer::Plan,
        igmd_faer::Batch,
        igmd_faer::Factors,
        igmd_nalgebra::Plan,
        igmd_nalgebra::Batch,
    )>();
    is_send::<(
        igmd_half::Plan<igmd_half::f16>,
        igmd_half::Batch<igmd_half::bf16>,
        igmd_mp::Plan,
        Method,
    )>();
    is_error::<Error>();
    is_error::<igmd_mimo::Error>();
}

#[test]
fn a_backend_can_override_a_step_and_the_start() {
    let h = rayleigh((5, 4), 1);
    for init in [Init::Qr, Init::Svd] {
        let backend = Counted { starts: Some(Cell::new(0)), ..Counted::default() };
        let method = Igmd::new(init, Omega::Geometric).sweeps(2);
        let tuned = igmd_core::gmd_with(&backend, h.as_ref(), &method).unwrap();
        let generic = F64::gmd_with(h.as_ref(), &method.into()).unwrap();
        assert_eq!((backend.starts, backend.svds.get()), (Some(Cell::new(1)), 6));
        assert!((to_faer(&tuned.q) - to_faer(&generic.q)).norm_max() < 1e-13);
    }
}

/// The U and V of a `Tested` backend's SVD, as f64.
fn narrow_vectors<T: Tested>(shape: (usize, usize), seed: u64) -> [igmd_core::Matrix<f64>; 2] {
    let svd = igmd_core::Igmd::new(igmd_core::Init::Svd, igmd_core::Omega::Geometric).sweeps(0);
    let svd = T::gmd_with(round::<T>(&rayleigh(shape, seed)).as_ref(), &svd.into()).unwrap();
    let svd = measure::in_f64(&T::backend(), &svd.as_ref());
    [svd.q, svd.s]
}

#[test]
fn the_factors_of_any_narrower_backend_are_accepted() {
    use crate::backends::{Bf16, F16, F32, F64, Soft};
    let all = [
        narrow_vectors::<Soft<5, 5>>,
        narrow_vectors::<Bf16>,
        narrow_vectors::<F16>,
        narrow_vectors::<F32>,
        narrow_vectors::<F64>,
    ];
    let (b, mp) = (F64::backend(), igmd_mp::Mp::new(256).unwrap());
    for (vectors, shape) in
        all.iter().flat_map(|it| [(2, 2), (7, 7), (64, 4)].map(|shape| (it, shape)))
    {
        for seed in 0..20 {
            let [u, v] = vectors(shape, seed);
            let r = igmd_core::Matrix::from_fn(u.cols(), u.cols(), |i, j| f64::from(i <= j).into());
            igmd_core::gmd_from_qr(b, u.as_ref(), r.as_ref(), Exact::auto()).unwrap();
            let [u, v] = [u, v].map(|x| measure::widen_matrix(&b, &mp, x.as_ref()));
            let sigma = vec![mp.constant(1.0); u.cols()];
            igmd_core::gmd_from_svd(mp, u.as_ref(), &sigma, v.as_ref(), Exact::auto()).unwrap();
        }
    }
    for (second, is_accepted) in [(0.49, true), (0.5, false), (1.0, false)] {
        let (q, r) = (igmd_faer::faer::mat![[1.0], [second]], igmd_faer::faer::mat![[1.0]]);
        let error = igmd_faer::gmd_from_qr(q.as_ref(), r.as_ref(), Exact::auto()).err();
        assert_eq!(error, (!is_accepted).then_some(Error::NotOrthonormal));
    }
}
