//! A [`SoftFloat`]'s arithmetic: each operation is done in f64 and then rounded.
//!
//! f64 has more than twice the bits plus two, so its own rounding never moves a result onto a tie.
//! Nor does it move a product, a quotient or a root onto a number of the format. Two cases are left:
//! a sum that is to be truncated, and a product among the subnormals of f64.

use std::borrow::Borrow;

use bytemuck::Pod;
use igmd_core::{Backend, Complex, Format, Mask};
use igmd_simd::plumbing::{Carrier, Emulation};

use crate::SoftFloat;

/// With f64's own exponent, numbers are rounded this many binades away from the ends of its range.
const ROOM: i32 = 128;

pub struct Rounded<C> {
    format: SoftFloat,
    carrier: C,
    max_exponent: i32,
    epsilon: f64,
    /// A binade times this has the format's last place as its own.
    shift: f64,
    /// The smallest normal number and the smallest of all, at the scale of rounding.
    normal: f64,
    least: f64,
    /// Just above the largest number.
    beyond: f64,
}

impl Emulation for SoftFloat {
    type Number<R: Pod + Send> = R;
    type On<C: Carrier> = Rounded<C>;

    #[inline(always)]
    fn on<C: Carrier>(self, carrier: C) -> Rounded<C> {
        let max_exponent = (1 << (self.exponent_bits() - 1)) - 1;
        let epsilon = two_to(-(self.fraction_bits() as i32));
        let normal = two_to(1 - max_exponent + if has_no_spare_range(self) { ROOM } else { 0 });
        Rounded {
            format: self,
            carrier,
            max_exponent,
            epsilon,
            shift: 1.5 / f64::EPSILON * epsilon,
            normal,
            least: if self.flushes { normal } else { normal * epsilon },
            beyond: two_to(max_exponent) * (2.0 - f64::EPSILON),
        }
    }
}

impl<C> Borrow<C> for Rounded<C> {
    fn borrow(&self) -> &C {
        &self.carrier
    }
}

#[inline(always)]
fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

#[inline(always)]
fn has_no_spare_range(format: SoftFloat) -> bool {
    format.exponent_bits() == 11
}

impl<C: Carrier> Rounded<C> {
    /// `x` to the format's bits. Adding a number whose last place is the format's makes the adder do
    /// it. Far beyond the range, it may give NaN.
    #[inline(always)]
    fn shorten(&self, x: &C::Real, truncates: bool) -> C::Real {
        let (c, zero) = (&self.carrier, self.carrier.constant(0.0));
        let binade = c.max(&c.binade(x), &c.constant(self.normal));
        let shift = c.constant(self.shift);
        let mut short = c.neg_mul_add(&binade, &shift, &c.mul_add(&binade, &shift, x));
        if truncates {
            let place = c.mul(&binade, &c.constant(self.epsilon));
            let inner = c.add(&short, &c.select(c.less(x, &zero), &place, &c.neg(&place)));
            short = c.select(c.less(&c.abs(x), &c.abs(&short)), &inner, &short);
        }
        // A zero keeps the sign of x.
        c.select(c.less(&c.abs(&short), &c.constant(self.least)), &c.mul(x, &zero), &short)
    }

    /// `x` in the format, where `factors` are those of a product. `saturates` asks for truncation,
    /// and has the lanes whose true result is finite.
    #[inline(always)]
    fn round(
        &self,
        x: &C::Real,
        factors: Option<[&C::Real; 2]>,
        saturates: Option<C::Mask>,
    ) -> C::Real {
        let c = &self.carrier;
        let short = if has_no_spare_range(self.format) {
            let (size, up, down) = (c.abs(x), c.constant(two_to(ROOM)), c.constant(two_to(-ROOM)));
            let is_small = c.less(&size, &c.constant(two_to(-ROOM)));
            let mut scaled = c.mul(x, &c.select(is_small, &up, &down));
            if let Some([x, y]) = factors {
                let is_cut =
                    c.less(&c.constant(0.0), &size) & c.less(&size, &c.constant(f64::MIN_POSITIVE));
                scaled = c.select(is_cut, &c.mul(&c.mul(x, &up), y), &scaled);
            }
            let short = self.shorten(&scaled, saturates.is_some());
            c.mul(&short, &c.select(is_small, &down, &up))
        } else {
            self.shorten(x, saturates.is_some())
        };
        let fits = c.less(&c.abs(&short), &c.constant(self.beyond));
        if fits.all() {
            return short;
        }
        let mut overflow = c.mul(x, &c.constant(f64::INFINITY));
        if let Some(saturates) = saturates {
            let largest = c.constant(two_to(self.max_exponent) * (2.0 - self.epsilon));
            overflow =
                c.select(saturates, &c.max(&c.min(x, &largest), &c.neg(&largest)), &overflow);
        }
        c.select(fits, &short, &overflow)
    }

