//! The errors of one decomposition, computed in a reference backend `w`.
//!
//! The figures are true if `w` has many more bits than the backend under test. [`widen`] brings a
//! result into `w` exactly. A factor that holds NaN has an infinite error, and so has the residual
//! of a result that lacks Q or S.
//!
//! ```
//! use igmd_core::Matrix;
//! use igmd_study::{DoubleDouble, measure};
//!
//! let (b, w) = (igmd_simd::Native::<f64>::new(), DoubleDouble);
//! let h = Matrix::from_real_rows(&[[3.0, 1.0], [2.0, 5.0]]);
//! let gmd = measure::widen(&b, &w, &igmd_core::gmd(b, h.as_ref())?.as_ref());
//! let h = measure::widen_matrix(&b, &w, h.as_ref());
//! assert!(measure::residual(&w, h.as_ref(), &gmd.as_ref()).to_f64() < 1e-15);
//! # Ok::<(), igmd_core::Error>(())
//! ```

use igmd_core::{Exact, FactorSet, Gmd, Matrix, MatrixRef, Mmse, ScalarBackend};
use igmd_engine::plumbing::Expansion;

use crate::magnitude::Magnitude;
use crate::products::{Residual, adjoint, product, squared_norm, squared_residuals, with_gains};

type View<'a, W> = MatrixRef<'a, <W as igmd_core::Backend>::Real>;

/// `gmd` in the numbers of `w`, cut to its rank.
pub fn widen<B: ScalarBackend, W: ScalarBackend>(
    b: &B,
    w: &W,
    gmd: &Gmd<View<'_, B>>,
) -> Gmd<Matrix<W::Real>> {
    gmd.cut_to_rank(|x| Expansion::of(b, x).to(w))
}

/// `matrix` in the numbers of `w`.
pub fn widen_matrix<B: ScalarBackend, W: ScalarBackend>(
    b: &B,
    w: &W,
    matrix: View<'_, B>,
) -> Matrix<W::Real> {
    matrix.map(|x| Expansion::of(b, x).to(w))
}

/// ‖H − QRSᴴ‖_F / ‖H‖_F.
pub fn residual<W: ScalarBackend>(w: &W, h: View<'_, W>, gmd: &Gmd<View<'_, W>>) -> Magnitude {
    relative_residual(w, h, gmd, Residual::Whole)
}

pub(crate) fn relative_residual<W: ScalarBackend>(
    w: &W,
    h: View<'_, W>,
    gmd: &Gmd<View<'_, W>>,
    kind: Residual,
) -> Magnitude {
    if gmd.q.cols().min(gmd.s.cols()) < gmd.r.cols() {
        return Magnitude::INFINITY;
    }
    let (h, r) = at_unit_scale(w, h, gmd);
    let of_ucd = (kind == Residual::Ucd).then(|| with_gains(w, gmd.q, gmd.r));
    let q = of_ucd.as_ref().map_or(gmd.q, Matrix::as_ref);
    let squares = squared_residuals(w, h.as_ref(), [q, r.as_ref(), gmd.s], kind);
    match squares.iter().map(|square| root(w, square)).fold(Magnitude::ZERO, Magnitude::max) {
        Magnitude::ZERO => Magnitude::ZERO,
        miss => Magnitude::from_log2(miss.log2() - root(w, &squared_norm(w, h.as_slice())).log2()),
    }
}

/// The residual of a GMD that keeps only some streams: the larger of ‖HS − QR‖_F and
/// ‖HᴴQ − SRᴴ‖_F, over ‖H‖_F. It is zero exactly when QRSᴴ is a part of the SVD of H.
pub fn partial_residual<W: ScalarBackend>(
    w: &W,
    h: View<'_, W>,
    gmd: &Gmd<View<'_, W>>,
) -> Magnitude {
    relative_residual(w, h, gmd, Residual::Partial)
}

