//! A number that knows its backend, so that formulas can use operators.

use core::ops::{Add, Div, Mul, Neg, Sub};

use crate::{Backend, Mask, Rotation};

pub(crate) struct Num<'b, B: Backend> {
    backend: &'b B,
    pub value: B::Real,
}

/// Makes [`Num`]s.
pub(crate) trait Numbers: Backend {
    #[inline(always)]
    fn num(&self, value: &Self::Real) -> Num<'_, Self> {
        self.own(value.clone())
    }

    #[inline(always)]
    fn own(&self, value: Self::Real) -> Num<'_, Self> {
        Num { backend: self, value }
    }

    #[inline(always)]
    fn lit(&self, x: f64) -> Num<'_, Self> {
        self.own(self.constant(x))
    }

    #[inline(always)]
    fn two_to(&self, exponent: i32) -> Num<'_, Self> {
        self.own(self.power_of_two(exponent))
    }

    #[inline(always)]
    fn epsilon(&self) -> Num<'_, Self> {
        self.two_to(self.format().epsilon_exponent())
    }

    #[inline(always)]
    fn smallest_normal(&self) -> Num<'_, Self> {
        self.two_to(self.format().min_exponent)
    }

    /// Infinity, or the largest power of two in a format that has none.
    #[inline(always)]
    fn ceiling(&self) -> Num<'_, Self> {
        let infinity = self.lit(f64::INFINITY);
        if infinity.is_positive().all() {
            infinity
        } else {
            self.two_to(self.format().max_exponent)
        }
    }

    #[inline(always)]
    fn every_lane(&self) -> Self::Mask {
        self.lit(0.0).lt(&self.lit(1.0))
    }
}

impl<B: Backend> Numbers for B {}

impl<B: Backend> Clone for Num<'_, B> {
    #[inline(always)]
    fn clone(&self) -> Self {
        self.backend.num(&self.value)
    }
}

impl<B: Backend> Num<'_, B> {
    #[inline(always)]
    pub fn sqrt(&self) -> Self {
        self.backend.own(self.backend.sqrt(&self.value))
    }

    #[inline(always)]
    pub fn abs(&self) -> Self {
        self.backend.own(self.backend.abs(&self.value))
    }

    #[inline(always)]
    pub fn binade(&self) -> Self {
        self.backend.own(self.backend.binade(&self.value))
    }

    #[inline(always)]
    pub fn min(&self, y: &Self) -> Self {
        self.backend.own(self.backend.min(&self.value, &y.value))
    }

    #[inline(always)]
    pub fn max(&self, y: &Self) -> Self {
        self.backend.own(self.backend.max(&self.value, &y.value))
    }

    /// The nearest point of the interval from x to y, which may come in either order.
    #[inline(always)]
    pub fn clamp_between(&self, x: &Self, y: &Self) -> Self {
        self.max(&x.min(y)).min(&x.max(y))
    }

    #[inline(always)]
    pub fn lt(&self, y: &Self) -> B::Mask {
        self.backend.less(&self.value, &y.value)
    }

    #[inline(always)]
    pub fn differs_from(&self, y: &Self) -> B::Mask {
        self.lt(y) | y.lt(self)
    }

    #[inline(always)]
    pub fn is_number(&self) -> B::Mask {
        self.backend.lit(-1.0).lt(&self.abs())
    }

    #[inline(always)]
    pub fn is_positive(&self) -> B::Mask {
        self.backend.lit(0.0).lt(self)
    }

    /// self + x · y.
    #[inline(always)]
    pub fn plus(&self, x: &Self, y: &Self) -> Self {
        self.backend.own(self.backend.mul_add(&x.value, &y.value, &self.value))
    }

    /// self − x · y.
    #[inline(always)]
    pub fn minus(&self, x: &Self, y: &Self) -> Self {
        self.backend.own(self.backend.neg_mul_add(&x.value, &y.value, &self.value))
    }
}

#[inline(always)]
pub(crate) fn select<'b, B: Backend>(mask: B::Mask, x: &Num<'b, B>, y: &Num<'b, B>) -> Num<'b, B> {
    x.backend.own(x.backend.select(mask, &x.value, &y.value))
}

/// √(xy). A narrow format cannot hold the product.
#[inline(always)]
pub(crate) fn sqrt_product<'b, B: Backend>(x: &Num<'b, B>, y: &Num<'b, B>) -> Num<'b, B> {
    if x.backend.format().is_narrow() { x.sqrt() * y.sqrt() } else { (x * y).sqrt() }
}

