//! The engine as a front end uses it.
#![cfg(all(feature = "f64", feature = "f32", feature = "half"))]

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use igmd_core::{Matrix, MatrixRef};
use igmd_engine::{
    Backend, Buffer, Channels, Complex, Error, Exact, Igmd, Init, Method, Omega, Output, Plan,
    Stack,
};

type C64 = Complex<f64>;

fn plan(backend: &str, (rows, cols): (usize, usize)) -> Plan {
    Plan::new(&backend.parse().unwrap(), rows, cols, Method::default()).unwrap()
}

/// Multiples of 1/64, which every format holds.
fn matrices(count: usize, (rows, cols): (usize, usize)) -> Vec<Matrix<f64>> {
    let part = |i: usize| (64.0 * ((i * i) as f64).sin()).round() / 64.0;
    let entry = |place: usize| C64::new(part(2 * place), part(2 * place + 1));
    (0..count)
        .map(|m| Matrix::from_fn(rows, cols, |i, j| entry((m * cols + j) * rows + i)))
        .collect()
}

fn factors(plan: &Plan, channels: &dyn Channels) -> ([Vec<C64>; 3], Vec<u8>) {
    let stale = |(rows, cols)| vec![C64::new(7.0, 7.0); channels.count() * rows * cols];
    let ([mut q, mut r, mut s], mut status) = (plan.shapes().map(stale), vec![9; channels.count()]);
    let output = Output::new().q(&mut q[..]).r(&mut r[..]).s(&mut s[..]).status(&mut status);
    plan.run(channels, output).unwrap();
    ([q, r, s], status)
}

#[test]
fn names_are_parsed_and_printed() {
    for (name, bits) in [
        ("f64", 53),
        ("f32", 24),
        ("f16", 11),
        ("bf16", 8),
        ("dd", 104),
        ("e5m3", 4),
        ("e11m23:trunc:ftz", 24),
    ] {
        let backend: Backend = format!(" {name} ").parse().unwrap();
        assert_eq!((backend.to_string(), backend.bits()), (name.into(), bits));
    }
    for name in ["", "F64", "f644", "f32:1", "mp", "mp128", "dd:1", "E6M9"] {
        let error = name.parse::<Backend>().unwrap_err();
        assert_eq!(
            error.to_string(),
            "use f64, f32, f16, bf16 or mp:BITS; or eEmM, dd or cordic:W"
        );
    }
    assert_eq!("e06m9:ftz:trunc".parse::<Backend>(), "e6m9:trunc:ftz".parse());
    assert_ne!("e6m9:ftz".parse::<Backend>(), "e6m9".parse());
    for (name, allowed) in
        [("e4m3", "5 to 11"), ("e8m24", "3 to 23"), ("e6m9:up", "[:trunc][:ftz]")]
    {
        let error = name.parse::<Backend>();
        assert!(matches!(error, Err(Error::Name(text)) if text.contains(allowed)), "{name}");
    }
    if cfg!(feature = "mp") {
        assert_eq!("mp:0128".parse::<Backend>().unwrap().to_string(), "mp:128");
        for name in ["mp:", "mp:3", "mp:65537", "mp:-8", "mp:99999999999"] {
            assert!(matches!(name.parse::<Backend>(), Err(Error::Name(_))), "{name}");
        }
    } else {
        assert_eq!("mp:128".parse::<Backend>(), Err(Error::NotBuilt { feature: "mp" }));
    }
}

