//! The SVD of a real triangular 2×2 block, without branches.

use crate::backend::num::{Direction, Numbers, direction, hypot, select};
use crate::{Backend, Rotation, Svd2};

/// The generic [`Backend::svd2`].
///
/// Works on \[\[f, g\], \[0, h\]\] with f ≥ h, scaled by its largest entry. Then
/// σ₁ ± σ₂ = √((f ± h)² + g²), and σ₁ − f comes out as a sum of positive terms, so nothing cancels.
#[inline(always)]
pub fn svd2<B: Backend>(backend: &B, a: &B::Real, b: &B::Real, d: &B::Real) -> Svd2<B::Real> {
    let (a, b, d) = (backend.num(a), backend.num(b), backend.num(d));
    let (half, one) = (backend.lit(0.5), backend.lit(1.0));
    let (larger, smaller) = (a.max(&d), a.min(&d));
    let largest = larger.max(&b);
    let unit = select(largest.is_positive(), &largest, &one);

    let f = select(largest.is_positive(), &(&larger / &unit), &one);
    let (g, h) = (&b / &unit, &smaller / &unit);
    let (sum, difference) = (&f + &h, (&larger - &smaller) / &unit);

    let plus = (&sum * &sum).plus(&g, &g).sqrt() + &sum;
    let minus = hypot(&difference, &g) + &difference;
    // `minus` is at least g unless g² underflowed.
    let minus = select(g.is_positive(), &minus.max(&g), &one);
    let slope = half * (&g / plus + &g / minus);
    let sigma1 = f.plus(&g, &slope);

    let v = direction(&f, &(slope * (&sigma1 + &f)));
    let shrink = one / &sigma1;
    let u = Direction { c: (&f * &v.c).plus(&g, &v.s) * &shrink, s: h * &v.s * shrink };
    let (u, v) = (u.renormalized(), v.renormalized());

    // For a < d this was the block reflected in its antidiagonal, which exchanges U and V.
    let reflected = a.lt(&d);
    Svd2 {
        sigma2: (smaller * (f / &sigma1)).value,
        sigma1: (largest * sigma1).value,
        u: Rotation {
            c: select(reflected, &v.s, &u.c).value,
            s: select(reflected, &v.c, &u.s).value,
        },
        v: Rotation {
            c: select(reflected, &u.s, &v.c).value,
            s: select(reflected, &u.c, &v.s).value,
        },
    }
}
