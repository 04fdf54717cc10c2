//! The bits and the noise of one channel.

use std::iter::repeat_n;
use std::ops::Range;

use igmd_core::MatrixRef;
use rand::Rng;

use crate::error::Error;
use crate::gmi::Ratios;
use crate::link::{Cancel, Link};
use crate::qam::{Qam, gray};
use crate::random::{Purpose, gaussian, generator};
use crate::row::{BURST, Row, ZERO, each, multiply, vectorized};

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
        (1usize << 21).div_ceil(self.vectors.max(BURST).saturating_mul(shape.0 + self.width(shape)))
    }
}

/// The symbols and the noise are each a list of bursts. The last is filled up with zeros.
pub struct Traffic<'a> {
    setting: Setting,
    pub h: MatrixRef<'a, f64>,
    /// `width` rows, of which a scheme sends the first few, and of each symbol its lowest bits.
    symbols: Vec<[u16; BURST]>,
    width: usize,
    /// Of unit variance: N rows.
    noise: Vec<Row>,
}

impl<'a> Traffic<'a> {
    pub fn new(setting: Setting, channel: usize, h: MatrixRef<'a, f64>) -> Result<Self, Error> {
        let (Setting { seed, vectors, .. }, rows) = (setting, h.rows());
        let (size, width) = (rows.min(h.cols()), setting.width((rows, h.cols())));
        let (mut symbols, mut noise) =
            (zeros::<[u16; _]>(vectors, width)?, zeros::<Row>(vectors, rows)?);
        let generator = &mut generator(seed, Purpose::Traffic, channel);
        // The streams that only a UCD has come last, so that they change no other scheme's traffic.
        draw(&mut symbols, vectors, 0..size, |row, i| row[i] = generator.next_u32() as u16);
        draw(&mut noise, vectors, 0..rows, |row, i| {
            let z = gaussian(generator);
            (row[i], row[BURST + i]) = (z.re, z.im);
        });
        draw(&mut symbols, vectors, size..width, |row, i| row[i] = generator.next_u32() as u16);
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
        let mut count_sent = |k: usize, bits: u32| {
            let own = ratios.iter_mut().skip(owners[k]).step_by(users.len());
            own.for_each(|it| it.bits += u64::from(bits) * self.setting.vectors as u64);
        };
        link.iter()
            .flat_map(|link| link.qams())
            .zip(0..)
            .for_each(|(qam, k)| count_sent(k, qam.bits()));
        for bit in 0..owners.len() * self.setting.qam.bits() as usize - bits {
            let (k, place) = (carried + bit % others, bit / others);
            count_sent(k, 1);
            let sent = self.symbols[k..].iter().step_by(self.width).flatten();
            guessed[owners[k]] += sent.filter(|&symbol| symbol >> place & 1 == 1).count() as u64;
        }
        let mut errors = guessed.repeat(amplitudes.len());
        if let Some(link) = link {
            vectorized(
                #[inline(always)]
                || self.send(link, &owners, amplitudes, &mut errors, ratios),
            );
        }
        errors
    }

    /// `owners` has each stream's user.
    #[inline(always)]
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
        let outputs = if ratios.is_empty() { Vec::new() } else { link.outputs(*h) };
        let mut demapper = link.demapper(ratios);
        let mut room = vec![ZERO; 3 * streams + h.cols() + h.rows()];
        let mut rest = &mut room[..];
        let [u, x, y, signal, noise] = [streams, h.cols(), h.rows(), streams, streams]
            .map(|rows| rest.split_off_mut(..rows).unwrap_or_default());
        let mut sent = vec![[0; _]; streams];
        let bursts = self.symbols.chunks(self.width).zip(self.noise.chunks(h.rows()));
        for (burst, (symbols, unit_noise)) in bursts.enumerate() {
            let vectors = BURST.min(setting.vectors - burst * BURST);
            let counted = each(|i| -i32::from(i % BURST < vectors));
            for (k, sent) in sent.iter_mut().enumerate() {
                *sent = link.levels(k, &symbols[k]);
            }
            link.precode(&sent, u, x);
            multiply(*h, x, y);
            // The equaliser is linear, so it need not run again for each SNR.
            link.equalize(y, signal);
            match &gains {
                None => link.equalize(unit_noise, noise),
                Some(gains) => {
                    for ((noise, unit), gain) in noise.iter_mut().zip(unit_noise).zip(gains) {
                        *noise = each(|i| unit[i] * gain);
                    }
                }
            }
            for (point, amplitude) in amplitudes.iter().enumerate() {
                for k in (0..streams).rev() {
                    let (signal, noise, sent) = (&signal[k], &noise[k], &sent[k]);
                    let mut z = each(|i| signal[i] + noise[i] * amplitude);
                    let decided = link.decide(k, &mut z, u, setting.cancel);
                    let wrong = each(|i| gray((decided[i] ^ sent[i]) & counted[i]).count_ones());
                    let place = point * users + owners[k];
                    errors[place] += u64::from(wrong.into_iter().fold(0, u32::wrapping_add));
                    if let Some(output) = outputs.get(k) {
                        demapper.add(
                            link.qams()[k],
                            output.sinr(*amplitude),
                            &z,
                            sent,
                            vectors,
                            place,
                        );
                    }
                }
            }
        }
        demapper.flush();
    }
}

/// Room for so many `rows` of each burst.
fn zeros<T: Clone + Default>(vectors: usize, rows: usize) -> Result<Vec<T>, Error> {
    let (mut all, length) = (Vec::new(), vectors.div_ceil(BURST).saturating_mul(rows));
    all.try_reserve_exact(length).map_err(|_| igmd_core::Error::OutOfMemory)?;
    all.resize(length, T::default());
    Ok(all)
}

/// Fills some `rows` of each burst, one vector after another.
fn draw<T>(
    bursts: &mut [T],
    vectors: usize,
    rows: Range<usize>,
    mut fill: impl FnMut(&mut T, usize),
) {
    let height = bursts.len() / vectors.div_ceil(BURST);
    for vector in 0..vectors {
        let burst = &mut bursts[vector / BURST * height..];
        burst[rows.clone()].iter_mut().for_each(|row| fill(row, vector % BURST));
    }
}
