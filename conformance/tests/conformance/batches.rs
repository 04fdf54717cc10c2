//! Every instruction set against the scalar path, and the independence of lanes.

use igmd_core::{
    Backend, Complex, Error, Exact, FactorSet, Igmd, Init, Matrix, Method, Mmse, Omega,
    ScalarBackend,
};
use igmd_simd::Precision;
use igmd_simd::{Batch, Factors, Isa};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::backends::{Bf16, Cheap, Dd, E5m3, F16, F32, F64, Real, Tested, soft_batch};
use crate::bounds::{methods, round};
use crate::matrices::{self, Shape};
use crate::near;

pub type Planner<P> = fn(usize, usize, Method, Isa) -> Result<Batch<P>, Error>;
type Bits = Vec<Result<(igmd_core::Outcome, Vec<u64>), Error>>;

macro_rules! for_every_batch {
    ($($test:ident),+) => {$(
        mod $test {
            use super::*;

            for_every_batch!(@ $test: f64 F64 igmd_faer::Batch::with_isa,
                f32 F32 igmd_nalgebra::Batch::with_isa,
                f16 F16 igmd_half::Batch::<igmd_half::f16>::with_isa,
                bf16 Bf16 igmd_half::Batch::<igmd_half::bf16>::with_isa,
                e5m3 E5m3 soft_batch::<E5m3>, cheap Cheap soft_batch::<Cheap>, dd Dd soft_batch::<Dd>);
        }
    )+};
    (@ $test:ident: $($name:ident $tested:ident $plan:expr),+) => {$(
        #[test]
        fn $name() {
            super::$test::<$tested, _>($plan);
        }
    )+};
}

for_every_batch!(
    every_isa_gives_the_scalar_bits,
    neighbours_and_threads_do_not_matter,
    the_count_does_not_matter,
    runs_do_not_allocate,
    precoders_give_the_bits_of_a_plan,
    chains_give_the_bits_of_a_plan
);

/// The families, random matrices of every kind, and some that must fail.
pub fn channels<T: Tested>(shape: Shape) -> Vec<Matrix<Real<T>>> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut all: Vec<_> =
        matrices::family(shape, T::epsilon(), T::RANGE).into_iter().map(|(_, h)| h).collect();
    all.extend((0..24).map(|_| matrices::mixed(shape, &mut random, T::epsilon(), T::RANGE)));
    all.insert(3, matrices::diagonal(shape, |_| f64::NAN.into()));
    all.insert(20, matrices::diagonal(shape, |_| Complex::new(1.0, f64::NEG_INFINITY)));
    all.iter().map(round::<T>).collect()
}

fn bits<T: Tested, P: Precision<Scalar = Real<T>>>(factors: &Factors<P>) -> Bits {
    let b = T::backend();
    let matrix = |index: usize| {
        let parts = [factors.q(), factors.r(), factors.s()]
            .into_iter()
            .flat_map(|all| share(all, index, factors.len()))
            .flat_map(|z| [&z.re, &z.im])
            .flat_map(|x| [b.to_f64(x), b.to_f64(&b.sub(x, &b.constant(b.to_f64(x))))])
            .chain(share(factors.sinr(), index, factors.len()).iter().copied());
        Ok((factors.outcomes()[index]?, parts.map(f64::to_bits).collect()))
    };
    (0..factors.len()).map(matrix).collect()
}

fn share<T>(all: &[T], index: usize, count: usize) -> &[T] {
    &all[index * all.len() / count..(index + 1) * all.len() / count]
}

/// The UCD on each of its routes, and a prescribed diagonal that some matrices cannot reach, and two users.
pub fn beyond_the_gmd((rows, cols): Shape) -> Vec<Method> {
    let ratios: Vec<f64> = (0..rows.min(cols)).map(|k| (1 + 2 * k % 3) as f64).collect();
    let mut all = vec![
        Mmse::new(10.0).into(),
        Mmse::new(-20.0).equal_power().streams(8).into(),
        Mmse::new(0.0).streams(1).into(),
        Mmse::new(0.0).method(Igmd::new(Init::Vbqr, Omega::Harmonic).sweeps(2)).into(),
        Mmse::new(20.0).method(Exact::auto().diagonal(&ratios)).into(),
        Exact::auto().diagonal(&ratios).into(),
    ];
    if (2..=cols).contains(&rows) {
        let methods = [
            Exact::balance().into(),
            Igmd::new(Init::Qr, Omega::Relaxed).into(),
            Mmse::new(10.0).into(),
        ];
        all.extend(methods.map(|it: Method| it.users(&[rows / 2, rows - rows / 2])));
    }
    all
}

