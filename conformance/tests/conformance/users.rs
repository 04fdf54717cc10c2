//! The block-diagonal GMD, and its MMSE form.

use igmd_core::{
    Complex, Error, Exact, FactorSet, Gmd, Igmd, Init, Matrix, Method, Mmse, Omega, ScalarBackend,
    Stop,
};
use igmd_faer::faer::{self, Mat};
use igmd_study::measure;

use crate::backends::{F16, F32, F64, Real, Soft, Tested, for_every_backend};
use crate::bounds::{KERNELS, limits, round};
use crate::matrices::{self, rayleigh, scaled_to, to_faer};

for_every_backend!(bounds_hold_for_each_user, a_far_user_keeps_its_accuracy, a_low_rank_fails);

const SPLITS: [(&[usize], usize); 7] =
    [(&[1], 1), (&[2], 2), (&[1, 1], 2), (&[2, 2], 4), (&[1, 3, 2], 6), (&[3, 1], 9), (&[5, 4], 9)];

fn methods(users: &[usize]) -> Vec<Method> {
    let each = |kernel| -> [Method; 4] {
        let [means, relaxed] = [Omega::Harmonic, Omega::Relaxed].map(|it| Igmd::new(Init::Qr, it));
        [Exact::direct().into(), Exact::balance().into(), means.sweeps(2).into(), relaxed.into()]
            .map(|method: Method| method.kernel(kernel))
    };
    let all = KERNELS.into_iter().flat_map(each).chain([Method::default()]);
    all.map(|method| method.users(users)).collect()
}

/// Each row's user.
fn owners(users: &[usize]) -> Vec<usize> {
    users.iter().zip(0..).flat_map(|(&count, user)| vec![user; count]).collect()
}

/// With the rows of one user multiplied by `gain`.
pub fn with_far_user(h: &Matrix<f64>, users: &[usize], far: usize, gain: f64) -> Matrix<f64> {
    let owners = owners(users);
    Matrix::from_fn(h.rows(), h.cols(), |i, j| {
        h[(i, j)] * if owners[i] == far { gain } else { 1.0 }
    })
}

/// The worst user's residual on its own rows, the orthogonality, and the worst user's spread, over their limits.
pub fn ratios<T: Tested>(
    h: &Matrix<Real<T>>,
    users: &[usize],
    gmd: &Gmd<Matrix<Real<T>>>,
) -> [f64; 3] {
    let (b, w, owners) = (T::backend(), T::reference(), owners(users));
    assert!(gmd.rank == h.rows() && measure::is_triangular(&b, &gmd.as_ref()));
    let (h, wide) =
        (measure::widen_matrix(&b, &w, h.as_ref()), measure::widen(&b, &w, &gmd.as_ref()));
    let (mut residual, mut spread, mut first) = (0.0f64, 0.0f64, 0);
    for (user, &count) in users.iter().enumerate() {
        let rows = |x: &Matrix<_>| {
            Matrix::from_fn(count, x.cols(), |i, j| Complex::clone(&x[(first + i, j)]))
        };
        let mut own = wide.clone();
        own.q = rows(&wide.q);
        for (place, entry) in own.q.as_slice().iter().enumerate() {
            let is_zero = w.to_f64(&entry.re) == 0.0 && w.to_f64(&entry.im) == 0.0;
            assert!(is_zero || owners[place / count] == user, "Q is not block diagonal");
        }
        residual = residual.max(measure::residual(&w, rows(&h).as_ref(), &own.as_ref()).to_f64());
        own.r = Matrix::from_fn(count, count, |i, j| wide.r[(first + i, first + j)].clone());
        own.rank = count;
        spread = spread.max(measure::spread(&w, &own.as_ref()).to_f64());
        first += count;
    }
    let spread = if gmd.stop == Stop::SweepLimit { 0.0 } else { spread };
    let limits = limits(T::epsilon(), h.cols(), gmd.sweeps);
    [
        residual / limits[0],
        measure::orthogonality(&w, &wide.as_ref()).to_f64() / limits[1],
        spread / limits[2],
    ]
}

