//! Backends that a user makes: from a type, or by overriding a step. Each is compiled anew, which takes
//! less time unoptimised.

mod logarithmic;

use igmd_core::{
    Backend, Complex, Error, Exact, FactorSet, FloatBackend, Format, Igmd, Init, Kernel, Matrix,
    Method, Mmse, Omega, Rotation, RotationPair, ScalarBackend, Svd2, steps,
};
use igmd_half::{bf16, f16};
use igmd_mimo::{Channels, Fading};
use igmd_study::{Accuracy, SharedBackend, Subject};
use logarithmic::Logarithmic;
use softposit::{P16, P32};
use xprec::Df64;

fn accuracy<B: SharedBackend>(b: &B, channels: &dyn Channels, method: &Method) -> Accuracy {
    igmd_study::accuracy_on(&(&Subject::new(b.clone())).into(), channels, method, &|_| ()).unwrap()
}

fn methods() -> Vec<Method> {
    let exact = [Exact::auto(), Exact::direct(), Exact::balance(), Exact::svd(), Exact::paired()];
    let inits = [Init::Qr, Init::Vbqr, Init::Svd, Init::InterleavedSvd];
    let iterations = inits.map(|init| Igmd::new(init, Omega::Harmonic).into());
    let others = [Exact::auto().kernel(Kernel::Paper).into(), Mmse::new(10.0).into()];
    exact.map(Method::from).into_iter().chain(iterations).chain(others).collect()
}

fn decomposes<T: num_traits::Float + Send + Sync + 'static>(b: FloatBackend<T>) {
    let epsilon = 2f64.powi(1 - b.format().bits() as i32);
    for (rows, cols) in [(1, 1), (2, 2), (4, 4), (6, 3), (3, 6)] {
        let channels = Fading::rayleigh(rows, cols, 4).unwrap();
        for method in methods() {
            let found = accuracy(&b, &channels, &method);
            assert_eq!((found.failed(), found.lost_rank()), (0, 0), "{method:?}");
            let sweeps = found.samples().iter().flatten().map(|it| it.outcome.sweeps).max();
            let bound = (10 * rows.max(cols) + 2 * sweeps.unwrap()) as f64 * epsilon;
            assert!(found.error_max().to_f64() <= bound, "{rows}×{cols}, {method:?}: {found:?}");
        }
    }

    let matrix =
        |rows: [[f64; 2]; 2]| Matrix::from_real_rows(&rows).as_ref().map(|&x| b.constant(x));
    let gmd = |rows, method: Exact| igmd_core::gmd_with(b, matrix(rows).as_ref(), method);
    assert_eq!(gmd([[0.0; 2]; 2], Exact::auto()).unwrap().rank, 0);
    assert_eq!(gmd([[1.0, 3.0], [7.0, 21.0]], Exact::auto()).unwrap().rank, 1);
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(gmd([[1.0, bad], [0.0, 1.0]], Exact::auto()).err(), Some(Error::NonFinite));
    }
    for (method, gain) in [
        (Exact::auto(), 2.0),
        (Exact::auto().diagonal(&[4.0, 1.0]), 1.0),
        (Exact::auto().users(&[2]), 2.0),
    ] {
        let found = b.to_f64(&gmd([[4.0, 1.0], [0.0, 1.0]], method).unwrap().r[(1, 1)].re);
        assert!((found - gain).abs() <= 20.0 * epsilon.max(f64::EPSILON), "{found}");
    }
}

#[test]
fn a_float_tells_its_format() {
    assert_eq!(FloatBackend::<f64>::new().format(), Format::F64);
    assert_eq!(FloatBackend::<f32>::new().format(), Format::F32);
    assert_eq!(FloatBackend::<f16>::new().format().keep_exponent(), Format::F16);
    assert_eq!(FloatBackend::<bf16>::new().format().keep_exponent(), Format::BF16);
}

#[test]
fn ieee_floats_are_backends() {
    decomposes(FloatBackend::<f64>::new());
    decomposes(FloatBackend::<f32>::new());
    decomposes(FloatBackend::<f16>::new());
    decomposes(FloatBackend::<bf16>::new());
}

