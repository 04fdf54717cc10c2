//! Every entry point fits a small stack. Unoptimised, each inlined operation keeps its own slots.

use igmd_core::{Complex, Exact, Igmd, Init, Kernel, Matrix, Method, Mmse, Omega, ScalarBackend};
use igmd_half::{Half, bf16, f16};
use igmd_nalgebra::nalgebra::DMatrix;
use igmd_nalgebra::simba::simd::{SimdValue, WideF32x8};
use igmd_simd::{Batch, Factors, Isa, Precision};
use igmd_soft::{DoubleDouble, Emulated, SoftFloat};

const STACK: usize = 512 << 10;

/// A stack that overflows ends the whole process.
fn on_a_small_stack(work: impl Fn(&Matrix<f64>, &Method) + Sync) {
    let custom = Omega::custom(|x, y| (x + (x * y).sqrt() + y) / 3.0);
    let mut methods: Vec<Method> = vec![Exact::auto().streams(2).into()];
    for kernel in [Kernel::Paper, Kernel::Fused] {
        let exact = [Exact::direct(), Exact::balance(), Exact::svd(), Exact::paired()];
        methods.extend(exact.map(|exact| exact.kernel(kernel).into()));
        for init in [Init::Svd, Init::InterleavedSvd, Init::Qr, Init::Vbqr] {
            methods.push(Igmd::new(init, custom.clone()).kernel(kernel).sweeps(1).into());
        }
    }
    let iteration = Igmd::new(Init::Vbqr, custom).sweeps(1);
    let prescribed = Exact::auto().streams(2).diagonal(&[1.0, 1.001]);
    methods.extend(
        [Mmse::new(-20.0), Mmse::new(-20.0).method(iteration)].map(|it| it.streams(5).into()),
    );
    methods.extend([Mmse::new(30.0).method(&prescribed).into(), prescribed.into()]);
    methods.extend([Exact::balance().near().into(), Mmse::new(10.0).near().into()]);
    // Long columns are summed by halves, and a repeated column takes the detour through the SVD.
    let entry =
        |i: usize, j: usize| Complex::from(((7 * i * i + j * j * j + 3 * i * j) as f64).sin());
    let matrices = [
        Matrix::from_fn(4, 4, entry),
        Matrix::from_fn(3, 100, entry),
        Matrix::from_fn(5, 4, |i, j| entry(i, j % 3)),
    ];
    std::thread::scope(|scope| {
        let all = || {
            matrices.iter().for_each(|h| methods.iter().for_each(|method| work(h, method)));
            let square = Matrix::from_fn(4, 4, |i, j| entry(i % 3, j));
            for method in [
                Exact::balance().into(),
                Mmse::new(10.0).into(),
                Method::from(Igmd::new(Init::Qr, Omega::Relaxed)),
            ] {
                [&matrices[0], &square]
                    .iter()
                    .for_each(|h| work(h, &method.clone().users(&[3, 1])));
            }
        };
        std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, all).unwrap();
    });
}

fn assert_done<T>(result: Result<T, igmd_core::Error>) {
    assert!(matches!(result, Ok(_) | Err(igmd_core::Error::RankDeficient)), "{:?}", result.err());
}

fn batches<P: Precision>(b: impl ScalarBackend<Real = P::Scalar> + Sync) {
    planned_batches(b, |rows, cols, method, isa| Batch::<P>::with_isa(rows, cols, method, isa));
}

fn soft_batches<F: Emulated + ScalarBackend<Real = F::Scalar> + Sync>(format: F) {
    planned_batches(format, |rows, cols, method, isa| {
        igmd_soft::Batch::with_isa(format, rows, cols, method, isa).map(Into::into)
    });
}

fn planned_batches<P: Precision>(
    b: impl ScalarBackend<Real = P::Scalar> + Sync,
    plan: impl Fn(usize, usize, &Method, Isa) -> Result<Batch<P>, igmd_core::Error> + Sync,
) {
    on_a_small_stack(|h, method| {
        for isa in Isa::available() {
            let mut batch = plan(h.rows(), h.cols(), method, isa).unwrap();
            let (channels, mut factors) =
                (vec![h.as_ref().map(|&x| b.constant(x)); batch.lanes()], Factors::new());
            batch.run(&channels, &mut factors);
            assert_done(factors.outcomes()[0]);
        }
    });
}

#[test]
fn batches_of_every_format() {
    batches::<igmd_faer::Double>(igmd_faer::Faer::new());
    batches::<igmd_nalgebra::Single>(igmd_nalgebra::Nalgebra::new());
    batches::<igmd_half::Sixteen<f16>>(Half::<f16>::new());
    batches::<igmd_half::Sixteen<bf16>>(Half::<bf16>::new());
}

#[test]
fn batches_of_soft_floats() {
    soft_batches(SoftFloat::new(11, 12).unwrap().truncate().flush_to_zero());
}

#[test]
fn batches_of_double_doubles() {
    soft_batches(DoubleDouble);
}

fn singles<B: ScalarBackend + Clone + Sync>(b: B) {
    on_a_small_stack(|h, method| {
        let h = h.as_ref().map(|&x| b.constant(x));
        if let Method::Mmse(mmse) = method {
            return assert_done(igmd_core::ucd(b.clone(), h.as_ref(), mmse));
        }
        assert_done(igmd_core::gmd_watching(b.clone(), h.as_ref(), method, |_, _| ()));
        if !igmd_core::plumbing::users(method).is_empty() || igmd_core::plumbing::is_near(method) {
            return;
        }
        let gmd = igmd_core::gmd(b.clone(), h.as_ref()).unwrap();
        let (q, s, sigma) = (gmd.q.as_ref(), gmd.s.as_ref(), vec![b.constant(2.0); gmd.rank]);
        assert_done(igmd_core::gmd_from_qr(b.clone(), q, gmd.r.as_ref(), method));
        assert_done(igmd_core::gmd_from_svd(b.clone(), q, &sigma, s, Exact::auto()));
    });
}

#[test]
fn single_matrices_of_every_format() {
    singles(igmd_faer::Faer::new());
    singles(igmd_nalgebra::Nalgebra::new());
    singles(Half::<f16>::new());
    singles(Half::<bf16>::new());
    singles(SoftFloat::new(6, 9).unwrap());
    singles(DoubleDouble);
    singles(igmd_mp::Mp::new(100).unwrap());
}

#[test]
fn simba_lanes() {
    on_a_small_stack(|h, method| {
        if let Method::Mmse(_) = method {
            return;
        }
        let lanes = |i, j| Complex::from(WideF32x8::splat(h[(i, j)].re as f32));
        let h = DMatrix::from_fn(h.rows(), h.cols(), lanes);
        assert_done(igmd_nalgebra::simd::gmd_with(&h, method).unwrap().outcomes[0]);
    });
}

#[test]
fn the_engine() {
    on_a_small_stack(|h, method| {
        let plan = igmd_engine::Plan::new(&"bf16".parse().unwrap(), h.rows(), h.cols(), method);
        let mut status = [9; 32];
        let output = igmd_engine::Output::new().status(&mut status);
        plan.unwrap().threads(1).run(&vec![h.clone(); 32], output).unwrap();
        assert!(matches!(status[0], 0 | 2));
    });
}