fn check<T: Tested>(
    h: &Matrix<f64>,
    users: &[usize],
    method: &Method,
) -> Result<Gmd<Matrix<Real<T>>>, Error> {
    let h = round::<T>(h);
    let gmd = T::gmd_with(h.as_ref(), method)?;
    let ratios = ratios::<T>(&h, users, &gmd);
    assert!(ratios.iter().all(|&ratio| ratio <= 1.0), "{method:?}: {ratios:?}");
    Ok(gmd)
}

fn bounds_hold_for_each_user<T: Tested>() {
    for (users, cols) in SPLITS {
        let shape = (users.iter().sum(), cols);
        let family = matrices::family(shape, T::epsilon(), T::RANGE);
        for (index, (name, h)) in family.iter().enumerate().step_by(T::SLOWNESS) {
            for method in methods(users).iter().skip(index % 3).step_by(3) {
                let error = check::<T>(h, users, method).err();
                assert!(matches!(error, None | Some(Error::RankDeficient)), "{name}: {error:?}");
            }
        }
    }
}

fn a_far_user_keeps_its_accuracy<T: Tested>() {
    let (users, h) = ([2, 3, 1], rayleigh((6, 12), 1));
    let gains: &[f64] = if T::RANGE.0 < -100 { &[1e-3, 1e-25] } else { &[1e-3] };
    for (far, &gain) in (0..3).flat_map(|far| gains.iter().map(move |gain| (far, gain))) {
        for method in methods(&users) {
            check::<T>(&with_far_user(&h, &users, far, gain), &users, &method).unwrap();
        }
    }
}

/// Lowers one user until it is lost. Returns the least loss in dB at which a matrix was out of range.
fn far_user_limit<T: Tested>(most_db: u32) -> u32 {
    let mut limit = most_db;
    for seed in 0..600 {
        let (users, db) = ([2, 2], most_db * seed / 600);
        let h = with_far_user(
            &rayleigh((4, 4), seed.into()),
            &users,
            seed as usize % 2,
            10f64.powf(-f64::from(db) / 20.0),
        );
        let (h, method) =
            (scaled_to(&h, 2f64.powi(T::RANGE.1 - 4)), &methods(&users)[seed as usize % 9]);
        match check::<T>(&h, &users, method) {
            Err(Error::OutOfRange) => limit = limit.min(db),
            Err(error) => assert_eq!(error, Error::RankDeficient),
            Ok(_) => {}
        }
        let mmse = Mmse::new(f64::from(db + seed % 20) - 6.0 * f64::from(T::RANGE.1 - 4));
        let errors = mmse_ratios::<T>(&h, &users, &mmse).unwrap_or_default();
        assert!(errors.iter().all(|&error| error <= 1.0), "{db} dB, {mmse:?}: {errors:?}");
    }
    limit
}

#[test]
fn a_user_near_underflow_keeps_its_bound_or_is_out_of_range() {
    let limits = [
        far_user_limit::<Soft<5, 10, false, true>>(150),
        far_user_limit::<F16>(180),
        far_user_limit::<Soft<6, 20, true>>(300),
        far_user_limit::<Soft<7, 12, false, true>>(500),
        far_user_limit::<F32>(1000),
    ];
    for (limit, expected) in
        limits.into_iter().zip([80..100, 112..135, 110..140, 340..375, 810..840])
    {
        assert!(expected.contains(&limit), "{limits:?}");
    }
}

fn a_low_rank_fails<T: Tested>() {
    let h = rayleigh((4, 5), 2);
    let twins = Matrix::from_fn(4, 5, |i, j| h[(i % 3, j)]);
    for h in [twins, with_far_user(&h, &[2, 2], 0, 0.0), with_far_user(&h, &[4], 0, 0.0)] {
        for method in methods(&[2, 2]) {
            assert_eq!(check::<T>(&h, &[2, 2], &method).err(), Some(Error::RankDeficient));
        }
    }
}

#[test]
fn each_gain_is_the_mean_of_its_part_of_an_independent_qr() {
    for (users, cols) in SPLITS.into_iter().chain([(&[70, 60][..], 131)]) {
        let (owners, rows) = (owners(users), users.iter().sum::<usize>());
        let h = with_far_user(&rayleigh((rows, cols), 3), users, 0, 1e-3);
        let qr = Mat::from_fn(cols, rows, |i, j| h[(rows - 1 - j, i)].conj()).qr();
        let logarithm = |k: usize| qr.thin_R()[(rows - 1 - k, rows - 1 - k)].norm().ln();
        for method in [Exact::auto(), Exact::direct(), Exact::balance()] {
            let r = check::<F64>(&h, users, &method.users(users).into()).unwrap().r;
            for (k, &user) in owners.iter().enumerate() {
                let sum: f64 = (0..rows).filter(|&j| owners[j] == user).map(logarithm).sum();
                assert!((r[(k, k)].re / (sum / users[user] as f64).exp() - 1.0).abs() < 1e-11);
            }
        }
    }
}

