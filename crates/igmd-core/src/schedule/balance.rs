//! The exact GMD from a QR, in as few stages as the matrix needs.
//!
//! The *excess* at the boundary below row k is ρ_k = Π_{i≤k} R\[i,i\]/σ̄. The diagonal is level when
//! every excess is 1, and a stage at k changes ρ_k alone. So each stage goes as far towards
//! ρ_k = 1 as it can reach, and a boundary that gets there is *closed* for good.

use crate::backend::num::{Num, Numbers, select};
use crate::pipeline::urv::{Orientation, Position};
use crate::stage::kernel::Reach;
use crate::stage::stage_in_line;
use crate::{Backend, Kernel, Mask, Urv};

/// Levels the triangle of a QR start. `excess` has room for the K − 1 boundaries.
///
/// A sweep carries to the end of each open stretch a value from the other side of σ̄, and so closes
/// at least that boundary. It runs towards the large entries: up, or down if H is wide.
#[inline(always)]
pub(crate) fn balance<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    kernel: Kernel,
    mean: &Num<'b, B>,
    active: B::Mask,
    excess: &mut [Excess<B::Real>],
    watch: &mut dyn FnMut(usize, &Urv<B::Real>),
) {
    let (size, goes_up) = (urv.size(), urv.orientation == Orientation::Tall);
    open_all(b, urv, mean, active, excess);
    watch(0, urv);
    for sweeps in 0..size - 1 {
        let mut is_level = true;
        // `ahead` counts the boundaries that this sweep has still to pass.
        for ahead in (sweeps..size - 1).rev() {
            let (position, next) = match goes_up {
                true => (Position::going_up(ahead, sweeps, size), ahead.wrapping_sub(1)),
                false => (Position::going_down(size - 2 - ahead, sweeps, size), size - 1 - ahead),
            };
            let k = position.k;
            let open = excess[k].is_open(b);
            if !open.any() {
                continue;
            }
            let a = urv.diagonal(b, k);
            let wanted = excess[k].divide(b, open, &a);
            let manner = (kernel, Reach::SingularValues);
            let omega = stage_in_line(b, urv, manner, position, &wanted, open);

            // At the end of a stretch, only rounding can have kept Ω from its goal.
            let stays_open = match excess.get(next) {
                Some(next) => open & next.is_open(b) & omega.differs_from(&wanted),
                None => !b.every_lane(),
            };
            excess[k].multiply(b, stays_open, &(omega / a));
            is_level &= !stays_open.any();
        }
        watch(sweeps + 1, urv);
        if is_level {
            break;
        }
    }
}

/// Finds the excess at every boundary of the lanes in `active`.
#[inline(always)]
fn open_all<'b, B: Backend>(
    b: &'b B,
    urv: &Urv<B::Real>,
    mean: &Num<'b, B>,
    active: B::Mask,
    excess: &mut [Excess<B::Real>],
) {
    let mut product = Excess::new(b.constant(1.0), b.constant(0.0));
    for k in 0..urv.size() {
        product.multiply(b, active, &(urv.diagonal(b, k) / mean));
        if let Some(excess) = excess.get_mut(k) {
            excess.clone_from(&product);
        }
    }
    // The whole product misses 1 by K times the rounding error of σ̄. Left alone, all of that would
    // land on the last entry, so each boundary takes its share.
    let (one, whole) = (b.lit(1.0), b.own(product.fraction));
    let miss = (&one - &whole) / whole;
    for (excess, k) in excess.iter_mut().zip(1..) {
        let share = b.lit(f64::from(k) / urv.size() as f64);
        excess.multiply(b, active, &one.plus(&miss, &share));
    }
}

/// ρ = `fraction` · G^`steps`, since a graded matrix takes ρ out of any format's range. A closed
/// boundary has a `fraction` of zero.
#[derive(Clone, Debug)]
pub(crate) struct Excess<T> {
    /// Between 1/√G and √G, which leaves room to multiply by any ratio of two streams.
    fraction: T,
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
        let range = format.max_exponent.min(-format.min_exponent);
        match format.is_narrow() {
            true => 2.max(range / 8),
            false => range / 4,
        }
    }

    #[inline(always)]
    fn is_open<B: Backend<Real = T>>(&self, b: &B) -> B::Mask {
        b.num(&self.fraction).is_positive()
    }

    /// ρ ← ρ · `ratio` in the lanes of `open`. The others are closed.
    #[inline(always)]
    fn multiply<'b, B: Backend<Real = T>>(&mut self, b: &'b B, open: B::Mask, ratio: &Num<'b, B>) {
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
    fn divide<'b, B: Backend<Real = T>>(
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