fn run<P: Precision>(batch: &mut Batch<P>, channels: &[Matrix<P::Scalar>]) -> Factors<P> {
    let mut factors = Factors::new();
    batch.run(channels, &mut factors);
    factors
}

fn every_isa_gives_the_scalar_bits<T: Tested, P: Precision<Scalar = Real<T>>>(plan: Planner<P>) {
    let custom = Igmd::new(Init::Svd, Omega::custom(|x, y| (x + (x * y).sqrt() + y) / 3.0));
    let others: [Method; 4] = [
        custom.into(),
        Exact::auto().streams(1).into(),
        Exact::auto().factors(FactorSet::Rs).into(),
        Exact::svd().factors(FactorSet::Qr).into(),
    ];
    for shape in [(1, 1), (2, 2), (3, 2), (4, 4), (3, 6), (27, 3), (3, 15), (7, 7)] {
        let channels = channels::<T>(shape);
        for method in methods().into_iter().chain(others.clone()).chain(beyond_the_gmd(shape)) {
            let on =
                |isa| run(&mut plan(shape.0, shape.1, method.clone(), isa).unwrap(), &channels);
            let scalar = bits::<T, P>(&on(Isa::Scalar));
            for isa in Isa::available().filter(|&isa| isa != Isa::Scalar) {
                assert!(bits::<T, P>(&on(isa)) == scalar, "{isa}, {shape:?}, {method:?}");
            }
        }
    }
}

fn neighbours_and_threads_do_not_matter<T: Tested, P: Precision<Scalar = Real<T>>>(
    plan: Planner<P>,
) {
    let channels = channels::<T>((5, 4));
    let many: Vec<_> = channels.iter().rev().cycle().take(3000).cloned().collect();
    let flat: Vec<_> = many.iter().flat_map(|h| h.as_slice().to_vec()).collect();
    let iterations =
        [Init::Vbqr, Init::InterleavedSvd].map(|init| Igmd::new(init, Omega::Relaxed).into());
    for method in iterations.into_iter().chain([Method::default(), Mmse::new(0.0).into()]) {
        let mut batch = plan(5, 4, method, Isa::best()).unwrap();
        let alone: Bits =
            channels.chunks(1).flat_map(|h| bits::<T, P>(&run(&mut batch, h))).collect();
        let expected: Bits = alone.iter().rev().cycle().take(3000).cloned().collect();
        let mut factors = run(&mut batch, &many);
        assert!(bits::<T, P>(&factors) == expected);
        batch.run_flat(&flat, &mut factors).unwrap();
        assert!(bits::<T, P>(&factors.clone()) == expected);
        for threads in [1, 3] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let (mut from_matrices, mut from_flat) = (Factors::new(), Factors::new());
            pool.install(|| batch.par_run(&many, &mut from_matrices));
            pool.install(|| batch.par_run_flat(&flat, &mut from_flat)).unwrap();
            assert!(
                bits::<T, P>(&from_matrices) == expected && bits::<T, P>(&from_flat) == expected
            );
        }
    }
}

/// Few matrices go one by one, and more in lanes.
fn the_count_does_not_matter<T: Tested, P: Precision<Scalar = Real<T>>>(plan: Planner<P>) {
    for (shape, method) in [((9, 9), Exact::auto()), ((40, 17), Exact::auto().streams(3))] {
        let channels = &channels::<T>(shape)[..36];
        let mut batch = plan(shape.0, shape.1, method.into(), Isa::best()).unwrap();
        let all = bits::<T, P>(&run(&mut batch, channels));
        for count in [1, 2, 3, 7, 8, 15, 16, 33] {
            assert!(bits::<T, P>(&run(&mut batch, &channels[..count])) == all[..count], "{count}");
        }
    }
}

