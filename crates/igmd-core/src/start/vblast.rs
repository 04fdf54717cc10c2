//! The QR start in V-BLAST order.
//!
//! Zero forcing amplifies the noise of stream i by the norm of row i of H⁺ = R⁻¹Qᴴ. The stream with
//! the shortest row is detected first, so its column goes last. Taking that column out of H
//! projects the other rows of H⁺ off its row, and the choice repeats.

use crate::backend::num::{Numbers, select, sqrt_product};
use crate::backend::vector::{
    Entry, add_dot, choose, divide, real, squared_norm, subtract_multiple, swap_where,
};
use crate::start::qr::{mirror, qr};
use crate::start::rank::inverse_columns;
use crate::start::reflection::Reflection;
use crate::types::urv::Orientation;
use crate::work::urv::set_identity;
use crate::{Backend, Complex, Error, Mask, Matrix, Urv};

/// Work space: two K×K matrices.
#[derive(Clone, Debug)]
pub(crate) struct Sorter<T> {
    inverse: Matrix<T>,
    permutation: Matrix<T>,
}

impl<T: Clone> Sorter<T> {
    pub fn new(size: usize, zero: &Complex<T>) -> Result<Self, Error> {
        let square = || Matrix::filled(size, size, zero);
        Ok(Self { inverse: square()?, permutation: square()? })
    }
}

/// Replaces the QR of H in `urv` by the QR in V-BLAST order. A wide H is ordered as Hᴴ would be.
#[inline(always)]
pub(crate) fn reorder<B: Backend>(
    b: &B,
    h: &mut Matrix<B::Real>,
    urv: &mut Urv<B::Real>,
    Sorter { inverse, permutation }: &mut Sorter<B::Real>,
    column: &mut [Entry<B>],
    reflections: &mut [Reflection<B::Real>],
) {
    let (size, wide) = (urv.size(), urv.orientation == Orientation::Wide);
    if wide {
        mirror(b, &mut urv.r);
    }
    transposed_inverse(b, urv, inverse, column);
    set_identity(b, permutation);
    for last in (1..size).rev() {
        let mut shortest = squared_norm(b, inverse.column(last));
        for i in (0..last).rev() {
            let length = squared_norm(b, inverse.column(i));
            let is_shorter = length.lt(&shortest);
            if is_shorter.any() {
                shortest = select(is_shorter, &length, &shortest);
                swap_columns(b, is_shorter, inverse, i, last);
                if wide {
                    swap_rows(b, is_shorter, h, size - 1 - last, size - 1 - i);
                    swap_columns(b, is_shorter, permutation, size - 1 - last, size - 1 - i);
                } else {
                    swap_columns(b, is_shorter, h, i, last);
                    swap_columns(b, is_shorter, permutation, i, last);
                }
            }
        }
        for i in 0..last {
            let (row, chosen) = inverse.columns_mut(i, last);
            let share = divide(b, &add_dot(b, real(b, 0.0), chosen, row), &shortest.value);
            subtract_multiple(b, row, &share, chosen);
        }
    }
    qr(b, h, urv, reflections);
    core::mem::swap(urv.orientation.long_and_short(&mut urv.q, &mut urv.s).1, permutation);
}

/// The rows of R⁻¹ as columns, scaled to the middle of the range.
#[inline(always)]
fn transposed_inverse<B: Backend>(
    b: &B,
    urv: &Urv<B::Real>,
    inverse: &mut Matrix<B::Real>,
    column: &mut [Entry<B>],
) {
    let (low, high) = urv.diagonal_range(b, &urv.streams());
    let factor = sqrt_product(&low, &high).max(&b.smallest_normal()).binade();
    inverse.as_mut_slice().fill(real(b, 0.0));
    for j in 0..urv.size() {
        inverse_columns(b, &urv.r, &factor, j..j + 1, column);
        for (i, entry) in column[..=j].iter().enumerate() {
            inverse[(j, i)] = entry.clone();
        }
    }
}

#[inline(always)]
fn swap_columns<B: Backend>(
    b: &B,
    mask: B::Mask,
    matrix: &mut Matrix<B::Real>,
    i: usize,
    j: usize,
) {
    let (x, y) = matrix.columns_mut(i, j);
    swap_where(b, mask, x, y);
}

#[inline(always)]
fn swap_rows<B: Backend>(b: &B, mask: B::Mask, matrix: &mut Matrix<B::Real>, i: usize, j: usize) {
    for k in 0..matrix.cols() {
        let x = matrix.column_mut(k);
        (x[i], x[j]) = (choose(b, mask, &x[j], &x[i]), choose(b, mask, &x[i], &x[j]));
    }
}
