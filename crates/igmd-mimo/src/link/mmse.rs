//! The links of a UCD.

use igmd_core::{Matrix, Ucd};
use num_complex::Complex64 as C64;

use super::{Link, Transceiver, back_substitute, length, product};
use crate::error::Error;
use crate::qam::Qam;

impl Link {
    /// The MMSE link on `ucd`, which was designed at `snr_db`. V-BLAST takes the UCD of the channel H.
    /// THP is its dual, and takes that of Hᴴ; it sends the UCD's streams in reverse order.
    ///
    /// ```
    /// use igmd_core::{Matrix, Mmse};
    /// use igmd_mimo::{Link, Qam, Transceiver};
    ///
    /// let h = Matrix::from_real_rows(&[[3.0, 1.0], [2.0, 5.0]]);
    /// let ucd = igmd_core::ucd(igmd_simd::Native::<f64>::new(), h.as_ref(), &Mmse::new(20.0))?;
    /// let link = Link::from_ucd(Transceiver::Vblast, Qam::new(16)?, 20.0, &ucd)?;
    ///
    /// let x = link.transmit(&[11, 4])?;
    /// assert_eq!(link.receive(&[0, 1].map(|i| h[(i, 0)] * x[0] + h[(i, 1)] * x[1]))?, [11, 4]);
    /// # Ok::<(), igmd_mimo::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Factors`] unless the factors fit together, have an `exponent` of 0, carry some signal and
    /// give a finite link.
    pub fn from_ucd(
        transceiver: Transceiver,
        qam: Qam,
        snr_db: f64,
        ucd: &Ucd<Matrix<f64>>,
    ) -> Result<Self, Error> {
        Self::on_ucd(transceiver, qam, ucd, (transceiver == Transceiver::Thp).then_some(snr_db))
    }

    /// The MMSE link with THP on the UCD of H for [several users](igmd_core::Mmse::users).
    ///
    /// ```
    /// use igmd_core::{Matrix, Mmse};
    /// use igmd_mimo::{Link, Qam};
    ///
    /// let h = Matrix::from_real_rows(&[[3.0, 1.0], [2.0, 5.0]]);
    /// let mmse = Mmse::new(30.0).users(&[1, 1]);
    /// let ucd = igmd_core::ucd(igmd_simd::Native::<f64>::new(), h.as_ref(), &mmse)?;
    /// let link = Link::for_users(Qam::new(16)?, &ucd)?;
    ///
    /// let x = link.transmit(&[11, 4])?;
    /// assert_eq!(link.receive(&[0, 1].map(|i| h[(i, 0)] * x[0] + h[(i, 1)] * x[1]))?, [11, 4]);
    /// # Ok::<(), igmd_mimo::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`from_ucd`](Self::from_ucd).
    pub fn for_users(qam: Qam, ucd: &Ucd<Matrix<f64>>) -> Result<Self, Error> {
        Self::on_ucd(Transceiver::Thp, qam, ucd, None)
    }

    /// Regularised zero-forcing, from the UCD for several users. Its receiver has yet to be [fitted](Self::fitted).
    ///
    /// Hᴴ·(H·Hᴴ + N/SNR·I)⁻¹ is F·B⁻¹·Wᴴ, where B is R with each row divided by its diagonal entry.
    pub(crate) fn regularized(
        qam: Qam,
        Ucd { f, w, r, .. }: &Ucd<Matrix<f64>>,
    ) -> Result<Self, Error> {
        let (mut beams, streams) = (f.clone(), r.cols());
        back_substitute(&mut beams, |k, j| r[(k, j)] / r[(k, k)].re);
        let adjoint = Matrix::from_fn(streams, streams, |k, i| w[(i, k)].conj());
        let precoder = product(beams.as_ref(), adjoint.as_ref());
        let norm = length(precoder.as_slice().iter().copied());
        let link = Self::unprecoded(Transceiver::Vblast, qam, (streams, f.rows()), streams)?;
        let link = Self { precoder: precoder.as_ref().map(|x| x / norm), ..link };
        if norm.is_normal() { Ok(link) } else { Err(Error::Factors) }
    }