#[test]
fn one_user_gives_a_gmd_and_single_antennas_the_triangle() {
    let h = rayleigh((4, 6), 4);
    let run = |method: Method| F64::gmd_with(h.as_ref(), &method).unwrap();
    assert!(run(Exact::auto().users(&[4]).into()) == run(Method::default()));
    let start = run(Igmd::new(Init::Qr, Omega::Geometric).sweeps(0).into());
    let apart = run(Exact::auto().users(&[1; 4]).into());
    assert!((apart.q, apart.r, apart.s) == (start.q, start.r, start.s));
}

#[test]
fn the_iteration_reports_its_slowest_user() {
    let (h, igmd) = (rayleigh((6, 6), 5), Igmd::new(Init::Qr, Omega::Geometric).tolerance(1e-6));
    for users in [[5, 1], [1, 5]] {
        let run = |igmd: Igmd| F64::gmd_with(h.as_ref(), &igmd.users(&users).into()).unwrap();
        let [free, cut] = [run(igmd.clone()), run(igmd.clone().sweeps(3))];
        assert!(free.stop == Stop::Converged && free.sweeps > 10);
        assert_eq!((cut.stop, cut.sweeps), (Stop::SweepLimit, 3));
    }
}

#[test]
fn what_has_no_meaning_with_users_is_refused() {
    let error = |method: Method, cols| method.streams_for(4, cols).unwrap_err();
    for (users, sum) in [(&[2, 1][..], 3), (&[4, 0], 4), (&[], 0), (&[usize::MAX, 5], usize::MAX)] {
        assert_eq!(error(Exact::auto().users(users).into(), 4), Error::Users { sum, rows: 4 });
    }
    let start = |init| Igmd::new(init, Omega::Geometric).into();
    for (method, cols, words) in [
        (Method::default(), 3, "more antennas"),
        (Exact::paired().into(), 4, "SVD"),
        (Mmse::new(0.0).method(Exact::svd()).into(), 4, "SVD"),
        (start(Init::Vbqr), 4, "qr start"),
        (start(Init::InterleavedSvd), 4, "qr start"),
        (Exact::auto().streams(2).into(), 4, "one stream for each"),
        (Exact::auto().diagonal(&[1.0; 4]).into(), 4, "diagonal"),
        (Mmse::new(0.0).equal_power().into(), 4, "powers"),
    ] {
        assert!(error(Method::users(method, &[2, 2]), cols).to_string().contains(words), "{words}");
    }
    let (one, method) = (Matrix::from_real_rows(&[[1.0]]), Exact::auto().users(&[1]));
    assert!(igmd_core::gmd_from_qr(F64::backend(), one.as_ref(), one.as_ref(), &method).is_err());
    assert!(
        igmd_core::gmd_from_svd(F64::backend(), one.as_ref(), &[1.0], one.as_ref(), method)
            .is_err()
    );
}

