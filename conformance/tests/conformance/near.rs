//! The warm start, and chains of it.

use igmd_core::{
    Complex, Error, Exact, FactorSet, Gmd, Igmd, Init, Kernel, Matrix, MatrixRef, Method, Mmse,
    Omega, Plan, ScalarBackend,
};
use igmd_faer::Faer;
use igmd_study::measure;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::backends::{F16, F64, Real, Tested, for_every_backend};
use crate::bounds::{ratios, round};
use crate::matrices::{self, Shape, of_rank, rayleigh, scaled_to, with_spectrum};
use crate::ucd::{self, Setting};

for_every_backend!(@except_simba
    any_precoder_gives_a_gmd,
    any_precoder_gives_a_ucd,
    a_result_comes_back,
    a_chain_keeps_the_bounds,
    a_chain_of_ucds_levels_one_plus_the_sinr
);

pub fn methods() -> [Method; 5] {
    [
        Exact::auto().into(),
        Exact::direct().kernel(Kernel::Paper).into(),
        Exact::balance().into(),
        Igmd::new(Init::Qr, Omega::Geometric).sweeps(1).into(),
        Igmd::new(Init::InterleavedSvd, Omega::Relaxed).into(),
    ]
    .map(Method::near)
}

fn plan<T: Tested>(h: &Matrix<Real<T>>, s: &Matrix<Real<T>>, method: Method) -> Plan<T::Backend> {
    let mut plan = Plan::new(T::backend(), h.rows(), h.cols(), method).unwrap();
    plan.set_near(s.as_ref()).unwrap();
    plan
}

fn owned<T: Clone>(x: MatrixRef<'_, T>) -> Matrix<T> {
    x.map(Clone::clone)
}

/// The largest difference of two entries.
fn distance<B: ScalarBackend>(b: &B, x: MatrixRef<'_, B::Real>, y: MatrixRef<'_, B::Real>) -> f64 {
    let apart = |(x, y): (&Complex<_>, &Complex<_>)| {
        b.to_f64(&b.sub(&x.re, &y.re)).hypot(b.to_f64(&b.sub(&x.im, &y.im)))
    };
    x.as_slice().iter().zip(y.as_slice()).map(apart).max_by(f64::total_cmp).unwrap()
}

/// Far from any channel, zero, of low rank, along the axes, and at both ends of the format.
pub fn precoders<T: Tested>(shape: Shape) -> [Matrix<Real<T>>; 6] {
    let random = rayleigh(shape, 77);
    let [huge, tiny] = [T::RANGE.1, T::RANGE.0 + 1].map(|it| scaled_to(&random, 2f64.powi(it)));
    let axes = matrices::diagonal(shape, |_| Complex::ONE);
    [random, of_rank(shape, 0, 0), of_rank(shape, 1, 0), axes, huge, tiny].map(|it| round::<T>(&it))
}

fn any_precoder_gives_a_gmd<T: Tested>() {
    let mut cases = 0usize..;
    for shape in [(1, 1), (1, 3), (3, 1), (2, 2), (5, 3), (3, 6), (7, 7)] {
        let (b, w, size) = (T::backend(), T::reference(), shape.0.min(shape.1));
        for (name, h) in matrices::family(shape, T::epsilon(), T::RANGE) {
            let (h, all) = (round::<T>(&h), methods());
            for (kind, s) in precoders::<T>((shape.1, size)).iter().enumerate() {
                for method in all.iter().filter(|_| cases.next().unwrap() % T::SLOWNESS == 0) {
                    let context = format!("{name}, {shape:?}, precoder {kind}, {method:?}");
                    let mut plan = plan::<T>(&h, s, method.clone());
                    let gmd = plan.run(h.as_ref()).expect(&context);
                    let ratios = ratios::<T>(h.as_ref(), &gmd);
                    assert!(ratios.iter().all(|&it| it <= 1.0), "{context}: {ratios:?}");
                }
            }
        }
        // With fewer streams, the gains are those of the usual result.
        let (h, streams) = (round::<T>(&rayleigh(shape, 3)), size.div_ceil(2));
        let usual = T::gmd_with(h.as_ref(), &Exact::auto().streams(streams).into()).unwrap();
        for s in precoders::<T>((shape.1, streams)) {
            let mut plan = plan::<T>(&h, &s, Exact::auto().streams(streams).near().into());
            let gmd = plan.run(h.as_ref()).unwrap();
            let (wide, h) =
                (measure::widen(&b, &w, &gmd), measure::widen_matrix(&b, &w, h.as_ref()));
            let gain = |r: MatrixRef<'_, Real<T>>| b.to_f64(&r[(0, 0)].re);
            let errors = [
                measure::partial_residual(&w, h.as_ref(), &wide.as_ref()).to_f64(),
                measure::orthogonality(&w, &wide.as_ref()).to_f64(),
                measure::spread(&w, &wide.as_ref()).to_f64(),
                (gain(gmd.r) / gain(usual.r.as_ref()) - 1.0).abs() - f64::EPSILON,
            ];
            let limit = 10.0 * shape.0.max(shape.1) as f64 * T::epsilon();
            assert!(errors.iter().all(|&it| it <= limit), "{shape:?}: {errors:?}");
        }
    }
}

