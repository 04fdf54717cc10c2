//! The uniform channel decomposition: its options and its result.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::{Backend, Complex, Format, Gmd, Method, Outcome, Stop};

/// The link for which a [`Ucd`] is designed: a total transmit power of 1, symbols of unit variance,
/// and noise of variance ν = 1/SNR at each receive antenna.
///
/// It is a [`Method`] too, so plans and batches take it.
///
/// ```
/// use igmd_core::{Igmd, Init, Mmse, Omega};
///
/// let at_capacity = Mmse::new(10.0);
/// let two_sweeps = Igmd::new(Init::InterleavedSvd, Omega::Geometric).sweeps(2);
/// let cheaper = Mmse::new(10.0).equal_power().streams(4).method(two_sweeps);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mmse {
    pub(crate) snr_db: f64,
    pub(crate) has_equal_power: bool,
    /// Never another `Mmse`.
    pub(crate) levelling: Box<Method>,
}

impl Mmse {
    /// No matrix of f64 needs more, to make up for its scale.
    pub(crate) const MOST_DB: f64 = 9000.0;

    /// Water-filling at this SNR, min(N, M) streams, and [`Exact::paired`](crate::Exact::paired).
    pub fn new(snr_db: f64) -> Self {
        Self { snr_db, has_equal_power: false, levelling: Box::default() }
    }

    /// Gives each singular value that is used the same power, in place of water-filling.
    #[must_use]
    pub fn equal_power(self) -> Self {
        Self { has_equal_power: true, ..self }
    }

    /// Sends this many streams, on the strongest singular values. They may be more than the rank,
    /// and more than the antennas.
    #[must_use]
    pub fn streams(mut self, streams: usize) -> Self {
        self.levelling.options_mut().streams = Some(streams);
        self
    }

    /// Levels the streams by `method`, whose options apply too. An iteration or a prescribed diagonal
    /// leaves each stream its own SINR. A UCD always starts from the SVD. So `auto` means `paired`,
    /// `direct` and `balance` mean `svd`, [`Init::Qr`](crate::Init::Qr) means descending order, and
    /// [`Init::Vbqr`](crate::Init::Vbqr) ascending.
    ///
    /// Tolerances and ratios are those of R's diagonal, which goes with √(1 + SINR). So an iteration
    /// tells no SINRs apart that are below its tolerance, and there can stop with a stream at 0.
    #[must_use]
    pub fn method(mut self, method: impl Into<Method>) -> Self {
        let streams = self.levelling.options().streams;
        self.levelling = match method.into() {
            Method::Mmse(other) => other.levelling,
            method => Box::new(method),
        };
        let options = self.levelling.options_mut();
        options.streams = options.streams.or(streams);
        self
    }

    /// By how many dB the SNR may rise before [`Ucd::sinr`] can be more than about 1 dB too high. If this
    /// is negative, it can be so already: rounding F and W to `format` then makes more interference than
    /// the noise hides. `norm` is ‖H‖_F, and `(rows, cols)` is the shape of H.
    ///
    /// ```
    /// use igmd_core::{Format, Mmse};
    ///
    /// let headroom = |format| Mmse::new(60.0).headroom_db(format, (4, 4), 4.0);
    /// assert!(headroom(Format::F16) < 0.0 && headroom(Format::F32) > 50.0);
    /// ```
    pub fn headroom_db(&self, format: Format, (rows, cols): (usize, usize), norm: f64) -> f64 {
        // Measured: no error reached 1 dB while ε²·‖H‖²·SNR was below a hundredth of the modes.
        let modes = rows.min(cols).min(self.levelling.options().streams.unwrap_or(usize::MAX));
        // Errors towards zero add up.
        let epsilon = format.epsilon_exponent() + if format.truncates { 2 } else { 0 };
        let rounding = f64::from(epsilon) * core::f64::consts::LOG10_2 + libm::log10(norm);
        10.0 * libm::log10(modes as f64 / 100.0) - 20.0 * rounding - self.snr_db
    }

    /// The same at another SNR.
    #[doc(hidden)]
    #[must_use]
    pub fn at(&self, snr_db: f64) -> Self {
        Self { snr_db, ..self.clone() }
    }

