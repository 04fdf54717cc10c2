//! The bits and the noise of one channel.

use std::ops::Range;

use igmd_core::MatrixRef;
use num_complex::Complex64 as C64;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use crate::link::{Link, multiply};
use crate::qam::Qam;
use crate::random::{Purpose, gaussian, generator};

/// Where the noise is added.
#[derive(Clone, Copy)]
pub enum Noise {
    OnAntennas,
    /// Behind the equaliser, as strong as it would be there. That changes no mean rate of THP, but two
    /// decompositions with different Q then meet the same noise, and their difference shows sooner.
    OnStreams,
}

pub struct Traffic<'a> {
    h: &'a [C64],
    rows: usize,
    /// `width` for each vector, of which a scheme sends the first few.
    symbols: Vec<u8>,
    width: usize,
    /// Of unit variance: N for each vector.
    noise: Vec<C64>,
}

impl<'a> Traffic<'a> {
    /// So many `vectors` of at least `streams` symbols. `None` if `h` holds NaN or infinity.
    pub fn new(
        seed: u64,
        channel: usize,
        (qam, vectors, streams): (Qam, usize, usize),
        h: MatrixRef<'a, f64>,
    ) -> Option<Self> {
        if !h.as_slice().iter().all(|z| z.is_finite()) {
            return None;
        }
        let (mut generator, size) =
            (generator(seed, Purpose::Traffic, channel), h.rows().min(h.cols()));
        let width = streams.max(size);
        let mut symbols = vec![0; vectors * width];
        let mut draw = |generator: &mut ChaCha8Rng, streams: Range<usize>| {
            for symbol in symbols.chunks_exact_mut(width).flat_map(|all| &mut all[streams.clone()])
            {
                *symbol = (generator.next_u32() % qam.order()) as u8;
            }
        };
        // The streams that only a UCD has come last, so that they change no other scheme's traffic.
        draw(&mut generator, 0..size);
        let noise = (0..vectors * h.rows()).map(|_| gaussian(&mut generator)).collect();
        draw(&mut generator, size..width);
        Some(Self { h: h.as_slice(), rows: h.rows(), symbols, width, noise })
    }

    /// The wrong bits at each SNR, on `streams` streams. Those that `link` lacks decide 0.
    pub fn errors(
        &self,
        link: Option<&Link>,
        streams: usize,
        (place, noise_amplitudes): (Noise, &[f64]),
    ) -> Vec<u64> {
        let (cols, carried) = (self.h.len() / self.rows, link.map_or(0, Link::streams));
        let [mut u, mut signal, mut noise, mut z] = [(); 4].map(|()| vec![C64::ZERO; carried]);
        let (mut x, mut y, mut decided) =
            (vec![C64::ZERO; cols], vec![C64::ZERO; self.rows], vec![0; streams]);
        let gains = link.filter(|_| matches!(place, Noise::OnStreams)).map(Link::noise_gains);
        let mut errors = vec![0; noise_amplitudes.len()];

        for (sent, unit_noise) in
            self.symbols.chunks_exact(self.width).zip(self.noise.chunks_exact(self.rows))
        {
            if let Some(link) = link {
                link.precode(sent, &mut u, &mut x);
                multiply(self.h, &x, &mut y);
                // The equaliser is linear, so it need not run again for each SNR.
                link.equalize(&y, &mut signal);
                match &gains {
                    None => link.equalize(unit_noise, &mut noise),
                    Some(gains) => {
                        noise
                            .iter_mut()
                            .zip(unit_noise)
                            .zip(gains)
                            .for_each(|((to, n), gain)| *to = n * gain);
                    }
                }
            }
            for (errors, amplitude) in errors.iter_mut().zip(noise_amplitudes) {
                if let Some(link) = link {
                    for ((z, signal), noise) in z.iter_mut().zip(&signal).zip(&noise) {
                        *z = signal + noise * amplitude;
                    }
                    link.decide(&mut z, &mut decided);
                }
                *errors += decided
                    .iter()
                    .zip(sent)
                    .map(|(x, y)| u64::from((x ^ y).count_ones()))
                    .sum::<u64>();
            }
        }
        errors
    }
}