/// The worst error of an SINR or of the gains that R promises, that of the power, and that of the sum rate
/// in nats for each stream. All come from H and the factors, and are over their limit.
pub fn mmse_ratios<T: Tested>(
    h: &Matrix<f64>,
    users: &[usize],
    mmse: &Mmse,
) -> Result<[f64; 3], Error> {
    let (b, rounded, owners, n) = (T::backend(), round::<T>(h), owners(users), h.rows());
    let ucd = T::ucd(rounded.as_ref(), &mmse.clone().users(users))?;
    let [h, w, r, f] =
        [&rounded, &ucd.w, &ucd.r, &ucd.f].map(|x| to_faer(&x.as_ref().map(|x| b.to_f64(x))));
    let (w, noise) =
        (w * faer::Scale(0.5f64.powi(ucd.exponent).into()), 10f64.powf(-mmse.snr_db() / 10.0));
    let (gains, mut worst) = (w.adjoint() * &h * &f, 0.0f64);
    for (k, &sinr) in ucd.sinr.iter().enumerate() {
        assert!((0..n).all(|i| owners[i] == owners[k] || w[(i, k)] == Complex::ZERO));
        let promised =
            |j: usize| if j == k { (sinr / (1.0 + sinr)).into() } else { r[(k, j)] / r[(k, k)].re };
        let left = (0..k).map(|j| gains[(k, j)].norm_sqr()).sum::<f64>()
            + noise * w.col(k).squared_norm_l2();
        worst = worst.max((gains[(k, k)].norm_sqr() / left / sinr - 1.0).abs());
        // What the transmitter fails to cancel counts against the signal and the noise at the antennas.
        let arriving = |j: usize| h.norm_l2() * f.col(j).norm_l2() + noise.sqrt();
        let missed =
            |j: usize| (gains[(k, j)] - promised(j)).norm() / (w.col(k).norm_l2() * arriving(j));
        worst = (k..n).map(missed).fold(worst, f64::max);
    }
    let capacity: f64 =
        h.singular_values().unwrap().iter().map(|x| (x * x / noise / n as f64).ln_1p()).sum();
    let rate: f64 = ucd.sinr.iter().map(|sinr| sinr.ln_1p()).sum();
    // Rounding F costs more beside little noise, and a weak stream has a short beam.
    let weakest = ucd.sinr.iter().copied().fold(1.0, f64::min);
    let factor = (h.squared_norm_l2() / noise / n as f64).max(weakest.recip()).sqrt();
    let limit = 10.0 * (n + h.ncols()) as f64 * T::epsilon().max(f64::EPSILON) * factor;
    Ok([worst, (f.squared_norm_l2() - 1.0).abs(), (rate - capacity).abs() / n as f64]
        .map(|it| it / limit))
}

fn the_mmse_form_has_true_sinrs<T: Tested>() {
    let iteration = Igmd::new(Init::Qr, Omega::Geometric).sweeps(1);
    for (seed, (users, cols)) in (0..).zip(SPLITS) {
        let h = rayleigh((users.iter().sum(), cols), seed);
        for mmse in [Mmse::new(0.0), Mmse::new(15.0), Mmse::new(10.0).method(&iteration)] {
            let errors = mmse_ratios::<T>(&h, users, &mmse).unwrap();
            assert!(errors.iter().all(|&error| error <= 1.0), "{users:?}, {mmse:?}: {errors:?}");
        }
    }
}

/// The others get what they would get alone with their share of the power.
fn a_user_without_signal_harms_no_other<T: Tested>() {
    let (b, h, users) = (T::backend(), rayleigh((6, 7), 9), [2, 2, 2]);
    let iteration = Igmd::new(Init::Qr, Omega::Geometric).sweeps(1);
    for (silent, method) in (0..3).zip([Method::default(), iteration.into(), Method::default()]) {
        let run = |h: &Matrix<f64>, snr_db: f64, users: &[usize]| {
            T::ucd(round::<T>(h).as_ref(), &Mmse::new(snr_db).method(&method).users(users)).unwrap()
        };
        let row = |k: usize| if k / 2 < silent { k } else { k + 2 };
        let gain = if silent == 2 { T::epsilon() / 8.0 } else { 0.0 };
        let all = run(&with_far_user(&h, &users, silent, gain), 10.0, &users);
        let others = Matrix::from_fn(4, 7, |i, j| h[(row(i), j)]);
        let alone = run(&others, 10.0 + 10.0 * (4.0f64 / 6.0).log10(), &[2, 2]);
        let limit = 20.0 * T::epsilon().max(f64::EPSILON);
        for k in 0..4 {
            assert!((all.sinr[row(k)] / alone.sinr[k] - 1.0).abs() < limit, "{:?}", all.sinr);
        }
        let [f, w, r] = [&all.f, &all.w, &all.r].map(|x| to_faer(&x.as_ref().map(|x| b.to_f64(x))));
        assert!((f.squared_norm_l2() * 1.5 - 1.0).abs() < limit && r.is_all_finite());
        for k in [2 * silent, 2 * silent + 1] {
            assert_eq!([all.sinr[k], f.col(k).norm_l2(), w.col(k).norm_l2()], [0.0; 3]);
            assert!(r[(k, k)].re > 0.0);
        }
    }
}