#[test]
fn a_double_double_is_a_backend() {
    decomposes(FloatBackend::<Df64>::new());
}

#[test]
fn a_given_format_is_heeded() {
    let h = Matrix::from_real_rows(&[[6e4, 6e4], [-5e4, 6e4]]).as_ref().map(|&x| f16::from_f32(x));
    let gmd = |b| igmd_core::gmd(b, h.as_ref());
    assert_eq!(gmd(FloatBackend::new()), Err(Error::OutOfRange));
    assert_eq!(
        gmd(FloatBackend::with_format(Format::F16)),
        Ok(igmd_half::gmd(h.as_ref()).unwrap())
    );
}

#[test]
fn a_study_keeps_the_factors_within_a_short_range() {
    let (plain, keeping) = (FloatBackend::<f16>::new(), FloatBackend::with_format(Format::F16));
    // At the scale that suits `Format::F16`, the first would overflow in R, and the second underflow in W.
    for (rows, method) in [(16384, Method::default()), (64, Mmse::new(0.0).into())] {
        let channels = Fading::rayleigh(rows, 2, 2).unwrap();
        let [ours, kept] = [plain, keeping].map(|b| accuracy(&b, &channels, &method));
        assert_eq!(ours.failed(), 0, "{method:?}");
        assert!(ours.error_max().to_f64() <= 1.5 * kept.error_max().to_f64(), "{ours:?}, {kept:?}");
    }
}

#[test]
fn a_posit_is_a_backend_without_infinity() {
    let b = FloatBackend::<P32>::new();
    assert!(b.to_f64(&b.constant(f64::INFINITY)).is_nan());
    decomposes(b);
    // Its `epsilon` claims 24 bits.
    assert_eq!(FloatBackend::<P16>::new().format().bits(), 13);
    // It has those only near 1, and loses one for each factor of 4. A scaled matrix reaches 2⁸.
    decomposes(FloatBackend::<P16>::with_format(Format::new(9, -14, 15)));
}

#[test]
fn a_logarithmic_number_is_a_backend() {
    assert_eq!(FloatBackend::<Logarithmic<6>>::new().format().bits(), 7);
    assert_eq!(FloatBackend::<Logarithmic<20>>::new().format().bits(), 21);
    decomposes(FloatBackend::<Logarithmic<20>>::new());
}

#[test]
fn a_binade_is_not_rounded_up_on_its_way_through_f64() {
    let b = FloatBackend::<Df64>::new();
    assert_eq!(b.binade(&(Df64::from(8.0) - 1e-20)), Df64::from(4.0));
    assert_eq!(FloatBackend::<f64>::new().binade(&(3.0 * 5e-324)), 1e-323);
}

#[test]
fn a_subject_lends_its_ucd() {
    let subject = Subject::new(FloatBackend::<f32>::new());
    let mut engine = subject.engine((1, 1), &Mmse::new(0.0).into()).unwrap();
    engine.decompose(&[Complex::new(2.0, 0.0), Complex::new(0.0, 3.0)]).unwrap();
    let ucd = engine.ucd(1).unwrap();
    let gain = f64::from(ucd.r[(0, 0)].re) * 2f64.powi(ucd.exponent);
    assert!((ucd.sinr[0] - 9.0).abs() < 1e-5 && (gain * gain - 10.0).abs() < 1e-5);
    assert_eq!(engine.gmd(1).err(), Some(Error::WrongDecomposition));
    let mut engine = subject.engine((1, 1), &Method::default()).unwrap();
    engine.decompose(&[Complex::new(2.0, 0.0)]).unwrap();
    assert_eq!(engine.ucd(0).err(), Some(Error::WrongDecomposition));
}

/// f64, with one step wrong.
#[derive(Clone, Copy, PartialEq)]
enum Faulty {
    None,
    NoRotation,
    NanRotation,
    NanSvd,
    NanOmega,
    /// By a thousandth, which takes it outside its interval once the diagonal is nearly level.
    LowOmega,
}

impl Backend for Faulty {
    type Real = f64;
    type Mask = bool;

