//! A hundred million mixed matrices through the batch paths. Opt in with `scripts/soak`.

use std::sync::atomic::{AtomicUsize, Ordering};

use igmd_core::{Error, Exact, Igmd, Init, Matrix, MatrixRef, Method, Mmse, Ucd};
use igmd_simd::Isa;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::backends::{Bf16, Cheap, Dd, E6m9, F16, F32, F64, Real, Rug, Tested, soft_batch};
use crate::batches::Planner;
use crate::bounds::{INITS, KERNELS, OMEGAS, ratios, round};
use crate::matrices::{Shape, degenerate, mixed, rayleigh, scaled_to};
use crate::ucd::Setting;
use crate::{gtd, near, soft, ucd, users};

fn any_method(random: &mut ChaCha8Rng, may_converge: bool) -> (Method, bool) {
    let (kernel, init) = (KERNELS[random.random_range(0..2)], INITS[random.random_range(0..4)]);
    let igmd = Igmd::new(init, OMEGAS[random.random_range(0..4)].clone()).kernel(kernel);
    let may_refuse = matches!(init, Init::Qr | Init::Vbqr);
    match random.random_range(0..20) {
        0..4 => (Exact::auto().into(), false),
        4..6 => (Exact::paired().kernel(kernel).into(), false),
        6..8 => (Exact::balance().kernel(kernel).into(), false),
        8..10 => (Exact::direct().kernel(kernel).into(), false),
        10..13 => (Exact::svd().kernel(kernel).into(), false),
        13 if may_converge => (igmd.into(), may_refuse),
        _ => (igmd.sweeps(random.random_range(0..9)).into(), may_refuse),
    }
}

/// Decomposes matrices that are already in the backend's format and scale.
type Run<T> = fn(
    &[Matrix<Real<T>>],
    &Method,
    &mut dyn FnMut(usize, Result<igmd_core::Gmd<igmd_core::MatrixRef<'_, Real<T>>>, Error>),
);

/// Both sides of each size at which the code takes another route: the schedule, split and halved
/// sums, lanes or one by one, and the QR before the SVD.
const LARGE_SHAPES: [Shape; 16] = [
    (16, 17),
    (24, 24),
    (25, 25),
    (33, 17),
    (17, 34),
    (64, 64),
    (65, 64),
    (127, 127),
    (128, 128),
    (128, 129),
    (192, 192),
    (1024, 12),
    (13, 1030),
    (256, 256),
    (300, 150),
    (512, 512),
];

/// Draws a group of matrices of one shape.
type Draw = fn(usize, &mut ChaCha8Rng, f64, (i32, i32)) -> Vec<Matrix<f64>>;

fn small(
    seed: usize,
    random: &mut ChaCha8Rng,
    epsilon: f64,
    range: (i32, i32),
) -> Vec<Matrix<f64>> {
    let most = [4, 4, 4, 8, 8, 8, 8, 16][seed % 8];
    let shape = (random.random_range(1..=most), random.random_range(1..=most));
    (0..100).map(|_| mixed(shape, random, epsilon, range)).collect()
}

/// With a column, a row or an entry whose squares are near underflow.
fn weak(_: usize, random: &mut ChaCha8Rng, epsilon: f64, range: (i32, i32)) -> Vec<Matrix<f64>> {
    let shape = (random.random_range(1..=8), random.random_range(1..=8));
    (0..100).map(|_| soft::UNDERFLOWING(shape, random, (epsilon, range.0), range)).collect()
}

/// Tall and wide, as a base station with many antennas has them.
fn oblong(
    seed: usize,
    random: &mut ChaCha8Rng,
    epsilon: f64,
    range: (i32, i32),
) -> Vec<Matrix<f64>> {
    let (long, short) = (random.random_range(17..=256), random.random_range(1..=6));
    let shape = if seed.is_multiple_of(2) { (long, short) } else { (short, long) };
    (0..20).map(|_| mixed(shape, random, epsilon, range)).collect()
}

/// Enough to fill lanes where there are any, and one of each degenerate kind at least.
fn large(
    seed: usize,
    random: &mut ChaCha8Rng,
    epsilon: f64,
    range: (i32, i32),
) -> Vec<Matrix<f64>> {
    let shape = LARGE_SHAPES[seed % LARGE_SHAPES.len()];
    let count = if shape.0 * shape.1 <= 128 * 128 { 32 } else { 5 };
    let one = |kind| match kind {
        ..15 => degenerate(shape, kind, random.random()).0,
        _ => mixed(shape, random, epsilon, range),
    };
    (0..count).map(one).collect()
}

fn soak<T: Tested>(name: &str, (groups, draw): (usize, Draw), run: Run<T>) {
    let count = AtomicUsize::new(0);
    let group = |seed: usize| {
        let mut random = ChaCha8Rng::seed_from_u64(seed as u64);
        let channels: Vec<_> =
            draw(seed, &mut random, T::epsilon(), T::RANGE).iter().map(round::<T>).collect();
        let shape = (channels[0].rows(), channels[0].cols());
        let (method, may_refuse) = any_method(&mut random, shape.0.max(shape.1) <= 16);
        count.fetch_add(channels.len(), Ordering::Relaxed);
        let mut worst = [0.0f64; 3];
        run(&channels, &method, &mut |index, result| {
            let context = || format!("seed {seed}, matrix {index}, {shape:?}, {method:?}");
            match result {
                Ok(gmd) => {
                    let ratios = ratios::<T>(channels[index].as_ref(), &gmd);
                    assert!(ratios.iter().all(|&ratio| ratio <= 1.0), "{}: {ratios:?}", context());
                    worst = larger(worst, ratios);
                }
                Err(error) => {
                    assert!(may_refuse && error == Error::RankDeficient, "{}: {error}", context())
                }
            }
        });
        worst
    };
    report(name, groups, &count, group);
}

pub fn larger(x: [f64; 3], y: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|i| x[i].max(y[i]))
}

