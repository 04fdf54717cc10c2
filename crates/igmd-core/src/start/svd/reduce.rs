//! From a tall complex matrix A to a real bidiagonal one: A = U·B·Vᴴ.

use alloc::vec::Vec;

use crate::backend::vector::{Entry, conj, longest_run, negate, product, real, subtract_multiple};
use crate::start::reflection::{Reflection, apply_all, make_reflection, panel_width, reflect};
use crate::{Backend, Complex, Error, Matrix};

#[derive(Clone, Debug)]
pub(super) struct Reduction<T> {
    /// A, and then below its diagonal the vectors of `left`.
    pub matrix: Matrix<T>,
    /// The reflections whose product is U.
    left: Vec<Reflection<T>>,
    /// Those whose product is V, and their vectors.
    right: Vec<Reflection<T>>,
    right_vectors: Matrix<T>,
    /// A·v, and a part of that sum.
    image: Matrix<T>,
}

impl<T: Clone> Reduction<T> {
    pub fn new(length: usize, size: usize, zero: &Complex<T>) -> Result<Self, Error> {
        Ok(Self {
            matrix: Matrix::filled(length, size, zero)?,
            left: Reflection::list(size, zero)?,
            right: Reflection::list(size - 1, zero)?,
            right_vectors: Matrix::filled(size, size - 1, zero)?,
            image: Matrix::filled(length, 2, zero)?,
        })
    }

    /// Writes B's diagonal to `d`, and what lies above it to `e`. Either may be negative.
    ///
    /// A panel takes the last reflection from the right and the next from the left in one visit.
    #[inline(always)]
    pub fn run<B: Backend<Real = T>>(&mut self, b: &B, d: &mut [T], e: &mut [T]) {
        let Self { matrix: a, left, right, right_vectors, image } = self;
        let (length, size) = (a.rows(), a.cols());
        for j in 0..size {
            let (mut start, mut tau) = (j, real(b, 0.0));
            while start < size {
                let end =
                    if start == j { j + 1 } else { size.min(start + panel_width::<B>(length)) };
                for k in (start..end).filter(|_| j > 0) {
                    let weight =
                        product(b, &right[j - 1].tau, &conj(b, &right_vectors[(k, j - 1)]));
                    subtract_multiple(b, &mut a.column_mut(k)[j..], &weight, &image.column(0)[j..]);
                }
                if start == j {
                    d[j] = reflect_onto_axis(b, &mut a.column_mut(j)[j..], &mut left[j]);
                    tau = conj(b, &left[j].tau);
                } else {
                    let (v, columns) = a.column_and_later(j, start..end);
                    reflect(b, (&tau, &v[j + 1..]), columns, length, j);
                    for k in start..end {
                        right_vectors[(k, j)] = conj(b, &a[(j, k)]);
                    }
                }
                start = end;
            }
            if j + 1 < size {
                let v = &mut right_vectors.column_mut(j)[j + 1..];
                e[j] = reflect_onto_axis(b, v, &mut right[j]);
                v[0] = real(b, 1.0);
                trailing_product(b, a, v, image);
            }
        }
    }

    /// `long` ← U·`long` and `short` ← V·`short`, for columns of `length` and of K entries.
    #[inline(always)]
    pub fn transform_back<B: Backend<Real = T>>(
        &self,
        b: &B,
        (long, length): (&mut [Entry<B>], usize),
        short: &mut [Entry<B>],
    ) {
        apply_all(b, (&self.matrix, &self.left), 0, long, length);
        apply_all(b, (&self.right_vectors, &self.right), 1, short, self.matrix.cols());
    }
}

/// Makes the reflection of x, and returns the real number that it takes x to.
#[inline(never)]
fn reflect_onto_axis<B: Backend>(
    b: &B,
    x: &mut [Entry<B>],
    reflection: &mut Reflection<B::Real>,
) -> B::Real {
    vectorized!(b, {
        let norm;
        (norm, *reflection) = make_reflection(b, x);
        b.mul(&norm, &reflection.sign)
    })
}

/// The first column of `image` ← A·v, within the block of A that its last `v.len()` columns have
/// from their diagonal down.
#[inline(always)]
fn trailing_product<B: Backend>(
    b: &B,
    a: &Matrix<B::Real>,
    v: &[Entry<B>],
    image: &mut Matrix<B::Real>,
) {
    let (first, run) = (a.cols() - v.len(), longest_run(b));
    let (total, part) = image.columns_mut(0, 1);
    let (total, part) = (&mut total[first..], &mut part[first..]);
    for start in (0..v.len()).step_by(run) {
        let sum = if start == 0 { &mut *total } else { &mut *part };
        sum.fill(real(b, 0.0));
        for (k, weight) in v.iter().enumerate().skip(start).take(run) {
            subtract_multiple(b, sum, &negate(b, weight), &a.column(first + k)[first..]);
        }
        if start > 0 {
            subtract_multiple(b, total, &real(b, -1.0), part);
        }
    }
}
