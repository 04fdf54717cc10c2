//! Millions of mixed matrices through the batch paths. Opt in with `scripts/soak`.

use igmd_core::{Error, Exact, Igmd, Init, Matrix, Method};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::backends::{Bf16, F16, F32, F64, Real, Rug, Tested};
use crate::bounds::{INITS, KERNELS, OMEGAS, ratios, round};
use crate::matrices::mixed;

const GROUP: usize = 100;

fn any_method(random: &mut ChaCha8Rng) -> (Method, bool) {
    let (kernel, init) = (KERNELS[random.random_range(0..2)], INITS[random.random_range(0..4)]);
    let igmd = Igmd::new(init, OMEGAS[random.random_range(0..4)].clone()).kernel(kernel);
    let may_refuse = matches!(init, Init::Qr | Init::Vbqr);
    match random.random_range(0..20) {
        0..8 => (Exact::auto().into(), false),
        8..10 => (Exact::direct().kernel(kernel).into(), false),
        10..13 => (Exact::svd().kernel(kernel).into(), false),
        13 => (igmd.into(), may_refuse),
        _ => (igmd.sweeps(random.random_range(0..9)).into(), may_refuse),
    }
}

/// Decomposes matrices that are already in the backend's format and scale.
type Run<T> = fn(
    &[Matrix<Real<T>>],
    &Method,
    &mut dyn FnMut(usize, Result<igmd_core::Gmd<igmd_core::MatrixRef<'_, Real<T>>>, Error>),
);

fn soak<T: Tested>(name: &str, count: usize, run: Run<T>) {
    let group = |seed: usize| {
        let mut random = ChaCha8Rng::seed_from_u64(seed as u64);
        let most = [4, 4, 4, 8, 8, 8, 8, 16][seed % 8];
        let shape = (random.random_range(1..=most), random.random_range(1..=most));
        let (method, may_refuse) = any_method(&mut random);
        let channels: Vec<_> = (0..GROUP)
            .map(|_| round::<T>(&mixed(shape, &mut random, T::epsilon(), T::RANGE)))
            .collect();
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
    let worst = (0..count / GROUP)
        .into_par_iter()
        .map(group)
        .reduce(|| [0.0; 3], |x, y| [0, 1, 2].map(|i| x[i].max(y[i])));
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
    println!("\n| backend | matrices | residual / B | orthogonality / B | spread / B |");
    soak::<Bf16>("bf16", 1_000_000, batched!(igmd_half::Batch<igmd_half::bf16>));
    soak::<F16>("f16", 1_000_000, batched!(igmd_half::Batch<igmd_half::f16>));
    soak::<F32>("f32", 10_000_000, batched!(igmd_nalgebra::Batch));
    soak::<F64>("f64", 10_000_000, batched!(igmd_faer::Batch));
    soak::<Rug<128>>("mp:128", 10_000, |channels, method, visit| {
        let mut plan =
            igmd_mp::Plan::new(channels[0].rows(), channels[0].cols(), method, 128).unwrap();
        channels.iter().enumerate().for_each(|(index, h)| visit(index, plan.run(h.as_ref())));
    });
}
