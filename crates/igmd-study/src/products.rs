//! The products that the measures are made of, for one matrix or for one in each lane.

use igmd_core::{Backend, Complex, Matrix, MatrixRef};
use igmd_simd::Native;

/// The little arithmetic that they need.
pub(crate) trait Ring {
    type Real: Clone;

    fn zero(&self) -> Self::Real;
    /// z + x·y.
    fn plus(&self, z: &Self::Real, x: &Self::Real, y: &Self::Real) -> Self::Real;
    /// z − x·y.
    fn minus(&self, z: &Self::Real, x: &Self::Real, y: &Self::Real) -> Self::Real;
    fn negated(&self, x: &Self::Real) -> Self::Real;
    /// See [`Backend::vectorize`].
    fn run<T>(&self, work: impl FnOnce() -> T) -> T;
}

impl<B: Backend> Ring for B {
    type Real = B::Real;

    #[inline(always)]
    fn zero(&self) -> B::Real {
        self.constant(0.0)
    }

    #[inline(always)]
    fn plus(&self, z: &B::Real, x: &B::Real, y: &B::Real) -> B::Real {
        self.mul_add(x, y, z)
    }

    #[inline(always)]
    fn minus(&self, z: &B::Real, x: &B::Real, y: &B::Real) -> B::Real {
        self.neg_mul_add(x, y, z)
    }

    #[inline(always)]
    fn negated(&self, x: &B::Real) -> B::Real {
        self.neg(x)
    }

    #[inline(always)]
    fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        self.vectorize(work)
    }
}

pub(crate) const LANES: usize = 8;

/// f64 arithmetic that the compiler vectorises.
pub(crate) struct Lanes;

impl Ring for Lanes {
    type Real = [f64; LANES];

    #[inline(always)]
    fn zero(&self) -> Self::Real {
        [0.0; LANES]
    }

    #[inline(always)]
    fn plus(&self, z: &Self::Real, x: &Self::Real, y: &Self::Real) -> Self::Real {
        let mut sum = *z;
        for lane in 0..LANES {
            sum[lane] = x[lane].mul_add(y[lane], z[lane]);
        }
        sum
    }

    #[inline(always)]
    fn minus(&self, z: &Self::Real, x: &Self::Real, y: &Self::Real) -> Self::Real {
        self.plus(z, &self.negated(x), y)
    }

    #[inline(always)]
    fn negated(&self, x: &Self::Real) -> Self::Real {
        let mut negated = *x;
        for lane in &mut negated {
            *lane = -*lane;
        }
        negated
    }

    #[inline(always)]
    fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        Native::<f64>::new().run(work)
    }
}

type View<'a, W> = MatrixRef<'a, <W as Ring>::Real>;

/// What a residual compares.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Residual {
    /// H and QRSᴴ.
    Whole,
    /// HS and QR, and HᴴQ and SRᴴ.
    Partial,
    /// HF and QR, for the Q of [`with_gains`].
    Ucd,
}

/// The squared norms of the differences.
pub(crate) fn squared_residuals<W: Ring>(
    w: &W,
    h: View<'_, W>,
    [q, r, s]: [View<'_, W>; 3],
    kind: Residual,
) -> Vec<W::Real> {
    let squared_miss = |mut target: Matrix<W::Real>, x: View<'_, W>, y: View<'_, W>| {
        subtract_product(w, &mut target, x, |k, j| y[(k, j)].clone(), |_| x.rows());
        squared_norm(w, target.as_slice())
    };
    let qr = product(w, q, r, |_| q.rows());
    match kind {
        Residual::Whole => {
            let mut miss = h.map(Clone::clone);
            subtract_product(w, &mut miss, qr.as_ref(), |k, j| conj(w, &s[(j, k)]), |_| h.rows());
            vec![squared_norm(w, miss.as_slice())]
        }
        Residual::Partial => {
            let sr = product(w, s, adjoint(w, r).as_ref(), |_| s.rows());
            vec![squared_miss(qr, h, s), squared_miss(sr, adjoint(w, h).as_ref(), q)]
        }
        Residual::Ucd => vec![squared_miss(qr, h, s)],
    }
}

/// W·diag(R), which is the Q of a UCD.
pub(crate) fn with_gains<W: Ring>(
    w: &W,
    equalizer: View<'_, W>,
    r: View<'_, W>,
) -> Matrix<W::Real> {
    w.run(
        #[inline(always)]
        || {
            let mut q = equalizer.map(Clone::clone);
            for (k, column) in q.as_mut_slice().chunks_exact_mut(equalizer.rows()).enumerate() {
                for z in column {
                    let gain = &r[(k, k)].re;
                    *z = Complex::new(
                        w.plus(&w.zero(), &z.re, gain),
                        w.plus(&w.zero(), &z.im, gain),
                    );
                }
            }
            q
        },
    )
}

#[inline(always)]
fn conj<W: Ring>(w: &W, z: &Complex<W::Real>) -> Complex<W::Real> {
    Complex::new(z.re.clone(), w.negated(&z.im))
}

pub(crate) fn adjoint<W: Ring>(w: &W, x: View<'_, W>) -> Matrix<W::Real> {
    Matrix::from_fn(x.cols(), x.rows(), |i, j| conj(w, &x[(j, i)]))
}

/// The first `height(j)` rows of each column j of x·y, and zeros below.
pub(crate) fn product<W: Ring>(
    w: &W,
    x: View<'_, W>,
    y: View<'_, W>,
    height: impl Fn(usize) -> usize,
) -> Matrix<W::Real> {
    let mut result = Matrix::from_fn(x.rows(), y.cols(), |_, _| Complex::new(w.zero(), w.zero()));
    let negated = |k, j| Complex::new(w.negated(&y[(k, j)].re), w.negated(&y[(k, j)].im));
    subtract_product(w, &mut result, x, negated, height);
    result
}

fn subtract_product<W: Ring>(
    w: &W,
    from: &mut Matrix<W::Real>,
    x: View<'_, W>,
    y: impl Fn(usize, usize) -> Complex<W::Real>,
    height: impl Fn(usize) -> usize,
) {
    let rows = x.rows();
    w.run(
        #[inline(always)]
        || {
            for j in 0..from.cols() {
                let sums = &mut from.as_mut_slice()[j * rows..][..height(j)];
                for k in 0..x.cols() {
                    let y = y(k, j);
                    for (sum, x) in sums.iter_mut().zip(&x.as_slice()[k * rows..]) {
                        *sum = Complex::new(
                            w.plus(&w.minus(&sum.re, &x.re, &y.re), &x.im, &y.im),
                            w.minus(&w.minus(&sum.im, &x.re, &y.im), &x.im, &y.re),
                        );
                    }
                }
            }
        },
    );
}

pub(crate) fn squared_norm<W: Ring>(w: &W, entries: &[Complex<W::Real>]) -> W::Real {
    w.run(
        #[inline(always)]
        || {
            let mut sum = w.zero();
            for z in entries {
                sum = w.plus(&w.plus(&sum, &z.re, &z.re), &z.im, &z.im);
            }
            sum
        },
    )
}
