//! A prescribed diagonal from an SVD, in K−1 stages (Jiang, Hager and Li, 2008).

use alloc::vec::Vec;

use crate::backend::num::{Num, Numbers, hypot, select};
use crate::schedule::excess::Excess;
use crate::schedule::mean::geometric_mean;
use crate::schedule::pair_off::Sides;
use crate::stage::stage;
use crate::work::report::Report;
use crate::work::urv::Position;
use crate::{Backend, Format, Kernel, Mask, Urv};

/// The weakest stream may give way by this many times σ₁ times the [`rounding`]. That is at most half of
/// the bound on the residual.
const MOST_YIELDED: f64 = 5.0;

/// The diagonal that is wanted, over its geometric mean.
#[derive(Clone, Debug)]
pub(crate) struct Target<T> {
    ratios: Vec<T>,
    /// The places of the ratios, from the largest down.
    falling: Vec<usize>,
    /// The n of the error bound.
    length: usize,
}

impl<T: Clone> Target<T> {
    /// `urv` and `tree` are work space for the mean.
    #[inline(never)]
    pub fn new<B: Backend<Real = T>>(
        b: &B,
        given: &[f64],
        length: usize,
        urv: &mut Urv<T>,
        tree: &mut [T],
    ) -> Self {
        let mut falling: Vec<usize> = (0..given.len()).collect();
        falling.sort_unstable_by(|&i, &j| given[j].total_cmp(&given[i]));
        // Dividing by a power of two changes no digit. No matrix reaches a ratio below `least`.
        let binade = f64::from_bits(given[falling[0]].to_bits() & f64::INFINITY.to_bits());
        let least = b.two_to(b.format().smallest_ratio_exponent() - 1);
        let unit = if binade > 0.0 { binade } else { given[falling[0]] };
        let ratios: Vec<T> = given.iter().map(|x| b.lit(x / unit).max(&least).value).collect();
        urv.set_diagonal(b, &ratios);
        let mean = geometric_mean(b, urv, &(0..given.len()), tree);
        Self {
            ratios: ratios.iter().map(|x| (b.num(x) / &mean).value).collect(),
            falling,
            length: length.max(given.len()),
        }
    }

    /// Takes the sorted diagonal of an SVD, whose mean is `mean`, to the target. Reports the lanes
    /// that cannot reach it.
    #[inline(never)]
    pub fn prescribe<'b, B: Backend<Real = T>>(
        &self,
        b: &'b B,
        urv: &mut Urv<T>,
        kernel: Kernel,
        mean: &Num<'b, B>,
        report: &mut Report,
    ) {
        let (mean, active) = vectorized!(b, self.admit(b, urv, mean, report));
        let streams = self.ratios.len();
        for (k, ratio) in self.ratios[..streams - 1].iter().enumerate() {
            let wanted = vectorized!(b, {
                let wanted = &mean * b.num(ratio);
                bring_nearest(b, urv, k, k..streams, &wanted, Side::Above);
                bring_nearest(b, urv, k, k + 1..streams, &wanted, Side::Below);
                wanted
            });
            stage(b, urv, kernel, Position::at(k), &wanted, active);
        }
    }

    /// Returns the mean that the diagonal will have, and the lanes that can reach it.
    ///
    /// A target on the boundary overshoots by the errors of the singular values, which grow with
    /// the condition number. Lowering the weakest value, by no more than H's own rounding, lowers the
    /// whole target until it fits. So both the ratios and the residual keep to the bound.
    #[inline(always)]
    fn admit<'b, B: Backend<Real = T>>(
        &self,
        b: &'b B,
        urv: &mut Urv<T>,
        mean: &Num<'b, B>,
        report: &mut Report,
    ) -> (Num<'b, B>, B::Mask) {
        let (streams, length, one) = (self.ratios.len(), self.length, b.lit(1.0));
        let mut weakest = urv.diagonal(b, streams - 1);
        let rounding = b.lit(rounding(b.format(), length, streams)) * b.epsilon();
        let mut yielded = b.lit(MOST_YIELDED) * &rounding * urv.diagonal(b, 0);
        if b.format().has_few_bits() && !b.format().truncates {
            // Here the limit on the residual is only 10√n·ε, and rounding needs the rest of that.
            let mut norm = urv.diagonal(b, 0);
            for k in 1..streams {
                norm = hypot(&norm, &urv.diagonal(b, k));
            }
            yielded = yielded.min(&(b.lit(7.0 * libm::sqrt(length as f64)) * b.epsilon() * norm));
        }
        let most_overshoot = (yielded / &weakest).min(&b.lit(0.5)) / b.lit(streams as f64);

        let (mut active, mut worst) = (weakest.is_positive(), b.lit(0.0));
        report.rank_below_diagonal |= (!active).bits();
        let mut product = Excess::new(one.value.clone(), b.constant(0.0));
        for (k, &place) in self.falling[..streams - 1].iter().enumerate() {
            product.multiply(b, active, &(urv.diagonal(b, k) / mean / b.num(&self.ratios[place])));
            // For each entry of the partial product.
            let entries = b.lit((k + 1) as f64);
            let overshoot = (product.divide(b, active, &one) - &one) / &entries;
            // The stages absorb as much again, which counts where ε is large.
            let fits = overshoot.lt(&(&rounding / entries + &most_overshoot));
            report.set_rank((active & !fits).bits(), k);
            active = active & fits;
            worst = select(active, &worst.max(&overshoot), &b.lit(0.0));
        }
        report.unreachable |= (!active).bits();

        let divisor = one + worst.min(&most_overshoot);
        for _ in 0..streams {
            weakest = weakest / &divisor;
        }
        urv.r[(streams - 1, streams - 1)].re = weakest.value;
        (mean / divisor, active)
    }
}

/// How many ε the singular values of a matrix may be off by, if its longer side is `length`.
#[inline(always)]
fn rounding(format: Format, length: usize, streams: usize) -> f64 {
    match (format.truncates, format.has_few_bits()) {
        // Errors of truncation are twice as large, and do not cancel.
        (true, _) => (4 * length) as f64,
        // Here n·ε would let targets pass that are far out of reach. Long sums are halved, so a
        // long side adds little.
        (false, true) => length.min(streams + 2) as f64,
        (false, false) => length as f64,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Above,
    Below,
}

/// Brings to the first of `places` the entry nearest `wanted` on that side of it; or, if rounding
/// has left none there, the nearest on the other. The rows from `done` on have only their diagonal.
#[inline(always)]
fn bring_nearest<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    done: usize,
    places: core::ops::Range<usize>,
    wanted: &Num<'b, B>,
    side: Side,
) {
    let mut nearest = urv.diagonal(b, places.start);
    for j in places.clone().skip(1) {
        let entry = urv.diagonal(b, j);
        let (low, high) = (nearest.min(&entry), nearest.max(&entry));
        let takes_high = if side == Side::Above { low.lt(wanted) } else { !wanted.lt(&high) };
        nearest = select(takes_high, &high, &low);
    }
    Sides { signals: &mut [], middle: wanted }.bring(
        b,
        urv,
        done,
        places,
        &nearest,
        b.every_lane(),
    );
}
