//! The QR start, by Householder reflections.
//!
//! Q is orthonormal and the residual small, each to a few ε, whatever the rank of H.

use crate::backend::num::{Numbers, select};
use crate::backend::vector::{
    Entry, add_dot, choose, conj, negate, norm, product, real, scale, subtract_multiple,
};
use crate::pipeline::urv::set_identity;
use crate::{Backend, Complex, Matrix, Urv};

/// The reflection I − τvvᴴ, and the sign that makes R's diagonal positive.
#[derive(Clone, Debug)]
pub(crate) struct Reflection<T> {
    pub tau: Complex<T>,
    pub sign: T,
}

/// H = Q·R with S = I. A wide H has H = R·Sᴴ with Q = I, from the QR of Hᴴ with its columns reversed.
#[inline(always)]
pub(crate) fn qr<B: Backend>(
    b: &B,
    h: &Matrix<B::Real>,
    urv: &mut Urv<B::Real>,
    reflections: &mut [Reflection<B::Real>],
) {
    if b.tuned_qr(h.as_ref(), urv) {
        return;
    }
    let (size, wide) = (urv.size(), urv.is_wide());
    let (long, short) = if wide { (&mut urv.s, &mut urv.q) } else { (&mut urv.q, &mut urv.s) };
    if wide {
        for j in 0..size {
            for (i, entry) in long.column_mut(j).iter_mut().enumerate() {
                *entry = conj(b, &h[(size - 1 - j, i)]);
            }
        }
    } else {
        long.as_mut_slice().clone_from_slice(h.as_slice());
    }
    triangularize(b, long, &mut urv.r, reflections);
    form_q(b, long, reflections);
    set_identity(b, short);
    if wide {
        for j in 0..size / 2 {
            let (x, y) = long.columns_mut(j, size - 1 - j);
            x.swap_with_slice(y);
        }
        mirror(b, &mut urv.r);
    }
}

/// [`qr`] for the rarer callers, which share one copy of its machine code.
#[inline(never)]
pub(crate) fn qr_out_of_line<B: Backend>(
    b: &B,
    h: &Matrix<B::Real>,
    urv: &mut Urv<B::Real>,
    reflections: &mut [Reflection<B::Real>],
) {
    vectorized!(b, qr(b, h, urv, reflections));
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

/// Writes R, and leaves each reflection's vector v below the diagonal of `a`.
#[inline(always)]
fn triangularize<B: Backend>(
    b: &B,
    a: &mut Matrix<B::Real>,
    r: &mut Matrix<B::Real>,
    reflections: &mut [Reflection<B::Real>],
) {
    for (j, reflection) in reflections.iter_mut().enumerate() {
        let norm;
        (norm, *reflection) = make_reflection(b, &mut a.column_mut(j)[j..]);
        r[(j, j)] = Complex::new(norm, b.constant(0.0));
        let tau = conj(b, &reflection.tau);
        for later in j + 1..a.cols() {
            let (v, y) = a.columns_mut(j, later);
            let head = y[j].clone();
            let head = reflect(b, &tau, &v[j + 1..], head, &mut y[j + 1..]);
            r[(j, later)] = scale(b, &head, &reflection.sign);
        }
    }
}

/// Returns ‖x‖ and the reflection that takes x to ±‖x‖e₁, and replaces x by its vector v.
/// An x too short to have an accurate norm counts as zero.
#[inline(always)]
fn make_reflection<B: Backend>(b: &B, x: &mut [Entry<B>]) -> (B::Real, Reflection<B::Real>) {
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
fn reflect<B: Backend>(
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

/// Replaces the vectors in `a` by the product of their reflections, last first.
#[inline(always)]
fn form_q<B: Backend>(b: &B, a: &mut Matrix<B::Real>, reflections: &[Reflection<B::Real>]) {
    for (j, Reflection { tau, sign }) in reflections.iter().enumerate().rev() {
        for later in j + 1..a.cols() {
            let (v, y) = a.columns_mut(j, later);
            y[j] = reflect(b, tau, &v[j + 1..], real(b, 0.0), &mut y[j + 1..]);
        }
        let factor = negate(b, &scale(b, tau, sign));
        let column = a.column_mut(j);
        for entry in &mut column[j + 1..] {
            *entry = product(b, entry, &factor);
        }
        column[j] = Complex::new(b.add(sign, &factor.re), factor.im);
    }
}
