//! `run` writes f32 and f64 straight from the lanes, unless a buffer has another type. Both ways must agree.
#![cfg(all(feature = "f64", feature = "f32"))]

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::thread;

use igmd_engine::{
    Buffer, Complex, Entries, EntriesMut, Exact, FactorSet, Method, Mmse, Output, Plan, Stack,
};

#[derive(Clone, Copy, Debug)]
enum Order {
    ByColumns,
    ByRows,
    Padded,
    MatricesInmost,
    MatricesBetween,
    /// No axis ends before the next begins.
    Woven,
}

const ORDERS: [Order; 6] = {
    use Order::*;
    [ByColumns, ByRows, Padded, MatricesInmost, MatricesBetween, Woven]
};

impl Order {
    fn strides(self, count: usize, (rows, cols): (usize, usize)) -> [usize; 3] {
        match self {
            Self::ByColumns => [rows * cols, 1, rows],
            Self::ByRows => [rows * cols, cols, 1],
            Self::Padded => [(rows + 1) * cols + 1, 1, rows + 1],
            Self::MatricesInmost => [1, count, rows * count],
            Self::MatricesBetween => [rows, 1, rows * count],
            Self::Woven => [rows * cols, rows * cols + 1, rows * (2 * cols + 1)],
        }
    }
}

/// Those of an array's entries: matrix by matrix, and each column by column.
fn places(strides: [usize; 3], count: usize, (rows, cols): (usize, usize)) -> Vec<usize> {
    let index = |n: usize| [n / (rows * cols), n % rows, n / rows % cols];
    (0..count * rows * cols).map(|n| (0..3).map(|it| index(n)[it] * strides[it]).sum()).collect()
}

fn room<T: Clone>(places: &[usize], filler: T) -> Vec<T> {
    vec![filler; places.iter().max().map_or(0, |last| last + 1)]
}

#[derive(Clone, Copy, Debug)]
struct Case {
    count: usize,
    shape: (usize, usize),
    /// Of H, and of the factors.
    orders: [Order; 2],
    /// Of one matrix near the end.
    scale: f64,
    threads: usize,
}

/// Everything that a run writes, with every bit. With `is_copied`, S is taken in decimal.
fn results<T: Copy + PartialEq + std::fmt::Debug>(
    plan: &Plan,
    (case, is_ucd): (Case, bool),
    round: fn(f64, f64) -> T,
    is_copied: bool,
) -> String
where
    for<'a> &'a [T]: Into<Entries<'a>>,
    for<'a> &'a mut [T]: Into<EntriesMut<'a>>,
{
    let Case { count, shape: (rows, cols), orders, scale, .. } = case;
    let part = |i: usize| {
        let scale = if i / (2 * rows * cols) == count - 2 { scale } else { 1.0 };
        scale * ((i * i + 1) as f64).sin()
    };
    let (filler, of_h) = (round(9.0, 9.0), orders[0].strides(count, case.shape));
    let in_h = places(of_h, count, case.shape);
    let mut h = room(&in_h, round(f64::NAN, 0.0));
    in_h.iter().enumerate().for_each(|(i, &to)| h[to] = round(part(2 * i), part(2 * i + 1)));
    let stack = Stack::new(&h[..], &[count, rows, cols], &of_h.map(|it| it as isize)).unwrap();

    let strides = plan.shapes().map(|shape| orders[1].strides(count, shape));
    let places = [0, 1, 2].map(|it| places(strides[it], count, plan.shapes()[it]));
    let mut factors = places.each_ref().map(|places| room(places, filler));
    let mut decimals = vec![Default::default(); places[2].len()];
    let (mut status, mut rank) = (vec![9; count], vec![9; count]);
    let mut sinr = vec![9.0; count * plan.shapes()[1].0];
    let mut output = Output::new().status(&mut status).rank(&mut rank);
    output = if is_ucd { output.sinr(&mut sinr) } else { output };
    for ((factor, strides), add) in
        factors.iter_mut().zip(strides).zip([Output::q, Output::r, Output::s])
    {
        if !factor.is_empty() {
            output = add(output, Buffer::strided(&mut factor[..], strides));
        }
    }
    output = if is_copied { output.s(EntriesMut::Decimal(&mut decimals)) } else { output };
    plan.run(&stack, output).unwrap();
    for ((re, im), &to) in decimals.iter().zip(&places[2]).filter(|_| is_copied) {
        factors[2][to] = round(re.parse().unwrap(), im.parse().unwrap());
    }
    let written = [0, 1, 2].map(|it| {
        let take = |&place: &usize| std::mem::replace(&mut factors[it][place], filler);
        places[it].iter().map(take).collect::<Vec<_>>()
    });
    assert!(factors.iter().flatten().all(|&gap| gap == filler), "a gap is written: {case:?}");
    format!("{:?}", (written, sinr, status, rank))
}

