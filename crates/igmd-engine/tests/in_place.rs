//! `run` may write f32 and f64 straight from the lanes. Into buffers with gaps it never does, so they must agree.
#![cfg(all(feature = "f64", feature = "f32"))]

use igmd_engine::{
    Buffer, Complex, Entries, EntriesMut, Exact, FactorSet, Method, Mmse, Output, Plan, Stack,
};

#[derive(Clone, Copy, Debug)]
struct Case {
    count: usize,
    shape: (usize, usize),
    /// For H, and for the factors.
    by_rows: [bool; 2],
    /// Of one matrix near the end.
    scale: f64,
}

fn strides((rows, cols): (usize, usize), by_rows: bool) -> [usize; 3] {
    if by_rows { [rows * cols, cols, 1] } else { [rows * cols, 1, rows] }
}

/// Everything that a run writes, with every bit.
fn results<T: Copy + std::fmt::Debug>(
    plan: &Plan,
    (case, is_ucd): (Case, bool),
    round: fn(f64) -> T,
    has_gaps: bool,
) -> String
where
    for<'a> &'a [Complex<T>]: Into<Entries<'a>>,
    for<'a> &'a mut [Complex<T>]: Into<EntriesMut<'a>>,
{
    let Case { count, shape: (rows, cols), by_rows, scale } = case;
    let part = |i: usize| {
        let scale = if i / (2 * rows * cols) == count - 2 { scale } else { 1.0 };
        round(scale * ((i * i + 1) as f64).sin())
    };
    let h: Vec<_> =
        (0..count * rows * cols).map(|i| Complex::new(part(2 * i), part(2 * i + 1))).collect();
    let of_h = strides(case.shape, by_rows[0]).map(|stride| stride as isize);
    let stack = Stack::new(&h[..], &[count, rows, cols], &of_h).unwrap();

    let spacing = |(rows, cols): (usize, usize)| rows * cols + usize::from(has_gaps && cols > 0);
    let mut factors = plan.shapes().map(|shape| vec![h[0]; count * spacing(shape)]);
    let (mut status, mut rank) = (vec![9; count], vec![9; count]);
    let mut sinr = vec![9.0; count * plan.shapes()[1].0];
    let mut output = Output::new().status(&mut status).rank(&mut rank);
    output = if is_ucd { output.sinr(&mut sinr) } else { output };
    for ((factor, shape), add) in
        factors.iter_mut().zip(plan.shapes()).zip([Output::q, Output::r, Output::s])
    {
        if !factor.is_empty() {
            let [_, down, across] = strides(shape, by_rows[1]);
            output = add(output, Buffer::strided(&mut factor[..], [spacing(shape), down, across]));
        }
    }
    plan.run(&stack, output).unwrap();
    let factors = factors.iter().zip(plan.shapes()).map(|(all, shape)| {
        all.chunks(spacing(shape).max(1)).map(|it| &it[..shape.0 * shape.1]).collect::<Vec<_>>()
    });
    let factors: Vec<_> = factors.collect();
    format!("{:?}", (factors, sinr, status, rank))
}

fn check(method: impl Into<Method>, case: Case) {
    let method = method.into();
    let is_ucd = matches!(method, Method::Mmse(_));
    let [single, double] = ["f32", "f64"].map(|name| {
        Plan::new(&name.parse().unwrap(), case.shape.0, case.shape.1, &method).unwrap().threads(1)
    });
    let [x, y] = [false, true].map(|it| results(&single, (case, is_ucd), |x| x as f32, it));
    assert!(x == y, "f32, {method:?}, {case:?}");
    let [x, y] = [false, true].map(|it| results(&double, (case, is_ucd), |x| x, it));
    assert!(x == y, "f64, {method:?}, {case:?}");
}

#[test]
fn in_every_order_and_for_full_and_partial_lanes() {
    for shape in [(1, 1), (1, 3), (3, 2), (2, 4), (3, 3), (7, 5)] {
        for count in [15, 16, 31, 32, 33, 47, 300] {
            for by_rows in [[false, false], [false, true], [true, false], [true, true]] {
                let case = Case { count, shape, by_rows, scale: 1.0 };
                check(Exact::auto(), case);
                check(Exact::svd().streams(1).factors(FactorSet::Rs), case);
                check(Mmse::new(3.0).streams(4), case);
            }
        }
    }
}

#[test]
fn at_every_scale_and_noise() {
    let edges = [1e-12, 1e12].into_iter().flat_map(|edge| [0.5 * edge, edge, 2.0 * edge]);
    for scale in edges.chain([0.0, 1e-310, 1e-39, 1e-37, 3e38, 1.7e308, f64::NAN]) {
        let case = Case { count: 40, shape: (3, 2), by_rows: [true; 2], scale };
        check(Exact::auto(), case);
        for snr_db in [-400.0, -181.0, -179.0, 0.0, 179.0, 181.0, 770.0] {
            check(Mmse::new(snr_db).streams(3), case);
        }
    }
}
