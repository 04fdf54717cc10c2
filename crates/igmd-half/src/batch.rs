//! Many matrices at once, in f32 lanes that are rounded after every operation.

use std::marker::PhantomData;

use bytemuck::{cast_slice, cast_slice_mut};
use igmd_core::{Complex, Error, MatrixRef, Method};
use igmd_simd::Isa;
use igmd_simd::Precision;
use igmd_simd::plumbing::{
    Decomposer, Entries, F16, Layout, Loadings, Output, Source, Strided, Upcoming, Worker,
};

use crate::{Half, HalfFloat};

/// A plan for many matrices of one shape, with one matrix in each SIMD lane. The values are those
/// of [`gmd_with`](crate::gmd_with), to the last bit.
///
/// ```
/// use igmd_half::{Batch, Exact, Factors, Matrix, f16};
///
/// let h = Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 1.0]]);
/// let channels = vec![h.as_ref().map(|&x| f16::from_f32(x)); 100];
/// let mut factors = Factors::new();
/// Batch::<f16>::new(2, 2, Exact::auto())?.run(&channels, &mut factors);
/// assert_eq!(factors.gmd(99)?.r, igmd_half::gmd(channels[99].as_ref())?.r.as_ref());
/// # Ok::<(), igmd_half::Error>(())
/// ```
pub type Batch<T> = igmd_simd::Batch<Sixteen<T>>;

/// The results of a [`Batch`], lent as [`MatrixRef`]s.
pub type Factors<T> = igmd_simd::Factors<Sixteen<T>>;

/// Marks batches in f16 or bf16. A type of your own joins them by implementing [`Channel`](crate::Channel).
#[derive(Debug)]
pub struct Sixteen<T>(PhantomData<T>);

impl<T: HalfFloat> Precision for Sixteen<T> {
    type Scalar = T;
    type View<'a> = MatrixRef<'a, T>;

    fn view(factor: MatrixRef<'_, T>) -> MatrixRef<'_, T> {
        factor
    }

    fn worker(isa: Isa, rows: usize, cols: usize, method: &Method) -> Result<Worker<T>, Error> {
        let planner = |isa, rows, cols, method: &Method| -> Result<Box<dyn Decomposer<T>>, Error> {
            let lanes = T::lanes(isa, rows, cols, method)?;
            let layout = Layout::new(rows, cols, method)?;
            let [q, r, s] = layout.entries().map(room_for_lanes);
            let (matrices, (near, loadings)) = (room_for_lanes(rows * cols)?, Default::default());
            Ok(Box::new(Widening {
                lanes,
                layout,
                matrices,
                near,
                factors: [q?, r?, s?],
                loadings,
            }))
        };
        // Both formats have the same lanes.
        Ok(Worker::new(Half::new(), rows, cols, method)?.with_lanes::<F16>(isa, planner))
    }
}

/// Gives 16-bit matrices to lanes that store them as f32. The matrices are complex, and each lies column by column.
struct Widening {
    layout: Layout,
    lanes: Box<dyn Decomposer<f32>>,
    matrices: Vec<Complex<f32>>,
    near: Vec<Complex<f32>>,
    factors: [Vec<Complex<f32>>; 3],
    loadings: Loadings<f32>,
}

/// Reserved when planning, where a lack of memory can still be an error.
fn room_for_lanes(entries: usize) -> Result<Vec<Complex<f32>>, Error> {
    const MOST_LANES: usize = 32;
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(MOST_LANES * entries).map_err(|_| Error::OutOfMemory)?;
    Ok(buffer)
}

/// The first `length` entries of `buffer`, which grows to have them.
fn room(buffer: &mut Vec<Complex<f32>>, length: usize) -> &mut [Complex<f32>] {
    buffer.resize(length.max(buffer.len()), Complex::default());
    &mut buffer[..length]
}

/// Widens `count` matrices of this `shape` into `buffer`.
fn widen<'a, T: HalfFloat>(
    from: &Source<'_, T>,
    (rows, cols): (usize, usize),
    count: usize,
    buffer: &'a mut Vec<Complex<f32>>,
) -> Source<'a, f32> {
    let Entries::Complex(narrow) = from.entries else { unreachable!("only f32 and f64 are real") };
    let (wide, run) = (room(buffer, count * rows * cols), run(rows * cols, from.strides[0], count));
    for (index, to) in wide.chunks_exact_mut(run).enumerate() {
        T::widen_all(cast_slice(&narrow[index * from.strides[0]..][..run]), cast_slice_mut(to));
    }
    Strided::packed(wide, (rows, cols))
}

/// How many entries follow one another, in `count` matrices of this `size` that are `stride` apart.
fn run(size: usize, stride: usize, count: usize) -> usize {
    if stride == size { count * size } else { size }
}

impl<T: HalfFloat> Decomposer<T> for Widening {
    fn run(
        &mut self,
        matrices: Source<'_, T>,
        near: Option<&Source<'_, T>>,
        output: &mut Output<'_, T>,
        loadings: &mut Loadings<T>,
        upcoming: &Upcoming,
    ) {
        let (layout, count) = (self.layout, output.outcomes.len());
        let wide = widen(&matrices, (layout.rows, layout.cols), count, &mut self.matrices);
        let near = near.map(|it| widen(it, (layout.cols, layout.streams), count, &mut self.near));
        let Loadings { noise, amplitudes, precoders } = &mut self.loadings;
        noise.clear();
        noise.extend(loadings.noise.iter().map(|noise| noise.map(T::widen)));
        amplitudes.resize(loadings.amplitudes.len(), 0.0);
        precoders.resize(loadings.precoders.len(), Complex::default());
        T::widen_all(cast_slice(&loadings.precoders), cast_slice_mut(precoders));
        let ([q, r, s], entries) = (&mut self.factors, layout.entries().map(|n| count * n));
        let [q, r, s] = [room(q, entries[0]), room(r, entries[1]), room(s, entries[2])];
        let mut results =
            Output { factors: layout.packed([q, r, s]), sinr: &mut [], outcomes: output.outcomes };
        self.lanes.run(wide, near.as_ref(), &mut results, &mut self.loadings, upcoming);
        T::round_all(&self.loadings.amplitudes, &mut loadings.amplitudes);
        T::round_all(cast_slice(&self.loadings.precoders), cast_slice_mut(&mut loadings.precoders));
        for (from, to) in [q, r, s].into_iter().zip(&mut output.factors) {
            if let (Entries::Complex(narrow), 1..) = (&mut to.entries, from.len()) {
                let run = run(from.len() / count, to.strides[0], count);
                for (index, from) in from.chunks_exact(run).enumerate() {
                    let to = &mut narrow[index * to.strides[0]..][..run];
                    T::round_all(cast_slice(from), cast_slice_mut(to));
                }
            }
        }
    }
}