fn any_precoder_gives_a_ucd<T: Tested>() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for case in 0..1200 / T::SLOWNESS {
        let shape = (random.random_range(1..=7), random.random_range(1..=7));
        let h = matrices::mixed(shape, &mut random, T::epsilon(), T::RANGE);
        let h = round::<T>(&scaled_to(&h, 1.5));
        let setting = Setting { decades: random.random_range(0..=3), ..Setting::any(&mut random) };
        let streams = setting.streams.unwrap_or(shape.0.min(shape.1));
        let f = &precoders::<T>((shape.1, streams))[case % 6];
        let mut plan = plan::<T>(&h, f, setting.mmse().near().into());
        let ucd = plan.run_ucd(h.as_ref()).unwrap().into_owned(owned);
        if ucd.rank > 0 {
            let errors = ucd::errors::<T>(&h, &setting, &ucd);
            assert!(errors.iter().all(|(x, most)| x <= most), "{case}, {setting:?}: {errors:?}");
        }
    }
}

fn a_result_comes_back<T: Tested>() {
    let b = T::backend();
    for (seed, shape) in [(2, 2), (4, 4), (6, 3), (3, 6), (7, 7)].into_iter().enumerate() {
        let (size, limit) = (shape.0.min(shape.1), 70.0 * T::epsilon());
        let unitary = with_spectrum(shape, seed as u64, |_| 1.0);
        for h in [with_spectrum(shape, seed as u64, |k| 1.0 + (k * k) as f64), unitary] {
            let h = round::<T>(&h);
            for (streams, method) in [size, size - 1].into_iter().zip(methods()) {
                let own =
                    T::gmd_with(h.as_ref(), &Exact::paired().streams(streams).into()).unwrap();
                let mut plan = plan::<T>(&h, &own.s, method.streams(streams));
                let moved = distance(&b, plan.run(h.as_ref()).unwrap().s, own.s.as_ref());
                assert!(moved <= limit, "{shape:?}, {streams}: {moved}");
            }
            for mmse in [Mmse::new(10.0), Mmse::new(0.0)] {
                let own = T::ucd(h.as_ref(), &mmse).unwrap();
                let mut plan = plan::<T>(&h, &own.f, mmse.clone().near().into());
                let moved = distance(&b, plan.run_ucd(h.as_ref()).unwrap().f, own.f.as_ref());
                assert!(moved <= limit, "{shape:?}, {mmse:?}: {moved}");
            }
        }
    }
}

/// The subcarriers of a channel with eight taps. With a `step` of 0.01, neighbours differ by some percent.
pub fn subcarriers(shape: Shape, seed: u64, step: f64) -> impl Iterator<Item = Matrix<f64>> {
    let taps: Vec<_> = (0..8).map(|tap| rayleigh(shape, 8 * seed + tap)).collect();
    (0..).map(move |k| {
        // Delays without a common period, so that no matrix comes twice.
        let turn = |tap: usize| Complex::cis(step * f64::from(k) * (tap as f64).powf(1.1)) / 3.0;
        Matrix::from_fn(shape.0, shape.1, |i, j| (0..8).map(|t| taps[t][(i, j)] * turn(t)).sum())
    })
}

/// The worst ratios to the bounds along one chain.
pub fn chain<T: Tested>(shape: Shape, method: &Method, length: usize) -> [f64; 3] {
    let mut plan = Plan::new(T::backend(), shape.0, shape.1, method).unwrap();
    let each = subcarriers(shape, 1, 0.01).take(length).enumerate().map(|(index, h)| {
        let h = round::<T>(&h);
        let ratios = ratios::<T>(h.as_ref(), &plan.run(h.as_ref()).unwrap());
        assert!(ratios.iter().all(|&it| it <= 1.0), "{shape:?}, {method:?}, {index}: {ratios:?}");
        ratios
    });
    each.fold([0.0; 3], crate::soak::larger)
}

