//! The generalised mutual information: the rate that one long binary code can reach.
//!
//! Each bit adds 1 − log₂(1 + e^(−s·λ)), where λ is its log-likelihood ratio, signed so that right is
//! positive. One s serves all bits, and the best is taken.

use std::f64::consts::LN_2;

use crate::chunk::Counts;
use crate::row::{Row, each};

/// A λ is counted by its sign, its exponent and 4 bits of its significand.
const DROPPED_BITS: u32 = 23 - 4;
/// A smaller λ carries no information. A larger one is clipped, as a receiver would clip it.
const RANGE: [f32; 2] = [1.0 / 4096.0, 1_048_576.0];
/// The first size is that of all the smaller ones.
const FIRST: u32 = (RANGE[0].to_bits() >> DROPPED_BITS) - 1;
const SIZES: usize = ((RANGE[1].to_bits() >> DROPPED_BITS) - FIRST) as usize + 1;

/// A histogram of λ, so that s can be chosen afterwards. Counts do not depend on the order of adding.
#[derive(Clone, Default)]
pub(crate) struct Ratios {
    /// For each size, the right ones and the wrong ones. Empty until there is one.
    counts: Vec<[u64; 2]>,
    /// The bits that were sent. Those that tell nothing need not be counted above.
    pub bits: u64,
}

impl Ratios {
    /// Where each λ is [counted](Self::count).
    #[inline(always)]
    pub fn bins(ratios: &Row<f32>) -> Row<u32> {
        each(|i| {
            let size = (ratios[i].abs().to_bits() >> DROPPED_BITS).saturating_sub(FIRST);
            2 * size.min(SIZES as u32 - 1) + u32::from(ratios[i] < 0.0)
        })
    }

    #[inline(always)]
    pub fn count(&mut self, bin: u32) {
        if self.counts.is_empty() {
            self.counts.resize(SIZES, [0; 2]);
        }
        self.counts.as_flattened_mut()[bin as usize] += 1;
    }

    /// The sum over all bits, for the factor `s`.
    pub fn information(&self, s: f64) -> f64 {
        let of_size = |(&[right, wrong], place): (&[u64; 2], u32)| {
            let middle = f32::from_bits(place << DROPPED_BITS | 1 << (DROPPED_BITS - 1));
            let x = s * f64::from(middle);
            (right + wrong) as f64 * (1.0 - (-x).exp().ln_1p() / LN_2) - wrong as f64 * x / LN_2
        };
        self.counts
            .iter()
            .zip(FIRST..)
            .skip(1)
            .filter(|it| *it.0 != [0; 2])
            .map(of_size)
            .fold(0.0, |sum, x| sum + x)
    }

    /// The [`information`](Self::information) at the best factor.
    pub fn most_information(&self) -> f64 {
        self.information(self.best_factor())
    }

    /// The s of the most [`information`](Self::information), which is concave in it.
    pub fn best_factor(&self) -> f64 {
        let (mut low, mut high) = (-30.0f64, 6.0);
        while high - low > 0.01 {
            let [left, right] = [0.45, 0.55].map(|part| low + part * (high - low));
            match self.information(left.exp2()) < self.information(right.exp2()) {
                true => low = left,
                false => high = right,
            }
        }
        Some(low.exp2()).filter(|&s| self.information(s) > 0.0).unwrap_or(0.0)
    }
}

impl Counts for Ratios {
    fn merge(&mut self, other: &Self) {
        self.bits += other.bits;
        self.counts.resize(self.counts.len().max(other.counts.len()), [0; 2]);
        let ours = self.counts.as_flattened_mut().iter_mut();
        ours.zip(other.counts.as_flattened()).for_each(|(ours, theirs)| *ours += theirs);
    }
}
