//! The UCD, judged from F, W, R and H alone.

use igmd_core::{
    Backend, Complex, Error, Exact, FactorSet, Igmd, Init, Matrix, Method, Mmse, Omega,
    ScalarBackend, Ucd,
};
use igmd_study::measure;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::backends::{F64, Real, Soft, Tested, for_every_backend};
use crate::bounds::{INITS, round};
use crate::matrices::{self, rayleigh, to_faer};

for_every_backend!(@except_simba
    every_stream_has_the_sinr_at_capacity,
    many_streams_have_one_sinr,
    any_scale_will_do,
    arbitrary_matrices,
    the_limit_catches_a_wrong_factor,
    typical_errors_are_a_few_epsilon,
    other_methods_leave_each_stream_its_own_sinr,
    a_zero_matrix_has_no_sinr,
    noise_beyond_the_format_is_refused,
    a_factor_left_out_changes_no_other
);

/// A link whose SNR is a whole number of decades, which every format's reference can hold.
#[derive(Clone, Debug)]
pub struct Setting {
    pub decades: i32,
    pub streams: Option<usize>,
    pub has_equal_power: bool,
    pub method: Method,
}

impl Setting {
    fn new(decades: i32, streams: Option<usize>, has_equal_power: bool) -> Self {
        Self { decades, streams, has_equal_power, method: Method::default() }
    }

    pub fn any(random: &mut ChaCha8Rng) -> Self {
        let streams = random.random_bool(0.5).then(|| random.random_range(1..=12));
        Self::new(random.random_range(-6..=10), streams, random.random())
    }

    pub fn mmse(&self) -> Mmse {
        let mmse = Mmse::new(10.0 * f64::from(self.decades)).method(&self.method);
        let mmse = self.streams.iter().fold(mmse, |mmse, &streams| mmse.streams(streams));
        if self.has_equal_power { mmse.equal_power() } else { mmse }
    }
}

/// The SINRs at capacity of modes with these gains over the noise, with the water level by bisection.
fn loaded(gains: &[f64], has_equal_power: bool) -> Vec<f64> {
    let powers =
        |first: f64| gains.iter().map(move |g| (first + (1.0 / gains[0] - 1.0 / g)).max(0.0));
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..64 {
        let middle = (low + high) / 2.0;
        *(if powers(middle).sum::<f64>() > 1.0 { &mut high } else { &mut low }) = middle;
    }
    let power = |filled| if has_equal_power { 1.0 / gains.len() as f64 } else { filled };
    gains.iter().zip(powers(low)).map(|(gain, filled)| gain * power(filled)).collect()
}

