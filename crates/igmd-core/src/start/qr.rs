//! The QR start, by Householder reflections.
//!
//! Q is orthonormal and the residual small, each to a few ε, whatever the rank of H.

use crate::backend::vector::{conj, negate, product, real, scale};
use crate::start::reflection::{Reflection, make_reflection, panel_width, reflect};
use crate::types::urv::Orientation;
use crate::work::urv::set_identity;
use crate::{Backend, Complex, Mask, Matrix, Urv};

/// H = Q·R with S = I. A wide H has H = R·Sᴴ with Q = I, from the QR of Hᴴ with its columns reversed.
#[inline(always)]
pub(crate) fn qr<B: Backend>(
    b: &B,
    h: &Matrix<B::Real>,
    urv: &mut Urv<B::Real>,
    reflections: &mut [Reflection<B::Real>],
) {
    if !b.tuned_qr(h.as_ref(), urv) {
        householder_qr(b, h, urv, reflections);
    }
}

/// [`qr`], but never the backend's own, which does not heed the orientation of `urv`.
#[inline(never)]
pub(crate) fn householder_qr<B: Backend>(
    b: &B,
    h: &Matrix<B::Real>,
    urv: &mut Urv<B::Real>,
    reflections: &mut [Reflection<B::Real>],
) {
    // At small sizes the loops cost as much as the arithmetic, unless the compiler can unroll them.
    macro_rules! unrolled {
        ($($size:literal)+) => {$(
            if const { $size <= largest_unrolled::<B>() }
                && b.format().bits() > 16
                && (h.rows(), h.cols(), urv.orientation) == ($size, $size, Orientation::Tall)
            {
                return vectorized!(b, qr_of_shape(b, h, ($size, $size, Orientation::Tall), urv, reflections));
            }
        )+};
    }
    unrolled!(2 3 4 5 6 7 8);
    vectorized!(b, qr_of_shape(b, h, (h.rows(), h.cols(), urv.orientation), urv, reflections));
}

/// Lanes gain less, and their code takes longer to compile. Emulated numbers gain nothing.
const fn largest_unrolled<B: Backend>() -> usize {
    match (B::Mask::LANES, size_of::<B::Real>()) {
        (1, 4 | 8) => 8,
        (1, _) => 0,
        _ => 4,
    }
}

#[inline(always)]
fn qr_of_shape<B: Backend>(
    b: &B,
    h: &Matrix<B::Real>,
    (rows, cols, orientation): (usize, usize, Orientation),
    urv: &mut Urv<B::Real>,
    reflections: &mut [Reflection<B::Real>],
) {
    let size = rows.min(cols);
    let (wants_long, wants_short) =
        orientation.long_and_short(urv.wanted.has_q(), urv.wanted.has_s());
    let (home, short) = orientation.long_and_short(&mut urv.q, &mut urv.s);
    let (mut long, mut r) = (home.take_as(rows.max(cols), size), urv.r.take_as(size, size));
    if orientation == Orientation::Wide {
        for j in 0..size {
            copy_adjoint_row(b, h, size - 1 - j, long.column_mut(j));
        }
    } else {
        long.as_mut_slice().clone_from_slice(&h.as_slice()[..rows * cols]);
    }
    triangularize(b, &mut long, &mut r, &mut reflections[..size]);
    if wants_long {
        form_q(b, &mut long, &reflections[..size]);
    }
    if wants_short {
        set_identity(b, short);
    }
    if orientation == Orientation::Wide {
        for j in 0..size / 2 {
            let (x, y) = long.columns_mut(j, size - 1 - j);
            x.swap_with_slice(y);
        }
        mirror(b, &mut r);
    }
    (*home, urv.r) = (long, r);
}

#[inline(always)]
pub(crate) fn adjoint<B: Backend>(b: &B, from: &Matrix<B::Real>, to: &mut Matrix<B::Real>) {
    for i in 0..to.cols() {
        copy_adjoint_row(b, from, i, to.column_mut(i));
    }
}

/// Column i of Hᴴ.
#[inline(always)]
pub(crate) fn copy_adjoint_row<B: Backend>(
    b: &B,
    h: &Matrix<B::Real>,
    i: usize,
    column: &mut [Complex<B::Real>],
) {
    for (entry, from) in column.iter_mut().zip(h.as_slice().chunks_exact(h.rows())) {
        *entry = conj(b, &from[i]);
    }
}

/// R ← J·Rᴴ·J, where J reverses the order. The result is upper triangular again.
#[inline(always)]
pub(crate) fn mirror<B: Backend>(b: &B, r: &mut Matrix<B::Real>) {
    let last = r.cols() - 1;
    for j in 0..=last {
        for i in 0..=j.min(last - j) {
            let (here, there) = ((i, j), (last - j, last - i));
            (r[here], r[there]) = (conj(b, &r[there]), conj(b, &r[here]));
        }
    }
}

/// Writes R, and leaves each reflection's vector v below the diagonal of `a`, and zeros above.
#[inline(always)]
pub(crate) fn triangularize<B: Backend>(
    b: &B,
    a: &mut Matrix<B::Real>,
    r: &mut Matrix<B::Real>,
    reflections: &mut [Reflection<B::Real>],
) {
    let (mut start, width) = (0, panel_width::<B>(a.rows()));
    while start < a.cols() {
        let end = a.cols().min(start + width);
        for (j, reflection) in reflections[..end].iter_mut().enumerate() {
            if j >= start {
                let norm;
                (norm, *reflection) = make_reflection(b, &mut a.column_mut(j)[j..]);
                r[(j, j)] = Complex::new(norm, b.constant(0.0));
            }
            let tau = conj(b, &reflection.tau);
            let (first, length) = (start.max(j + 1), a.rows());
            let (v, columns) = a.column_and_later(j, first..end);
            reflect(b, (&tau, &v[j + 1..]), columns, length, j);
            for later in first..end {
                r[(j, later)] = scale(b, &a[(j, later)], &reflection.sign);
                a[(j, later)] = real(b, 0.0);
            }
        }
        start = end;
    }
}

/// Replaces the vectors in `a` by the product of their reflections, last first.
#[inline(always)]
fn form_q<B: Backend>(b: &B, a: &mut Matrix<B::Real>, reflections: &[Reflection<B::Real>]) {
    let (mut end, width) = (a.cols(), panel_width::<B>(a.rows()));
    while end > 0 {
        let start = end.saturating_sub(width);
        for (j, Reflection { tau, sign }) in reflections[..end].iter().enumerate().rev() {
            let length = a.rows();
            let (v, columns) = a.column_and_later(j, start.max(j + 1)..end);
            reflect(b, (tau, &v[j + 1..]), columns, length, j);
            if j >= start {
                let factor = negate(b, &scale(b, tau, sign));
                let column = a.column_mut(j);
                for entry in &mut column[j + 1..] {
                    *entry = product(b, entry, &factor);
                }
                column[j] = Complex::new(b.add(sign, &factor.re), factor.im);
            }
        }
        end = start;
    }
}