    /// If the format truncates: the lanes in which x and y are both finite.
    #[inline(always)]
    fn saturates(&self, x: &C::Real, y: &C::Real) -> Option<C::Mask> {
        if !self.format.truncates {
            return None;
        }
        let (c, infinity) = (&self.carrier, self.carrier.constant(f64::INFINITY));
        Some(c.less(&c.abs(x), &infinity) & c.less(&c.abs(y), &infinity))
    }

    #[inline(always)]
    fn sum(&self, x: &C::Real, y: &C::Real) -> C::Real {
        let c = &self.carrier;
        let mut sum = c.add(x, y);
        if self.format.truncates {
            // Taking the larger term out again is exact. If the rest exceeds the smaller term on
            // the side of the sum, f64 rounded away from zero, and the f64 before it is the truncated one.
            let is_first = c.less(&c.abs(y), &c.abs(x));
            let (large, small) = (c.select(is_first, x, y), c.select(is_first, y, x));
            let excess = c.sub(&c.sub(&sum, &large), &small);
            let outwards = c.select(c.less(&sum, &c.constant(0.0)), &c.neg(&excess), &excess);
            let before = c.mul(&sum, &c.constant(1.0 - f64::EPSILON / 2.0));
            sum = c.select(c.less(&c.constant(0.0), &outwards), &before, &sum);
        }
        self.round(&sum, None, self.saturates(x, y))
    }

    #[inline(always)]
    fn product(&self, x: &C::Real, y: &C::Real) -> C::Real {
        self.round(&self.carrier.mul(x, y), Some([x, y]), self.saturates(x, y))
    }

    #[inline]
    fn nearest(&self, x: &C::Real) -> C::Real {
        apart!(&self.carrier, self.round(x, None, None))
    }
}

impl<C: Carrier> Backend for Rounded<C> {
    type Real = C::Real;
    type Mask = C::Mask;

    #[inline(always)]
    fn format(&self) -> Format {
        let (bits, most) = (self.format.fraction_bits() + 1, self.max_exponent);
        let format = Format::new(bits, 1 - most, most).keep_exponent();
        let format = if self.format.truncates { format.truncating() } else { format };
        if self.format.flushes { format.without_subnormals() } else { format }
    }

    #[inline]
    fn constant(&self, x: f64) -> C::Real {
        let constant = self.carrier.constant(x);
        if x == 0.0 || x == 0.5 || x == 1.0 { constant } else { self.nearest(&constant) }
    }

    #[inline]
    fn add(&self, x: &C::Real, y: &C::Real) -> C::Real {
        apart!(&self.carrier, self.sum(x, y))
    }

    #[inline]
    fn sub(&self, x: &C::Real, y: &C::Real) -> C::Real {
        apart!(&self.carrier, self.sum(x, &self.carrier.neg(y)))
    }

    #[inline]
    fn mul(&self, x: &C::Real, y: &C::Real) -> C::Real {
        apart!(&self.carrier, self.product(x, y))
    }

    // These two round twice, as the generic ones do, but in one call.
    #[inline]
    fn mul_add(&self, x: &C::Real, y: &C::Real, z: &C::Real) -> C::Real {
        apart!(&self.carrier, self.sum(z, &self.product(x, y)))
    }

    #[inline]
    fn neg_mul_add(&self, x: &C::Real, y: &C::Real, z: &C::Real) -> C::Real {
        apart!(&self.carrier, self.sum(z, &self.carrier.neg(&self.product(x, y))))
    }

    #[inline]
    fn div(&self, x: &C::Real, y: &C::Real) -> C::Real {
        let c = &self.carrier;
        apart!(c, {
            let has_divisor = c.less(&c.constant(0.0), &c.abs(y));
            self.round(&c.div(x, y), None, self.saturates(x, y).map(|it| it & has_divisor))
        })
    }

    #[inline]
    fn sqrt(&self, x: &C::Real) -> C::Real {
        apart!(&self.carrier, {
            let root = self.carrier.sqrt(x);
            self.round(&root, None, self.saturates(&root, x))
        })
    }

    // As the generic one, whose zero is +0, but with nothing to round.
    #[inline]
    fn neg(&self, x: &C::Real) -> C::Real {
        self.carrier.sub(&self.carrier.constant(0.0), x)
    }

    #[inline(always)]
    fn less(&self, x: &C::Real, y: &C::Real) -> C::Mask {
        self.carrier.less(x, y)
    }

    #[inline(always)]
    fn select(&self, mask: C::Mask, x: &C::Real, y: &C::Real) -> C::Real {
        self.carrier.select(mask, x, y)
    }

    #[inline(always)]
    fn binade(&self, x: &C::Real) -> C::Real {
        self.carrier.binade(x)
    }

    #[inline]
    fn admit(&self, entries: &mut [Complex<C::Real>]) {
        for z in entries {
            *z = Complex::new(self.nearest(&z.re), self.nearest(&z.im));
        }
    }

    #[inline(always)]
    fn vectorize<T>(&self, work: impl FnOnce() -> T) -> T {
        self.carrier.vectorize(work)
    }
}