/// The worst relative errors of a stream's SINR, of the power and of the rates' sum, each with its
/// limit. The SINRs are those of a receiver that cancels with the computed R.
pub fn errors<T: Tested>(
    h: &Matrix<Real<T>>,
    setting: &Setting,
    ucd: &Ucd<Matrix<Real<T>>>,
) -> [(f64, f64); 3] {
    let (b, w) = (T::backend(), T::reference());
    let wide = |x: &Matrix<Real<T>>| measure::widen_matrix(&b, &w, x.as_ref());
    let (zero, one) = (w.constant(0.0), w.constant(1.0));
    // With H over the noise amplitude and W times it, the noise has a variance of 1.
    let step = w.sqrt(&w.constant(10.0));
    let noise = (0..setting.decades.abs()).fold(one.clone(), |x, _| match setting.decades > 0 {
        true => w.div(&x, &step),
        false => w.mul(&x, &step),
    });
    let [first, second] =
        [ucd.exponent / 2, ucd.exponent - ucd.exponent / 2].map(|e| w.power_of_two(-e));
    let h = wide(h).as_ref().map(|x| w.div(x, &noise));
    let equalizer =
        wide(&ucd.w).as_ref().map(|x| w.mul(&w.mul(&w.mul(x, &first), &noise), &second));
    let (f, r, streams) = (wide(&ucd.f), wide(&ucd.r), ucd.sinr.len());

    let adjoint_times = |x: &Matrix<_>, y: &Matrix<_>| {
        Matrix::from_fn(x.cols(), y.cols(), |i, j| {
            (0..x.rows()).fold(Complex::new(zero.clone(), zero.clone()), |sum, k| {
                let (x, y) = (&x[(k, i)], &y[(k, j)]);
                Complex::new(
                    w.mul_add(&x.im, &y.im, &w.mul_add(&x.re, &y.re, &sum.re)),
                    w.neg_mul_add(&x.im, &y.re, &w.mul_add(&x.re, &y.im, &sum.im)),
                )
            })
        })
    };
    let add_square = |sum, z: &Complex<_>| w.mul_add(&z.im, &z.im, &w.mul_add(&z.re, &z.re, &sum));
    let energy = |x: &[Complex<_>]| x.iter().fold(zero.clone(), add_square);
    let gains = adjoint_times(&adjoint_times(&h, &equalizer), &f);
    let sinr = (0..streams).map(|k| {
        let mut disturbance = energy(&equalizer.as_slice()[k * h.rows()..][..h.rows()]);
        for j in (0..streams).filter(|&j| j != k) {
            let left = |gain, r_kj| w.sub(gain, &w.div(r_kj, &r[(k, k)].re));
            let (gain, known) = (&gains[(k, j)], &r[(k, j)]);
            let rest = Complex::new(left(&gain.re, &known.re), left(&gain.im, &known.im));
            disturbance = add_square(disturbance, &rest);
        }
        let signal = w.to_f64(&add_square(zero.clone(), &gains[(k, k)]));
        if signal == 0.0 { 0.0 } else { signal / w.to_f64(&disturbance) }
    });
    let sinr: Vec<f64> = sinr.collect();

    let sigma = to_faer(&h.as_ref().map(|x| w.to_f64(x))).singular_values().unwrap();
    let modes: Vec<f64> = sigma[..ucd.rank].iter().map(|sigma| sigma * sigma).collect();
    let mut loaded = loaded(&modes, setting.has_equal_power);
    loaded.resize(streams, 0.0);
    let capacity: f64 = loaded.iter().map(|sinr| sinr.ln_1p()).sum();
    let mut level = f64::exp_m1(capacity / streams as f64);
    if level > 1.0 {
        // The way through a large logarithm has cost digits.
        let miss: f64 = loaded.iter().map(|sinr| ((1.0 + sinr) / (1.0 + level)).ln()).sum();
        level += (1.0 + level) * miss / streams as f64;
    }
    let is_level = setting.method == Method::default();
    let miss = |x: f64, y: f64| (x - y).abs() / y.max(level);
    let misses = sinr.iter().zip(&ucd.sinr).flat_map(|(&found, &said)| {
        [miss(found, said), if is_level { miss(found, level) } else { 0.0 }]
    });
    let rates: f64 = sinr.iter().map(|sinr| sinr.ln_1p()).sum();

    // The SINRs are compared as f64, and so is the SNR given.
    let n = h.rows().max(h.cols()).max(streams);
    let bound = |epsilon: f64| (10 * n + 2 * ucd.sweeps) as f64 * epsilon;
    let (strength, rounded) =
        (w.to_f64(&energy(h.as_slice())).sqrt(), bound(T::epsilon().max(f64::EPSILON)));
    let weakest = ucd.sinr.iter().fold(f64::INFINITY, |least, &sinr| least.min(sinr.max(level)));
    let last_mode = modes.get(streams - 1).map_or(0.0, |gain| gain / streams as f64);
    let limit =
        rounded * strength / weakest.min(1.0 + last_mode).sqrt() + (rounded * strength).powi(2);
    [
        (
            misses.fold(
                0.0,
                |worst, miss| if miss.is_nan() { f64::INFINITY } else { worst.max(miss) },
            ),
            limit,
        ),
        (w.to_f64(&w.sub(&energy(f.as_slice()), &one)).abs(), bound(T::epsilon())),
        ((rates / capacity - 1.0).abs(), limit),
    ]
}