/// √(x² + yz), for x ≥ 0.
#[inline(always)]
pub(crate) fn sqrt_square_plus_product<'b, B: Backend>(
    x: &Num<'b, B>,
    y: &Num<'b, B>,
    z: &Num<'b, B>,
) -> Num<'b, B> {
    if !x.backend.format().is_narrow() {
        return (y * z).plus(x, x).sqrt();
    }
    let root = sqrt_product(&y.abs(), &z.abs());
    let adds = (y.is_positive() & z.is_positive()) | (!y.is_positive() & !z.is_positive());
    let subtracts = !adds & root.is_positive();
    let sum = hypot(x, &root);
    if !subtracts.any() {
        return sum;
    }
    select(subtracts, &sqrt_product(&(x - &root).max(&x.backend.lit(0.0)), &(x + root)), &sum)
}

/// √(x² + y²), for x, y ≥ 0.
#[inline(always)]
pub(crate) fn hypot<'b, B: Backend>(x: &Num<'b, B>, y: &Num<'b, B>) -> Num<'b, B> {
    if !x.backend.format().is_narrow() {
        return (y * y).plus(x, x).sqrt();
    }
    let large = x.max(y);
    let ratio = x.min(y) / &large;
    let length = &large * x.backend.lit(1.0).plus(&ratio, &ratio).sqrt();
    select(large.is_positive(), &length, &large)
}

/// A unit vector, which is also the first column of the rotation \[\[c, −s\], \[s, c\]\].
pub(crate) struct Direction<'b, B: Backend> {
    pub c: Num<'b, B>,
    pub s: Num<'b, B>,
}

impl<'b, B: Backend> Direction<'b, B> {
    #[inline(always)]
    pub fn new(backend: &'b B, rotation: Rotation<B::Real>) -> Self {
        Self { c: backend.own(rotation.c), s: backend.own(rotation.s) }
    }

    /// One Newton step towards unit length, so that errors of length do not pile up in Q and S.
    #[inline(always)]
    pub fn renormalized(self) -> Self {
        let (Self { c, s }, b) = (&self, self.c.backend);
        let shortfall = b.lit(1.0).minus(c, c).minus(s, s) * b.lit(0.5);
        Self { c: c.plus(c, &shortfall), s: s.plus(s, &shortfall) }
    }

    #[inline(always)]
    pub fn into_rotation(self) -> Rotation<B::Real> {
        Rotation { c: self.c.value, s: self.s.value }
    }
}

/// The length and direction of (x, y). A vector too short to have a direction gets (1, 0).
#[inline(always)]
pub(crate) fn polar<'b, B: Backend>(
    x: &Num<'b, B>,
    y: &Num<'b, B>,
) -> (Num<'b, B>, Direction<'b, B>) {
    let backend = x.backend;
    let (zero, one) = (backend.lit(0.0), backend.lit(1.0));
    let (valid, length, c, s);
    // Without subnormals, one square could be flushed beside another that is hardly larger.
    if backend.format().is_narrow() || !backend.format().has_subnormals {
        let large = x.abs().max(&y.abs());
        let (x, y) = (x / &large, y / &large);
        let norm = (&y * &y).plus(&x, &x).sqrt();
        valid = large.is_positive();
        (c, s) = (x / &norm, y / &norm);
        length = select(valid, &(norm * large), &zero);
    } else {
        let square = (y * y).plus(x, x);
        valid = backend.smallest_normal().lt(&square);
        length = square.sqrt();
        let shrink = &one / &length;
        (c, s) = (x * &shrink, y * shrink);
    }
    (length, Direction { c: select(valid, &c, &one), s: select(valid, &s, &zero) })
}

#[inline(always)]
pub(crate) fn direction<'b, B: Backend>(x: &Num<'b, B>, y: &Num<'b, B>) -> Direction<'b, B> {
    polar(x, y).1
}

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        operator!($trait, $method, Num<'b, B>, Num<'b, B>);
        operator!($trait, $method, Num<'b, B>, &Num<'b, B>);
        operator!($trait, $method, &Num<'b, B>, Num<'b, B>);
        operator!($trait, $method, &Num<'b, B>, &Num<'b, B>);
    };
    ($trait:ident, $method:ident, $left:ty, $right:ty) => {
        impl<'b, B: Backend> $trait<$right> for $left {
            type Output = Num<'b, B>;

            #[inline(always)]
            fn $method(self, other: $right) -> Num<'b, B> {
                self.backend.own(self.backend.$method(&self.value, &other.value))
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl<'b, B: Backend> Neg for &Num<'b, B> {
    type Output = Num<'b, B>;

    #[inline(always)]
    fn neg(self) -> Num<'b, B> {
        self.backend.own(self.backend.neg(&self.value))
    }
}
