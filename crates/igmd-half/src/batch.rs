//! Many matrices at once, in f32 lanes that are rounded after every operation.

use std::marker::PhantomData;

use bytemuck::{cast_slice, cast_slice_mut};
use igmd_core::{Complex, Error, MatrixRef, Method};
use igmd_simd::Isa;
use igmd_simd::Precision;
use igmd_simd::plumbing::{F16, Group, Input, Layout, Links, Output, Upcoming, Worker};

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
        let planner = |isa, rows, cols, method: &Method| -> Result<Box<dyn Group<T>>, Error> {
            let lanes = T::lanes(isa, rows, cols, method)?;
            let [q, r, s] = Layout::new(rows, cols, method)?.entries().map(room_for_lanes);
            let (matrices, links) = (room_for_lanes(rows * cols)?, Links::default());
            Ok(Box::new(Widening { lanes, matrices, factors: [q?, r?, s?], links }))
        };
        // Both formats have the same lanes.
        Ok(Worker::new(Half::new(), rows, cols, method)?.with_lanes::<F16>(isa, planner))
    }
}

/// Gives 16-bit matrices to lanes that store them as f32.
struct Widening {
    lanes: Box<dyn Group<f32>>,
    matrices: Vec<Complex<f32>>,
    factors: [Vec<Complex<f32>>; 3],
    links: Links<f32>,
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

impl<T: HalfFloat> Group<T> for Widening {
    fn run(
        &mut self,
        input: Input<'_, T>,
        output: &mut Output<'_, T>,
        links: &mut Links<T>,
        upcoming: &Upcoming,
    ) {
        let matrices = room(&mut self.matrices, input.matrices.len());
        T::widen_all(cast_slice(input.matrices), cast_slice_mut(matrices));
        self.links.noise.clear();
        self.links.noise.extend(links.noise.iter().map(|noise| noise.map(T::widen)));
        self.links.amplitudes.resize(links.amplitudes.len(), 0.0);
        let mut lengths = output.factors.iter().map(|factor| factor.len());
        let factors = self.factors.each_mut().map(|to| room(to, lengths.next().unwrap_or(0)));
        let mut wide = Output { factors, sinr: &mut [], outcomes: output.outcomes };
        self.lanes.run((&*matrices).into(), &mut wide, &mut self.links, upcoming);
        T::round_all(&self.links.amplitudes, &mut links.amplitudes);
        for (from, to) in wide.factors.into_iter().zip(&mut output.factors) {
            T::round_all(cast_slice(from), cast_slice_mut(to));
        }
    }
}