fn check<T: Tested>(name: &str, h: &Matrix<f64>, setting: &Setting) -> Ucd<Matrix<Real<T>>> {
    let (context, h) = (format!("{name}, {}×{}, {setting:?}", h.rows(), h.cols()), round::<T>(h));
    let ucd =
        T::ucd(h.as_ref(), &setting.mmse()).unwrap_or_else(|error| panic!("{context}: {error}"));
    if ucd.rank > 0 {
        let errors = errors::<T>(&h, setting, &ucd);
        assert!(errors.iter().all(|(error, limit)| error <= limit), "{context}: {errors:?}");
    }
    ucd
}

fn every_stream_has_the_sinr_at_capacity<T: Tested>() {
    let mut cases = 0..;
    for shape in [(1, 1), (1, 4), (3, 1), (2, 2), (5, 3), (3, 6), (7, 7)] {
        for (name, h) in matrices::family(shape, T::epsilon(), T::RANGE) {
            let h = matrices::scaled_to(&h, 1.5);
            for decades in [-6, -3, -1, 0, 1, 3, 6, 10] {
                for streams in [None, Some(1), Some(2), Some(9)] {
                    let case: usize = cases.next().unwrap();
                    if case.is_multiple_of(4 * T::SLOWNESS - 3) {
                        check::<T>(&name, &h, &Setting::new(decades, streams, false));
                        check::<T>(&name, &h, &Setting::new(decades, streams, true));
                    }
                }
            }
        }
    }
    for decades in [-6, 0, 3] {
        check::<T>("large", &rayleigh((40, 33), 1), &Setting::new(decades, None, decades == 0));
    }
}

/// The error of the SINR that is aimed at must not pile up on the last stream. In f32, the stages
/// take a new aim from 64 streams on.
fn many_streams_have_one_sinr<T: Tested>() {
    let epsilon = T::epsilon().max(f64::EPSILON);
    for (size, streams) in [(16, 16), (63, 63), (64, 64), (4, 64)].into_iter().step_by(T::SLOWNESS)
    {
        let h = round::<T>(&rayleigh((size, size), 1));
        for (snr_db, method) in
            [(-30.0, Exact::svd()), (-10.0, Exact::auto()), (10.0, Exact::auto())]
        {
            let mmse = Mmse::new(snr_db).streams(streams).method(method);
            let sinr = T::ucd(h.as_ref(), &mmse).unwrap().sinr;
            let [low, high] =
                [f64::min, f64::max].map(|end| sinr.iter().copied().reduce(end).unwrap());
            let count = streams as f64;
            let limit = (count * count * epsilon).min(5e-4).max(5.0 * count * epsilon);
            assert!(high / low - 1.0 <= limit, "{size}, {streams}, {snr_db} dB: {low} to {high}");
        }
    }
}

fn any_scale_will_do<T: Tested>() {
    let h = matrices::scaled_to(&rayleigh((4, 3), 1), 1.5);
    // R and W must fit too, unless the format keeps their exponent apart.
    let room = if T::epsilon() > 1e-4 { 0 } else { 7 };
    let most = (T::RANGE.1 * 3 / 10 - room).min(280);
    for scale in [-most, -most / 2, most / 2, most] {
        for decades in [-6, 1, 10] {
            let scaled = h.as_ref().map(|x| x * 10f64.powi(scale));
            check::<T>("scaled", &scaled, &Setting::new(decades - 2 * scale, Some(4), false));
        }
    }
}

fn arbitrary_matrices<T: Tested>() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..2000 / T::SLOWNESS {
        let shape = (random.random_range(1..9), random.random_range(1..9));
        let h = matrices::mixed(shape, &mut random, T::epsilon(), T::RANGE);
        check::<T>("mixed", &matrices::scaled_to(&h, 1.5), &Setting::any(&mut random));
    }
}

fn the_limit_catches_a_wrong_factor<T: Tested>() {
    let (h, setting) = (round::<T>(&rayleigh((2, 2), 1)), Setting::new(0, None, true));
    let mut ucd = T::ucd(h.as_ref(), &setting.mmse()).unwrap();
    ucd.f = ucd.f.as_ref().map(|x| T::backend().add(x, x));
    assert!(errors::<T>(&h, &setting, &ucd).iter().all(|(error, limit)| error > limit));
}

