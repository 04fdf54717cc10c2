//! The bits and the noise of one channel.

use std::iter::repeat_n;
use std::ops::Range;

use igmd_core::MatrixRef;
use num_complex::Complex64 as C64;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use crate::gmi::Ratios;
use crate::link::{Cancel, Link, multiply};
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

/// What is the same for all channels.
#[derive(Clone, Copy)]
pub struct Setting {
    pub seed: u64,
    pub qam: Qam,
    pub vectors: usize,
    /// The most that any scheme sends.
    pub streams: usize,
    pub noise: Noise,
    pub cancel: Cancel,
}

pub struct Traffic<'a> {
    setting: Setting,
    pub h: MatrixRef<'a, f64>,
    /// `width` for each vector, of which a scheme sends the first few, and of each its lowest bits.
    symbols: Vec<u16>,
    width: usize,
    /// Of unit variance: N for each vector.
    noise: Vec<C64>,
}

impl<'a> Traffic<'a> {
    /// `None` if `h` holds NaN or infinity.
    pub fn new(setting: Setting, channel: usize, h: MatrixRef<'a, f64>) -> Option<Self> {
        if !h.as_slice().iter().all(|z| z.is_finite()) {
            return None;
        }
        let Setting { seed, vectors, streams, .. } = setting;
        let (mut generator, size) =
            (generator(seed, Purpose::Traffic, channel), h.rows().min(h.cols()));
        let width = streams.max(size);
        let mut symbols = vec![0; vectors * width];
        let mut draw = |generator: &mut ChaCha8Rng, streams: Range<usize>| {
            for symbol in symbols.chunks_exact_mut(width).flat_map(|all| &mut all[streams.clone()])
            {
                *symbol = generator.next_u32() as u16;
            }
        };
        // The streams that only a UCD has come last, so that they change no other scheme's traffic.
        draw(&mut generator, 0..size);
        let noise = (0..vectors * h.rows()).map(|_| gaussian(&mut generator)).collect();
        draw(&mut generator, size..width);
        Some(Self { setting, h, symbols, width, noise })
    }

    /// The wrong bits at each noise amplitude, for each of the `users`, who have so many streams. The bits
    /// that `link` does not carry are decided as 0. Unless `ratios` is empty, it gets those of the others,
    /// in the same order.
    pub fn errors(
        &self,
        link: Option<&Link>,
        users: &[usize],
        amplitudes: &[f64],
        ratios: &mut [Ratios],
    ) -> Vec<u64> {
        let owners: Vec<usize> =
            users.iter().zip(0..).flat_map(|(&count, user)| repeat_n(user, count)).collect();
        let (carried, bits) = link.map_or((0, 0), |link| (link.streams(), link.bits()));
        let (mut guessed, others) = (vec![0; users.len()], owners.len() - carried);
        for bit in 0..owners.len() * self.setting.qam.bits() as usize - bits {
            let (k, place) = (carried + bit % others, bit / others);
            let sent = self.symbols[k..].iter().step_by(self.width);
            guessed[owners[k]] += sent.filter(|&symbol| symbol >> place & 1 == 1).count() as u64;
        }
        let mut errors = guessed.repeat(amplitudes.len());
        if let Some(link) = link {
            self.send(link, &owners, amplitudes, &mut errors, ratios);
        }
        errors
    }

    /// `owners` has each stream's user.
    fn send(
        &self,
        link: &Link,
        owners: &[usize],
        amplitudes: &[f64],
        errors: &mut [u64],
        ratios: &mut [Ratios],
    ) {
        let users = owners[owners.len() - 1] + 1;
        let Self { setting, h, .. } = self;
        let [mut u, mut signal, mut noise, mut z] =
            [(); 4].map(|()| vec![C64::ZERO; link.streams()]);
        let [mut x, mut y] = [h.cols(), h.rows()].map(|length| vec![C64::ZERO; length]);
        let mut decided = vec![0; link.streams()];
        let gains = matches!(setting.noise, Noise::OnStreams).then(|| link.noise_gains());
        let demappers = if ratios.is_empty() { Vec::new() } else { link.demappers(*h, amplitudes) };

        for (sent, unit_noise) in
            self.symbols.chunks_exact(self.width).zip(self.noise.chunks_exact(h.rows()))
        {
            link.precode(sent, &mut u, &mut x);
            multiply(h.as_slice(), &x, &mut y);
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
            for (point, amplitude) in amplitudes.iter().enumerate() {
                for ((z, signal), noise) in z.iter_mut().zip(&signal).zip(&noise) {
                    *z = signal + noise * amplitude;
                }
                link.decide(&mut z, (&mut u, setting.cancel), &mut decided);
                for (k, &decided) in decided.iter().enumerate() {
                    errors[point * users + owners[k]] += link.wrong_bits(k, decided, sent[k]);
                }
                for (k, demapper) in demappers.get(point).into_iter().flatten().enumerate() {
                    demapper.add(z[k], sent[k], &mut ratios[point * users + owners[k]]);
                }
            }
        }
    }
}
