//! `run_near` and `run_along` against a plain loop over one plan of the core.
#![cfg(all(feature = "f64", feature = "soft"))]

use igmd_core::{FloatBackend, Matrix};
use igmd_engine::{Buffer, Complex, Error, Exact, Method, Mmse, Output, Plan, Stack};

type Entry = Complex<f64>;

fn entries(count: usize, seed: usize) -> Vec<Entry> {
    let part = |i: usize| ((i * i + seed) as f64).sin();
    (0..count).map(|i| Entry::new(part(2 * i), part(2 * i + 1))).collect()
}

fn stack(all: &[Entry], (rows, cols): (usize, usize)) -> Stack<'_> {
    let strides = [rows * cols, 1, rows].map(|it| it as isize);
    Stack::new(all, &[all.len() / (rows * cols), rows, cols], &strides).unwrap()
}

/// Every S of `count` matrices of 3×4. With `is_inmost`, the matrices are interleaved in memory.
fn precoders(count: usize, is_inmost: bool, run: impl Fn(Output<'_>)) -> Vec<Entry> {
    let mut s = vec![Entry::new(9.0, 9.0); 12 * count];
    let strides = if is_inmost { [1, count, 4 * count] } else { [12, 1, 4] };
    run(Output::new().s(Buffer::strided(&mut s[..], strides)));
    (0..12 * count).map(|n| s[n / 12 * strides[0] + n % 12 * strides[1]]).collect()
}

fn channels(count: usize) -> Vec<Entry> {
    let mut h = entries(12 * count, 1);
    h[12..24].fill(Entry::ZERO);
    h[12 * (count / 2)] = f64::NAN.into();
    h[12 * (count - 2)..][..12].iter_mut().for_each(|it| *it *= 1e30);
    h
}

/// Stacks of blocks × length × stride: one chain, and too few or enough for the lanes, before the axis and after it.
const STACKS: [[usize; 3]; 8] =
    [[1, 70, 1], [2, 9, 1], [75, 5, 1], [1, 6, 75], [1, 6, 2], [3, 4, 37], [37, 4, 3], [5, 1, 5]];

#[test]
fn chains_do_not_depend_on_lanes_threads_or_memory() {
    for method in [Method::from(Exact::auto()), Mmse::new(40.0).into()] {
        for [blocks, length, stride] in STACKS {
            let count = blocks * length * stride;
            let (h, mut expected) = (channels(count), vec![Entry::ZERO; 12 * count]);
            for first in (0..count).filter(|it| it / stride % length == 0) {
                let near = method.clone().near();
                let mut plan =
                    igmd_core::Plan::new(FloatBackend::<f64>::new(), 3, 4, near).unwrap();
                for at in (first..).step_by(stride).take(length) {
                    let h = Matrix::from_fn(3, 4, |i, j| h[12 * at + 3 * j + i]);
                    let s = match method {
                        Method::Mmse(_) => plan.run_ucd(h.as_ref()).map(|it| it.f),
                        _ => plan.run(h.as_ref()).map(|it| it.s),
                    };
                    s.iter().for_each(|s| expected[12 * at..][..12].copy_from_slice(s.as_slice()));
                }
            }
            // f64 works in the caller's memory, and dd on copies.
            for backend in ["f64", "dd"] {
                let run = |threads, is_inmost| {
                    let plan = Plan::new(&backend.parse().unwrap(), 3, 4, &method)
                        .unwrap()
                        .threads(threads);
                    precoders(count, is_inmost, |to| {
                        plan.run_along(&stack(&h, (3, 4)), length, stride, to).unwrap()
                    })
                };
                let (found, context) =
                    (run(1, false), format!("{backend}, {blocks}×{length}×{stride}, {method:?}"));
                assert!(
                    found.iter().zip(&expected).all(|(x, y)| (x - y).norm() < 1e-7),
                    "{context}"
                );
                assert!(
                    [run(3, false), run(3, true), run(0, true)].iter().all(|it| *it == found),
                    "{context}"
                );
            }
        }
    }
}

#[test]
fn a_chain_that_is_too_long_for_one_group_gives_the_same() {
    let (most, f64) = ((1 << 18) / 12, "f64".parse().unwrap());
    let (h, plan) =
        (entries(24 * (most + 1), 1), Plan::new(&f64, 3, 4, Exact::auto()).unwrap().threads(2));
    let run = |h: &[Entry], length| {
        precoders(h.len() / 12, false, |to| {
            plan.run_along(&stack(h, (3, 4)), length, 1, to).unwrap()
        })
    };
    let second = 12 * (most + 1)..12 * (2 * most + 1);
    assert!(run(&h, most + 1)[second.clone()] == run(&h[second], most));
}

#[test]
fn each_matrix_has_its_own_precoder() {
    let (h, near) = (channels(300), entries(12 * 300, 2));
    let mut single =
        igmd_core::Plan::new(FloatBackend::<f64>::new(), 3, 4, Exact::auto().near()).unwrap();
    for (backend, threads) in [("f64", 1), ("f64", 3), ("dd", 3)] {
        let plan =
            Plan::new(&backend.parse().unwrap(), 3, 4, Exact::auto()).unwrap().threads(threads);
        let run =
            |to: Output<'_>| plan.run_near(&stack(&h, (3, 4)), &stack(&near, (4, 3)), to).unwrap();
        for (at, found) in precoders(300, false, run).chunks(12).enumerate() {
            single.near_mut().copy_from_slice(&near[12 * at..][..12]);
            let h = Matrix::from_fn(3, 4, |i, j| h[12 * at + 3 * j + i]);
            let expected =
                single.run(h.as_ref()).map_or(&[Entry::ZERO; 12][..], |it| it.s.as_slice());
            assert!(
                found.iter().zip(expected).all(|(x, y)| (x - y).norm() < 1e-9),
                "{backend}, {at}"
            );
        }
    }
}

#[test]
fn what_does_not_fit_is_refused() {
    let (h, plan) =
        (entries(72, 1), Plan::new(&"f64".parse().unwrap(), 3, 4, Exact::auto()).unwrap());
    let array = |result| if let Err(Error::Layout { array, .. }) = result { array } else { "" };
    let channels = stack(&h, (3, 4));
    for (length, stride) in [(4, 1), (0, 1), (6, 0), (2, 2), (usize::MAX, 2)] {
        assert_eq!(array(plan.run_along(&channels, length, stride, Output::new())), "along");
    }
    for near in [stack(&h, (3, 4)), stack(&h[..60], (4, 3))] {
        assert_eq!(array(plan.run_near(&channels, &near, Output::new())), "near");
    }
}
