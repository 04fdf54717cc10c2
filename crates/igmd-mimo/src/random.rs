//! Random numbers that depend on the seed and the channel's index alone, not on the thread.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64 as C64;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

/// Keeps the channels independent of what is sent through them, even under one seed.
#[derive(Clone, Copy)]
#[repr(u64)]
pub enum Purpose {
    Fading,
    Traffic,
    CsiError = 1 << 63,
}

pub fn generator(seed: u64, purpose: Purpose, channel: usize) -> ChaCha8Rng {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    generator.set_stream(2 * channel as u64 + purpose as u64);
    generator
}

/// Circularly symmetric, of unit variance.
pub fn gaussian(generator: &mut ChaCha8Rng) -> C64 {
    C64::new(StandardNormal.sample(generator), StandardNormal.sample(generator)) * FRAC_1_SQRT_2
}
