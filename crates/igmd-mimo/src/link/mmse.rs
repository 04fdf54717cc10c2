//! The links of a UCD.

use igmd_core::{Matrix, MatrixRef, Ucd};
use num_complex::Complex64 as C64;

use super::{Link, Transceiver, length, multiply};
use crate::error::Error;
use crate::qam::Qam;

impl Link {
    /// The MMSE link over `h`, for the SNR that `ucd` was designed at. V-BLAST takes the UCD of `h`.
    /// THP is its dual, and takes that of hᴴ; it sends the UCD's streams in reverse order.
    ///
    /// ```
    /// use igmd_core::{Matrix, Mmse};
    /// use igmd_mimo::{Link, Qam, Transceiver};
    ///
    /// let h = Matrix::from_real_rows(&[[3.0, 1.0], [2.0, 5.0]]);
    /// let ucd = igmd_core::ucd(igmd_simd::Native::<f64>::new(), h.as_ref(), &Mmse::new(20.0))?;
    /// let link = Link::from_ucd(Transceiver::Vblast, Qam::new(16)?, h.as_ref(), 20.0, &ucd)?;
    ///
    /// let x = link.transmit(&[11, 4])?;
    /// assert_eq!(link.receive(&[0, 1].map(|i| h[(i, 0)] * x[0] + h[(i, 1)] * x[1]))?, [11, 4]);
    /// # Ok::<(), igmd_mimo::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Factors`] unless the factors fit `h`, have an `exponent` of 0, carry some signal and
    /// give a finite link.
    pub fn from_ucd(
        transceiver: Transceiver,
        qam: Qam,
        h: MatrixRef<'_, f64>,
        snr_db: f64,
        ucd: &Ucd<Matrix<f64>>,
    ) -> Result<Self, Error> {
        let (Ucd { f, w, r, sinr, .. }, streams) = (ucd, ucd.sinr.len());
        let antennas = match transceiver {
            Transceiver::Thp => (f.rows(), w.rows()),
            Transceiver::Vblast => (w.rows(), f.rows()),
        };
        let fits = [f.cols(), w.cols(), r.rows(), r.cols()] == [streams; 4];
        if !fits || antennas != (h.rows(), h.cols()) || ucd.exponent != 0 || ucd.rank == 0 {
            return Err(Error::Factors);
        }
        // What stream j gives to output k of the V-BLAST receiver, where that is known.
        let gain = |k: usize, j: usize| match k == j {
            true => (sinr[k] / (1.0 + sinr[k])).into(),
            false => r[(k, j)] / r[(k, k)].re,
        };
        let link = match transceiver {
            Transceiver::Vblast => Self::unbiased(transceiver, qam, f.clone(), w.as_ref(), gain),
            Transceiver::Thp => {
                let (shrink, last) = (transceiver.amplitude(qam), streams - 1);
                let noise = 10f64.powf(-snr_db / 20.0);
                let scales: Vec<f64> =
                    dual_amplitudes(h, noise, ucd).iter().map(|x| x * shrink).collect();
                let precoder =
                    Matrix::from_fn(w.rows(), streams, |i, k| w[(i, last - k)] * scales[last - k]);
                let receiver = Matrix::from_fn(f.rows(), streams, |i, k| f[(i, last - k)]);
                let gain = |k: usize, j: usize| gain(last - j, last - k).conj() * scales[last - j];
                Self::unbiased(transceiver, qam, precoder, receiver.as_ref(), gain)
            }
        };
        let parts = [&link.precoder, &link.equalizer, &link.interference].map(Matrix::as_slice);
        let is_finite = parts.iter().all(|part| part.iter().all(|z| z.is_finite()));
        if is_finite { Ok(link) } else { Err(Error::Factors) }
    }
}

/// What to multiply each column of W by, so that sending with it gives the SINR that receiving with it
/// gives over hᴴ.
///
/// With W at unit length and aᵢⱼ = |fᵢᴴ·H·wⱼ|², that SINR is ρᵢ = aᵢᵢ/(ν + Σ_{j<i} aⱼᵢ), and the powers
/// solve aᵢᵢ·qᵢ = ρᵢ·(ν·‖fᵢ‖² + Σ_{j>i} aᵢⱼ·qⱼ). They sum to ‖F‖²_F, however F and W were rounded.
fn dual_amplitudes(
    h: MatrixRef<'_, f64>,
    noise: f64,
    Ucd { f, w, .. }: &Ucd<Matrix<f64>>,
) -> Vec<f64> {
    let (mut image, streams) = (vec![C64::ZERO; h.rows()], f.cols());
    let receivers = || f.as_slice().chunks_exact(f.rows());
    // Over the noise, and with j as the outer index.
    let (mut lengths, mut a) = (Vec::new(), Vec::new());
    for w in w.as_slice().chunks_exact(w.rows()) {
        multiply(h.as_slice(), w, &mut image);
        let length = length(w.iter());
        let per_unit = if length > 0.0 { (length * noise).recip() } else { 0.0 };
        let dot = |f: &[C64]| f.iter().zip(&image).map(|(f, y)| f.conj() * y).sum::<C64>();
        a.extend(receivers().map(|f| (dot(f) * per_unit).norm_sqr()));
        lengths.push(length);
    }
    let mut powers = vec![0.0; streams];
    for (i, f) in receivers().enumerate().rev() {
        let received: f64 = (i + 1..streams).map(|j| a[j * streams + i] * powers[j]).sum();
        let heard: f64 = a[i * streams..][..i].iter().sum();
        powers[i] = (f.iter().map(C64::norm_sqr).sum::<f64>() + received) / (1.0 + heard);
    }
    let amplitude =
        |(power, length): (&f64, f64)| if length > 0.0 { power.sqrt() / length } else { 0.0 };
    powers.iter().zip(lengths).map(amplitude).collect()
}