    /// Two numbers whose product is √ν / 2^`shift`. One could not hold it in f16.
    #[doc(hidden)]
    pub fn noise<B: Backend>(&self, b: &B, shift: i32) -> Complex<B::Real> {
        // Beyond 3,000 dB the SNR leaves the range of f64, so those are taken out.
        let (rest, steps) = (self.snr_db % 3000.0, (self.snr_db / 3000.0) as i32);
        let [first, step] = [libm::pow(10.0, rest / 10.0), 1e300].map(libm::frexp);
        let (fraction, exponent) =
            (first.0 * libm::pow(step.0, steps.into()), first.1 + step.1 * steps);
        let root = b.sqrt(&b.constant(libm::ldexp(fraction, exponent.rem_euclid(2))));
        let exponent = -exponent.div_euclid(2) - shift;
        Complex::new(
            b.div(&b.power_of_two(exponent / 2), &root),
            b.power_of_two(exponent - exponent / 2),
        )
    }
}

/// The uniform channel decomposition (Jiang, Li and Hager, 2005) of an N×M channel H: a transceiver
/// whose L streams have one SINR ρ, and rates that sum to the capacity.
///
/// Send F·u and receive z = Wᴴ·y. Detect the last stream first: from z\[k\] take
/// R\[k,j\]/R\[k,k\]·u\[j\] for each j > k, and divide by the bias ρ/(1 + ρ).
///
/// A zero matrix has zeros in everything. A factor that was [left out](crate::FactorSet), W as Q or
/// F as S, has no columns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ucd<M, V = Vec<f64>> {
    /// The precoder: M×L, with ‖F‖_F = 1.
    pub f: M,
    /// The MMSE equaliser: N×L.
    pub w: M,
    /// L×L and upper triangular, with RᴴR = (HF)ᴴ·HF + ν·I.
    pub r: M,
    /// Each stream's SINR as a ratio, not in dB: R\[k,k\]²/ν − 1, without that form's cancellation.
    /// It leaves out the interference from rounding F and W: [`Mmse::headroom_db`] tells when that matters.
    pub sinr: V,
    /// The number of singular values on offer: the numerical rank, or L if that is less.
    pub rank: usize,
    /// The sweeps that ran; 0 for an exact method.
    pub sweeps: usize,
    /// Why the computation ended.
    pub stop: Stop,
    /// R·2^`exponent` and W/2^`exponent` are in the units of H. See [`Gmd::exponent`].
    pub exponent: i32,
}

impl<M, V> Ucd<M, V> {
    /// From W, R and F in the places of Q, R and S.
    #[doc(hidden)]
    pub fn new(factors: Gmd<M>, sinr: V) -> Self {
        let Gmd { q: w, r, s: f, rank, sweeps, stop, exponent } = factors;
        Self { f, w, r, sinr, rank, sweeps, stop, exponent }
    }

    /// Converts each of the three factors.
    #[inline]
    pub fn map<T>(self, convert: impl FnMut(M) -> T) -> Ucd<T, V> {
        let outcome = self.outcome();
        Ucd::new(Gmd::new(self.w, self.r, self.f, outcome).map(convert), self.sinr)
    }

    /// Everything but the factors and the SINRs.
    #[inline]
    pub fn outcome(&self) -> Outcome {
        Outcome { rank: self.rank, sweeps: self.sweeps, stop: self.stop, exponent: self.exponent }
    }
}

impl<M> Ucd<M, &[f64]> {
    /// With the factors converted, and the SINRs copied.
    #[doc(hidden)]
    pub fn into_owned<T>(self, convert: impl FnMut(M) -> T) -> Ucd<T> {
        let (outcome, sinr) = (self.outcome(), self.sinr.to_vec());
        Ucd::new(Gmd::new(self.w, self.r, self.f, outcome).map(convert), sinr)
    }
}

/// The SINR of a stream with these amplitudes of signal and noise.
#[doc(hidden)]
#[inline]
pub fn sinr<T>(amplitudes: &Complex<T>, to_f64: impl Fn(&T) -> f64) -> f64 {
    let (signal, noise) = (to_f64(&amplitudes.re), to_f64(&amplitudes.im));
    if signal == 0.0 { 0.0 } else { (signal / noise) * (signal / noise) }
}
