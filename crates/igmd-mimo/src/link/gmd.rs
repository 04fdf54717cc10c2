//! The links of a GMD, and of any other triangular factorisation.

use igmd_core::{Matrix, MatrixRef};
use num_complex::Complex64 as C64;

use super::{Link, Transceiver, back_substitute, length, loading};
use crate::error::Error;
use crate::qam::Qam;

/// How the power and the bits of so many streams are shared among those that a decomposition has found.
#[derive(Clone, Copy)]
pub(crate) enum Shares {
    /// Each gets one stream's.
    Equal(usize),
    /// By bit loading.
    Loaded(usize),
    /// Each gets the power that gives all one SINR.
    Inverse,
}

impl Link {
    /// The link on the factors of a GMD, with a stream of equal power for each of their columns.
    ///
    /// # Errors
    ///
    /// [`Error::Factors`] unless the shapes agree, all is finite, and R is upper triangular
    /// with a real, positive diagonal.
    pub fn new(
        transceiver: Transceiver,
        qam: Qam,
        q: MatrixRef<'_, f64>,
        r: MatrixRef<'_, f64>,
        s: MatrixRef<'_, f64>,
    ) -> Result<Self, Error> {
        Self::with_shares(transceiver, qam, [q, r, s], Shares::Equal(r.cols()))
    }

    /// One stream on each of the first transmit antennas. Its receiver has yet to be [fitted](Self::fitted).
    pub(crate) fn unprecoded(
        transceiver: Transceiver,
        qam: Qam,
        (rows, cols): (usize, usize),
        streams: usize,
    ) -> Result<Self, Error> {
        let identity =
            |rows| Matrix::from_fn(rows, streams, |i, k| f64::from(u8::from(i == k)).into());
        let [q, r, s] = [rows, streams, cols].map(identity);
        Self::new(transceiver, qam, q.as_ref(), r.as_ref(), s.as_ref())
    }

    pub(crate) fn with_shares(
        transceiver: Transceiver,
        qam: Qam,
        [q, r, s]: [MatrixRef<'_, f64>; 3],
        shares: Shares,
    ) -> Result<Self, Error> {
        let streams = r.cols();
        let fits = [q.cols(), r.rows(), s.cols()] == [streams; 3]
            && (1..=q.rows().min(s.rows())).contains(&streams);
        let is_finite =
            [q, r, s].iter().flat_map(|factor| factor.as_slice()).all(|z| z.is_finite());
        let is_triangular_at = |k: usize| {
            r[(k, k)].re > 0.0
                && r[(k, k)].im == 0.0
                && (k + 1..streams).all(|i| r[(i, k)] == C64::ZERO)
        };
        if !(fits && is_finite && (0..streams).all(is_triangular_at)) {
            return Err(Error::Factors);
        }
        let gains: Vec<f64> = (0..streams).map(|k| r[(k, k)].re).collect();
        let stream = |(qam, root): (Qam, f64)| (qam, transceiver.amplitude(qam) / root);
        let (qams, amplitudes): (Vec<_>, Vec<_>) = match shares {
            Shares::Equal(count) => {
                vec![stream((qam, (count as f64).sqrt())); streams].into_iter().unzip()
            }
            Shares::Inverse => {
                let all = length(gains.iter().map(|gain| gain.recip().into()));
                gains.iter().map(|gain| stream((qam, gain * all))).unzip()
            }
            Shares::Loaded(count) => {
                let loads = loading::load(qam, count, &gains).into_iter();
                loads.map(|(qam, power)| stream((qam, power.recip().sqrt()))).unzip()
            }
        };
        let precoder = Matrix::from_fn(s.rows(), streams, |i, k| s[(i, k)] * amplitudes[k]);
        Ok(Self::unbiased(transceiver, qams, precoder, q, |k, j| r[(k, j)] * amplitudes[j]))
    }

    /// Cancels the interference in the precoder, without a modulo: it inverts the channel, at unit power.
    pub(crate) fn inverted(mut self) -> Self {
        back_substitute(&mut self.precoder, |k, j| std::mem::take(&mut self.interference[(j, k)]));
        let norm = length(self.precoder.as_slice().iter().copied());
        let (precoder, equalizer) =
            (self.precoder.as_ref().map(|x| x / norm), self.equalizer.as_ref().map(|x| x * norm));
        Self { transceiver: Transceiver::Vblast, precoder, equalizer, ..self }
    }
}