fn a_chain_keeps_the_bounds<T: Tested>() {
    for (shape, method) in [(4, 4), (3, 5), (6, 2), (4, 4), (3, 3)].into_iter().zip(methods()) {
        chain::<T>(shape, &method, 2000 / T::SLOWNESS);
    }
}

#[test]
fn a_precoder_from_f16_comes_back_refined() {
    for seed in 0..50 {
        let h = with_spectrum((4, 4), seed, |k| 1.0 + k as f64);
        let rough = F16::gmd_with(round::<F16>(&h).as_ref(), &Exact::paired().into()).unwrap();
        let rough = rough.s.as_ref().map(|x| x.to_f64());
        let mut plan = plan::<F64>(&h, &rough, Exact::auto().near().into());
        let gmd = plan.run(h.as_ref()).unwrap();
        assert!(ratios::<F64>(h.as_ref(), &gmd).iter().all(|&it| it <= 1.0));
        assert!(distance(&Faer::new(), gmd.s, rough.as_ref()) < 30.0 * F16::epsilon(), "{seed}");
    }
}

/// Each S of a chain, or the error.
fn followed(channels: &[Matrix<f64>], method: &Method) -> Vec<Result<Matrix<f64>, Error>> {
    let mut plan = Plan::new(Faer::new(), channels[0].rows(), channels[0].cols(), method).unwrap();
    let mut one = |h: &Matrix<f64>| match method {
        Method::Mmse(_) => plan.run_ucd(h.as_ref()).map(|ucd| owned(ucd.f)),
        _ => plan.run(h.as_ref()).map(|Gmd { s, .. }| owned(s)),
    };
    channels.iter().map(&mut one).collect()
}

#[test]
fn a_chain_does_not_jump() {
    let longest_step = |shape, method: &Method| {
        let all = followed(&subcarriers(shape, 2, 0.0001).take(10_000).collect::<Vec<_>>(), method);
        let all: Vec<_> = all.into_iter().map(Result::unwrap).collect();
        all.windows(2)
            .map(|it| distance(&Faer::new(), it[0].as_ref(), it[1].as_ref()))
            .fold(0.0, f64::max)
    };
    for shape in [(4, 4), (3, 8), (8, 3)] {
        assert!(longest_step(shape, &Exact::paired().into()) > 0.5);
        let others = [Mmse::new(20.0).near().into(), Exact::auto().streams(2).near().into()];
        for method in methods().iter().chain(&others) {
            let step = longest_step(shape, method);
            assert!(step < 0.15, "{shape:?}, {method:?}: {step}");
        }
    }
}

#[test]
fn rounding_errors_do_not_steer_a_water_filled_chain() {
    let channels: Vec<_> = subcarriers((4, 4), 6, 0.01).take(400).collect();
    let nudged: Vec<_> = channels.iter().map(|h| h.as_ref().map(|x| x + 1e-15 * x.sin())).collect();
    let [ours, theirs] = [channels, nudged].map(|it| followed(&it, &Mmse::new(10.0).near().into()));
    for (ours, theirs) in ours.into_iter().zip(theirs) {
        assert!(distance(&Faer::new(), ours.unwrap().as_ref(), theirs.unwrap().as_ref()) < 1e-6);
    }
}

fn a_chain_of_ucds_levels_one_plus_the_sinr<T: Tested>() {
    let mut plan = Plan::new(T::backend(), 4, 4, Mmse::new(-10.0).near()).unwrap();
    for h in subcarriers((4, 4), 7, 0.01).take(500 / T::SLOWNESS) {
        let sinr = plan.run_ucd(round::<T>(&h).as_ref()).unwrap().sinr;
        let [low, high] =
            [f64::min, f64::max].map(|pick| sinr.iter().copied().reduce(pick).unwrap());
        assert!((high - low) / (1.0 + low) <= 40.0 * T::epsilon().max(f64::EPSILON), "{sinr:?}");
    }
}

#[test]
fn a_chain_steps_over_guards_and_failures() {
    let good: Vec<_> = subcarriers((4, 4), 3, 0.01).take(6).collect();
    let (guard, nan) = (of_rank((4, 4), 0, 0), matrices::diagonal((4, 4), |_| f64::NAN.into()));
    let gaps = [guard, nan];
    let holed = [&gaps, &good[..3], &gaps, &good[3..]].concat();
    for method in methods().iter().chain([&Mmse::new(10.0).near().into()]) {
        let (whole, holed) = (followed(&good, method), followed(&holed, method));
        assert_eq!([&holed[2..5], &holed[7..]].concat(), whole, "{method:?}");
        assert_eq!(holed[6], Err(Error::NonFinite));
    }
}

