//! Our decompositions, through each backend crate's public API and matrix type.

use std::hint::black_box;

use igmd_core::{Backend as _, Complex, Matrix, Method};
use igmd_faer::faer::Mat;
use igmd_half::{Half, HalfFloat, bf16, f16};
use igmd_mp::Float;
use igmd_nalgebra::simba::simd::WideF32x8;
use igmd_nalgebra::simd;
use igmd_simd::Precision;
use igmd_simd::{Batch, Channel, Factors, Isa};

use crate::{Shape, Workload, count, rayleigh, to_f32};

const VALID: &str = "the benchmarks' options are valid";
const MP_BITS: u32 = 256;

/// A backend crate and its number format.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Backend {
    F64,
    F32,
    F16,
    Bf16,
    Mp256,
}

fn to_faer(h: Matrix<f64>) -> Mat<Complex<f64>> {
    Mat::from_fn(h.rows(), h.cols(), |i, j| h[(i, j)])
}

fn to_half<T: HalfFloat>(h: Matrix<f64>) -> Matrix<T> {
    h.as_ref().map(|&x| Half::<T>::new().constant(x))
}

pub(crate) fn each<T: 'static>(
    channels: impl Iterator<Item = T>,
    mut work: impl FnMut(&T) + 'static,
) -> Workload {
    let channels: Vec<T> = channels.collect();
    Workload {
        matrices: channels.len(),
        run: Box::new(move || channels.iter().for_each(|h| work(black_box(h)))),
    }
}

/// One matrix after another through a `Plan`.
pub fn single(backend: Backend, shape: Shape, method: &Method) -> Workload {
    let (rows, cols) = shape;
    let channels =
        rayleigh(shape, count(shape, 1, if backend == Backend::Mp256 { 8 } else { 500 }));
    macro_rules! through {
        ($plan:expr, $convert:expr, |$h:ident| $view:expr) => {{
            let mut plan = $plan.expect(VALID);
            let channels = channels.map($convert);
            match method {
                Method::Mmse(_) => each(channels, move |$h| _ = black_box(&plan.run_ucd($view))),
                _ => each(channels, move |$h| _ = black_box(&plan.run($view))),
            }
        }};
    }
    match backend {
        Backend::F64 => through!(igmd_faer::Plan::new(rows, cols, method), to_faer, |h| h.as_ref()),
        Backend::F32 => with_nalgebra_matrices!(shape, |convert| through!(
            igmd_nalgebra::Plan::new(rows, cols, method),
            |h| convert(to_f32(h)),
            |h| h
        )),
        Backend::F16 => {
            through!(igmd_half::Plan::new(rows, cols, method), to_half::<f16>, |h| h.as_ref())
        }
        Backend::Bf16 => {
            through!(igmd_half::Plan::new(rows, cols, method), to_half::<bf16>, |h| h.as_ref())
        }
        Backend::Mp256 => through!(
            igmd_mp::Plan::new(rows, cols, method, MP_BITS),
            |h| h.as_ref().map(|x| Float::with_val(MP_BITS, x)),
            |h| h.as_ref()
        ),
    }
}

/// `gmd`, which plans and allocates for each matrix: in f64 for that backend, and otherwise in f32.
pub fn one_shot(backend: Backend, shape: Shape) -> Workload {
    let channels = rayleigh(shape, count(shape, 1, 500));
    if backend == Backend::F64 {
        return each(channels.map(to_faer), |h| _ = black_box(igmd_faer::gmd(h.as_ref())));
    }
    with_nalgebra_matrices!(shape, |convert| each(channels.map(to_f32).map(convert), |h| _ =
        black_box(igmd_nalgebra::gmd(h))))
}

fn through<P: Precision, T: Channel<P> + 'static>(
    batch: Result<Batch<P>, igmd_core::Error>,
    channels: impl Iterator<Item = T>,
) -> Workload {
    let (mut batch, mut factors, channels) =
        (batch.expect(VALID), Factors::new(), channels.collect::<Vec<T>>());
    Workload {
        matrices: channels.len(),
        run: Box::new(move || batch.run(black_box(&channels), black_box(&mut factors))),
    }
}

