//! The stages that `balance` takes.

use igmd_core::{Exact, Matrix};

use crate::backends::{F32, F64, Tested, for_every_backend};
use crate::bounds::{KERNELS, check, round};
use crate::counted::Counted;
use crate::matrices::{self, rayleigh, to_faer};

for_every_backend!(an_excess_may_leave_the_range);

/// The paper's kernel takes one 2×2 SVD in each stage.
fn stages(h: &Matrix<f64>) -> usize {
    let backend = Counted::default();
    igmd_core::gmd_with(&backend, h.as_ref(), Exact::balance().kernel(igmd_core::Kernel::Paper))
        .unwrap();
    backend.svds.get()
}

#[test]
fn rayleigh_channels_take_a_fraction_of_the_stages() {
    for (size, count, expected) in [(4, 400, 3.1), (7, 400, 7.1), (16, 100, 27.0), (64, 10, 325.0)]
    {
        let total: usize = (0..count).map(|seed| stages(&rayleigh((size, size), seed))).sum();
        let mean = total as f64 / count as f64;
        assert!((mean / expected - 1.0).abs() < 0.1, "{size}: {mean}");
    }
    let mean = |shape| (0..50).map(|seed| stages(&rayleigh(shape, seed))).sum::<usize>() as f64;
    assert!((mean((16, 17)) / mean((17, 16)) - 1.0).abs() < 0.1);
}

#[test]
fn no_matrix_takes_more_stages_than_direct() {
    for shape in [(9, 9), (12, 6), (6, 12)] {
        let size = shape.0.min(shape.1);
        for (name, h) in matrices::family(shape, f64::EPSILON, F64::RANGE) {
            assert!(stages(&h) <= size * (size - 1) / 2, "{name}");
        }
    }
    // All that is large must pass all that is small.
    let sorted = matrices::diagonal((9, 9), |k| if k == 0 { 256.0 } else { 1.0 }.into());
    assert_eq!(stages(&sorted), 36);
}

fn an_excess_may_leave_the_range<T: Tested>() {
    let (size, ratio) = (64 / T::SLOWNESS, T::epsilon().powf(0.3));
    let falls = |k: usize| 2 * k < size;
    let profiles: [&dyn Fn(usize) -> bool; 3] =
        [&falls, &|k| !falls(k), &|k| (size / 4..3 * size / 4).contains(&k)];
    for (is_large, kernel) in profiles.into_iter().zip(KERNELS.into_iter().cycle()) {
        for shape in [(size, size), (size, size + 1)] {
            let random = rayleigh(shape, 1);
            let h = Matrix::from_fn(shape.0, shape.1, |i, j| match i == j {
                true => if is_large(i) { 1.0 } else { ratio }.into(),
                false => random[(i, j)] * ratio / 64.0,
            });
            let method = Exact::balance().kernel(kernel).rank_tolerance(0.0).into();
            assert_eq!(check::<T>("graded", &h, &method).unwrap().rank, size);
        }
    }
}

/// Beside a small corner m, the reach ends m² from the diagonal. Rounding that end by ε turns the
/// stage by ε/m, which is √ε at worst.
#[test]
fn f32_and_f64_find_the_same_factors() {
    let method = Exact::balance().into();
    let distance = |seed| {
        let h = rayleigh((7, 7), seed);
        let ours = F32::gmd_with(round::<F32>(&h).as_ref(), &method).unwrap().s;
        let truth = F64::gmd_with(h.as_ref(), &method).unwrap().s;
        (to_faer(&ours.as_ref().map(|&x| x.into())) - to_faer(&truth)).norm_max()
    };
    let mut distances: Vec<f64> = (0..1000).map(distance).collect();
    distances.sort_by(f64::total_cmp);
    assert!(distances[500] <= 32.0 * F32::epsilon(), "{}", distances[500]);
    assert!(distances[999] <= 4.0 * F32::epsilon().sqrt(), "{}", distances[999]);
}