#[test]
fn every_backend_gives_h_in_its_own_units() {
    let names = ["f64", "f32", "f16", "bf16", "e6m9", "e11m20:ftz", "dd", "mp:80"];
    for backend in names.into_iter().filter(|name| name.parse::<Backend>().is_ok()) {
        let epsilon = 2f64.powi(1 - backend.parse::<Backend>().unwrap().bits().min(53) as i32);
        // On both sides of the scales that go in as they are.
        for exponent in [-1000, -41, -39, 0, 39, 41, 1000] {
            let h = &matrices(1, (4, 3))[0];
            let scaled = vec![h.as_ref().map(|x| x * 2f64.powi(exponent)); 40];
            let ([q, r, s], _) = factors(&plan(backend, (4, 3)), &scaled);
            let [q, r, s] = [(4, &q), (3, &r), (3, &s)]
                .map(|(rows, all)| MatrixRef::new(rows, 3, &all[39 * rows * 3..]).unwrap());
            for (i, j) in (0..4).flat_map(|i| (0..3).map(move |j| (i, j))) {
                let term = |n: usize| q[(i, n / 3)] * r[(n / 3, n % 3)] * s[(j, n % 3)].conj();
                let miss = (0..9).map(term).sum::<C64>() * 2f64.powi(-exponent) - h[(i, j)];
                assert!(miss.norm_sqr().sqrt() <= 20.0 * epsilon, "{backend} at 2^{exponent}");
            }
        }
    }
}

#[test]
fn any_strides_and_type_give_the_same_factors() {
    let clean = matrices(2 * 21, (3, 2));
    for backend in ["f64", "f32", "f16"] {
        let (plan, shape) = (plan(backend, (3, 2)), [2, 21, 3, 2]);
        let expected = factors(&plan, &clean);
        for strides in [[126, 6, 2, 1], [126, 6, 1, 3], [1, 2, 42, 126], [-300, 14, -4, 2isize]] {
            let origin: isize = (0..4).map(|a| (1 - shape[a] as isize) * strides[a].min(0)).sum();
            let mut memory = vec![C64::new(f64::NAN, 0.0); 600];
            for (m, i, j) in (0..42).flat_map(|m| (0..6).map(move |n| (m, n % 3, n / 3))) {
                let steps = [m / 21, m % 21, i, j].into_iter().zip(strides);
                let place = origin + steps.map(|(at, stride)| at as isize * stride).sum::<isize>();
                memory[place as usize] = clean[m][(i, j)];
            }
            let narrow: Vec<_> =
                memory.iter().map(|z| Complex::new(z.re as f32, z.im as f32)).collect();
            for stack in [
                Stack::new(&memory[..], &shape, &strides),
                Stack::new(&narrow[..], &shape, &strides),
            ] {
                assert!(factors(&plan, &stack.unwrap()) == expected, "{backend}, {strides:?}");
            }
        }
        let real = vec![Matrix::from_real_rows(&[[1.0, 2.0], [3.0, 4.0], [5.0, 7.0]]); 2];
        for stack in [
            Stack::new(&[1f32, 2.0, 3.0, 4.0, 5.0, 7.0][..], &[2, 3, 2], &[0, 2, 1]),
            Stack::new(&[1f64, 3.0, 5.0, 2.0, 4.0, 7.0][..], &[2, 3, 2], &[0, 1, 3]),
        ] {
            assert_eq!(factors(&plan, &stack.unwrap()), factors(&plan, &real));
        }
    }
}

#[test]
fn one_factor_goes_in_place_in_either_order() {
    let (plan, channels) = (plan("f32", (3, 2)).threads(3), matrices(1500, (3, 2)));
    let ([q, ..], _) = factors(&plan, &channels);
    for [next, down, across] in [[6, 2, 1], [11, 1, 4], [20, 6, 2]] {
        let mut memory = vec![Complex::new(7f32, 7.0); 1499 * next + 2 * down + across + 1];
        plan.run(
            &channels,
            Output::new().q(Buffer::strided(&mut memory[..], [next, down, across])),
        )
        .unwrap();
        for (n, expected) in q.iter().enumerate() {
            let z = memory[n / 6 * next + n % 3 * down + n % 6 / 3 * across];
            assert_eq!(C64::new(z.re.into(), z.im.into()), *expected);
        }
        assert_eq!(memory.iter().filter(|z| z.re != 7.0).count(), q.len());
    }
}

