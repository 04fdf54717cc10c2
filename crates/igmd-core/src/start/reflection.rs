//! Householder reflections, of which the QR and the SVD are built.

use alloc::vec::Vec;

use crate::backend::num::{Numbers, select};
use crate::backend::vector::{
    Entry, add_dot, choose, is_tuned, norm, product, real, subtract_multiple,
};
use crate::types::matrix::filled;
use crate::{Backend, Complex, Error, Matrix};

/// How many columns of this length stay in the fastest cache while other columns pass. Working on
/// such a panel at a time changes no result.
#[inline(always)]
pub(crate) fn panel_width<B: Backend>(length: usize) -> usize {
    // A power of two spares a division, which a small matrix would notice.
    let column_bytes = (size_of::<Entry<B>>() * length).next_power_of_two();
    ((1 << 14) >> column_bytes.trailing_zeros().min(14) as usize).max(4)
}

/// I − τvvᴴ, whose adjoint takes x to `sign`·‖x‖·e₁. Its v starts with a 1, which is not stored.
#[derive(Clone, Debug)]
pub(crate) struct Reflection<T> {
    pub tau: Complex<T>,
    pub sign: T,
}

impl<T: Clone> Reflection<T> {
    pub fn list(count: usize, zero: &Complex<T>) -> Result<Vec<Self>, Error> {
        filled(count, &Self { tau: zero.clone(), sign: zero.re.clone() })
    }
}

/// Returns ‖x‖ and the reflection of x, and puts its v in the place of x.
/// An x too short to have an accurate norm counts as zero.
#[inline(always)]
pub(crate) fn make_reflection<B: Backend>(
    b: &B,
    x: &mut [Entry<B>],
) -> (B::Real, Reflection<B::Real>) {
    let (zero, one) = (b.lit(0.0), b.lit(1.0));
    let norm = norm(b, x);
    let nonzero = b.two_to(b.format().smallest_norm_exponent()).lt(&norm);
    // Reflecting away from x₀ avoids cancellation.
    let away = select(b.num(&x[0].re).lt(&zero), &-&one, &one);
    let (re, im) = (&one + b.num(&x[0].re).abs() / &norm, &away * b.num(&x[0].im) / &norm);

    // 1/(x₀ ± ‖x‖). The first form squares nothing large; the second need not wait for τ.
    let (head, inverse) = if b.format().is_narrow() {
        ((re.clone(), im.clone()), &away / (&norm * (&re * &re).plus(&im, &im)))
    } else {
        let (re, im) = (b.num(&x[0].re).plus(&away, &norm), b.num(&x[0].im));
        let inverse = &one / (&im * &im).plus(&re, &re);
        ((re, im), inverse)
    };
    let pivot = Complex::new((head.0 * &inverse).value, (head.1 * -&inverse).value);
    let pivot = choose(b, nonzero, &pivot, &real(b, 0.0));
    for entry in &mut x[1..] {
        *entry = product(b, entry, &pivot);
    }
    let tau = choose(b, nonzero, &Complex::new(re.value, im.value), &real(b, 0.0));
    let sign = select(nonzero, &-&away, &one).value;
    (select(nonzero, &norm, &zero).value, Reflection { tau, sign })
}

/// Applies I − τvvᴴ, where v = (1, `v`), to each of `columns`, which have `length` entries, from
/// `row` down.
#[inline(always)]
pub(crate) fn reflect<B: Backend>(
    b: &B,
    (tau, v): (&Entry<B>, &[Entry<B>]),
    mut columns: &mut [Entry<B>],
    length: usize,
    row: usize,
) {
    if is_tuned(b, v.len()) && b.tuned_reflect((tau, v), columns, length, row) {
        return;
    }
    while !columns.is_empty() {
        b.prefetch();
        let column;
        (column, columns) = columns.split_at_mut(length);
        let [head, tail @ ..] = &mut column[row..][..=v.len()] else { return };
        let weight = product(b, tau, &add_dot(b, head.clone(), v, tail));
        subtract_multiple(b, tail, &weight, v);
        *head = Complex::new(b.sub(&head.re, &weight.re), b.sub(&head.im, &weight.im));
    }
}

/// Multiplies `columns` by the product of the reflections, where v of the j-th lies in column j of
/// `vectors` and starts in row j + `offset`.
#[inline(always)]
pub(crate) fn apply_all<B: Backend>(
    b: &B,
    (vectors, reflections): (&Matrix<B::Real>, &[Reflection<B::Real>]),
    offset: usize,
    columns: &mut [Entry<B>],
    column_length: usize,
) {
    for columns in columns.chunks_mut(panel_width::<B>(column_length) * column_length) {
        for (j, Reflection { tau, .. }) in reflections.iter().enumerate().rev() {
            let v = &vectors.column(j)[j + offset + 1..];
            reflect(b, (tau, v), columns, column_length, j + offset);
        }
    }
}
