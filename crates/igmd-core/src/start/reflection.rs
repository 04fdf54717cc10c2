//! Householder reflections, of which the QR and the SVD are built.

use alloc::vec::Vec;

use crate::api::matrix::filled;
use crate::backend::num::{Numbers, select};
use crate::backend::vector::{Entry, add_dot, choose, norm, product, real, subtract_multiple};
use crate::{Backend, Complex, Error, Matrix};

const PANEL_BYTES: usize = 1 << 14;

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

/// Applies I − τvvᴴ to (head, tail), where v = (1, `v`). Returns the new head.
#[inline(always)]
pub(crate) fn reflect<B: Backend>(
    b: &B,
    tau: &Entry<B>,
    v: &[Entry<B>],
    head: Entry<B>,
    tail: &mut [Entry<B>],
) -> Entry<B> {
    b.prefetch();
    let weight = product(b, tau, &add_dot(b, head.clone(), v, tail));
    subtract_multiple(b, tail, &weight, v);
    Complex::new(b.sub(&head.re, &weight.re), b.sub(&head.im, &weight.im))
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
    // So many columns stay in the cache while the vectors pass.
    let panel = (PANEL_BYTES / size_of::<Entry<B>>() / column_length).max(4) * column_length;
    for columns in columns.chunks_mut(panel) {
        for (j, Reflection { tau, .. }) in reflections.iter().enumerate().rev() {
            let v = &vectors.column(j)[j + offset + 1..];
            for column in columns.chunks_exact_mut(column_length) {
                let (head, tail) = column[j + offset..].split_at_mut(1);
                head[0] = reflect(b, tau, v, head[0].clone(), &mut tail[..v.len()]);
            }
        }
    }
}