#[test]
fn a_chain_outlasts_a_change_of_rank() {
    // An antenna fades out and comes back.
    let channels = subcarriers((4, 4), 4, 0.002).take(30).enumerate().map(|(k, h)| {
        let is_off = |i| i == 3 && (10..20).contains(&k);
        Matrix::from_fn(4, 4, |i, j| if is_off(i) { Complex::ZERO } else { h[(i, j)] })
    });
    let channels: Vec<_> = channels.collect();
    for method in &methods()[..3] {
        let (mut plan, mut last) = (Plan::new(Faer::new(), 4, 4, method).unwrap(), None);
        for (k, h) in channels.iter().enumerate() {
            let gmd = plan.run(h.as_ref()).unwrap();
            assert_eq!(gmd.rank, if (10..20).contains(&k) { 3 } else { 4 });
            assert!(ratios::<F64>(h.as_ref(), &gmd).iter().all(|&it| it <= 1.0));
            if let Some(last) = last.replace(owned(gmd.s)).filter(|_| k % 10 > 0) {
                assert!(distance(&Faer::new(), gmd.s, last.as_ref()) < 0.1, "{k}, {method:?}");
            }
        }
    }
}

#[test]
fn a_chain_starts_with_the_usual_result() {
    let h = rayleigh((5, 5), 1);
    let iteration = Igmd::new(Init::Vbqr, Omega::Geometric);
    let pairs: [[Method; 2]; 3] = [
        [Exact::auto().into(), Exact::auto().near().into()],
        [iteration.clone().into(), iteration.sweeps(1).near().into()],
        [Mmse::new(15.0).into(), Mmse::new(15.0).near().into()],
    ];
    for pair in pairs {
        let [usual, first] =
            pair.map(|it| followed(std::slice::from_ref(&h), &it).remove(0).unwrap());
        assert!(distance(&Faer::new(), usual.as_ref(), first.as_ref()) < 1e-12);
    }
}

#[test]
fn a_factor_left_out_changes_no_other() {
    let channels: Vec<_> = subcarriers((3, 5), 5, 0.01).take(9).collect();
    let last_r = |factors| {
        let mut plan = Plan::new(Faer::new(), 3, 5, Exact::auto().factors(factors).near()).unwrap();
        channels.iter().fold(None, |_, h| Some(owned(plan.run(h.as_ref()).unwrap().r)))
    };
    for factors in [FactorSet::Rs, FactorSet::Qr, FactorSet::R] {
        assert_eq!(last_r(factors), last_r(FactorSet::Qrs));
    }
}

#[test]
fn what_has_no_meaning_is_refused() {
    let refused: [Method; 5] = [
        Exact::svd().into(),
        Exact::paired().into(),
        Exact::auto().diagonal(&[2.0, 1.0]).into(),
        Exact::auto().users(&[1, 1]).into(),
        Mmse::new(0.0).method(Exact::paired()).into(),
    ];
    for method in refused {
        let plan = igmd_faer::Plan::new(2, 2, method.near());
        assert!(matches!(plan, Err(Error::UnsupportedMethod { .. })));
    }
    let (b, h) = (Faer::new(), rayleigh((2, 3), 1));
    let plain = Plan::new(b, 2, 3, Exact::auto()).unwrap().set_near(h.as_ref());
    assert!(matches!(plain, Err(Error::UnsupportedMethod { .. })));
    let mut plan = Plan::new(b, 2, 3, Exact::auto().near()).unwrap();
    assert_eq!(plan.set_near(h.as_ref()), Err(Error::Shape { expected: (3, 2), found: (2, 3) }));
    plan.set_near(matrices::diagonal((3, 2), |_| f64::NAN.into()).as_ref()).unwrap();
    assert_eq!(plan.run(h.as_ref()).err(), Some(Error::NonFinitePrecoder));
    assert!(plan.run(h.as_ref()).is_ok(), "the NaN stays in the plan");
    let nan = matrices::diagonal((2, 3), |_| f64::NAN.into());
    assert_eq!(plan.run(nan.as_ref()).err(), Some(Error::NonFinite));
}

#[test]
fn a_subnormal_precoder_is_followed() {
    let (h, given) = (rayleigh((3, 3), 1), rayleigh((3, 3), 2));
    let given = given.as_ref().map(|x| (8.0 * x).round());
    let [usual, tiny] = [1.0, f64::MIN_POSITIVE / 1024.0].map(|scale| {
        let mut plan = Plan::new(Faer::new(), 3, 3, Exact::auto().near()).unwrap();
        plan.set_near(given.as_ref().map(|x| x * scale).as_ref()).unwrap();
        plan.run(h.as_ref()).unwrap().s.as_slice().to_vec()
    });
    assert_eq!(usual, tiny);
}