    /// With an SNR, `ucd` is that of Hᴴ, and the link is its dual.
    pub(crate) fn on_ucd(
        transceiver: Transceiver,
        qam: Qam,
        ucd: &Ucd<Matrix<f64>>,
        dual_snr_db: Option<f64>,
    ) -> Result<Self, Error> {
        let (Ucd { f, w, r, sinr, .. }, streams) = (ucd, ucd.sinr.len());
        let fits = [f.cols(), w.cols(), r.rows(), r.cols()] == [streams; 4];
        if !fits || ucd.exponent != 0 || ucd.rank == 0 {
            return Err(Error::Factors);
        }
        // What stream j gives to output k of the V-BLAST receiver, where that is known.
        let gain = |k: usize, j: usize| match k == j {
            true => (sinr[k] / (1.0 + sinr[k])).into(),
            false => r[(k, j)] / r[(k, k)].re,
        };
        let (qams, shrink) = (vec![qam; streams], transceiver.amplitude(qam));
        let link = match dual_snr_db {
            None => {
                let precoder = f.as_ref().map(|x| x * shrink);
                Self::unbiased(transceiver, qams, precoder, w.as_ref(), |k, j| gain(k, j) * shrink)
            }
            Some(snr_db) => {
                let last = streams - 1;
                let noise = super::noise_amplitude(snr_db);
                let scales: Vec<f64> =
                    dual_amplitudes(noise, ucd).iter().map(|x| x * shrink).collect();
                let precoder =
                    Matrix::from_fn(w.rows(), streams, |i, k| w[(i, last - k)] * scales[last - k]);
                let receiver = Matrix::from_fn(f.rows(), streams, |i, k| f[(i, last - k)]);
                let gain = |k: usize, j: usize| gain(last - j, last - k).conj() * scales[last - j];
                Self::unbiased(transceiver, qams, precoder, receiver.as_ref(), gain)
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
/// solve aᵢᵢ·qᵢ = ρᵢ·(ν·‖fᵢ‖² + Σ_{j>i} aᵢⱼ·qⱼ). They sum to ‖F‖²_F. For i < j, fᵢᴴ·H·wⱼ is
/// −ν·R⁻¹\[i,j\]/R\[j,j\]; taken from H, it would at a high SNR be all rounding error.
fn dual_amplitudes(noise: f64, Ucd { f, w, r, .. }: &Ucd<Matrix<f64>>) -> Vec<f64> {
    let lengths: Vec<f64> =
        w.as_slice().chunks_exact(w.rows()).map(|w| length(w.iter().copied())).collect();
    let over_length = |x: f64, j: usize| if lengths[j] > 0.0 { x / lengths[j] } else { 0.0 };
    // For each j, the aᵢⱼ/ν with i < j.
    let leaks: Vec<Vec<f64>> = (0..r.cols())
        .map(|j| {
            let mut x = vec![C64::ZERO; j + 1];
            x[j] = (noise / r[(j, j)].re).into();
            for i in (0..j).rev() {
                x[i] = -(i + 1..=j).map(|k| r[(i, k)] / r[(i, i)].re * x[k]).sum::<C64>();
            }
            x[..j].iter().map(|x| over_length(x.norm() / r[(j, j)].re, j).powi(2)).collect()
        })
        .collect();
    let mut powers = vec![0.0; r.cols()];
    for (i, f) in f.as_slice().chunks_exact(f.rows()).enumerate().rev() {
        let received: f64 = (i + 1..r.cols()).map(|j| leaks[j][i] * powers[j]).sum();
        let sent: f64 = f.iter().map(C64::norm_sqr).sum();
        powers[i] = (sent + received) / (1.0 + leaks[i].iter().sum::<f64>());
    }
    powers.iter().enumerate().map(|(j, power)| over_length(power.sqrt(), j)).collect()
}
