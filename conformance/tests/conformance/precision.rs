//! Each backend has the precision it claims, and the measures can tell.

use igmd_core::{Backend, Complex, Exact, Gmd, Igmd, Init, Matrix, Method, Omega};
use igmd_half::{Half, f16};
use igmd_mimo::Fading;
use igmd_mp::Mp;
use igmd_study::{DoubleDouble, Magnitude, Subject, measure};

use crate::backends::{F16, F32, F64, Rug, Tested};
use crate::bounds::{check, methods, round};
use crate::matrices::rayleigh;

fn median_residual<B: igmd_study::SharedBackend>(subject: &Subject<B>, count: usize) -> Magnitude {
    let reference = Mp::new(subject.backend().format().bits() + 64).unwrap();
    let channels = Fading::rayleigh(7, 7, count).unwrap();
    igmd_study::accuracy(subject, &reference, &channels, &Method::default(), &|_| ())
        .unwrap()
        .residual_median()
}

fn rug(bits: u32) -> Subject<Mp> {
    Subject::new(Mp::new(bits).unwrap())
}

#[test]
fn no_f64_slips_into_256_bits() {
    let (b, w, h) = (Rug::<256>::backend(), Rug::<256>::reference(), rayleigh((5, 5), 1));
    for method in methods() {
        let gmd =
            measure::widen(&b, &w, &check::<Rug<256>>("Rayleigh", &h, &method).unwrap().as_ref());
        assert!(
            measure::residual(&w, round::<Rug<256>>(&h).as_ref(), &gmd.as_ref()).to_f64() < 1e-70
        );
    }
}

#[test]
fn rug_mimics_the_hardware_formats() {
    let hardware = [
        (11, median_residual(&F16::subject(), 60)),
        (24, median_residual(&F32::subject(), 60)),
        (53, median_residual(&F64::subject(), 60)),
    ];
    for (bits, hardware) in hardware {
        assert!(
            (median_residual(&rug(bits), 60).log2() - hardware.log2()).abs() <= 1.0,
            "{bits} bits"
        );
    }
}

#[test]
fn the_residual_follows_the_bits() {
    for bits in [8, 12, 16, 32, 64, 128, 256, 512, 1024, 2000] {
        let units = (median_residual(&rug(bits), 15).log2() + f64::from(bits)).exp2();
        assert!((2.0..7.0).contains(&units), "{bits} bits: {units} × 2^-bits");
    }
}

#[test]
fn double_double_measures_as_rug_does() {
    let channels = Fading::rayleigh(5, 4, 20).unwrap();
    let own = igmd_study::accuracy(
        &F64::subject(),
        &DoubleDouble,
        &channels,
        &Method::default(),
        &|_| (),
    )
    .unwrap();
    let rug = igmd_study::accuracy(
        &F64::subject(),
        &Mp::new(300).unwrap(),
        &channels,
        &Method::default(),
        &|_| (),
    )
    .unwrap();
    for measure in [
        igmd_study::Accuracy::residual_max,
        igmd_study::Accuracy::orthogonality_max,
        igmd_study::Accuracy::sigma_error_max,
    ] {
        assert!((measure(&own).log2() - measure(&rug).log2()).abs() < 1e-9);
    }
}