#[test]
fn a_lone_matrix_does_not_fill_the_lanes() {
    for size in [64, 512] {
        let h = [round::<F32>(&matrices::rayleigh((size, size), 1))];
        let lone = || run(&mut igmd_nalgebra::Batch::new(size, size, Exact::auto()).unwrap(), &h);
        let bytes = allocation_counter::measure(|| assert!(lone().gmd(0).is_ok())).bytes_max;
        assert!(bytes < 16 * size_of_val(h[0].as_slice()) as u64, "{size}: {bytes}");
    }
}

fn runs_do_not_allocate<T: Tested, P: Precision<Scalar = Real<T>>>(plan: Planner<P>) {
    let channels = channels::<T>((6, 5));
    for method in methods().into_iter().chain(beyond_the_gmd((6, 5))) {
        let mut batch = plan(6, 5, method, Isa::best()).unwrap();
        let mut factors = run(&mut batch, &channels);
        assert_eq!(
            allocation_counter::measure(|| batch.run(&channels, &mut factors)).count_total,
            0
        );
    }
}

/// Holds the S or F of one result to that of `plan`, run on `h`.
fn assert_follows<T: Tested, P: Precision<Scalar = Real<T>>>(
    plan: &mut igmd_core::Plan<T::Backend>,
    h: &Matrix<Real<T>>,
    factors: &Factors<P>,
    index: usize,
) {
    let plain = |s: igmd_core::MatrixRef<'_, Real<T>>| s.map(|x| T::backend().to_f64(x));
    if factors.sinr().is_empty() {
        let ours = factors.plain_gmd(index).map(|it| plain(it.s));
        assert_eq!(ours, plan.run(h.as_ref()).map(|it| plain(it.s)), "{index}");
    } else {
        let ours = factors.plain_ucd(index).map(|it| plain(it.f));
        assert_eq!(ours, plan.run_ucd(h.as_ref()).map(|it| plain(it.f)), "{index}");
    }
}

fn warm_methods() -> impl Iterator<Item = (Shape, Method)> {
    let others = [Exact::auto().streams(2).near().into(), Mmse::new(10.0).near().into()];
    [(4, 4), (3, 5), (5, 4), (2, 2), (3, 3), (4, 4), (3, 4)]
        .into_iter()
        .zip(near::methods().into_iter().chain(others))
}

fn precoders_give_the_bits_of_a_plan<T: Tested, P: Precision<Scalar = Real<T>>>(plan: Planner<P>) {
    for (shape, method) in warm_methods() {
        let mut single = igmd_core::Plan::new(T::backend(), shape.0, shape.1, &method).unwrap();
        let of_precoder = (shape.1, single.factors()[1].rows());
        let mut precoders = near::precoders::<T>(of_precoder).to_vec();
        precoders.push(round::<T>(&matrices::diagonal(of_precoder, |_| f64::NAN.into())));
        let channels = channels::<T>(shape);
        let pairs: Vec<_> = channels.iter().zip(precoders.iter().cycle()).collect();
        for isa in Isa::available() {
            let mut factors = Factors::new();
            plan(shape.0, shape.1, method.clone(), isa).unwrap().run(&pairs, &mut factors);
            assert_eq!(factors.outcomes()[6], Err(Error::NonFinitePrecoder));
            for (index, (h, precoder)) in pairs.iter().enumerate() {
                single.set_near(precoder.as_ref()).unwrap();
                assert_follows::<T, P>(&mut single, h, &factors, index);
            }
        }
    }
}

/// One chain, too few for the lanes, and several groups of them whose last chain is cut short.
fn chains_give_the_bits_of_a_plan<T: Tested, P: Precision<Scalar = Real<T>>>(plan: Planner<P>) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let lengths = [(usize::MAX, 50), (23, 46), (7, 1500), (1, 40)];
    for ((shape, method), (length, count)) in
        warm_methods().flat_map(|it| lengths.map(|n| (it.clone(), n)))
    {
        let count = if count > 50 { count / T::SLOWNESS } else { count };
        let channels: Vec<_> = channels::<T>(shape).into_iter().cycle().take(count).collect();
        let flat: Vec<_> = channels.iter().flat_map(|h| h.as_slice().to_vec()).collect();
        let batch = plan(shape.0, shape.1, method.clone(), Isa::best()).unwrap();
        let mut batch = batch.along(length).unwrap();
        let mut factors = run(&mut batch, &channels);
        for (number, chain) in channels.chunks(length).enumerate() {
            let mut single = igmd_core::Plan::new(T::backend(), shape.0, shape.1, &method).unwrap();
            for (step, h) in chain.iter().enumerate() {
                assert_follows::<T, P>(&mut single, h, &factors, number * length + step);
            }
        }
        let expected = bits::<T, P>(&factors);
        assert_eq!(
            allocation_counter::measure(|| batch.run(&channels, &mut factors)).count_total,
            0
        );
        batch.run_flat(&flat, &mut factors).unwrap();
        assert!(bits::<T, P>(&factors) == expected);
        pool.install(|| batch.par_run(&channels, &mut factors));
        assert!(bits::<T, P>(&factors) == expected);
        pool.install(|| batch.par_run_flat(&flat, &mut factors)).unwrap();
        assert!(bits::<T, P>(&factors) == expected);
    }
}

