//! Bit loading: more bits on the strong streams, at one distance between received points.

use crate::qam::Qam;

/// Deals the bits of `shares` symbols of `qam` to streams of these `gains`, two at a time, each time
/// where they take the least power. Returns each stream's constellation and its part of the power.
pub(super) fn load(qam: Qam, shares: usize, gains: &[f64]) -> Vec<(Qam, f64)> {
    let weakest = gains.iter().copied().fold(f64::INFINITY, f64::min);
    let mut bits = vec![0; gains.len()];
    for _ in 0..shares * qam.bits() as usize / 2 {
        let price = |k: usize| f64::from(1 << (bits[k] / 2)) * (weakest / gains[k]);
        let open = (0..gains.len()).filter(|&k| bits[k] < Qam::MOST_BITS);
        let Some(cheapest) = open.min_by(|&j, &k| price(j).total_cmp(&price(k))) else { break };
        bits[cheapest] += 2;
    }
    // Relative to a stream in use, so that the sum cannot underflow.
    let used = gains.iter().zip(&bits).filter(|it| *it.1 > 0);
    let unit = used.fold(f64::INFINITY, |least, it| least.min(*it.0));
    let power = |k: usize| f64::from((1 << bits[k]) - 1) * (unit / gains[k]).min(1.0).powi(2);
    let total: f64 = (0..gains.len()).map(power).sum();
    (0..gains.len()).map(|k| (Qam::of_bits(bits[k]), power(k) / total)).collect()
}
