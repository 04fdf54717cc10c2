//! The GMD of a 2×2 matrix in closed form: the factors of `direct`, without its reflections and its mean.

use crate::backend::num::{Num, Numbers, direction, hypot, polar};
use crate::backend::vector::{Entry, add_dot, conj, negate, product, real, scale, squared_norm};
use crate::stage::with_phase;
use crate::work::run::Run;
use crate::{Backend, Complex, Mask, Urv};

/// Decomposes the scaled matrix `h` in the lanes that surely have full rank, and returns those.
///
/// One rotation gives the QR, with R = \[\[a, m·phase\], \[0, d\]\]. Its singular values have the product
/// σ̄² = ad and the difference t = √(m² + (a − d)²), which is the size of the GMD's corner. With Ω = σ̄,
/// the root D of [`fused`](crate::stage::kernel::fused) is σ̄t.
#[inline(always)]
pub(super) fn two_by_two<'b, B: Backend>(
    b: &'b B,
    h: &[Entry<B>],
    urv: &mut Urv<B::Real>,
    tolerance: &Num<'b, B>,
    run: &mut Run<B>,
) -> B::Mask {
    let (first, second) = h[..4].split_at(2);
    let a = squared_norm(b, first).sqrt();
    let shrink = (b.lit(1.0) / &a).value;
    let (x, y) = (scale(b, &first[0], &shrink), scale(b, &first[1], &shrink));
    let (u, v) = (negate(b, &conj(b, &y)), conj(b, &x));
    let corner = add_dot(b, real(b, 0.0), &[x.clone(), y.clone()], second);
    let last = add_dot(b, real(b, 0.0), &[u.clone(), v.clone()], second);
    let (m, phase) = polar(&b.own(corner.re), &b.own(corner.im));
    let (d, turn) = polar(&b.own(last.re), &b.own(last.im));

    // ‖R‖_F·‖R⁻¹‖_F is ‖R‖²_F/ad. The margin covers rounding, and the NaN of a zero column fails.
    let squares = (&m * &m).plus(&a, &a).plus(&d, &d);
    let is_full = (b.lit(1.25) * tolerance * squares).lt(&(&a * &d));
    if !is_full.any() {
        return is_full;
    }
    let (mean, gap) = ((&a * &d).sqrt(), &d - &a);
    if run.watch.is_some() {
        let [a, d, mean] = [&a, &d, &mean].map(|x| run.scale.restored(b, &x.value));
        run.show_each(0, |k| [&a, &d][k].clone());
        run.show_each(1, |_| mean.clone());
    }
    let t = hypot(&m, &gap.abs());
    let root = &mean * &t;
    let left = with_phase(b, b.every_lane(), &direction(&root.plus(&m, &d), &(&gap * &d)), &phase);
    let right = with_phase(b, b.every_lane(), &direction(&root.plus(&m, &a), &(&gap * &a)), &phase);

    let turn = Complex::new(turn.c.value, turn.s.value);
    let mut q = [x, y, product(b, &u, &turn), product(b, &v, &turn)];
    let [q00, q10, q01, q11] = &mut q;
    left.rotate(b, q00, q01);
    left.rotate(b, q10, q11);
    let mean = Complex::new(mean.value, b.constant(0.0));
    let corner = Complex::new((&t * phase.c).value, (t * phase.s).value);
    let r = [mean.clone(), real(b, 0.0), corner, mean];
    let (c, s) = (Complex::new(right.c, b.constant(0.0)), right.s);
    let s = [c.clone(), s.clone(), negate(b, &conj(b, &s)), c];
    let [to_q, to_r, to_s] = urv.factors_mut();
    to_q.clone_from_slice(&q);
    to_r.clone_from_slice(&r);
    to_s.clone_from_slice(&s);
    is_full
}
