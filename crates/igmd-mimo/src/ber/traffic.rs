//! The bits and the noise of one channel.

use num_complex::Complex64 as C64;
use rand::Rng;

use crate::link::{Link, multiply};
use crate::qam::Qam;
use crate::random::{Purpose, gaussian, generator};

pub struct Traffic<'a> {
    h: &'a [C64],
    rows: usize,
    /// min(N, M) for each vector, of which a scheme sends the first few.
    symbols: Vec<u8>,
    /// Of unit variance: N for each vector.
    noise: Vec<C64>,
}

impl<'a> Traffic<'a> {
    /// `None` if `h` holds NaN or infinity.
    pub fn new(
        seed: u64,
        channel: usize,
        qam: Qam,
        vectors: usize,
        h: &'a [C64],
        rows: usize,
    ) -> Option<Self> {
        if !h.iter().all(|z| z.is_finite()) {
            return None;
        }
        let mut generator = generator(seed, Purpose::Traffic, channel);
        let symbols = vectors * rows.min(h.len() / rows);
        Some(Self {
            h,
            rows,
            symbols: (0..symbols).map(|_| (generator.next_u32() % qam.order()) as u8).collect(),
            noise: (0..vectors * rows).map(|_| gaussian(&mut generator)).collect(),
        })
    }

    /// The wrong bits at each SNR, on `streams` streams. Those that `link` lacks decide 0.
    pub fn errors(
        &self,
        link: Option<&Link>,
        streams: usize,
        noise_amplitudes: &[f64],
    ) -> Vec<u64> {
        let (cols, carried) = (self.h.len() / self.rows, link.map_or(0, Link::streams));
        let [mut u, mut signal, mut noise, mut z] = [(); 4].map(|()| vec![C64::ZERO; carried]);
        let (mut x, mut y, mut decided) =
            (vec![C64::ZERO; cols], vec![C64::ZERO; self.rows], vec![0; streams]);
        let mut errors = vec![0; noise_amplitudes.len()];

        for (sent, unit_noise) in
            self.symbols.chunks_exact(self.rows.min(cols)).zip(self.noise.chunks_exact(self.rows))
        {
            if let Some(link) = link {
                link.precode(sent, &mut u, &mut x);
                multiply(self.h, &x, &mut y);
                // The equaliser is linear, so it need not run again for each SNR.
                link.equalize(&y, &mut signal);
                link.equalize(unit_noise, &mut noise);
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
