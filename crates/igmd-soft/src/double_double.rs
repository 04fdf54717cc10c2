//! Double-double arithmetic, from sums and products whose rounding errors are recovered exactly.

use std::borrow::Borrow;

use bytemuck::Pod;
use igmd_core::{Backend, Complex, Format, Mask, ScalarBackend};
use igmd_simd::Native;
use igmd_simd::plumbing::{Carrier, Emulation};

/// About 104 bits, as the sum of two f64: enough to measure the errors of f64 and all below it.
///
/// A number is `[high, low]`, where `high` is the f64 nearest to the sum. Each of + − × ÷ √ is
/// within ε = 2⁻¹⁰³ of its result, down to 2⁻⁹⁶⁹. One that overflows or meets infinity may give NaN.
#[derive(Clone, Copy, Debug, Default)]
pub struct DoubleDouble;

impl Backend for DoubleDouble {
    type Real = [f64; 2];

    on_one_f64!();

    // Each product needs a fused multiply-add, which is a call unless the instruction set is on.
    #[inline(always)]
    fn vectorize<T>(&self, work: impl FnOnce() -> T) -> T {
        Native::<f64>::new().vectorize(work)
    }
}

impl ScalarBackend for DoubleDouble {
    #[inline]
    fn to_f64(&self, x: &[f64; 2]) -> f64 {
        x[0]
    }
}

pub struct Pairs<C>(C);

type Pair<C> = [<C as Backend>::Real; 2];

impl Emulation for DoubleDouble {
    type Number<R: Pod + Send> = [R; 2];
    type On<C: Carrier> = Pairs<C>;

    #[inline(always)]
    fn on<C: Carrier>(self, carrier: C) -> Pairs<C> {
        Pairs(carrier)
    }
}

impl<C> Borrow<C> for Pairs<C> {
    fn borrow(&self) -> &C {
        &self.0
    }
}

impl<C: Carrier> Pairs<C> {
    /// x + y, exactly.
    #[inline(always)]
    fn exact_sum(&self, x: &C::Real, y: &C::Real) -> Pair<C> {
        let (c, sum) = (&self.0, self.0.add(x, y));
        let from_y = c.sub(&sum, x);
        [sum, c.add(&c.sub(x, &c.sub(&sum, &from_y)), &c.sub(y, &from_y))]
    }

    /// x + y, exactly, for |x| ≥ |y|.
    #[inline(always)]
    fn ordered_sum(&self, x: &C::Real, y: &C::Real) -> Pair<C> {
        let (c, sum) = (&self.0, self.0.add(x, y));
        [sum, c.sub(y, &c.sub(&sum, x))]
    }

    /// The low parts are summed exactly too, so the error stays relative when x and y cancel.
    #[inline(always)]
    fn sum(&self, x: &Pair<C>, y: &Pair<C>) -> Pair<C> {
        let (highs, lows) = (self.exact_sum(&x[0], &y[0]), self.exact_sum(&x[1], &y[1]));
        let [high, low] = self.ordered_sum(&highs[0], &self.0.add(&highs[1], &lows[0]));
        self.ordered_sum(&high, &self.0.add(&low, &lows[1]))
    }

    #[inline(always)]
    fn product(&self, x: &Pair<C>, y: &Pair<C>) -> Pair<C> {
        let (c, high) = (&self.0, self.0.mul(&x[0], &y[0]));
        let error = c.mul_add(&x[0], &y[0], &c.neg(&high));
        self.ordered_sum(&high, &c.mul_add(&x[1], &y[0], &c.mul_add(&x[0], &y[1], &error)))
    }
}

/// `$value`: inlined for one number, where a call would cost as much as the work.
macro_rules! apart_in_lanes {
    ($carrier:expr, $value:expr) => {
        if const { C::Mask::LANES == 1 } { $value } else { apart!($carrier, $value) }
    };
}

impl<C: Carrier> Backend for Pairs<C> {
    type Real = Pair<C>;
    type Mask = C::Mask;

    // The low part underflows 53 binades before the high part does.
    #[inline(always)]
    fn format(&self) -> Format {
        Format::new(104, -969, 1023)
    }

    #[inline]
    fn constant(&self, x: f64) -> Pair<C> {
        [self.0.constant(x), self.0.constant(0.0)]
    }

    #[inline]
    fn add(&self, x: &Pair<C>, y: &Pair<C>) -> Pair<C> {
        apart_in_lanes!(&self.0, self.sum(x, y))
    }

    #[inline]
    fn sub(&self, x: &Pair<C>, y: &Pair<C>) -> Pair<C> {
        apart_in_lanes!(&self.0, self.sum(x, &self.neg(y)))
    }

    #[inline]
    fn mul(&self, x: &Pair<C>, y: &Pair<C>) -> Pair<C> {
        apart_in_lanes!(&self.0, self.product(x, y))
    }

    /// Long division, with an f64 for each of three digits.
    #[inline]
    fn div(&self, x: &Pair<C>, y: &Pair<C>) -> Pair<C> {
        let c = &self.0;
        apart!(c, {
            let zero = c.constant(0.0);
            let first = c.div(&x[0], &y[0]);
            let rest = self.sum(x, &self.product(y, &[c.neg(&first), zero]));
            let second = c.div(&rest[0], &y[0]);
            let rest = self.sum(&rest, &self.product(y, &[c.neg(&second), zero]));
            self.sum(&self.ordered_sum(&first, &second), &[c.div(&rest[0], &y[0]), zero])
        })
    }

    /// One Newton step from the root in f64.
    #[inline]
    fn sqrt(&self, x: &Pair<C>) -> Pair<C> {
        let c = &self.0;
        apart!(c, {
            let (root, zero) = (c.sqrt(&x[0]), c.constant(0.0));
            let rest = c.add(&c.neg_mul_add(&root, &root, &x[0]), &x[1]);
            let step = c.select(c.less(&zero, &root), &c.div(&rest, &c.add(&root, &root)), &zero);
            self.ordered_sum(&root, &step)
        })
    }

    #[inline]
    fn neg(&self, x: &Pair<C>) -> Pair<C> {
        [self.0.neg(&x[0]), self.0.neg(&x[1])]
    }

    #[inline]
    fn less(&self, x: &Pair<C>, y: &Pair<C>) -> C::Mask {
        let c = &self.0;
        apart_in_lanes!(c, {
            // Unlike "neither is less", this is false for NaN.
            let is_tie = c.less(&c.abs(&c.sub(&x[0], &y[0])), &c.constant(f64::from_bits(1)));
            c.less(&x[0], &y[0]) | (is_tie & c.less(&x[1], &y[1]))
        })
    }

    #[inline]
    fn select(&self, mask: C::Mask, x: &Pair<C>, y: &Pair<C>) -> Pair<C> {
        [self.0.select(mask, &x[0], &y[0]), self.0.select(mask, &x[1], &y[1])]
    }

    #[inline]
    fn binade(&self, x: &Pair<C>) -> Pair<C> {
        let (c, power, zero) = (&self.0, self.0.binade(&x[0]), self.0.constant(0.0));
        [c.select(self.less(x, &[power, zero]), &c.mul(&power, &c.constant(0.5)), &power), zero]
    }

    #[inline]
    fn admit(&self, entries: &mut [Complex<Pair<C>>]) {
        apart!(&self.0, {
            for Complex { re, im } in entries {
                (*re, *im) = (self.exact_sum(&re[0], &re[1]), self.exact_sum(&im[0], &im[1]));
            }
        });
    }

    #[inline(always)]
    fn vectorize<T>(&self, work: impl FnOnce() -> T) -> T {
        self.0.vectorize(work)
    }
}