/// In 16 bits the limit says little, so the median is held to less.
fn typical_errors_are_a_few_epsilon<T: Tested>() {
    for decades in [-6, -3, 0, 1, 2] {
        let setting = Setting::new(decades, None, false);
        let error = |seed| {
            let h = round::<T>(&rayleigh((4, 4), seed));
            errors::<T>(&h, &setting, &T::ucd(h.as_ref(), &setting.mmse()).unwrap())[0].0
        };
        let mut errors: Vec<f64> = (0..200 / T::SLOWNESS as u64).map(error).collect();
        errors.sort_by(f64::total_cmp);
        let median = errors[errors.len() / 2] / T::epsilon().max(f64::EPSILON);
        assert!(median <= 16.0, "{decades}: {median}ε");
    }
}

fn other_methods_leave_each_stream_its_own_sinr<T: Tested>() {
    let h = matrices::with_spectrum((5, 4), 1, |k| [4.0, 3.0, 1.0, 0.5][k]);
    for (decades, streams) in [(-6, 4), (-1, 3), (0, 6), (1, 4), (4, 4)] {
        let with = |method: Method| {
            let setting = Setting { method, ..Setting::new(decades, Some(streams), true) };
            check::<T>("iteration", &h, &setting).sinr
        };
        let start = |init| with(Igmd::new(init, Omega::Geometric).sweeps(0).into());
        let (falling, mut rising) = (start(Init::Svd), start(Init::Vbqr));
        assert!(falling[0] > 8.0 * falling[2] && falling == start(Init::Qr));
        rising.reverse();
        assert_eq!(falling, rising);
        for init in INITS {
            with(Igmd::new(init, Omega::Harmonic).sweeps(2).into());
        }
        let level = with(Igmd::new(Init::InterleavedSvd, Omega::Relaxed).into());
        let exact = with(Method::default());
        let distance = (level[0] - exact[0]).abs() / (1.0 + exact[0]);
        assert!(distance <= 40.0 * T::epsilon().max(f64::EPSILON), "{distance}");
    }
    let method = Exact::auto().diagonal(&[1.0, 2.0, 1.0, 1.0]).into();
    let sinr = check::<T>("diagonal", &h, &Setting { method, ..Setting::new(2, None, false) }).sinr;
    let ratio = (1.0 + sinr[1]) / (1.0 + sinr[0]);
    assert!((ratio / 4.0 - 1.0).abs() <= 16.0 * T::epsilon().max(f64::EPSILON), "{ratio}");
}

fn a_zero_matrix_has_no_sinr<T: Tested>() {
    let (b, zero) = (T::backend(), round::<T>(&matrices::of_rank((3, 2), 0, 1)));
    let iteration = Igmd::new(Init::Vbqr, Omega::Geometric);
    for mmse in [Mmse::new(10.0), Mmse::new(-900.0).equal_power(), Mmse::new(0.0).method(iteration)]
    {
        let ucd = T::ucd(zero.as_ref(), &mmse.streams(3)).unwrap();
        assert_eq!((ucd.rank, ucd.sinr), (0, vec![0.0; 3]));
        for factor in [ucd.f, ucd.w, ucd.r] {
            assert!(
                factor.as_ref().map(|x| b.to_f64(x)).as_slice().iter().all(|&z| z == Complex::ZERO)
            );
        }
    }
}

/// Every SNR gives finite factors that keep to the limits, or the typed error.
fn noise_beyond_the_format_is_refused<T: Tested>() {
    let h = matrices::scaled_to(&rayleigh((3, 3), 1), 1.5);
    let iteration = Igmd::new(Init::Svd, Omega::Harmonic).sweeps(2).into();
    for method in [Method::default(), iteration] {
        for decades in (-30..=30).chain((-120..=120).step_by(20)) {
            let setting =
                Setting { method: method.clone(), ..Setting::new(decades, Some(5), false) };
            match T::ucd(round::<T>(&h).as_ref(), &setting.mmse()) {
                Ok(_) => drop(check::<T>("extreme", &h, &setting)),
                Err(error) => {
                    assert_eq!(error, Error::SnrOutOfRange);
                    assert!(!(-6..=6).contains(&decades), "{setting:?}");
                }
            }
        }
    }
    // mp has the range for any SNR.
    for snr_db in [-9000.0, 9000.0].into_iter().filter(|_| T::SLOWNESS == 1) {
        let result = T::ucd(round::<T>(&h).as_ref(), &Mmse::new(snr_db));
        assert_eq!(result.err(), Some(Error::SnrOutOfRange));
    }
}

