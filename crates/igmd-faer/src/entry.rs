//! The entries that a matrix may have.

use faer::c64;
use faer::traits::ComplexConj;

/// `f64`, `c64`, or the entry of a conjugated view such as `h.adjoint()`. Sealed.
pub trait Entry: Sealed {}

pub trait Sealed: Copy {
    #[doc(hidden)]
    fn value(self) -> c64;
}

impl Entry for f64 {}
impl Entry for c64 {}
impl Entry for ComplexConj<f64> {}

impl Sealed for f64 {
    #[inline]
    fn value(self) -> c64 {
        self.into()
    }
}

impl Sealed for c64 {
    #[inline]
    fn value(self) -> c64 {
        self
    }
}

impl Sealed for ComplexConj<f64> {
    #[inline]
    fn value(self) -> c64 {
        c64::new(self.re, -self.im_neg)
    }
}
