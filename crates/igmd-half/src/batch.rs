//! Many matrices at once, in f32 lanes that are rounded after every operation.

use std::marker::PhantomData;

use bytemuck::{cast_slice, cast_slice_mut};
use igmd_core::{Complex, Error, MatrixRef, Method};
use igmd_simd::Isa;
use igmd_simd::Precision;
use igmd_simd::plumbing::{Output, Upcoming, Worker, scalar_worker};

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

    fn worker(
        isa: Isa,
        rows: usize,
        cols: usize,
        method: &Method,
    ) -> Result<Box<dyn Worker<T>>, Error> {
        let Some(lanes) = T::lanes(isa, rows, cols, method)? else {
            return scalar_worker(Half::new(), rows, cols, method);
        };
        // No factor has more entries than H.
        let buffer = vec![Complex::default(); lanes.lanes() * rows * cols];
        Ok(Box::new(Widening {
            lanes,
            input: buffer.clone(),
            factors: [buffer.clone(), buffer.clone(), buffer],
        }))
    }
}

/// Gives 16-bit matrices to a worker that stores them as f32.
struct Widening {
    lanes: Box<dyn Worker<f32>>,
    input: Vec<Complex<f32>>,
    factors: [Vec<Complex<f32>>; 3],
}

impl<T: HalfFloat> Worker<T> for Widening {
    fn isa(&self) -> Isa {
        self.lanes.isa()
    }

    fn lanes(&self) -> usize {
        self.lanes.lanes()
    }

    fn run(&mut self, matrices: &[Complex<T>], output: &mut Output<'_, T>, upcoming: &Upcoming) {
        let input = &mut self.input[..matrices.len()];
        T::widen_all(cast_slice(matrices), cast_slice_mut(input));
        let ([q, r, s], lengths) =
            (&mut self.factors, output.factors.each_ref().map(|factor| factor.len()));
        let mut wide = Output {
            factors: [&mut q[..lengths[0]], &mut r[..lengths[1]], &mut s[..lengths[2]]],
            outcomes: output.outcomes,
        };
        self.lanes.run(input, &mut wide, upcoming);
        for (from, to) in wide.factors.into_iter().zip(&mut output.factors) {
            T::round_all(cast_slice(from), cast_slice_mut(to));
        }
    }
}