#[test]
fn each_measure_catches_a_damaged_factor() {
    let (w, h) = (F64::backend(), rayleigh((5, 4), 1));
    let good = igmd_core::gmd(w, h.as_ref()).unwrap();
    let measures = |gmd: &Gmd<Matrix<f64>>| {
        let gmd = gmd.as_ref();
        let errors = [
            measure::residual(&w, h.as_ref(), &gmd),
            measure::partial_residual(&w, h.as_ref(), &gmd),
            measure::orthogonality(&w, &gmd),
            measure::spread(&w, &gmd),
            measure::sigma_error(&w, h.as_ref(), &gmd),
        ];
        (errors.map(|error| error.to_f64() > 1e-12), measure::is_triangular(&w, &gmd))
    };
    let damaged = |damage: fn(&mut Gmd<Matrix<f64>>)| {
        let mut gmd = good.clone();
        damage(&mut gmd);
        measures(&gmd)
    };
    assert_eq!(measures(&good), ([false; 5], true));
    assert_eq!(damaged(|gmd| gmd.q[(4, 1)].im += 1e-10), ([true, true, true, false, false], true));
    assert_eq!(
        damaged(|gmd| gmd.s[(0, 3)].re = f64::NAN),
        ([true, true, true, false, false], true)
    );
    assert_eq!(damaged(|gmd| gmd.r[(0, 2)].re += 1e-10), ([true, true, false, false, false], true));
    assert_eq!(damaged(|gmd| gmd.r[(2, 2)].re += 1e-10), ([true, true, false, true, true], true));
    assert_eq!(
        damaged(|gmd| gmd.s = Matrix::from_fn(4, 0, |_, _| Complex::ZERO)),
        ([true, true, false, false, false], true)
    );
    assert_eq!(damaged(|gmd| gmd.exponent += 1), ([true, true, false, false, true], true));
    assert_eq!(damaged(|gmd| gmd.r[(3, 0)].im = 1e-300), ([false; 5], false));
}

#[test]
fn failures_and_lost_rank_are_counted() {
    let channels = vec![
        rayleigh((3, 3), 1),
        crate::matrices::of_rank((3, 3), 2, 1),
        rayleigh((3, 3), 2).as_ref().map(|x| x / 0.0),
    ];
    let counts = |method: Method| {
        let accuracy =
            igmd_study::accuracy(&F32::subject(), &DoubleDouble, &channels, &method, &|_| ())
                .unwrap();
        (accuracy.failed(), accuracy.lost_rank())
    };
    let qr = Igmd::new(Init::Qr, Omega::Relaxed).into();
    assert_eq!(
        igmd_study::operations(&channels, &qr),
        igmd_study::operations(&channels[..1].to_vec(), &qr)
    );
    assert_eq!(counts(Exact::auto().into()), (1, 1));
    assert_eq!(counts(Igmd::new(Init::Qr, Omega::Relaxed).into()), (2, 0));
}

#[test]
fn a_lone_matrix_is_timed_in_full_lanes() {
    let (channels, budget) = (vec![rayleigh((4, 4), 1)], std::time::Duration::ZERO);
    let timing =
        igmd_study::timing(&F32::subject(), &channels, &Method::default(), budget).unwrap();
    // Alone it would go one by one.
    assert_eq!((timing.matrices, timing.isa), (1, igmd_simd::Isa::best()));
}

#[test]
fn am_and_hm_spare_one_root_in_each_stage() {
    let channels = Fading::rayleigh(7, 7, 4).unwrap();
    let roots = |omega| {
        igmd_study::operations(&channels, &Igmd::new(Init::Qr, omega).sweeps(4).into())
            .unwrap()
            .roots
    };
    assert_eq!(roots(Omega::Geometric) - roots(Omega::Arithmetic), 24.0);
    assert_eq!(roots(Omega::Harmonic), roots(Omega::Arithmetic));
}

#[test]
fn f64_is_rounded_to_f16_once() {
    // Through f32 this becomes a tie, which rounds down to the even 1.
    assert_eq!(
        Half::<f16>::new().constant(1.0 + 2f64.powi(-11) + 2f64.powi(-40)),
        f16::ONE + f16::EPSILON
    );
    for scale in [5e-324, 1e-8, 2e3, 1e308] {
        let (h, shift) = igmd_half::quantize::<f16>(
            Matrix::from_fn(1, 1, |_, _| Complex::new(0.0, -scale)).as_ref(),
        );
        assert!(((-h[(0, 0)].im.to_f64()).log2() + f64::from(shift) - scale.log2()).abs() < 1e-3);
    }
}