for_every_backend!(the_mmse_form_has_true_sinrs, a_user_without_signal_harms_no_other);

#[test]
fn the_mmse_form_serves_a_far_user_at_any_snr() {
    let users = [2, 2, 3];
    for (far, snr_db) in (0..3).flat_map(|far| [-30.0, 10.0, 70.0].map(|snr| (far, snr))) {
        let (h, mmse) = (with_far_user(&rayleigh((7, 8), 6), &users, far, 1e-3), Mmse::new(snr_db));
        let errors = mmse_ratios::<F64>(&h, &users, &mmse).unwrap();
        assert!(errors.iter().all(|&error| error <= 1.0), "{far}, {snr_db}: {errors:?}");
        let sinr = F64::ucd(h.as_ref(), &mmse.users(&users)).unwrap().sinr;
        for (j, k) in [(0, 1), (2, 3), (4, 5), (5, 6)] {
            assert!(((1.0 + sinr[j]) / (1.0 + sinr[k]) - 1.0).abs() < 1e-14, "{sinr:?}");
        }
    }
}

#[test]
fn the_mmse_form_keeps_its_bound_where_a_weak_stream_would_be_flushed() {
    for seed in 0..400 {
        let h = with_far_user(&rayleigh((4, 4), seed), &[2, 2], seed as usize % 2, 0.1);
        let mmse = Mmse::new(-(seed as f64) / 4.0);
        let errors = mmse_ratios::<Soft<6, 23, false, true>>(&h, &[2, 2], &mmse).unwrap();
        assert!(errors.iter().all(|&error| error <= 1.0), "{mmse:?}: {errors:?}");
    }
}

#[test]
fn a_user_too_far_for_a_short_range_harms_no_other() {
    for k in 0..26 {
        let h = Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 0.5f64.powi(k)]]);
        let ucd = Soft::<5, 23>::ucd(h.as_ref(), &Mmse::new(10.0).users(&[1, 1])).unwrap();
        assert!((ucd.sinr[0] - 5.0).abs() < 1e-5, "{k}: {:?}", ucd.sinr);
        assert_eq!(ucd.sinr[1] > 0.0, k <= 15, "{k}: {:?}", ucd.sinr);
    }
}

#[test]
fn the_mmse_form_says_when_a_stream_is_lost() {
    let (h, mmse) = (rayleigh((4, 4), 7), Mmse::new(10.0).users(&[2, 2]));
    let served = |gain| {
        let sinr = F64::ucd(with_far_user(&h, &[2, 2], 1, gain).as_ref(), &mmse).unwrap().sinr;
        sinr.iter().filter(|&&it| it > 0.0).count()
    };
    assert_eq!([1e-13, 1e-17, 0.0].map(served), [4, 2, 2]);
    let zero = with_far_user(&h, &[4], 0, 0.0);
    assert_eq!(F64::ucd(zero.as_ref(), &mmse).err(), Some(Error::RankDeficient));
    for snr_db in [-340.0, 5000.0] {
        let error = F64::ucd(h.as_ref(), &Mmse::new(snr_db).users(&[2, 2])).err();
        assert_eq!(error, Some(Error::SnrOutOfRange));
    }

    let twins = Matrix::from_fn(4, 4, |i, j| h[(i % 3, j)]);
    assert!(mmse_ratios::<F64>(&twins, &[2, 2], &mmse).unwrap().iter().all(|&error| error <= 1.0));
    let alone =
        F64::ucd(h.as_ref(), &mmse.clone().method(Exact::auto().factors(FactorSet::Rs))).unwrap();
    assert!(alone.w.cols() == 0 && alone.f == F64::ucd(h.as_ref(), &mmse).unwrap().f);
}

#[test]
fn a_tuned_qr_serves_both_steps_of_the_vblast_start_but_no_users() {
    let calls = |method: Method| {
        let backend = crate::counted::Counted { starts: Some(0.into()), ..Default::default() };
        igmd_core::gmd_with(&backend, rayleigh((4, 4), 8).as_ref(), method).unwrap();
        backend.starts.unwrap().get()
    };
    assert_eq!(calls(Igmd::new(Init::Vbqr, Omega::Geometric).sweeps(1).into()), 2);
    assert_eq!(calls(Exact::auto().users(&[2, 2]).into()), 0);
}