fn report(
    name: &str,
    groups: usize,
    count: &AtomicUsize,
    group: impl Fn(usize) -> [f64; 3] + Sync,
) {
    let worst = (0..groups).into_par_iter().map(&group).reduce(|| [0.0; 3], larger);
    let count = count.load(Ordering::Relaxed);
    println!("| {name} | {count} | {:.2} | {:.2} | {:.2} |", worst[0], worst[1], worst[2]);
}

/// A target for each matrix: within the boundary, on it, or just beyond it. One group in nine is oblong.
fn soak_gtd<T: Tested>(name: &str, groups: usize) {
    let count = AtomicUsize::new(0);
    report(name, groups, &count, |seed| {
        let (mut random, name) = (ChaCha8Rng::seed_from_u64(seed as u64), format!("seed {seed}"));
        let draw = if seed.is_multiple_of(9) { oblong } else { small };
        let channels = draw(seed, &mut random, T::epsilon(), (T::RANGE.0 / 2, T::RANGE.1));
        let ratios = channels.iter().map(round::<T>).filter_map(|h| {
            let sigma = gtd::spectrum::<T>(&h)?;
            count.fetch_add(1, Ordering::Relaxed);
            let pairs = match random.random_range(0..3) {
                0 => return Some(gtd::check_beyond::<T>(&name, &h, sigma, &mut random)),
                1 => 0,
                _ => random.random_range(1..9),
            };
            let target = gtd::in_reach(&gtd::boundary::<T>(sigma), pairs, &mut random);
            Some(gtd::check::<T>(&name, &h, &target, KERNELS[seed / 8 % 2]))
        });
        ratios.fold([0.0; 3], larger)
    });
}

/// A setting for each group, which goes through the lanes of `P`.
fn soak_ucd<T: Tested, P: igmd_simd::Precision<Scalar = Real<T>>>(
    name: &str,
    groups: usize,
    plan: Planner<P>,
) {
    let count = AtomicUsize::new(0);
    report(name, groups, &count, |seed| {
        let mut random = ChaCha8Rng::seed_from_u64(seed as u64);
        let draw = if seed.is_multiple_of(9) { oblong } else { small };
        let channels = draw(seed, &mut random, T::epsilon(), T::RANGE);
        let channels: Vec<_> = channels.iter().map(|h| round::<T>(&scaled_to(h, 1.5))).collect();
        let (setting, mut factors) = (Setting::any(&mut random), igmd_simd::Factors::new());
        let (rows, cols) = (channels[0].rows(), channels[0].cols());
        plan(rows, cols, setting.mmse().into(), Isa::best()).unwrap().run(&channels, &mut factors);
        count.fetch_add(channels.len(), Ordering::Relaxed);
        let streams = factors.sinr().len() / channels.len();
        let ratios = channels.iter().enumerate().map(|(index, h)| {
            let context = || format!("seed {seed}, matrix {index}, {rows}×{cols}, {setting:?}");
            let outcome =
                factors.outcomes()[index].unwrap_or_else(|error| panic!("{}: {error}", context()));
            if outcome.rank == 0 {
                return [0.0; 3];
            }
            let [w, r, f] = [(factors.q(), rows), (factors.r(), streams), (factors.s(), cols)].map(
                |(all, rows)| {
                    let entries = &all[index * rows * streams..][..rows * streams];
                    MatrixRef::new(rows, streams, entries).unwrap().map(Clone::clone)
                },
            );
            let sinr = factors.sinr()[index * streams..][..streams].to_vec();
            let errors = ucd::errors::<T>(
                h,
                &setting,
                &Ucd::new(igmd_core::Gmd::new(w, r, f, outcome), sinr),
            );
            assert!(
                errors.iter().all(|(error, limit)| error <= limit),
                "{}: {errors:?}",
                context()
            );
            errors.map(|(error, limit)| error / limit)
        });
        ratios.fold([0.0; 3], larger)
    });
}

