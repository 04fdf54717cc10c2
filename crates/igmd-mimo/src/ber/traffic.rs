//! The bits and the noise of one channel.

use std::iter::repeat_n;

use igmd_core::MatrixRef;
use num_complex::Complex64 as C64;
use rand::Rng;

use crate::error::Error;
use crate::gmi::Ratios;
use crate::link::{BURST, Cancel, Link, multiply};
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

impl Setting {
    /// The streams for which symbols are drawn.
    fn width(self, (rows, cols): (usize, usize)) -> usize {
        self.streams.max(rows.min(cols))
    }

    /// How many channels of this shape have some tens of megabytes of traffic.
    pub fn most_channels(self, shape: (usize, usize)) -> usize {
        (1usize << 21).div_ceil(self.vectors.saturating_mul(shape.0 + self.width(shape)))
    }
}

/// The symbols and the noise are each a list of signals, of a [`BURST`] of vectors but for the last.
pub struct Traffic<'a> {
    setting: Setting,
    pub h: MatrixRef<'a, f64>,
    /// `width` rows, of which a scheme sends the first few, and of each symbol its lowest bits.
    symbols: Vec<u16>,
    width: usize,
    /// Of unit variance: N rows.
    noise: Vec<C64>,
}

impl<'a> Traffic<'a> {
    pub fn new(setting: Setting, channel: usize, h: MatrixRef<'a, f64>) -> Result<Self, Error> {
        let Setting { seed, vectors, .. } = setting;
        let (size, width) = (h.rows().min(h.cols()), setting.width((h.rows(), h.cols())));
        let (mut symbols, mut noise) = (zeros(vectors, width)?, zeros(vectors, h.rows())?);
        let generator = &mut generator(seed, Purpose::Traffic, channel);
        // The streams that only a UCD has come last, so that they change no other scheme's traffic.
        draw(&mut symbols, width, 0..size, || generator.next_u32() as u16);
        draw(&mut noise, h.rows(), 0..h.rows(), || gaussian(generator));
        draw(&mut symbols, width, size..width, || generator.next_u32() as u16);
        Ok(Self { setting, h, symbols, width, noise })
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
            let bursts = self.symbols.chunks(BURST * self.width);
            let sent = bursts.flat_map(|all| row(all, k, all.len() / self.width));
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
        let (Self { setting, h, .. }, streams) = (self, link.streams());
        let users = owners[owners.len() - 1] + 1;
        let gains = matches!(setting.noise, Noise::OnStreams).then(|| link.noise_gains());
        let demappers = if ratios.is_empty() { Vec::new() } else { link.demappers(*h, amplitudes) };
        let bursts =
            self.symbols.chunks(BURST * self.width).zip(self.noise.chunks(BURST * h.rows()));
        for (sent, unit_noise) in bursts {
            let vectors = sent.len() / self.width;
            let [mut u, mut x, mut y, mut signal, mut noise, mut z] =
                [streams, h.cols(), h.rows(), streams, streams, streams]
                    .map(|rows| vec![C64::ZERO; rows * vectors]);
            let mut decided = vec![0; streams * vectors];
            link.precode(sent, &mut u, &mut x);
            multiply(*h, &x, &mut y);
            // The equaliser is linear, so it need not run again for each SNR.
            link.equalize(&y, &mut signal);
            match &gains {
                None => link.equalize(unit_noise, &mut noise),
                Some(gains) => {
                    let gains = gains.iter().flat_map(|gain| repeat_n(gain, vectors));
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
                link.decide(&mut z, &mut u, setting.cancel, &mut decided);
                for (k, owner) in owners[..streams].iter().enumerate() {
                    let (sent, place) = (row(sent, k, vectors), point * users + owner);
                    errors[place] += link.wrong_bits(k, row(&decided, k, vectors), sent);
                    if let Some(demapper) = demappers.get(point * streams + k) {
                        let symbols = row(&z, k, vectors).iter().zip(sent);
                        symbols.for_each(|(&z, &sent)| demapper.add(z, sent, &mut ratios[place]));
                    }
                }
            }
        }
    }
}

fn row<T>(signal: &[T], k: usize, vectors: usize) -> &[T] {
    &signal[k * vectors..][..vectors]
}

fn zeros<T: Clone + Default>(vectors: usize, rows: usize) -> Result<Vec<T>, Error> {
    let (mut all, length) = (Vec::new(), vectors.saturating_mul(rows));
    all.try_reserve_exact(length).map_err(|_| igmd_core::Error::OutOfMemory)?;
    all.resize(length, T::default());
    Ok(all)
}

/// Fills some `rows` of signals that have `height` rows, one vector after another.
fn draw<T>(
    signals: &mut [T],
    height: usize,
    rows: std::ops::Range<usize>,
    mut next: impl FnMut() -> T,
) {
    for signal in signals.chunks_mut(BURST * height) {
        let vectors = signal.len() / height;
        for vector in 0..vectors {
            rows.clone().for_each(|k| signal[k * vectors + vector] = next());
        }
    }
}
