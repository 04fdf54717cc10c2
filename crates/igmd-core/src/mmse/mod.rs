//! The uniform channel decomposition, from the SVD H = U·Σ·Vᴴ.
//!
//! With powers p, mode k has the *signal* amplitude g = σ·√p, and with the noise amplitude n = √ν
//! the *total* d = √(g² + n²). Levelling diag(d) = Q̃·R·P̃ᵀ gives F = V·diag(√p)·P̃ and
//! W = U·diag(g/d)·Q̃/r. So the stages work on U·diag(g/d), diag(d) and V·diag(√p) as on any GMD.
//!
//! At a low SNR, d has no digits left for g. So the signals are kept beside R.

pub(crate) mod level;
mod power;
mod users;

use alloc::vec::Vec;

use self::power::{share_equally, water_fill};
use crate::backend::num::{Num, Numbers, hypot, select, sqrt_product};
use crate::backend::vector::{
    divide, is_finite, keep_where, negate, norm, real, scale, subtract_multiple,
};
use crate::types::matrix::filled;
use crate::work::report::Report;
use crate::work::scale::{Scale, add_exponent};
use crate::{Backend, Complex, Error, Mask, Matrix, Mmse, ScalarBackend, Urv};

/// The noise of a UCD, and the power and the signal of each stream.
#[derive(Clone, Debug)]
pub struct Loading<T> {
    has_equal_power: bool,
    /// Two factors of each lane's n. One number could not hold it in f16.
    pub noise: [T; 2],
    /// Each stream's g, and last n, in the units of the scaled matrix.
    pub amplitudes: Vec<T>,
    /// Each stream's p, or with users its α.
    powers: Vec<T>,
    /// Room for H·f.
    image: Vec<Complex<T>>,
}

impl<T: Clone> Loading<T> {
    /// The [`noise`](Self::noise) at this SNR, for a matrix that was divided by 2^`shift`.
    pub fn noise_at<B: Backend<Real = T>>(b: &B, snr_db: f64, shift: i32) -> Result<[T; 2], Error> {
        Mmse::check_snr(snr_db)?;
        // Beyond 3,000 dB the SNR leaves the range of f64, so those are taken out.
        let (rest, steps) = (snr_db % 3000.0, (snr_db / 3000.0) as i32);
        let [first, step] = [libm::pow(10.0, rest / 10.0), 1e300].map(libm::frexp);
        let (fraction, exponent) =
            (first.0 * libm::pow(step.0, steps.into()), first.1 + step.1 * steps);
        let root = b.sqrt(&b.constant(libm::ldexp(fraction, exponent.rem_euclid(2))));
        let exponent = -exponent.div_euclid(2) - shift;
        Ok([b.div(&b.power_of_two(exponent / 2), &root), b.power_of_two(exponent - exponent / 2)])
    }

    /// Writes each stream's SINR, from one matrix's [`amplitudes`](Self::amplitudes).
    #[inline]
    pub fn write_sinr<B: ScalarBackend<Real = T>>(b: &B, amplitudes: &[T], sinr: &mut [f64]) {
        let noise = b.to_f64(&amplitudes[sinr.len()]);
        for (sinr, signal) in sinr.iter_mut().zip(amplitudes.iter().map(|g| b.to_f64(g))) {
            *sinr = if signal == 0.0 { 0.0 } else { (signal / noise) * (signal / noise) };
        }
    }

    #[inline(always)]
    pub(crate) fn streams(&self) -> usize {
        self.powers.len()
    }

    #[inline(always)]
    pub(crate) fn signals_mut(&mut self) -> &mut [T] {
        &mut self.amplitudes[..self.powers.len()]
    }

