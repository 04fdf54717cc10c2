//! From f64 to words, and back.

use alloc::vec::Vec;

use igmd_core::{Complex, Error};

use crate::{Cordic, Overflow};

/// How a matrix became words.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scaling {
    /// H ≈ 2^`exponent` times the words' values.
    pub exponent: i32,
    pub overflows: u64,
}

pub(crate) fn quantize(
    cordic: Cordic,
    h: &[Complex<f64>],
    words: &mut [Complex<i32>],
) -> Result<Scaling, Error> {
    if !parts(h).all(f64::is_finite) {
        return Err(Error::NonFinite);
    }
    let Some(top) = parts(h).filter(|&x| x != 0.0).map(binade).max() else {
        return Ok(Scaling { exponent: cordic.exponent.unwrap_or(0), overflows: 0 });
    };
    let fraction = cordic.fraction_length() as i32;
    let exponent = cordic.exponent.unwrap_or_else(|| {
        // No entry of R can exceed ‖H‖_F. The last quarter below 2 is left for rounding errors.
        let (mut exponent, limit) = (top, (7i128 << (fraction - 2)).pow(2));
        while parts(h).map(|x| rounded(x, fraction - exponent).pow(2)).sum::<i128>() > limit {
            exponent += 1;
        }
        exponent
    });
    if parts(h).all(|x| rounded(x, fraction - exponent) == 0) {
        return Err(Error::OutOfRange);
    }
    let (mut overflows, end) = (0, 2i128 << fraction);
    let mut word = |x: f64| {
        let x = rounded(x, fraction - exponent);
        overflows += u64::from(!(-end..end).contains(&x));
        match cordic.overflow {
            Overflow::Saturate => x.clamp(-end, end - 1) as i32,
            Overflow::Wrap => (((x + end) & (2 * end - 1)) - end) as i32,
        }
    };
    for (to, from) in words.iter_mut().zip(h) {
        *to = Complex::new(word(from.re), word(from.im));
    }
    Ok(Scaling { exponent, overflows })
}

/// `entries` as they are, if they are signed integers of so many `bits`. Otherwise the largest is scaled to
/// fill those. What is not finite becomes 0.
pub(crate) fn integers(entries: &[Complex<f64>], bits: u32) -> Vec<Complex<f64>> {
    let finite = || parts(entries).filter(|x| x.is_finite() && *x != 0.0);
    let fit = finite().all(|x| integer(x, 0, bits) == x);
    let shift = finite().map(binade).max().filter(|_| !fit).map_or(0, |top| bits as i32 - 2 - top);
    entries
        .iter()
        .map(|z| Complex::new(integer(z.re, shift, bits), integer(z.im, shift, bits)))
        .collect()
}

/// The signed integer of so many `bits` that is nearest x·2^`shift`.
pub(crate) fn integer(x: f64, shift: i32, bits: u32) -> f64 {
    let end = 1 << (bits - 1);
    if x.is_finite() { rounded(x, shift).clamp(-end, end - 1) as f64 } else { 0.0 }
}

/// The exact value of a word.
pub(crate) fn value(cordic: Cordic, word: i32) -> f64 {
    f64::from(word) / f64::from(1 << cordic.fraction_length())
}

fn parts(h: &[Complex<f64>]) -> impl Iterator<Item = f64> {
    h.iter().flat_map(|z| [z.re, z.im])
}

/// (m, e) with |x| = m·2^e.
fn split(x: f64) -> (i128, i32) {
    let (field, fraction) = ((x.to_bits() >> 52 & 0x7ff) as i32, x.to_bits() & ((1 << 52) - 1));
    if field == 0 { (fraction.into(), -1074) } else { ((fraction | 1 << 52).into(), field - 1075) }
}

/// ⌊log₂|x|⌋.
fn binade(x: f64) -> i32 {
    let (m, e) = split(x);
    m.ilog2() as i32 + e
}

/// x·2^`shift` to the nearest integer, ties away from zero. A huge one keeps its sign and low bits.
fn rounded(x: f64, shift: i32) -> i128 {
    let (m, e) = split(x);
    let magnitude = match (e + shift).clamp(-64, 64) {
        up @ 0.. => m << up,
        down => ((m >> (-down - 1)) + 1) >> 1,
    };
    if x.is_sign_negative() { -magnitude } else { magnitude }
}