/// The residual of a GMD that was asked for `streams`: [`partial_residual`] if that is fewer than
/// min(N, M), else [`residual`].
pub fn residual_for<W: ScalarBackend>(
    w: &W,
    h: View<'_, W>,
    gmd: &Gmd<View<'_, W>>,
    streams: usize,
) -> Magnitude {
    if streams < h.rows().min(h.cols()) { partial_residual(w, h, gmd) } else { residual(w, h, gmd) }
}

/// `gmd` in f64, cut to its rank, with R in the units of H and an exponent of 0.
pub fn in_f64<B: ScalarBackend>(b: &B, gmd: &Gmd<View<'_, B>>) -> Gmd<Matrix<f64>> {
    let w = igmd_simd::Native::<f64>::new();
    let mut gmd = widen(b, &w, gmd);
    (gmd.r, gmd.exponent) = (scaled(&w, gmd.r.as_ref(), gmd.exponent), 0);
    gmd
}

/// The largest modulus among the entries of QᴴQ − I and SᴴS − I, within the rank.
pub fn orthogonality<W: ScalarBackend>(w: &W, gmd: &Gmd<View<'_, W>>) -> Magnitude {
    let mut worst = Magnitude::ZERO;
    for factor in [gmd.q, gmd.s] {
        // It is Hermitian, so its upper triangle will do.
        let mut gram = product(w, adjoint(w, factor).as_ref(), factor, |j| j + 1);
        for k in 0..gmd.rank.min(gram.cols()) {
            gram[(k, k)].re = w.sub(&gram[(k, k)].re, &w.constant(1.0));
        }
        worst = gram
            .as_slice()
            .chunks(1)
            .map(|entry| root(w, &squared_norm(w, entry)))
            .fold(worst, Magnitude::max);
    }
    worst
}

/// max / min − 1 of the streams' gains |qₖᴴ·H·sₖ|, within the rank. This is the spread that a link sees.
///
/// A stage writes its target straight onto R's diagonal. So [`spread`] cannot show the errors of the rotations,
/// and this measure does.
pub fn gain_spread<W: ScalarBackend>(w: &W, h: View<'_, W>, gmd: &Gmd<View<'_, W>>) -> Magnitude {
    if gmd.q.cols().min(gmd.s.cols()) < gmd.rank {
        return Magnitude::INFINITY;
    }
    let received = product(w, at_unit_scale(w, h, gmd).0.as_ref(), gmd.s, |_| h.rows());
    let gains = product(w, adjoint(w, gmd.q).as_ref(), received.as_ref(), |j| j + 1);
    spread_of(
        w,
        (0..gmd.rank).map(|k| w.sqrt(&squared_norm(w, core::slice::from_ref(&gains[(k, k)])))),
    )
}

/// max R\[k,k\] / min R\[k,k\] − 1, within the rank.
pub fn spread<W: ScalarBackend>(w: &W, gmd: &Gmd<View<'_, W>>) -> Magnitude {
    spread_of(w, (0..gmd.rank).map(|k| gmd.r[(k, k)].re.clone()))
}

pub(crate) fn spread_of<W: ScalarBackend>(
    w: &W,
    diagonal: impl Iterator<Item = W::Real>,
) -> Magnitude {
    let mut diagonal = diagonal.peekable();
    let Some(first) = diagonal.peek() else { return Magnitude::ZERO };
    let (mut low, mut high) = (first.clone(), first.clone());
    for entry in diagonal {
        if !w.less(&w.constant(0.0), &entry) {
            return Magnitude::INFINITY;
        }
        (low, high) = (w.min(&low, &entry), w.max(&high, &entry));
    }
    if w.less(&low, &high) {
        Magnitude::of(w, &w.div(&w.sub(&high, &low), &low))
    } else {
        Magnitude::ZERO
    }
}