#[test]
fn a_precoder_that_does_not_fit_fails_its_matrix() {
    let (h, wrong) = (matrices::rayleigh((2, 2), 1), matrices::rayleigh((2, 1), 1));
    let errors = |batch: &mut igmd_faer::Batch| {
        let mut factors = Factors::new();
        batch.run(&[(&h, &h), (&h, &wrong)], &mut factors);
        factors.iter().map(Result::err).collect::<Vec<_>>()
    };
    let is_refused = |it: &Option<Error>| matches!(it, Some(Error::UnsupportedMethod { .. }));
    let mut plain = igmd_faer::Batch::new(2, 2, Exact::auto()).unwrap();
    assert!(errors(&mut plain).iter().chain([&plain.along(2).err()]).all(is_refused));
    let warm = || igmd_faer::Batch::new(2, 2, Exact::auto().near()).unwrap();
    assert_eq!(errors(&mut warm()), [None, Some(Error::Shape { expected: (2, 2), found: (2, 1) })]);
    assert!(is_refused(&warm().along(0).err()));
    assert!(errors(&mut warm().along(2).unwrap()).iter().all(is_refused));
}

#[test]
fn a_bad_matrix_fails_alone_and_is_zeroed() {
    let good = Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 1.0]]);
    let channels =
        [good.clone(), Matrix::from_real_rows(&[[1.0]]), good.as_ref().map(|x| x / 0.0), good];
    let mut batch = igmd_nalgebra::Batch::new(2, 2, Exact::auto()).unwrap();
    let mut factors = run(&mut batch, &channels);
    let errors: Vec<_> = factors.iter().map(Result::err).collect();
    assert_eq!(
        errors,
        [
            None,
            Some(Error::Shape { expected: (2, 2), found: (1, 1) }),
            Some(Error::NonFinite),
            None
        ]
    );
    for factor in [factors.q(), factors.r(), factors.s()] {
        assert_eq!((&factor[4..12], &factor[..4]), (&[Complex::ZERO; 8][..], &factor[12..]));
    }
    assert_eq!(
        batch.run_flat(&[Complex::ONE; 5], &mut factors),
        Err(Error::Length { shape: (2, 2), found: 5 })
    );
    assert!(run(&mut batch, &[]).is_empty());
}

#[test]
fn batches_use_the_widest_instruction_set() {
    assert_eq!(igmd_faer::Batch::new(7, 7, Exact::auto()).unwrap().isa(), Isa::best());
    let absent = if Isa::Neon.is_available() { Isa::Avx2 } else { Isa::Neon };
    assert_eq!(
        igmd_faer::Batch::with_isa(7, 7, Exact::auto(), absent).err(),
        Some(Error::UnsupportedIsa)
    );
}

/// From K = 128 on, a single matrix postpones the rotations of R's rows. Lanes never do.
#[test]
fn a_large_matrix_has_the_bits_of_the_lanes() {
    for (size, method) in
        [127, 128].into_iter().flat_map(|it| [(it, Exact::direct()), (it, Exact::balance())])
    {
        let mut batch = igmd_nalgebra::Batch::new(size, size, method).unwrap();
        let channels = vec![round::<F32>(&matrices::rayleigh((size, size), 1)); batch.lanes()];
        let [many, one] =
            [&channels[..], &channels[..1]].map(|it| bits::<F32, _>(&run(&mut batch, it)));
        assert!(one[0].is_ok() && many[0] == one[0], "{size}");
    }
}
