//! Millions of mixed matrices through the batch paths. Opt in with `scripts/soak`.

use std::sync::atomic::{AtomicUsize, Ordering};

use igmd_core::{Error, Exact, Igmd, Init, Matrix, Method};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::backends::{Bf16, F16, F32, F64, Real, Rug, Tested};
use crate::bounds::{INITS, KERNELS, OMEGAS, ratios, round};
use crate::matrices::{Shape, degenerate, mixed};

fn any_method(random: &mut ChaCha8Rng, may_converge: bool) -> (Method, bool) {
    let (kernel, init) = (KERNELS[random.random_range(0..2)], INITS[random.random_range(0..4)]);
    let igmd = Igmd::new(init, OMEGAS[random.random_range(0..4)].clone()).kernel(kernel);
    let may_refuse = matches!(init, Init::Qr | Init::Vbqr);
    match random.random_range(0..20) {
        0..6 => (Exact::auto().into(), false),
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
                    worst = [0, 1, 2].map(|i| worst[i].max(ratios[i]));
                }
                Err(error) => {
                    assert!(may_refuse && error == Error::RankDeficient, "{}: {error}", context())
                }
            }
        });
        worst
    };
    let worst = (0..groups)
        .into_par_iter()
        .map(group)
        .reduce(|| [0.0; 3], |x, y| [0, 1, 2].map(|i| x[i].max(y[i])));
    let count = count.into_inner();
    println!("| {name} | {count} | {:.2} | {:.2} | {:.2} |", worst[0], worst[1], worst[2]);
}

macro_rules! batched {
    ($batch:ty) => {
        |channels, method, visit| {
            let mut factors = igmd_simd::Factors::new();
            <$batch>::new(channels[0].rows(), channels[0].cols(), method)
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
    soak::<Bf16>("bf16", (10_000, small), batched!(igmd_half::Batch<igmd_half::bf16>));
    soak::<F16>("f16", (10_000, small), batched!(igmd_half::Batch<igmd_half::f16>));
    soak::<F32>("f32", (100_000, small), batched!(igmd_nalgebra::Batch));
    soak::<F64>("f64", (100_000, small), batched!(igmd_faer::Batch));
    soak::<Rug<128>>("mp:128", (100, small), |channels, method, visit| {
        let mut plan =
            igmd_mp::Plan::new(channels[0].rows(), channels[0].cols(), method, 128).unwrap();
        channels.iter().enumerate().for_each(|(index, h)| visit(index, plan.run(h.as_ref())));
    });
}

#[test]
#[ignore = "takes minutes"]
fn bounds_hold_on_large_matrices() {
    println!("\n| backend | large matrices | residual | orthogonality | spread |");
    soak::<Bf16>("bf16", (16, large), batched!(igmd_half::Batch<igmd_half::bf16>));
    soak::<F16>("f16", (16, large), batched!(igmd_half::Batch<igmd_half::f16>));
    soak::<F32>("f32", (96, large), batched!(igmd_nalgebra::Batch));
    soak::<F64>("f64", (48, large), batched!(igmd_faer::Batch));
}
