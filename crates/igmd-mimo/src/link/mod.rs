//! A transmitter and a receiver built on H = Q·R·Sᴴ.
//!
//! Sending S·u and receiving through Qᴴ leaves z = R·u + noise. What remains is the interference
//! above R's diagonal, which one end or the other cancels, from the last stream to the first. A UCD
//! has the same form, with a bias on each stream and some interference left as noise.

mod fit;
mod gmd;
mod loading;
mod mmse;
mod signal;

use std::f64::consts::LN_2;

use igmd_core::{Matrix, MatrixRef};
use num_complex::Complex64 as C64;

pub(crate) use self::fit::Fit;
pub(crate) use self::gmd::Shares;
use crate::demapper::Demapper;
use crate::error::Error;
use crate::gmi::Ratios;
use crate::qam::Qam;
use crate::row::{BURST, ZERO, each};

/// Which end cancels the interference. On a GMD both are zero-forcing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Transceiver {
    /// Tomlinson-Harashima precoding: the transmitter subtracts it and folds the result back with a
    /// modulo, which the receiver undoes. No errors propagate, and the power rises by M/(M−1).
    Thp,
    /// V-BLAST: the receiver subtracts what it has already decided. With a diagonal R, as from an
    /// SVD, this is the linear transceiver.
    Vblast,
}

impl Transceiver {
    /// What brings its symbols to a nominal power of 1.
    fn amplitude(self, qam: Qam) -> f64 {
        let folds = self == Self::Thp && qam.bits() > 0;
        if folds { (1.0 - f64::from(qam.order()).recip()).sqrt() } else { 1.0 }
    }
}

/// What a V-BLAST receiver subtracts for the streams that it has already decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cancel {
    /// Its own decisions, so that errors propagate.
    #[default]
    Hard,
    /// The true symbols, as if each stream had a codeword of its own that was decoded first.
    Ideal,
}

/// Both ends of a link, with a nominal total power of 1.
///
/// ```
/// use igmd_core::{Complex, Matrix};
/// use igmd_mimo::{Link, Qam, Transceiver};
///
/// let h = Matrix::from_real_rows(&[[3.0, 1.0], [2.0, 5.0]]);
/// let gmd = igmd_core::gmd(igmd_simd::Native::<f64>::new(), h.as_ref())?;
/// let link = Link::new(Transceiver::Thp, Qam::new(16)?, gmd.q.as_ref(), gmd.r.as_ref(), gmd.s.as_ref())?;
///
/// let x = link.transmit(&[11, 4])?;
/// let y = [0, 1].map(|i| h[(i, 0)] * x[0] + h[(i, 1)] * x[1] + Complex::new(0.01, -0.02));
/// assert_eq!(link.receive(&y)?, [11, 4]);
/// # Ok::<(), igmd_mimo::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    transceiver: Transceiver,
    /// One for each stream.
    qams: Vec<Qam>,
    /// S, times the amplitude of a stream.
    precoder: Matrix<f64>,
    /// Qᴴ, with each row divided by its stream's gain.
    equalizer: Matrix<f64>,
    /// Column k is what output k is known to get of each stream: 1 of its own, or 0 if it is dead.
    interference: Matrix<f64>,
}

impl Link {
    /// Output k of the `receiver` gets `gain(k, j)` of each stream j ≥ k.
    fn unbiased(
        transceiver: Transceiver,
        qams: Vec<Qam>,
        precoder: Matrix<f64>,
        receiver: MatrixRef<'_, f64>,
        gain: impl Fn(usize, usize) -> C64,
    ) -> Self {
        let streams = precoder.cols();
        let gains: Vec<f64> = (0..streams).map(|k| gain(k, k).re).collect();
        // An iteration inside a UCD can leave a stream without power.
        let over_gain = |z: C64, k: usize| if gains[k] > 0.0 { z / gains[k] } else { C64::ZERO };
        let known = |j, k| if j < k { C64::ZERO } else { over_gain(gain(k, j), k) };
        Self {
            transceiver,
            qams,
            precoder,
            equalizer: Matrix::from_fn(streams, receiver.rows(), |k, i| {
                over_gain(receiver[(i, k)].conj(), k)
            }),
            interference: Matrix::from_fn(streams, streams, known),
        }
    }

    /// What each output gets over the true `h`, if the decisions are right.
    pub(crate) fn outputs(&self, h: MatrixRef<'_, f64>) -> Vec<Reception> {
        let output = |(k, noise_gain)| Reception {
            signal: self.interference[(k, k)].re,
            interference: 0.0,
            noise_gain,
        };
        let mut outputs: Vec<_> = self.noise_gains().into_iter().enumerate().map(output).collect();
        let gains = product(self.equalizer.as_ref(), product(h, self.precoder.as_ref()).as_ref());
        for (j, z) in gains.as_slice().chunks_exact(self.streams()).enumerate() {
            let power = self.transceiver.amplitude(self.qams[j]).powi(-2);
            for (k, z) in z.iter().enumerate() {
                outputs[k].interference += power * (z - self.interference[(j, k)]).norm_sqr();
            }
        }
        outputs
    }