fn check(method: impl Into<Method>, case: Case) {
    let method = method.into();
    let is_ucd = matches!(method, Method::Mmse(_));
    let plain = Case { orders: [Order::ByColumns; 2], threads: 1, ..case };
    macro_rules! compare {
        ($backend:literal, $round:expr) => {
            let [ours, copied] = [(case, false), (plain, true)].map(|(case, is_copied)| {
                let (backend, (rows, cols)) = ($backend.parse().unwrap(), case.shape);
                let plan = Plan::new(&backend, rows, cols, &method).unwrap().threads(case.threads);
                results(&plan, (case, is_ucd), $round, is_copied)
            });
            assert!(ours == copied, "{}, {method:?}, {case:?}", stringify!($backend, $round));
        };
    }
    compare!("f32", |re, im| Complex::new(re as f32, im as f32));
    compare!("f64", Complex::new);
    compare!("f32", |re, _| re as f32);
    compare!("f64", |re, _| re);
}

#[test]
fn in_every_order_and_for_full_and_partial_lanes() {
    for shape in [(1, 1), (1, 3), (2, 2), (3, 2), (2, 4), (3, 3), (7, 5)] {
        for (turn, count) in [3, 15, 16, 31, 32, 33, 47].into_iter().enumerate() {
            for (place, order) in ORDERS.into_iter().enumerate() {
                let orders = [order, ORDERS[(place + turn) % ORDERS.len()]];
                let case = Case { count, shape, orders, scale: 1.0, threads: 1 };
                check(Exact::auto(), case);
                check(Exact::svd().streams(1).factors(FactorSet::Rs), case);
                check(Mmse::new(3.0).streams(4), case);
            }
        }
    }
}

#[test]
fn on_any_number_of_threads() {
    for (order, threads) in ORDERS.into_iter().flat_map(|it| [(it, 0), (it, 1), (it, 3)]) {
        let case = Case { count: 1500, shape: (3, 2), orders: [order; 2], scale: 1e20, threads };
        check(Exact::auto(), case);
    }
}

#[test]
fn at_every_scale_and_noise() {
    let edges = [1e-12, 1e12].into_iter().flat_map(|edge| [0.5 * edge, edge, 2.0 * edge]);
    for scale in edges.chain([0.0, 1e-310, 1e-39, 1e-37, 3e38, 1.7e308, f64::NAN]) {
        let orders = [Order::ByRows, Order::MatricesInmost];
        let case = Case { count: 40, shape: (3, 2), orders, scale, threads: 1 };
        check(Exact::auto(), case);
        check(Exact::auto(), Case { shape: (2, 2), ..case });
        for snr_db in [-400.0, -181.0, -179.0, 0.0, 179.0, 181.0, 770.0] {
            check(Mmse::new(snr_db).streams(3), case);
        }
    }
}

#[test]
fn strides_are_refused_only_if_two_entries_share_a_place() {
    let (h, mut q) = ([1.0f64], [0.0f64; 64]);
    for (count, rows, cols) in [(1, 3, 2), (2, 2, 2), (4, 3, 2), (3, 4, 1), (2, 3, 3)] {
        let plan = Plan::new(&"f64".parse().unwrap(), rows, cols, Exact::auto()).unwrap();
        let stack = Stack::new(&h[..], &[count, rows, cols], &[0; 3]).unwrap();
        for strides in (0..1000).map(|n| [n % 10, n / 10 % 10, n / 100]) {
            let distinct = HashSet::<_>::from_iter(places(strides, count, (rows, cols))).len();
            let result = plan.run(&stack, Output::new().q(Buffer::strided(&mut q[..], strides)));
            assert_eq!(result.is_ok(), distinct == count * rows * cols, "{strides:?}");
        }
    }
}

#[test]
fn by_default_only_a_long_run_gets_more_threads() {
    let threads_for = |count: usize, side: usize| {
        let plan = Plan::new(&"f32".parse().unwrap(), side, side, Exact::auto()).unwrap();
        let stack = Stack::new(&[1.0f32][..], &[count, side, side], &[0; 3]).unwrap();
        let seen = Mutex::new(HashSet::new());
        let watch = |_: &igmd_engine::Group<'_>| {
            let mut seen = seen.lock().unwrap();
            seen.insert(thread::current().id());
            if seen.len() > 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        _ = plan.run_watching(&stack, Output::new(), &watch);
        seen.into_inner().unwrap().len()
    };
    assert_eq!(threads_for(32, 4), 1);
    let has_cores = thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
    assert_eq!(threads_for(10_000_000, 8) > 1, has_cores);
}