    #[inline(never)]
    pub(crate) fn new<B: Backend<Real = T>>(
        b: &B,
        mmse: &Mmse,
        rows: usize,
        streams: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            has_equal_power: mmse.has_equal_power,
            noise: Self::noise_at(b, mmse.snr_db, 0)?,
            amplitudes: filled(streams + 1, &b.constant(0.0))?,
            powers: filled(streams, &b.constant(0.0))?,
            image: filled(rows, &real(b, 0.0))?,
        })
    }

    /// Sets n in the units of the scaled matrix. Returns it, and the lanes whose format can hold it.
    #[inline(always)]
    pub(crate) fn scaled_noise<'b, B: Backend<Real = T>>(
        &mut self,
        b: &'b B,
        units: &Scale<B>,
    ) -> (Num<'b, B>, B::Mask) {
        let noise = b.own(units.scaled_product(b, &self.noise));
        let (least, most) = b.format().noise_exponents();
        let fits = b.two_to(least).lt(&noise) & noise.lt(&b.two_to(most));
        let (noise, last) = (select(fits, &noise, &b.lit(1.0)), self.streams());
        self.amplitudes[last] = noise.value.clone();
        (noise, fits)
    }

    /// Turns the sorted SVD in `urv` into the start of the levelling, and returns n in its units.
    /// Lanes whose format cannot span the signal and the noise are emptied and reported; `by_gmd`
    /// says that the stages of the GMD, which span less, are to follow.
    #[inline(always)]
    pub(crate) fn load<'b, B: Backend<Real = T>>(
        &mut self,
        b: &'b B,
        urv: &mut Urv<T>,
        units: &Scale<B>,
        by_gmd: bool,
        report: &mut Report,
    ) -> Num<'b, B> {
        let ((noise, mut fits), has_signal) = (self.scaled_noise(b, units), urv.has_stream(b, 0));
        let powers = &mut self.powers[..];
        match self.has_equal_power {
            true => share_equally(b, urv, powers),
            false => water_fill(b, urv, &noise, powers),
        }
        for (k, power) in powers.iter().enumerate() {
            let root = b.num(power).sqrt();
            let signal = urv.diagonal(b, k) * &root;
            let total = hypot(&signal, &noise);
            for (factor, weight) in [(&mut urv.q, &signal / &total), (&mut urv.s, root)] {
                for entry in factor.column_mut(k) {
                    *entry = scale(b, entry, &weight.value);
                }
            }
            urv.r[(k, k)] = Complex::new(total.value, b.constant(0.0));
            self.amplitudes[k] = signal.value;
        }
        if by_gmd {
            let least = urv.diagonal(b, 0) * b.two_to(b.format().smallest_ratio_exponent());
            fits = fits & !urv.diagonal(b, powers.len() - 1).lt(&least);
        }
        report.snr_out_of_range |= (has_signal & !fits).bits();
        if !(has_signal & fits).all() {
            keep_where(b, has_signal & fits, urv.r.as_mut_slice());
            for signal in &mut self.amplitudes[..powers.len()] {
                *signal = b.select(has_signal & fits, signal, &b.constant(0.0));
            }
        }
        noise
    }

    /// Finds each stream's g after the stages of the GMD, which keep only d.
    ///
    /// Column k of R is as long as (H·f, n), so g² is both d² − n² and ‖H·f‖² less the squares above
    /// the diagonal. The form with the smaller terms loses fewer digits.
    #[inline(always)]
    pub(crate) fn recover_signals<'b, B: Backend<Real = T>>(
        &mut self,
        b: &'b B,
        urv: &mut Urv<T>,
        h: &Matrix<T>,
        noise: &Num<'b, B>,
    ) {
        for k in 0..self.streams() {
            let total = urv.diagonal(b, k);
            let mut signal = other_leg(b, &total, noise);
            let is_weak = total.is_positive() & signal.lt(noise);
            if is_weak.any() {
                self.image.fill(real(b, 0.0));
                for (j, weight) in urv.s.column(k).iter().enumerate() {
                    subtract_multiple(b, &mut self.image, &negate(b, weight), h.column(j));
                }
                let (arriving, above) = (norm(b, &self.image), norm(b, &urv.r.column(k)[..k]));
                let is_better = is_weak & arriving.lt(noise);
                signal = select(is_better, &other_leg(b, &arriving, &above), &signal);
            }
            self.amplitudes[k] = signal.value;
        }
    }

    /// Takes R to the units that it is reported in, and divides W by its diagonal.
    #[inline(always)]
    pub(crate) fn finish<'b, B: Backend<Real = T>>(
        &self,
        b: &'b B,
        urv: &mut Urv<T>,
        units: &Scale<B>,
        noise: &Num<'b, B>,
        report: &mut Report,
    ) {
        let (has_signal, one, mut strongest) = (urv.has_stream(b, 0), b.lit(1.0), b.lit(0.0));
        for signal in &self.amplitudes[..self.streams()] {
            strongest = strongest.max(&b.num(signal));
        }
        let mut total = hypot(&strongest, noise);
        let longest_equalizer = strongest / &total;
        if !b.format().has_subnormals {
            // A flush changes the SINR by (smallest normal number/‖w‖)², which must stay within a few ε.
            let least = b.format().min_exponent + b.format().smallest_precise_exponent();
            let is_lost = longest_equalizer.lt(&b.two_to(least.div_euclid(2)));
            report.snr_out_of_range |= (has_signal & is_lost).bits();
        }
        if b.format().keeps_exponent {
            // Under loud noise R is large, and W would underflow.
            let unit = total.max(&one).binade();
            add_exponent(b, &unit, report);
            for entry in urv.r.as_mut_slice() {
                *entry = divide(b, entry, &unit.value);
            }
            total = total / unit;
        }
        let total = b.own(units.restored(b, &total.value));
        let mut fails = units.restore(b, &mut urv.r, report)
            | (longest_equalizer / total).lt(&b.smallest_normal());
        for k in 0..self.streams() {
            let inverse = Complex::new((&one / urv.diagonal(b, k)).value, b.constant(0.0));
            fails = fails | !is_finite(b, &inverse);
            let inverse = b.select(has_signal, &inverse.re, &inverse.im);
            for entry in urv.q.column_mut(k) {
                *entry = scale(b, entry, &inverse);
            }
        }
        report.out_of_range |= (has_signal & fails).bits();
    }
}

/// √(x² − y²), or 0 if y is the larger.
#[inline(always)]
fn other_leg<'b, B: Backend>(b: &'b B, x: &Num<'b, B>, y: &Num<'b, B>) -> Num<'b, B> {
    sqrt_product(&(x - y).max(&b.lit(0.0)), &(x + y))
}