/// Users of 1 to 4 antennas, of whom one is up to 60 dB below the others.
fn soak_users<T: Tested>(name: &str, groups: usize, is_mmse: bool) {
    let count = AtomicUsize::new(0);
    report(name, groups, &count, |seed| {
        let mut random = ChaCha8Rng::seed_from_u64(seed as u64);
        let users: Vec<usize> =
            (0..random.random_range(1..=4)).map(|_| random.random_range(1..=4)).collect();
        let rows = users.iter().sum::<usize>();
        let shape = (rows, rows + random.random_range(0..3));
        let igmd = Igmd::new(Init::Qr, OMEGAS[seed % 4].clone()).sweeps(seed % 7);
        let methods: [Method; 3] = [Exact::direct().into(), Exact::balance().into(), igmd.into()];
        let method = methods[seed % 3].clone().kernel(KERNELS[seed / 12 % 2]).users(&users);
        let one = |index: usize| {
            let h = match index % 2 {
                0 => rayleigh(shape, random.random()),
                _ => scaled_to(&mixed(shape, &mut random, T::epsilon(), T::RANGE), 1.5),
            };
            let h = users::with_far_user(
                &h,
                &users,
                index % users.len(),
                10f64.powf(random.random_range(-3.0..0.0)),
            );
            let ratios = if is_mmse {
                users::mmse_ratios::<T>(
                    &h,
                    &users,
                    &Mmse::new(random.random_range(-10.0..30.0)).method(&method),
                )
            } else {
                let h = round::<T>(&h);
                T::gmd_with(h.as_ref(), &method).map(|gmd| users::ratios::<T>(&h, &users, &gmd))
            };
            match ratios {
                Ok(ratios) => {
                    assert!(ratios.iter().all(|&it| it <= 1.0), "seed {seed}, {index}: {ratios:?}")
                }
                Err(error) => assert!(
                    error == Error::RankDeficient || (is_mmse && error == Error::SnrOutOfRange)
                ),
            }
            count.fetch_add(usize::from(ratios.is_ok()), Ordering::Relaxed);
            ratios.unwrap_or_default()
        };
        (0..50).map(one).fold([0.0; 3], larger)
    });
}

macro_rules! batched {
    ($plan:expr) => {
        |channels, method, visit| {
            let mut factors = igmd_simd::Factors::new();
            $plan(channels[0].rows(), channels[0].cols(), method.clone(), Isa::best())
                .unwrap()
                .run(channels, &mut factors);
            (0..channels.len()).for_each(|index| visit(index, factors.plain_gmd(index)));
        }
    };
}

#[test]
#[ignore = "takes minutes"]
fn bounds_hold_on_millions_of_matrices() {
    println!("\n| backend | matrices | residual | orthogonality | spread |");
    soak::<Bf16>("bf16", (20_000, small), batched!(igmd_half::Batch::<igmd_half::bf16>::with_isa));
    soak::<F16>("f16", (30_000, small), batched!(igmd_half::Batch::<igmd_half::f16>::with_isa));
    soak::<F32>("f32", (560_000, small), batched!(igmd_nalgebra::Batch::with_isa));
    soak::<F64>("f64", (200_000, small), batched!(igmd_faer::Batch::with_isa));
    soak::<E6m9>("e6m9", (10_000, small), batched!(soft_batch::<E6m9>));
    soak::<Cheap>("e7m18:trunc:ftz", (10_000, small), batched!(soft_batch::<Cheap>));
    soak::<Dd>("dd", (1000, small), batched!(soft_batch::<Dd>));
    soak::<Rug<128>>("mp:128", (100, small), |channels, method, visit| {
        let mut plan =
            igmd_mp::Plan::new(channels[0].rows(), channels[0].cols(), method, 128).unwrap();
        channels.iter().enumerate().for_each(|(index, h)| visit(index, plan.run(h.as_ref())));
    });
}

#[test]
#[ignore = "takes minutes"]
fn bounds_hold_in_every_float() {
    println!("\n| backend | matrices | residual | orthogonality | spread |");
    for options in soft::OPTIONS {
        let (name, count) = (format!("eEmM{options}"), AtomicUsize::new(147 * 400 * 16));
        report(&name, 1, &count, |_| soft::check_every_width(options, 400, soft::MIXED));
    }
}

