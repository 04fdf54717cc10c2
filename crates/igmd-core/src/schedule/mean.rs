//! σ̄, the geometric mean of R's diagonal, from + − × ÷ √ alone.

use core::ops::Range;

use crate::backend::num::{Num, Numbers, select, sqrt_product};
use crate::{Backend, Mask, Urv};

/// The error in the logarithm at least halves with each step, and is cubed near the limit.
const MOST_STEPS: usize = 64;

/// The mean of P = 2ʲ values is a tree of square roots, which cannot overflow. Padding the K
/// entries to P with a guess g gives f with σ̄ = f·(f/g)^β, β = (P − K)/K < 1; the power's Padé
/// approximant then gives the next guess. The result is within a few ε.
#[inline(never)]
pub(crate) fn geometric_mean<'b, B: Backend>(
    b: &'b B,
    urv: &Urv<B::Real>,
    streams: &Range<usize>,
    tree: &mut [B::Real],
) -> Num<'b, B> {
    vectorized!(b, refined_mean(b, urv, streams, &mut tree[..streams.len().next_power_of_two()]))
}

#[inline(always)]
fn refined_mean<'b, B: Backend>(
    b: &'b B,
    urv: &Urv<B::Real>,
    streams: &Range<usize>,
    tree: &mut [B::Real],
) -> Num<'b, B> {
    let padding = urv.by_rank(b, streams, |rank| (rank.next_power_of_two() - rank) as f64);
    let mut guess = urv.diagonal(b, streams.start);
    let mut active = guess.is_positive();
    let is_padded = padding.is_positive();
    if !is_padded.any() {
        return padded_mean(b, urv, streams, &guess, tree);
    }

    let beta = padding / urv.by_rank(b, streams, |rank| rank as f64);
    let (low, high) = urv.diagonal_range(b, streams);
    let close = b.two_to(b.format().epsilon_exponent().div_euclid(3));
    for _ in 0..MOST_STEPS {
        let mean = padded_mean(b, urv, streams, &guess, tree);
        let (sum, difference) = (&mean + &guess, &mean - &guess);
        let step = &beta * &difference;
        let next = mean.plus(&mean, &((&step + &step) / (&sum - &step)));
        let next = select(is_padded, &next.max(&low).min(&high), &mean);
        guess = select(active, &next, &guess);
        active = active & is_padded & (&close * sum).lt(&difference.abs());
        if !active.any() {
            break;
        }
    }
    guess
}

/// The geometric mean of the diagonal within the rank, padded with `padding` to a power of two.
#[inline(always)]
fn padded_mean<'b, B: Backend>(
    b: &'b B,
    urv: &Urv<B::Real>,
    streams: &Range<usize>,
    padding: &Num<'b, B>,
    tree: &mut [B::Real],
) -> Num<'b, B> {
    for (leaf, k) in tree.iter_mut().zip(streams.start..) {
        *leaf = if k < streams.end {
            select(urv.has_stream(b, k), &urv.diagonal(b, k), padding).value
        } else {
            padding.value.clone()
        };
    }
    let mut mean = b.num(&tree[0]);
    let (mut covered, mut nodes) = (1, tree.len() / 2);
    while nodes > 0 {
        for i in 0..nodes {
            tree[i] = sqrt_product(&b.num(&tree[2 * i]), &b.num(&tree[2 * i + 1])).value;
        }
        mean = select(urv.has_stream(b, streams.start + covered), &b.num(&tree[0]), &mean);
        (covered, nodes) = (2 * covered, nodes / 2);
    }
    mean
}
