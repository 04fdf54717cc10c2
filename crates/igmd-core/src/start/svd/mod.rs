//! The SVD start, after Golub, Kahan and Reinsch.
//!
//! Reflections from both sides take H to a real bidiagonal matrix, and implicit QR steps take that
//! to Σ. Only the vectors that are kept go back through the reflections. U and V are orthonormal at
//! any rank, and each singular value is within a few ε·σ₁.

mod bidiagonal;
mod pair;
mod reduce;

use alloc::vec::Vec;

use self::bidiagonal::Bidiagonal;
pub(super) use self::pair::diagonalize_pair;
use self::reduce::Reduction;
use crate::backend::num::{Numbers, direction};
use crate::backend::vector::{Entry, product, real, scale};
use crate::start::qr::{adjoint, triangularize};
use crate::start::rank::Cutoff;
use crate::start::reflection::{Reflection, apply_all};
use crate::types::urv::Orientation;
use crate::{Backend, Complex, Error, Mask, Matrix, Urv};

/// The memory of the SVD for one shape.
#[derive(Clone, Debug)]
pub(crate) struct Svd<T> {
    /// For an oblong H, the QR that comes first: its vectors and its reflections.
    qr: Option<(Matrix<T>, Vec<Reflection<T>>)>,
    reduction: Reduction<T>,
    bidiagonal: Bidiagonal<T>,
}

impl<T: Clone> Svd<T> {
    pub fn new(rows: usize, cols: usize, zero: &Complex<T>) -> Result<Self, Error> {
        let (length, size) = (rows.max(cols), rows.min(cols));
        // From here on, the QR spares more multiplications than it takes.
        let (qr, reduced_length) = match length >= 2 * size {
            true => {
                (Some((Matrix::filled(length, size, zero)?, Reflection::list(size, zero)?)), size)
            }
            false => (None, length),
        };
        let reduction = Reduction::new(reduced_length, size, zero)?;
        Ok(Self { qr, reduction, bidiagonal: Bidiagonal::new(size, &zero.re)? })
    }

    /// Finds the singular values in the lanes of `lanes`, sorted and cut off. Returns the lanes in
    /// which they did not converge.
    #[inline(never)]
    pub fn find_values<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        h: &Matrix<T>,
        orientation: Orientation,
        cutoff: &Cutoff,
        lanes: B::Mask,
    ) -> B::Mask {
        let Self { qr, reduction, bidiagonal } = self;
        vectorized!(b, {
            let tall = qr.as_mut().map_or(&mut reduction.matrix, |qr| &mut qr.0);
            match orientation {
                Orientation::Tall => tall.as_mut_slice().clone_from_slice(h.as_slice()),
                Orientation::Wide => adjoint(b, h, tall),
            }
            if let Some((tall, reflections)) = qr {
                reduction.matrix.as_mut_slice().fill(real(b, 0.0));
                triangularize(b, tall, &mut reduction.matrix, reflections);
            }
        });
        vectorized!(b, reduction.run(b, &mut bidiagonal.d, &mut bidiagonal.e));
        let unconverged = vectorized!(b, bidiagonal.diagonalize(b, lanes));
        vectorized!(b, {
            bidiagonal.sort(b, cutoff.streams);
            cutoff.truncate(b, &mut bidiagonal.d);
        });
        unconverged
    }

    /// The singular values that were found.
    pub fn values(&self) -> &[T] {
        &self.bidiagonal.d
    }

    /// Writes U, Σ and V for the values that were found, to the lanes of `lanes` at least.
    #[inline(never)]
    pub fn write<B: Backend<Real = T>>(&self, b: &B, urv: &mut Urv<T>, lanes: B::Mask) {
        let (Bidiagonal { d, u, v, .. }, size) = (&self.bidiagonal, urv.size());
        vectorized!(b, {
            urv.set_diagonal(b, d);
            let mut kept = 0;
            while kept < size && (lanes & urv.has_stream(b, kept)).any() {
                kept += 1;
            }
            // The phases of U follow from V.
            let [u_columns, s_columns] = urv.wanted.columns(kept);
            let kept = urv.orientation.long_and_short(u_columns, u_columns.max(s_columns));
            let (long, short) = urv.orientation.long_and_short(&mut urv.q, &mut urv.s);
            let length = long.rows();
            let (long, short) = (widen(b, u, long, kept.0), widen(b, v, short, kept.1));
            self.reduction.transform_back(b, (long, length), short);
            if let Some((vectors, reflections)) = &self.qr {
                for column in long.chunks_exact_mut(length) {
                    for (entry, Reflection { sign, .. }) in column.iter_mut().zip(reflections) {
                        *entry = scale(b, entry, sign);
                    }
                }
                apply_all(b, (vectors, reflections), 0, long, length);
            }
        });
    }
}

/// Makes `factor` the first `kept` columns of the real, square `from`, with zeros around them, and
/// returns those columns.
#[inline(always)]
fn widen<'a, B: Backend>(
    b: &B,
    from: &[B::Real],
    factor: &'a mut Matrix<B::Real>,
    kept: usize,
) -> &'a mut [Entry<B>] {
    let (rows, size) = (factor.rows(), factor.cols());
    factor.as_mut_slice().fill(real(b, 0.0));
    let columns = &mut factor.as_mut_slice()[..rows * kept];
    for (column, from) in columns.chunks_exact_mut(rows).zip(from.chunks_exact(size)) {
        for (entry, from) in column.iter_mut().zip(from) {
            entry.re = from.clone();
        }
    }
    columns
}

/// Turns each of the first `streams` pairs of singular vectors so that Σᵢ wᵢ·V\[i,k\] is real and
/// positive, with wᵢ = (2,654,435,769·i² mod 2³²)/2³² for i = 1 … M.
///
/// A rule that picks one entry, such as the largest, jumps where two entries tie, as those of a
/// steering vector all do. This one is smooth, and its weights share no structure with a channel.
#[inline(always)]
pub(crate) fn fix_phases<B: Backend>(b: &B, urv: &mut Urv<B::Real>, streams: usize) {
    for k in 0..streams {
        let (mut re, mut im) = (b.lit(0.0), b.lit(0.0));
        for (entry, i) in urv.s.column(k).iter().zip(1u32..) {
            let bits = i.wrapping_mul(i).wrapping_mul(2_654_435_769);
            let weight = b.lit(f64::from(bits) / 4_294_967_296.0);
            (re, im) = (re.plus(&weight, &b.num(&entry.re)), im.plus(&weight, &b.num(&entry.im)));
        }
        let phase = direction(&re, &-&im);
        let phase = Complex::new(phase.c.value, phase.s.value);
        for factor in [&mut urv.q, &mut urv.s] {
            for entry in factor.column_mut(k) {
                *entry = product(b, entry, &phase);
            }
        }
    }
}
