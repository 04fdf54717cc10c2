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

use igmd_core::{Exact, FactorSet, Gmd, Matrix, MatrixRef, ScalarBackend};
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

/// max R\[k,k\] / min R\[k,k\] − 1, within the rank.
pub fn spread<W: ScalarBackend>(w: &W, gmd: &Gmd<View<'_, W>>) -> Magnitude {
    spread_of(w, (0..gmd.rank).map(|k| gmd.r[(k, k)].re.clone()))
}

pub(crate) fn spread_of<W: ScalarBackend>(
    w: &W,
    diagonal: impl Iterator<Item = W::Real>,
) -> Magnitude {
    let (mut low, mut high) = (w.constant(f64::INFINITY), w.constant(0.0));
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
    if gmd.rank == 0 {
        return Magnitude::ZERO;
    }
    let (h, r) = at_unit_scale(w, h, gmd);
    match igmd_core::gmd_with(
        w.clone(),
        h.as_ref(),
        Exact::auto().streams(gmd.rank).rank_tolerance(0.0).factors(FactorSet::R),
    ) {
        Ok(truth) if truth.rank == gmd.rank => {
            let mean = w.mul(&truth.r[(0, 0)].re, &w.power_of_two(truth.exponent));
            let error = |k| Magnitude::of(w, &w.div(&w.sub(&r[(k, k)].re, &mean), &mean));
            (0..gmd.rank).map(error).fold(Magnitude::ZERO, Magnitude::max)
        }
        _ => Magnitude::INFINITY,
    }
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
    let parts = h.as_slice().iter().flat_map(|z| [&z.re, &z.im]);
    let largest =
        Magnitude::of(w, &parts.fold(w.constant(0.0), |largest, x| w.max(&largest, &w.abs(x))));
    let shift = if largest.log2().is_finite() { -largest.log2() as i32 } else { 0 };
    (scaled(w, h, shift), scaled(w, gmd.r, shift + gmd.exponent))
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
