//! Receivers that are fitted to G = H·F, the channel behind the precoder, as pilots show it.
//!
//! The MMSE ones come from the QR of G stacked on √ν·I, where ν is the noise power.

use std::ops::Range;

use igmd_core::{Gmd, Igmd, Init, Matrix, MatrixRef, Omega};
use igmd_simd::Native;
use num_complex::Complex64 as C64;

use super::{Link, Transceiver, length, product};

/// What a fitted receiver does about the streams that are not cancelled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fit {
    /// It nulls them, as a GMD's Q does.
    ZeroForcing,
    /// It weighs them against the noise, as a UCD's W does.
    Mmse,
    /// The same, and V-BLAST decides the strongest stream first.
    Sorted,
    /// The same, and V-BLAST cancels nothing.
    Linear,
    /// Nothing: each antenna only divides by the gain of its own stream.
    Gain,
}

impl Link {
    /// The same transmitter, with a receiver for the true `h` and this `noise` amplitude. Each of the `users`,
    /// if there are any, has only its own antennas. If the link was designed for `h` by the same `fit`, nothing
    /// changes. `None` if there is neither signal nor noise.
    pub(crate) fn fitted(
        &self,
        h: MatrixRef<'_, f64>,
        noise: f64,
        fit: Fit,
        users: &[usize],
    ) -> Option<Self> {
        let g = product(h, self.precoder.as_ref());
        if fit == Fit::Gain {
            let phases = |i, k| if i == k { C64::cis(g[(k, k)].arg()) } else { C64::ZERO };
            let own = |k, j| if j == k { g[(k, k)].norm().into() } else { C64::ZERO };
            let (Self { qams, precoder, .. }, phases) =
                (self.clone(), Matrix::from_fn(g.rows(), g.cols(), phases));
            return Some(Self::unbiased(self.transceiver, qams, precoder, phases.as_ref(), own));
        }
        // The floor keeps the stack's rank full. THP's signal is stronger than its symbols.
        let noise = noise.max(1e-14 * length(g.as_slice().iter().copied()));
        let noise = noise * self.transceiver.amplitude(self.qams[0]);
        let mmse = |g: &Matrix<f64>, init| {
            let stacked =
                Matrix::from_fn(g.rows() + g.cols(), g.cols(), |i, j| match i < g.rows() {
                    true => g[(i, j)],
                    false => if i - g.rows() == j { noise } else { 0.0 }.into(),
                });
            qr(&stacked, init, Some(0.0))
        };
        let nulling = |g: &Matrix<f64>| (fit == Fit::ZeroForcing).then(|| qr(g, Init::Qr, None))?;
        let mut link = self.clone();
        match (self.transceiver, fit) {
            (Transceiver::Thp, _) => {}
            (_, Fit::Sorted) => return Some(self.cancelling(&g, &mmse(&g, Init::Vbqr)?)),
            (_, Fit::ZeroForcing | Fit::Mmse) if self.has_interference() => {
                return Some(self.cancelling(&g, &nulling(&g).or_else(|| mmse(&g, Init::Qr))?));
            }
            _ => {
                let own = |j, k| if j == k { self.interference[(k, k)] } else { C64::ZERO };
                link.interference = Matrix::from_fn(g.cols(), g.cols(), own);
            }
        }
        let one = [(g.rows(), g.cols())].into_iter().filter(|_| users.is_empty());
        let mut first = 0;
        for (rows, streams) in one.chain(users.iter().map(|&count| (count, count))) {
            let heard = Matrix::from_fn(rows, g.cols(), |i, j| g[(first + i, j)]);
            let own = Matrix::from_fn(rows, streams, |i, k| heard[(i, first + k)]);
            let start = (self.transceiver == Transceiver::Thp).then(|| nulling(&own)).flatten();
            link.aim(first..first + streams, &heard, &mmse(&heard, Init::Qr)?, start.as_ref());
            first += streams;
        }
        Some(link)
    }

    fn has_interference(&self) -> bool {
        let streams = self.streams();
        (0..streams).any(|k| (k + 1..streams).any(|j| self.interference[(j, k)] != C64::ZERO))
    }

    /// V-BLAST through the first rows of Q, with the streams in the order of the permutation S.
    fn cancelling(&self, g: &Matrix<f64>, Gmd { q, s, .. }: &Gmd<Matrix<f64>>) -> Self {
        let [g, precoder] = [g, &self.precoder].map(|it| product(it.as_ref(), s.as_ref()));
        let receiver = Matrix::from_fn(g.rows(), g.cols(), |i, k| q[(i, k)]);
        let gain = |k, j| (0..g.rows()).map(|i| q[(i, k)].conj() * g[(i, j)]).sum();
        Self::unbiased(self.transceiver, self.qams.clone(), precoder, receiver.as_ref(), gain)
    }

    /// Makes each of the `outputs` k come nearest to row k of B·u, with a gain of 1 for stream k. B is the
    /// unit triangle of known interference, and `g` has the rows of G from the first output on.
    ///
    /// A zero-forcing link starts from its `nulling` receiver and corrects only what misses B, so that it
    /// gains nothing from an error in the transmitter's channel.
    fn aim(
        &mut self,
        outputs: Range<usize>,
        g: &Matrix<f64>,
        mmse: &Gmd<Matrix<f64>>,
        nulling: Option<&Gmd<Matrix<f64>>>,
    ) {
        let (rows, streams) = (g.rows(), g.cols());
        // (GᴴG + ν·I)⁻¹·Gᴴ = R⁻¹·Qᴴ.
        let mut inverse = Matrix::from_fn(streams, rows, |k, i| mmse.q[(i, k)].conj());
        for x in inverse.as_mut_slice().chunks_exact_mut(streams) {
            for k in (0..streams).rev() {
                let later: C64 = (k + 1..streams).map(|j| mmse.r[(k, j)] * x[j]).sum();
                x[k] = (x[k] - later) / mmse.r[(k, k)].re;
            }
        }
        let passed = product(inverse.as_ref(), g.as_ref());
        for (own, k) in outputs.clone().enumerate() {
            let start =
                |i| nulling.map_or(C64::ZERO, |it| it.q[(i, own)].conj() / it.r[(own, own)].re);
            let reached = |j| (0..rows).map(|i| start(i) * g[(i, j)]).sum::<C64>();
            let mut miss: Vec<C64> =
                (0..streams).map(|j| self.interference[(j, k)] - reached(j)).collect();
            let gained: C64 = (0..streams).map(|j| miss[j] * passed[(j, k)]).sum();
            match (miss[k] - gained) / passed[(k, k)].re {
                bias if bias.is_finite() => miss[k] += bias,
                _ => self.interference[(k, k)] = C64::ZERO,
            }
            for i in 0..rows {
                let correction: C64 = (0..streams).map(|j| miss[j] * inverse[(j, i)]).sum();
                self.equalizer[(k, outputs.start + i)] = start(i) + correction;
            }
        }
    }
}

/// A = Q·R·Sᴴ with a permutation S, unless A lacks full rank.
fn qr(a: &Matrix<f64>, order: Init, rank_tolerance: Option<f64>) -> Option<Gmd<Matrix<f64>>> {
    let mut start = Igmd::new(order, Omega::Geometric).sweeps(0);
    if let Some(tolerance) = rank_tolerance {
        start = start.rank_tolerance(tolerance);
    }
    igmd_core::gmd_with(Native::<f64>::new(), a.as_ref(), start).ok()
}
