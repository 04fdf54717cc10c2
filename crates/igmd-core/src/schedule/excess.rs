//! A running product of ratios of streams, with its exponent kept apart.

use crate::backend::num::{Num, Numbers, select};
use crate::{Backend, Mask};

/// ρ = `fraction` · G^`steps`, since a graded matrix takes ρ out of any format's range. A closed
/// boundary has a `fraction` of zero.
#[derive(Clone, Debug)]
pub(crate) struct Excess<T> {
    /// Between 1/√G and √G, which leaves room to multiply by any ratio of two streams.
    pub fraction: T,
    steps: T,
}

impl<T: Clone> Excess<T> {
    /// So many steps span more than the ratio of any two streams.
    const MOST_STEPS: usize = 4;

    pub fn new(fraction: T, steps: T) -> Self {
        Self { fraction, steps }
    }

    /// The base-2 logarithm of √G.
    #[inline(always)]
    fn half_step<B: Backend>(b: &B) -> i32 {
        let format = b.format();
        match format.is_narrow() {
            true => 2.max(format.reach() / 8),
            false => format.reach() / 4,
        }
    }

    #[inline(always)]
    pub fn is_open<B: Backend<Real = T>>(&self, b: &B) -> B::Mask {
        b.num(&self.fraction).is_positive()
    }

    /// ρ ← ρ · `ratio` in the lanes of `open`. The others are closed.
    #[inline(always)]
    pub fn multiply<'b, B: Backend<Real = T>>(
        &mut self,
        b: &'b B,
        open: B::Mask,
        ratio: &Num<'b, B>,
    ) {
        let half_step = Self::half_step(b);
        let mut fraction = b.num(&self.fraction) * ratio;
        for _ in 0..Self::MOST_STEPS {
            let is_large = open & b.two_to(half_step).lt(&fraction);
            let is_small = open & fraction.lt(&b.two_to(-half_step));
            if !(is_large | is_small).any() {
                break;
            }
            let (factor, step) = Self::step(b, is_large, is_small);
            (fraction, self.steps) = (fraction * factor, b.add(&self.steps, &step.value));
        }
        self.fraction = select(open, &fraction, &b.lit(0.0)).value;
    }

    /// x/ρ in the lanes of `open`; or, where no stage could reach that, a value as far out of reach.
    #[inline(always)]
    pub fn divide<'b, B: Backend<Real = T>>(
        &self,
        b: &'b B,
        open: B::Mask,
        x: &Num<'b, B>,
    ) -> Num<'b, B> {
        let (mut quotient, mut steps) = (x / b.num(&self.fraction), b.num(&self.steps));
        for _ in 0..Self::MOST_STEPS {
            let (is_large, is_small) = (open & steps.is_positive(), open & steps.lt(&b.lit(0.0)));
            if !(is_large | is_small).any() {
                break;
            }
            let (factor, step) = Self::step(b, is_large, is_small);
            (quotient, steps) = (quotient * factor, steps - step);
        }
        quotient
    }

    /// (1/G, 1) where `is_large`, (G, −1) where `is_small`, and else (1, 0).
    #[inline(always)]
    fn step<B: Backend>(b: &B, is_large: B::Mask, is_small: B::Mask) -> (Num<'_, B>, Num<'_, B>) {
        let (exponent, one) = (2 * Self::half_step(b), b.lit(1.0));
        (
            select(is_large, &b.two_to(-exponent), &select(is_small, &b.two_to(exponent), &one)),
            select(is_large, &one, &select(is_small, &-&one, &b.lit(0.0))),
        )
    }
}