/// A slice of 10,000 matrices, or fewer beyond 16×16, through a `Batch`. `None` for mp, which has none.
pub fn batch(backend: Backend, shape: Shape, method: &Method, isa: Isa) -> Option<Workload> {
    let ((rows, cols), channels) =
        (shape, rayleigh(shape, count(shape, 32, 10_000).next_multiple_of(32)));
    Some(match backend {
        Backend::F64 => {
            through(igmd_faer::Batch::with_isa(rows, cols, method, isa), channels.map(to_faer))
        }
        Backend::F32 => with_nalgebra_matrices!(shape, |convert| through(
            igmd_nalgebra::Batch::with_isa(rows, cols, method, isa),
            channels.map(to_f32).map(convert)
        )),
        Backend::F16 => through(
            igmd_half::Batch::<f16>::with_isa(rows, cols, method, isa),
            channels.map(to_half::<f16>),
        ),
        Backend::Bf16 => through(
            igmd_half::Batch::<bf16>::with_isa(rows, cols, method, isa),
            channels.map(to_half::<bf16>),
        ),
        Backend::Mp256 => return None,
    })
}

/// An f32 batch whose matrices follow one another's precoders, in chains of this `length`.
pub fn f32_chains(shape: Shape, length: usize) -> Workload {
    let batch = igmd_nalgebra::Batch::new(shape.0, shape.1, Method::default().near());
    let channels = rayleigh(shape, 96 * length).map(to_f32);
    with_nalgebra_matrices!(shape, |convert| through(
        batch.and_then(|batch| batch.along(length)),
        channels.map(convert)
    ))
}

/// Eight f32 matrices at a time, which are laid out in simba's lanes already.
pub fn simba(shape: Shape, method: &Method) -> Workload {
    let mut plan = simd::Plan::new(simd::Simba::new(), shape.0, shape.1, method).expect(VALID);
    let all: Vec<_> =
        rayleigh(shape, count(shape, 8, 512).next_multiple_of(8)).map(to_f32).collect();
    let in_lanes = |eight: &[Matrix<f32>]| {
        Matrix::from_fn(shape.0, shape.1, |i, j| {
            let entries: [_; 8] = std::array::from_fn(|lane| eight[lane][(i, j)]);
            Complex::<WideF32x8>::new(entries.map(|z| z.re).into(), entries.map(|z| z.im).into())
        })
    };
    let work = move |h: &Matrix<WideF32x8>| {
        plan.input_mut().copy_from_slice(h.as_slice());
        plan.execute();
        black_box(plan.factors());
    };
    Workload { matrices: all.len(), ..each(all.chunks(8).map(in_lanes), work) }
}

/// The exact GMD in `format` on each of `isas`, after that in mp with as many bits.
pub fn soft_and_mp<F>(format: F, shape: Shape, isas: &[Isa]) -> Vec<Workload>
where
    F: igmd_soft::Emulated + igmd_core::Backend<Real = F::Scalar>,
{
    let ((rows, cols), bits, method) = (shape, format.format().bits(), Method::default());
    let mut plan = igmd_mp::Plan::new(rows, cols, &method, bits).expect(VALID);
    let channels = rayleigh(shape, 8).map(|h| h.as_ref().map(|x| Float::with_val(bits, x)));
    let mp = each(channels, move |h| _ = black_box(&plan.run(h.as_ref())));
    let batches = isas.iter().map(|&isa| {
        through(
            igmd_soft::Batch::with_isa(format, rows, cols, &method, isa).map(Into::into),
            rayleigh(shape, 1024).map(|h| h.as_ref().map(|&x| format.constant(x))),
        )
    });
    [mp].into_iter().chain(batches).collect()
}

/// The exact GMD of `matrices` in one flat f32 buffer, on a pool of `threads`.
pub fn flat_f32_batch(shape: Shape, matrices: usize, threads: usize) -> Workload {
    let entries: Vec<Complex<f32>> =
        rayleigh(shape, matrices).flat_map(|h| to_f32(h).as_slice().to_vec()).collect();
    let mut batch = igmd_nalgebra::Batch::new(shape.0, shape.1, Method::default()).expect(VALID);
    let (mut factors, pool) = (
        Factors::new(),
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can start"),
    );
    let run = move || {
        pool.install(|| batch.par_run_flat(&entries, black_box(&mut factors)).expect(VALID))
    };
    Workload { matrices, run: Box::new(run) }
}