#[test]
fn each_matrix_has_its_own_status() {
    let channels = [1.0, f64::NAN, 0.0, 1e300].map(|x| Matrix::from_real_rows(&[[x]])).to_vec();
    let method = Igmd::new(Init::Qr, Omega::Geometric).sweeps(3);
    let plan = Plan::new(&"f64".parse().unwrap(), 1, 1, method).unwrap();
    let (mut q, mut r) = ([C64::I; 4], [Complex::<f32>::I; 4]);
    let (mut rank, mut sweeps, mut status) = ([9; 4], [9; 4], [9; 4]);
    let output = Output::new().q(&mut q[..]).r(&mut r[..]);
    plan.run(&channels, output.rank(&mut rank).sweeps(&mut sweeps).status(&mut status)).unwrap();
    assert_eq!((status, rank, sweeps), ([0, 1, 2, 3], [1, 0, 0, 0], [3, 0, 0, 0]));
    assert_eq!(q, [1.0, 0.0, 0.0, 0.0].map(C64::from));
    assert_eq!(r, [1.0, 0.0, 0.0, 0.0].map(Complex::from));
}

#[test]
fn threads_can_share_a_plan() {
    let (shared, channels) = (plan("f32", (4, 4)).threads(2), matrices(2000, (4, 4)));
    let expected = factors(&plan("f32", (4, 4)).threads(1), &channels);
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert!(factors(&shared, &channels) == expected));
        }
    });
}