#[test]
#[ignore = "takes minutes"]
fn bounds_hold_where_squares_underflow() {
    println!("\n| backend | matrices with a weak part | residual | orthogonality | spread |");
    soak::<Bf16>("bf16", (2000, weak), batched!(igmd_half::Batch::<igmd_half::bf16>::with_isa));
    soak::<F16>("f16", (2000, weak), batched!(igmd_half::Batch::<igmd_half::f16>::with_isa));
    soak::<F32>("f32", (10_000, weak), batched!(igmd_nalgebra::Batch::with_isa));
    soak::<F64>("f64", (4000, weak), batched!(igmd_faer::Batch::with_isa));
    soak::<Dd>("dd", (200, weak), batched!(soft_batch::<Dd>));
    for options in soft::OPTIONS {
        let (name, count) = (format!("eEmM{options}"), AtomicUsize::new(147 * 100 * 16));
        report(&name, 1, &count, |_| soft::check_every_width(options, 100, soft::UNDERFLOWING));
    }
}

#[test]
#[ignore = "takes minutes"]
fn bounds_hold_on_large_matrices() {
    println!("\n| backend | large matrices | residual | orthogonality | spread |");
    soak::<Bf16>("bf16", (16, large), batched!(igmd_half::Batch::<igmd_half::bf16>::with_isa));
    soak::<F16>("f16", (16, large), batched!(igmd_half::Batch::<igmd_half::f16>::with_isa));
    soak::<E6m9>("e6m9", (10, large), batched!(soft_batch::<E6m9>));
    soak::<Cheap>("e7m18:trunc:ftz", (10, large), batched!(soft_batch::<Cheap>));
    soak::<F32>("f32", (96, large), batched!(igmd_nalgebra::Batch::with_isa));
    soak::<F64>("f64", (48, large), batched!(igmd_faer::Batch::with_isa));
}

#[test]
#[ignore = "takes minutes"]
fn bounds_hold_beyond_the_gmd() {
    println!("\n| backend | GTDs | residual | orthogonality | diagonal |");
    soak_gtd::<Bf16>("bf16", 5000);
    soak_gtd::<F16>("f16", 5000);
    soak_gtd::<F32>("f32", 30_000);
    soak_gtd::<F64>("f64", 5000);
    soak_gtd::<E6m9>("e6m9", 500);
    soak_gtd::<Cheap>("e7m18:trunc:ftz", 500);
    soak_gtd::<Dd>("dd", 40);
    soak_gtd::<Rug<128>>("mp:128", 40);
    println!("\n| backend | UCDs | SINR | power | rates |");
    soak_ucd::<Bf16, _>("bf16", 5000, igmd_half::Batch::<igmd_half::bf16>::with_isa);
    soak_ucd::<F16, _>("f16", 5000, igmd_half::Batch::<igmd_half::f16>::with_isa);
    soak_ucd::<E6m9, _>("e6m9", 1000, soft_batch::<E6m9>);
    soak_ucd::<Cheap, _>("e7m18:trunc:ftz", 1000, soft_batch::<Cheap>);
    soak_ucd::<Dd, _>("dd", 40, soft_batch::<Dd>);
    soak_ucd::<F32, _>("f32", 80_000, igmd_nalgebra::Batch::with_isa);
    soak_ucd::<F64, _>("f64", 20_000, igmd_faer::Batch::with_isa);
}

#[test]
#[ignore = "takes minutes"]
fn bounds_hold_for_several_users() {
    for (is_mmse, columns) in
        [(false, "GMDs | residual | orthogonality | spread"), (true, "UCDs | SINR | power | rates")]
    {
        println!("\n| several users | {columns} |");
        soak_users::<Bf16>("bf16", 1000, is_mmse);
        soak_users::<F16>("f16", 1000, is_mmse);
        soak_users::<F32>("f32", 10_000, is_mmse);
        soak_users::<F64>("f64", 4000, is_mmse);
    }
}

/// One chain of 100,000 for each method and shape.
fn soak_chains<T: Tested>(name: &str) {
    let (methods, shapes) = (near::methods(), [(4, 4), (3, 6), (8, 8)]);
    report(name, 15, &AtomicUsize::new(1_500_000), |it| {
        near::chain::<T>(shapes[it % 3], &methods[it % 5], 100_000)
    });
}

#[test]
#[ignore = "takes minutes"]
fn bounds_hold_along_chains() {
    println!("\n| backend | matrices in chains | residual | orthogonality | spread |");
    soak_chains::<Bf16>("bf16");
    soak_chains::<F16>("f16");
    soak_chains::<F32>("f32");
    soak_chains::<F64>("f64");
}