    fn svd2(&self, a: &f64, b: &f64, d: &f64) -> Svd2<f64> {
        steps::svd2(self, a, if *self == Self::NanSvd { &f64::NAN } else { b }, d)
    }
    fn omega(&self, rule: &Omega, z1: &f64, z2: &f64, weight: &f64) -> f64 {
        steps::omega(self, rule, z1, z2, weight)
            * match self {
                Self::NanOmega => f64::NAN,
                Self::LowOmega => 0.999,
                _ => 1.0,
            }
    }
    fn planar_rotation(&self, sigma1: &f64, sigma2: &f64, omega: &f64) -> RotationPair<f64> {
        let both = |c, s| RotationPair { left: Rotation { c, s }, right: Rotation { c, s } };
        match self {
            Self::NoRotation => both(1.0, 0.0),
            Self::NanRotation => both(f64::NAN, 0.0),
            _ => steps::planar_rotation(self, sigma1, sigma2, omega),
        }
    }

    fn format(&self) -> Format {
        Format::F64
    }
    fn constant(&self, x: f64) -> f64 {
        x
    }
    fn add(&self, x: &f64, y: &f64) -> f64 {
        x + y
    }
    fn sub(&self, x: &f64, y: &f64) -> f64 {
        x - y
    }
    fn mul(&self, x: &f64, y: &f64) -> f64 {
        x * y
    }
    fn div(&self, x: &f64, y: &f64) -> f64 {
        x / y
    }
    fn sqrt(&self, x: &f64) -> f64 {
        x.sqrt()
    }
    fn less(&self, x: &f64, y: &f64) -> bool {
        x < y
    }
    fn select(&self, mask: bool, x: &f64, y: &f64) -> f64 {
        if mask { *x } else { *y }
    }
    fn binade(&self, x: &f64) -> f64 {
        f64::from_bits(x.to_bits() & f64::INFINITY.to_bits())
    }
}

impl ScalarBackend for Faulty {
    fn to_f64(&self, x: &f64) -> f64 {
        *x
    }
}

#[test]
fn only_the_gain_spread_sees_a_wrong_rotation() {
    let (channels, igmd) =
        (Fading::rayleigh(4, 4, 9).unwrap(), Igmd::new(Init::Qr, Omega::Geometric));
    for method in [Method::from(&igmd), Mmse::new(10.0).method(&igmd).into()] {
        let [right, wrong] =
            [Faulty::None, Faulty::NoRotation].map(|b| accuracy(&b, &channels, &method));
        assert!(right.gain_spread_max().to_f64() < 1e-13);
        assert!(wrong.spread_max().to_f64() < 1e-13 && wrong.correct_digits() > 13.0);
        assert!(wrong.gain_spread_median().to_f64() > 0.5);
    }
}

#[test]
fn a_step_that_returns_nan_is_an_error_wherever_it_is_called() {
    let h = Matrix::from_real_rows(&[[4.0, 1.0, 2.0], [0.0, 1.0, 5.0], [1.0, 0.0, 0.25]]);
    let error = |b, method: Method| {
        let mut plan = igmd_core::Plan::new(b, 3, 3, method).unwrap();
        plan.input_mut().copy_from_slice(h.as_slice());
        plan.execute();
        plan.outcome(0).err()
    };
    let (igmd, paper) =
        (Igmd::new(Init::Qr, Omega::Geometric), Exact::auto().kernel(Kernel::Paper));
    let ucd = |method: Method| Method::from(Mmse::new(10.0).method(method));
    for b in [Faulty::NanOmega, Faulty::NanRotation, Faulty::NanSvd] {
        let once = igmd.clone().sweeps(1);
        for method in [(&igmd).into(), once.factors(FactorSet::R).into(), ucd((&igmd).into())] {
            assert_eq!(error(b, method), Some(Error::OmegaOutOfRange));
        }
        let expected = (b != Faulty::NanOmega).then_some(Error::OmegaOutOfRange);
        assert_eq!(error(b, (&paper).into()), expected);
        assert_eq!(error(b, ucd(paper.clone().users(&[2, 1]).into())), expected);
        assert_eq!(error(b, Method::default()), None);
        assert_eq!(error(b, ucd((&paper).into())), None);
    }
    assert_eq!(error(Faulty::LowOmega, igmd.into()), None);
}