#[test]
fn a_run_reports_progress_and_can_be_stopped() {
    let (plan, channels) = (plan("f64", (2, 2)).threads(2), matrices(5000, (2, 2)));
    for (stop_at, expected) in [(usize::MAX, Ok(())), (1, Err(Error::Stopped))] {
        let (done, mut status) = (AtomicUsize::new(0), [9; 5000]);
        let result = plan.run_watching(&channels, Output::new().status(&mut status), &|group| {
            let count = group.range().len();
            match done.fetch_add(count, Ordering::Relaxed) + count < stop_at {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
        let written = status.iter().filter(|&&status| status == 0).count();
        assert_eq!((written == 5000, written), (result.is_ok(), done.into_inner()));
        assert_eq!(result, expected);
    }
}

#[test]
fn what_does_not_fit_is_refused() {
    fn array<T>(result: Result<T, Error>) -> &'static str {
        match result {
            Err(Error::Layout { array, .. }) => array,
            _ => "no such error",
        }
    }
    let h = &[1.0f64; 8][..];
    for (shape, strides) in [
        (&[8usize][..], &[1isize][..]),
        (&[2, 2], &[1]),
        (&[2, 2, 2], &[5, 2, 1]),
        (&[2, 2, 2], &[-5, 2, 1]),
        (&[3, 2, 2], &[isize::MIN, 2, 1]),
        (&[usize::MAX, 2, 2, 2], &[0, 0, 0, 0]),
    ] {
        assert_eq!(array(Stack::new(h, shape, strides)), "H", "{shape:?}, {strides:?}");
    }

    let (plan, stack) = (plan("f64", (2, 2)), Stack::new(h, &[2, 2, 2], &[4, 2, 1]).unwrap());
    let mut s = [C64::I; 8];
    for strides in [[4, 1, 1], [3, 1, 2], [1, 2, 3], [5, 1, 2], [usize::MAX, 1, 2], [4, 0, 1]] {
        let output = Output::new().s(Buffer::strided(&mut s[..], strides));
        assert_eq!(array(plan.run(&stack, output)), "S", "{strides:?}");
    }
    assert_eq!(array(plan.run(&stack, Output::new().s(&mut s[..]).rank(&mut [0]))), "rank");
    assert_eq!(s, [C64::I; 8]);

    let other_shape = igmd_core::Error::Shape { expected: (2, 2), found: (3, 2) };
    assert_eq!(plan.run(&matrices(1, (3, 2)), Output::new()), Err(other_shape.into()));
    let empty = Stack::new(&h[..0], &[0, 2, 2], &[4, 2, 1]).unwrap();
    assert_eq!(plan.run(&empty, Output::new().s(&mut s[..0])), Ok(()));

    assert_eq!(plan.run(&matrices(0, (2, 2)), Output::new()), Ok(()));

    let huge = Plan::new(&"f32".parse().unwrap(), 1 << 27, 1 << 27, Exact::auto());
    assert_eq!(huge.err(), Some(igmd_core::Error::OutOfMemory.into()));
}

/// Each matrix is rounded at a scale of its own, which its noise must follow.
#[test]
fn a_ucd_is_in_the_units_of_h_in_every_backend() {
    let scaled =
        |(m, h): (usize, &Matrix<f64>)| h.as_ref().map(|x| x * 1e-60 * (1 << (m % 7)) as f64);
    let mut channels: Vec<_> = matrices(70, (3, 4)).iter().enumerate().map(scaled).collect();
    channels[5] = channels[5].as_ref().map(|x| x * 1e200);
    let mmse = igmd_engine::Mmse::new(1180.0).streams(5);
    for (name, tolerance) in [("f64", 1e-13), ("f32", 1e-4), ("f16", 0.1)] {
        let plan = Plan::new(&name.parse().unwrap(), 3, 4, &mmse).unwrap();
        let [mut w, mut r, mut f] =
            plan.shapes().map(|(rows, cols)| vec![C64::ONE; 70 * rows * cols]);
        let (mut sinr, mut status) = (vec![9.0; 70 * 5], [9; 70]);
        let output = Output::new().q(&mut w[..]).r(&mut r[..]).s(&mut f[..]);
        plan.run(&channels, output.sinr(&mut sinr).status(&mut status)).unwrap();
        assert_eq!((status[5], &sinr[25..30]), (6, &[0.0; 5][..]));
        for (m, h) in channels.iter().enumerate().filter(|it| it.0 != 5) {
            let truth = igmd_core::ucd(igmd_simd::Native::<f64>::new(), h.as_ref(), &mmse).unwrap();
            let norm = |x: &[C64]| x.iter().map(C64::norm_sqr).sum::<f64>();
            let pairs = [
                (sinr[5 * m + 4], truth.sinr[4]),
                (r[25 * m].re, truth.r[(0, 0)].re),
                (norm(&w[15 * m..][..15]), norm(truth.w.as_slice())),
            ];
            assert!(
                pairs.iter().all(|(x, y)| (x / y - 1.0).abs() < tolerance),
                "{name} {m}: {pairs:?}"
            );
        }
        let short = plan.run(&channels, Output::new().sinr(&mut sinr[1..]));
        assert!(matches!(short, Err(Error::Layout { array: "sinr", .. })));
    }
    let of_gmd = plan("f64", (3, 4)).run(&channels, Output::new().sinr(&mut [0.0; 210]));
    assert!(matches!(of_gmd, Err(Error::Layout { array: "sinr", .. })));
}

#[test]
fn real_buffers_take_only_factors_that_are_real() {
    let (real, complex) = ([4f64, 0.0, 1.0, 1.0], [C64::ONE; 4]);
    let run = |backend, h: igmd_engine::Entries<'_>| {
        let (stack, mut r) = (Stack::new(h, &[2, 2], &[1, 2]).unwrap(), [9f32; 4]);
        plan(backend, (2, 2)).run(&stack, Output::new().r(&mut r[..])).map(|()| r)
    };
    let r = run("f64", real[..].into()).unwrap();
    assert_eq!([r[0], r[1], r[2].abs(), r[3]], [2.0, 0.0, 10f32.sqrt(), 2.0]);
    assert!(matches!(run("f64", complex[..].into()), Err(Error::Layout { array: "R", .. })));
    #[cfg(feature = "cordic")]
    assert!(matches!(run("cordic:16", real[..].into()), Err(Error::Layout { array: "R", .. })));
}

#[test]
#[cfg(feature = "cordic")]
fn cordic_gives_zeros_beyond_the_rank() {
    let method = Igmd::new(Init::Svd, Omega::Geometric);
    let plan = Plan::new(&"cordic:16".parse().unwrap(), 3, 2, method).unwrap();
    let h = Matrix::from_real_rows(&[[1.0, 1.0], [1.0, 1.0], [1.0, 1.0]]);
    let ([q, r, s], _) = factors(&plan, &vec![h]);
    assert!((r[0].re - 6f64.sqrt()).abs() < 1e-2);
    assert!([&q[3..], &r[1..], &s[2..]].concat().iter().all(|z| *z == C64::ZERO));
}