/// Checks every SINR that is served, from 0 dB down. Returns the lowest, in dB.
fn lowest_sinr_db<T: Tested>() -> f64 {
    let mut lowest = 1.0f64;
    for seed in 0..1200 {
        let h = matrices::scaled_to(&rayleigh((4, 4), seed), 1.0 + (seed % 7) as f64 / 2.0);
        let setting = Setting::new(-(seed as i32 % 19), None, seed % 2 == 0);
        match T::ucd(round::<T>(&h).as_ref(), &setting.mmse()) {
            Ok(_) => lowest = lowest.min(check::<T>("weak", &h, &setting).sinr[0]),
            Err(error) => assert_eq!(error, Error::SnrOutOfRange),
        }
    }
    10.0 * lowest.log10()
}

#[test]
fn an_equaliser_that_would_be_flushed_is_refused() {
    let lowest = [
        lowest_sinr_db::<Soft<5, 10, false, true>>(),
        lowest_sinr_db::<Soft<5, 12, false, true>>(),
        lowest_sinr_db::<Soft<6, 23, false, true>>(),
    ];
    for (found, expected) in lowest.into_iter().zip([-60.0, -54.0, -114.0]) {
        assert!((found - expected).abs() < 1.0, "{lowest:?}");
    }
}

fn a_factor_left_out_changes_no_other<T: Tested>() {
    let plain = |x: Matrix<Real<T>>| x.as_ref().map(|x| T::backend().to_f64(x));
    let iteration = Igmd::new(Init::Svd, Omega::Geometric).sweeps(1);
    for (shape, streams) in [((4, 4), 4), ((3, 7), 5), ((7, 3), 2)] {
        let h = round::<T>(&rayleigh(shape, 1));
        for method in [Method::default(), iteration.clone().into()] {
            let with = |set| {
                let mmse = Mmse::new(-3.0).streams(streams).method(method.clone().factors(set));
                T::ucd(h.as_ref(), &mmse).unwrap().map(plain)
            };
            let all = with(FactorSet::Qrs);
            for set in [FactorSet::Rs, FactorSet::Qr, FactorSet::R] {
                let some = with(set);
                assert_eq!((&some.r, &some.sinr), (&all.r, &all.sinr));
                assert_eq!(some.w.as_slice(), if set.has_q() { all.w.as_slice() } else { &[] });
                assert_eq!(some.f.as_slice(), if set.has_s() { all.f.as_slice() } else { &[] });
            }
        }
    }
}

/// The figures of Yi Jiang's ucd.m.
#[test]
#[ignore = "needs IGMD_TEST_DATA"]
fn sinrs_are_those_of_the_authors_code() {
    let path = std::env::var("IGMD_TEST_DATA").unwrap() + "/reference/ucd.json";
    let cases: Vec<serde_json::Value> =
        serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert!(cases.len() >= 10);
    for case in cases {
        let [re, im] = ["re", "im"]
            .map(|part| serde_json::from_value::<Vec<Vec<f64>>>(case[part].clone()).unwrap());
        let h = Matrix::from_fn(re.len(), re[0].len(), |i, j| Complex::new(re[i][j], im[i][j]));
        let streams = case["streams"].as_u64().unwrap() as usize;
        let mmse = Mmse::new(case["snr_db"].as_f64().unwrap()).streams(streams);
        for (mmse, name) in
            [(mmse.clone(), "sinr_water_filling"), (mmse.equal_power(), "sinr_equal_power")]
        {
            let (sinr, expected) =
                (F64::ucd(h.as_ref(), &mmse).unwrap().sinr, case[name].as_f64().unwrap());
            assert!(
                sinr.len() == streams && sinr.iter().all(|x| (x / expected - 1.0).abs() <= 1e-12),
                "{sinr:?}"
            );
        }
    }
}