/// The largest |R\[k,k\] / σ̄ − 1|, where σ̄ is the geometric mean of the `gmd.rank` largest
/// singular values of H, computed in `w`.
pub fn sigma_error<W: ScalarBackend + Clone>(
    w: &W,
    h: View<'_, W>,
    gmd: &Gmd<View<'_, W>>,
) -> Magnitude {
    let (h, r) = at_unit_scale(w, h, gmd);
    let exact = Exact::auto().streams(gmd.rank).rank_tolerance(0.0).factors(FactorSet::R);
    match igmd_core::gmd_with(w.clone(), h.as_ref(), exact) {
        _ if gmd.rank == 0 => Magnitude::ZERO,
        Ok(truth) if truth.rank == gmd.rank => {
            let mean = w.mul(&truth.r[(0, 0)].re, &w.power_of_two(truth.exponent));
            diagonal_error(w, r.as_ref(), gmd.rank, &mean)
        }
        _ => Magnitude::INFINITY,
    }
}

/// [`sigma_error`] of a UCD, with W, R and F as `factors`: against the diagonal of the exact UCD in `w`.
pub(crate) fn ucd_error<W: ScalarBackend + Clone>(
    w: &W,
    h: View<'_, W>,
    factors: &Gmd<View<'_, W>>,
    mmse: &Mmse,
) -> Magnitude {
    let ((unit, r), shift) = (at_unit_scale(w, h, factors), unit_shift(w, h));
    let exact = mmse.clone().method(Exact::auto().factors(FactorSet::R)).shift(-shift);
    igmd_core::ucd(w.clone(), unit.as_ref(), &exact).map_or(Magnitude::INFINITY, |truth| {
        let mean = w.mul(&truth.r[(0, 0)].re, &w.power_of_two(truth.exponent));
        diagonal_error(w, r.as_ref(), factors.rank, &mean)
    })
}

fn diagonal_error<W: ScalarBackend>(
    w: &W,
    r: View<'_, W>,
    rank: usize,
    mean: &W::Real,
) -> Magnitude {
    let error = |k| Magnitude::of(w, &w.div(&w.sub(&r[(k, k)].re, mean), mean));
    (0..rank).map(error).fold(Magnitude::ZERO, Magnitude::max)
}

/// Whether R has exact zeros below a real, positive diagonal, within the rank.
pub fn is_triangular<W: ScalarBackend>(w: &W, gmd: &Gmd<View<'_, W>>) -> bool {
    let is_zero = |x: &W::Real| Magnitude::of(w, x) == Magnitude::ZERO;
    (0..gmd.rank).all(|k| {
        let below = (k + 1..gmd.r.rows()).map(|i| &gmd.r[(i, k)]);
        w.less(&w.constant(0.0), &gmd.r[(k, k)].re)
            && is_zero(&gmd.r[(k, k)].im)
            && below.flat_map(|z| [&z.re, &z.im]).all(is_zero)
    })
}

/// H and 2^exponent · R, both divided by a power of two so that no square leaves the range.
fn at_unit_scale<W: ScalarBackend>(
    w: &W,
    h: View<'_, W>,
    gmd: &Gmd<View<'_, W>>,
) -> (Matrix<W::Real>, Matrix<W::Real>) {
    let shift = unit_shift(w, h);
    (scaled(w, h, shift), scaled(w, gmd.r, shift + gmd.exponent))
}

/// The power of two that takes the largest part of `h` near 1.
fn unit_shift<W: ScalarBackend>(w: &W, h: View<'_, W>) -> i32 {
    let parts = h.as_slice().iter().flat_map(|z| [&z.re, &z.im]);
    let largest =
        Magnitude::of(w, &parts.fold(w.constant(0.0), |largest, x| w.max(&largest, &w.abs(x))));
    if largest.log2().is_finite() { -largest.log2() as i32 } else { 0 }
}

/// 2^`shift` · `matrix`, in two steps, since the power alone may lie outside the range.
fn scaled<W: ScalarBackend>(w: &W, matrix: View<'_, W>, shift: i32) -> Matrix<W::Real> {
    let (first, second) = (w.power_of_two(shift / 2), w.power_of_two(shift - shift / 2));
    matrix.map(|x| w.mul(&w.mul(x, &first), &second))
}

/// The root of `square`.
fn root<W: ScalarBackend>(w: &W, square: &W::Real) -> Magnitude {
    Magnitude::from_log2(Magnitude::of(w, square).log2() / 2.0)
}