    pub(crate) fn demapper<'a>(&self, ratios: &'a mut [Ratios]) -> Demapper<'a> {
        Demapper::new(self.transceiver == Transceiver::Thp, ratios)
    }

    pub(crate) fn qams(&self) -> &[Qam] {
        &self.qams
    }

    /// Those of one symbol on each stream.
    pub(crate) fn bits(&self) -> usize {
        self.qams.iter().map(|qam| qam.bits() as usize).sum()
    }

    /// The amplitude at each output of noise of unit variance.
    pub(crate) fn noise_gains(&self) -> Vec<f64> {
        let row = |k: usize| self.equalizer.as_slice()[k..].iter().step_by(self.streams());
        (0..self.streams()).map(|k| length(row(k).copied())).collect()
    }

    /// The number of streams.
    pub fn streams(&self) -> usize {
        self.precoder.cols()
    }

    /// The signal at the transmit antennas, for one symbol on each stream.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless there is a symbol for each stream, or [`Error::WideSymbols`].
    pub fn transmit(&self, symbols: &[u8]) -> Result<Vec<C64>, Error> {
        self.check(self.streams(), symbols)?;
        let levels = |(k, &symbol): (usize, &u8)| self.levels(k, &[symbol.into(); _]);
        let levels: Vec<_> = symbols.iter().enumerate().map(levels).collect();
        let (mut u, mut x) = (vec![ZERO; self.streams()], vec![ZERO; self.precoder.rows()]);
        self.precode(&levels, &mut u, &mut x);
        Ok(x.iter().map(|row| C64::new(row[0], row[BURST])).collect())
    }

    /// The symbols decided from the signal `y` at the receive antennas.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless there is a value for each antenna, or [`Error::WideSymbols`].
    pub fn receive(&self, y: &[C64]) -> Result<Vec<u8>, Error> {
        self.check(self.equalizer.cols(), y)?;
        let (mut z, mut symbols) = (vec![ZERO; self.streams()], vec![0; self.streams()]);
        let burst = |y: &C64| each(|i| if i < BURST { y.re } else { y.im });
        self.equalize(&y.iter().map(burst).collect::<Vec<_>>(), &mut z);
        let mut points = z.clone();
        for (k, symbol) in symbols.iter_mut().enumerate().rev() {
            let levels = self.decide(k, &mut z[k], &mut points, Cancel::Hard);
            *symbol = self.qams[k].symbol([levels[0], levels[BURST]]) as u8;
        }
        Ok(symbols)
    }

    fn check<T>(&self, expected: usize, values: &[T]) -> Result<(), Error> {
        match values.len() {
            found if found != expected => Err(Error::Length { expected, found }),
            _ if self.qams[0].bits() > u8::BITS => Err(Error::WideSymbols),
            _ => Ok(()),
        }
    }
}

/// What one output of a receiver gets.
pub(crate) struct Reception {
    /// The powers of its own stream, and of what the receiver does not expect.
    signal: f64,
    interference: f64,
    /// The amplitude that noise of unit variance has there.
    noise_gain: f64,
}

impl Reception {
    pub fn sinr(&self, noise: f64) -> f64 {
        let disturbance = self.interference + (self.noise_gain * noise).powi(2);
        if self.signal > 0.0 { self.signal / disturbance } else { 0.0 }
    }

    /// log₂(1 + SINR) at this `noise` amplitude.
    pub fn rate(&self, noise: f64) -> f64 {
        match self.sinr(noise) {
            f64::INFINITY => -2.0 * (self.noise_gain.log2() + noise.log2()),
            sinr => sinr.ln_1p() / LN_2,
        }
    }
}

fn product(a: MatrixRef<'_, f64>, b: MatrixRef<'_, f64>) -> Matrix<f64> {
    Matrix::from_fn(a.rows(), b.cols(), |i, j| (0..a.cols()).map(|k| a[(i, k)] * b[(k, j)]).sum())
}

/// X ← X·B⁻¹, where B is upper triangular with a unit diagonal, and `entry(k, j)` above that.
fn back_substitute(x: &mut Matrix<f64>, mut entry: impl FnMut(usize, usize) -> C64) {
    for j in 0..x.cols() {
        for k in 0..j {
            let weight = entry(k, j);
            for i in 0..x.rows() {
                x[(i, j)] = x[(i, j)] - x[(i, k)] * weight;
            }
        }
    }
}

/// The norm of a vector, whatever its units.
pub(crate) fn length(x: impl Iterator<Item = C64> + Clone) -> f64 {
    let largest = x.clone().fold(f64::MIN_POSITIVE, |most, z| most.max(z.l1_norm()));
    largest * x.map(|z| (z / largest).norm_sqr()).sum::<f64>().sqrt()
}

/// At one receive antenna, for a total transmit power of 1.
pub(crate) fn noise_amplitude(snr_db: f64) -> f64 {
    10f64.powf(-snr_db / 20.0)
}