#[test]
fn bad_options_and_wrong_calls_are_refused() {
    let h = rayleigh((3, 2), 1);
    let error = |mmse: Mmse| F64::ucd(h.as_ref(), &mmse).unwrap_err();
    for snr_db in [f64::INFINITY, f64::NEG_INFINITY, 9000.5] {
        assert_eq!(error(Mmse::new(snr_db)), Error::Snr(snr_db));
    }
    assert!(matches!(error(Mmse::new(f64::NAN)), Error::Snr(x) if x.is_nan()));
    assert!(matches!(error(Mmse::new(0.0).streams(0)), Error::Streams { requested: 0, .. }));
    assert_eq!(error(Mmse::new(0.0).streams(usize::MAX)), Error::TooLarge);
    assert_eq!(
        F64::ucd(h.as_ref().map(|x| x / 0.0).as_ref(), &Mmse::new(0.0)),
        Err(Error::NonFinite)
    );
    // R would be 1e-311, and W its inverse.
    let tiny = h.as_ref().map(|x| x * 1e-311);
    assert_eq!(F64::ucd(tiny.as_ref(), &Mmse::new(6230.0)), Err(Error::OutOfRange));

    let (faer, wrong) = (to_faer(&h), Some(Error::WrongDecomposition));
    assert_eq!(igmd_faer::gmd_with(faer.as_ref(), Mmse::new(0.0)).err(), wrong);
    assert_eq!(
        igmd_faer::Plan::new(3, 2, Exact::auto()).unwrap().run_ucd(faer.as_ref()).err(),
        wrong
    );
    let mut factors = igmd_faer::Factors::new();
    igmd_faer::Batch::new(3, 2, Mmse::new(0.0)).unwrap().run(&[faer.as_ref()], &mut factors);
    assert_eq!(factors.gmd(0).err(), wrong);
    assert_eq!(
        factors.ucd(0).unwrap().f,
        igmd_faer::ucd(faer.as_ref(), &Mmse::new(0.0)).unwrap().f
    );
}

#[test]
fn mp_has_the_sinr_to_its_own_precision() {
    let h = Matrix::from_real_rows(&[[4.0, 0.0], [0.0, 1.0]]);
    let number = |x: f64| igmd_mp::Float::with_val(300, x);
    let ucd = igmd_mp::ucd(h.as_ref().map(|&x| number(x)).as_ref(), &Mmse::new(10.0).equal_power());
    let expected = number(81.0 * 6.0).sqrt() - 1u32;
    assert!(ucd.unwrap().sinr.into_iter().all(|sinr| (sinr - &expected).abs() < 1e-87));
}

#[test]
fn a_batch_takes_an_snr_for_each_matrix() {
    use igmd_half::{Batch, Factors, f16};
    let channels: Vec<_> =
        (0..3000).map(|seed| round::<crate::backends::F16>(&rayleigh((3, 2), seed))).collect();
    let snr_db = |index: usize| [-7.5, 3.0, f64::NAN, 12.25, 12.25][index % 5];
    let pairs: Vec<_> = channels.iter().zip((0..).map(snr_db)).collect();
    let run = |method: Method, count: usize| {
        let mut factors = Factors::new();
        Batch::<f16>::new(3, 2, method).unwrap().par_run(&pairs[..count], &mut factors);
        factors
    };
    for count in [1, 5, 3000] {
        let factors = run(Mmse::new(0.0).into(), count);
        for (index, &(h, snr_db)) in pairs[..count].iter().enumerate() {
            let alone = igmd_half::ucd(h.as_ref(), &Mmse::new(snr_db));
            match (factors.ucd(index), alone) {
                (Ok(ours), Ok(alone)) => assert_eq!(ours.into_owned(|it| it.map(|&x| x)), alone),
                (ours, _) => {
                    assert!(matches!(ours, Err(Error::Snr(x)) if x.is_nan() && snr_db.is_nan()))
                }
            }
        }
    }
    assert_eq!(run(Method::default(), 1).outcomes(), [Err(Error::WrongDecomposition)]);
}
