//! The exact levelling of a UCD. Its stages work on the signals g, so that the streams get one SINR
//! to full precision however loud the noise.

use super::other_leg;
use crate::backend::num::{Direction, Num, Numbers, direction, hypot, select, sqrt_product};
use crate::schedule::mean::geometric_mean;
use crate::schedule::pair_off::{Pairing, Sides};
use crate::stage::with_phase;
use crate::work::urv::Position;
use crate::{Backend, Mask, Urv};

/// [`mean_signal`] errs by up to L·ε, and each stage passes that on, so the last stream is off by L²·ε.
/// Above 2 to this power, each stage aims at the mean of the streams that are left.
const MOST_DRIFT: i32 = -13;

/// Pairs off the streams of a loaded SVD that have these `signals`. `tree` is room for their means.
#[inline(never)]
pub(crate) fn level<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    signals: &mut [B::Real],
    pairing: Pairing,
    noise: &Num<'b, B>,
    tree: &mut [B::Real],
) {
    let streams = signals.len();
    let mean = &geometric_mean(b, urv, &(0..streams), tree);
    let (mut wanted, active) =
        vectorized!(b, (mean_signal(b, urv, signals, mean, noise), urv.has_stream(b, 0)));
    let drifts = 2 * streams.ilog2() as i32 + b.format().epsilon_exponent() > MOST_DRIFT;
    for k in 0..streams - 1 {
        if drifts {
            wanted = mean_signal_near(b, &signals[k..], &wanted, noise, tree);
        }
        pairing.bring(b, urv, k..streams, Sides { signals, middle: &wanted }, active);
        vectorized!(b, stage(b, urv, signals, k, &wanted, noise, active));
    }
}

/// The γ with γ² + n² = r², where r is the `mean`.
///
/// Where that would cancel, Π d² − r²ᴸ = 0 telescopes into Σ wⱼ·(gⱼ² − γ²) = 0 with the weights
/// wⱼ = Π_{i<j} (dᵢ/r)². So γ² is a weighted mean of the g², in which nothing cancels.
#[inline(always)]
fn mean_signal<'b, B: Backend>(
    b: &'b B,
    urv: &Urv<B::Real>,
    signals: &[B::Real],
    mean: &Num<'b, B>,
    noise: &Num<'b, B>,
) -> Num<'b, B> {
    let difference = other_leg(b, mean, noise);
    let cancels = difference.lt(noise);
    if !cancels.any() {
        return difference;
    }
    // `share`² is the latest weight over the sum of all so far.
    let (mut weighted, mut share) = (b.num(&signals[0]), b.lit(1.0));
    for (j, signal) in signals.iter().enumerate().skip(1) {
        let Direction { c, s } = direction(mean, &(share * urv.diagonal(b, j - 1)));
        weighted = hypot(&(c * weighted), &(&s * b.num(signal)));
        share = s;
    }
    select(cancels, &weighted, &difference)
}

/// The γ of the streams with these `signals`, to a few ε, from a `guess` that is near it.
///
/// A tree levels the streams two at a time, after padding them to a power of two with the guess. What
/// the padding pulls the result towards the guess is then taken out, to first order.
#[inline(never)]
fn mean_signal_near<'b, B: Backend>(
    b: &'b B,
    signals: &[B::Real],
    guess: &Num<'b, B>,
    noise: &Num<'b, B>,
    tree: &mut [B::Real],
) -> Num<'b, B> {
    let (count, leaves) = (signals.len(), signals.len().next_power_of_two());
    tree[count..leaves].fill(guess.value.clone());
    tree[..count].clone_from_slice(signals);
    vectorized!(b, {
        for nodes in (0..leaves.ilog2()).rev().map(|depth| 1 << depth) {
            for i in 0..nodes {
                tree[i] = mean_of_two(&b.num(&tree[2 * i]), &b.num(&tree[2 * i + 1]), noise).value;
            }
        }
        let (padded, pull) = (b.num(&tree[0]), b.lit((leaves - count) as f64 / count as f64));
        padded.plus(&pull, &(&padded - guess)).max(&b.lit(0.0))
    })
}

/// The γ of two streams: γ² = d₁d₂ − n² = (g₁²d₂² + g₂²n²)/(d₁d₂ + n²).
#[inline(always)]
fn mean_of_two<'b, B: Backend>(g1: &Num<'b, B>, g2: &Num<'b, B>, noise: &Num<'b, B>) -> Num<'b, B> {
    let (d1, d2) = (hypot(g1, noise), hypot(g2, noise));
    let root = hypot(&sqrt_product(&d1, &d2), noise);
    hypot(&(g1 * (d2 / &root)), &(g2 * (noise / root)))
}

/// Gives stream k the signal γ that is nearest `wanted`, between its own and that of stream k + 1.
///
/// The right rotation (c, s) has c²g₁² + s²g₂² = γ², and the left one follows (c·d₁, s·d₂). The signal
/// that remains has g² = d₁²d₂²/r² − n², which is written here as a sum of squares.
#[inline(always)]
fn stage<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    signals: &mut [B::Real],
    k: usize,
    wanted: &Num<'b, B>,
    noise: &Num<'b, B>,
    active: B::Mask,
) {
    let (d1, d2) = (urv.diagonal(b, k), urv.diagonal(b, k + 1));
    let (g1, g2) = (b.num(&signals[k]), b.num(&signals[k + 1]));
    let gamma = wanted.clamp_between(&g1, &g2);
    let (active, r) = (active & gamma.differs_from(&g1), hypot(&gamma, noise));
    b.prefetch();

    let right = direction(
        &sqrt_product(&(&gamma - &g2).abs(), &(&gamma + &g2)),
        &sqrt_product(&(&g1 - &gamma).abs(), &(&g1 + &gamma)),
    );
    let left = direction(&(&right.c * d1), &(&right.s * d2));
    let corner = &right.c * &right.s * (&g1 + &g2) / &r * (&g2 - &g1);
    let spare = hypot(&(&right.s * &g1), &(&right.c * &g2));
    let rest = hypot(&(g1.max(&g2) * (g1.min(&g2) / &r)), &(spare * (noise / &r)));

    for (place, entry) in [((k, k), r), ((k, k + 1), corner), ((k + 1, k + 1), hypot(&rest, noise))]
    {
        urv.r[place].re = b.select(active, &entry.value, &urv.r[place].re);
    }
    signals[k] = select(active, &gamma, &g1).value;
    signals[k + 1] = select(active, &rest, &g2).value;
    let phase = Direction { c: b.lit(1.0), s: b.lit(0.0) };
    let (left, right) =
        (with_phase(b, active, &left, &phase), with_phase(b, active, &right, &phase));
    urv.rotate(b, Position::at(k), &left, &right);
}
