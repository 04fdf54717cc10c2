//! The methods: exact, iterative, and either inside a UCD.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::{Error, FactorSet, Format, Init, Kernel, Omega};

/// Options that every method has.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Options {
    pub kernel: Kernel,
    pub streams: Option<usize>,
    pub rank_tolerance: Option<f64>,
    pub factors: FactorSet,
    pub users: Option<Vec<usize>>,
    pub is_near: bool,
    /// See [`keeping_extreme_scales`](crate::plumbing::keeping_extreme_scales).
    pub keeps_extremes: bool,
}

impl Options {
    const fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            streams: None,
            rank_tolerance: None,
            factors: FactorSet::Qrs,
            users: None,
            is_near: false,
            keeps_extremes: false,
        }
    }
}

macro_rules! common_options {
    () => {
        /// Chooses the kernel of each stage.
        #[must_use]
        pub fn kernel(mut self, kernel: Kernel) -> Self {
            self.options_mut().kernel = kernel;
            self
        }

        /// Keeps only the `streams` strongest singular values, and decomposes that part of H.
        #[must_use]
        pub fn streams(mut self, streams: usize) -> Self {
            self.options_mut().streams = Some(streams);
            self
        }

        /// Splits H's rows among users with so many receive antennas, who cannot combine their signals:
        /// the block-diagonal GMD (Lin, Ho and Liang, 2008). Q has a block for each user and exact zeros
        /// elsewhere, and R's diagonal is level within each user.
        ///
        /// It starts from the QR, so the method is `auto`, `direct`, `balance` or the iteration from
        /// [`Init::Qr`]. H needs N ≤ M, and full row rank once each user's rows are brought to one scale.
        #[must_use]
        pub fn users(mut self, antennas: &[usize]) -> Self {
            self.options_mut().users = Some(antennas.to_vec());
            self
        }

        /// Chooses, among a matrix's many decompositions, one whose precoder is near a given one. A
        /// [`Plan`](crate::Plan) is given it by [`set_near`](crate::Plan::set_near). Otherwise it takes that of its
        /// last result, so that running it along the subcarriers of an OFDM channel gives a smooth precoder.
        /// A matrix that is zero or not finite is stepped over.
        ///
        /// Without a precoder, or with one of zeros, the result is the usual one to within rounding. The iteration then
        /// runs to its default tolerance. Its [`Init`] affects only such a matrix. A `Batch` has no precoder unless you
        /// give it pairs or call `along`.
        ///
        /// The method must be `auto`, `direct`, `balance` or the iteration, for one user and a level diagonal.
        #[must_use]
        pub fn near(mut self) -> Self {
            self.options_mut().is_near = true;
            self
        }

        /// Computes only these factors.
        #[must_use]
        pub fn factors(mut self, factors: FactorSet) -> Self {
            self.options_mut().factors = factors;
            self
        }

        /// Counts σ ≤ `tolerance` · σ₁ as zero. The default is max(N, M)·ε, or ε with at most 16
        /// bits of significand. Up to max(N, M)·ε, only so many of the smallest go that their norm
        /// is within 5·max(N, M)·ε·σ₁, which keeps the bound on the residual. It is never
        /// taken below what the format's range can carry: 2⁻²⁵⁵ in f64, 2⁻³¹ in f32 and bf16,
        /// 2⁻¹² in f16.
        #[must_use]
        pub fn rank_tolerance(mut self, tolerance: f64) -> Self {
            self.options_mut().rank_tolerance = Some(tolerance);
            self
        }
    };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Choice {
    Auto,
    Direct,
    Balance,
    Svd,
    Paired,
}

/// A method that levels the diagonal in a finite number of stages.
///
/// ```
/// let two_strongest = igmd_core::Exact::auto().streams(2);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Exact {
    pub(crate) choice: Choice,
    ratios: Option<Vec<f64>>,
    options: Options,
}

impl Exact {
    /// The fastest method for the backend and shape. A matrix has many GMDs: this promises one of
    /// them, and not the same one in every version. For a V-BLAST receiver, take
    /// [`paired`](Self::paired). In a UCD, and from a given SVD, `auto` is `paired`.
    pub const fn auto() -> Self {
        Self::new(Choice::Auto)
    }

    /// A QR, then K(K−1)/2 stages in a fixed order. A matrix that may lack full rank, or that is
    /// to lose streams, takes the [`svd`](Self::svd) method instead.
    pub const fn direct() -> Self {
        Self::new(Choice::Direct)
    }

    /// A QR, then stages that each move as much as they can: never more than
    /// [`direct`](Self::direct) takes, and on Rayleigh channels about 7 for its 21 at K = 7, or 325
    /// for its 2,016 at K = 64. It falls back on [`svd`](Self::svd) as `direct` does.
    pub const fn balance() -> Self {
        Self::new(Choice::Balance)
    }

    /// An SVD, then K−1 stages that each pair a value above σ̄ with one below (Jiang, Hager and
    /// Li, 2005).
    pub const fn svd() -> Self {
        Self::new(Choice::Svd)
    }

    /// The GMD for a V-BLAST receiver, which passes a wrong decision on through the entries above R's
    /// diagonal. This method leaves few large entries there. On Rayleigh channels,
    /// [`auto`](Self::auto) has about 1.3 times its bit errors at 4×4, and 2.7 times at 16×16. With THP,
    /// all methods are equally good. Its S jumps between the subcarriers of an OFDM channel, so take
    /// [`near`](Self::near) instead if the receiver smooths its channel estimate across them.
    ///
    /// It is [`svd`](Self::svd), but each stage takes the partner that is farthest from σ̄, as Hager's gmd.m does.
    pub const fn paired() -> Self {
        Self::new(Choice::Paired)
    }

    const fn new(choice: Choice) -> Self {
        Self { choice, ratios: None, options: Options::new(Kernel::Fused) }
    }

    /// Gives R a diagonal in these ratios, one for each stream, in place of a level one: the
    /// generalised triangular decomposition (GTD; Jiang, Hager and Li, 2008). The ratios are scaled to
    /// each matrix's product of singular values, and every exact method then starts from the SVD.
    ///
    /// With both in falling order, no partial product of the diagonal can exceed that of the
    /// singular values. A matrix for which one would, by more than rounding explains, fails
    /// with [`Error::Unreachable`], and one of too low a rank with [`Error::RankBelowDiagonal`].
    ///
    /// ```
    /// use igmd_core::{Error, Exact, Matrix, gmd_with};
    /// # let backend = igmd_simd::Native::<f64>::new();
    ///
    /// let h = Matrix::from_real_rows(&[[16.0, 0.0], [0.0, 1.0]]);
    /// let r = gmd_with(backend, h.as_ref(), Exact::auto().diagonal(&[1.0, 4.0]))?.r;
    /// assert_eq!([r[(0, 0)].re, r[(1, 1)].re], [2.0, 8.0]);
    ///
    /// let too_steep = gmd_with(backend, h.as_ref(), Exact::auto().diagonal(&[1.0, 17.0]));
    /// assert_eq!(too_steep, Err(Error::Unreachable { entries: 1 }));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn diagonal(mut self, ratios: &[f64]) -> Self {
        self.ratios = Some(ratios.to_vec());
        self
    }

    common_options!();

    fn options_mut(&mut self) -> &mut Options {
        &mut self.options
    }
}

impl Default for Exact {
    fn default() -> Self {
        Self::auto()
    }
}

/// The paper's iterative method: sweeps of K−1 stages, which never form σ̄.
///
/// Left alone, it sweeps until the spread, max R\[k,k\] / min R\[k,k\] − 1, is at most 2Kε.
///
/// ```
/// use igmd_core::{Igmd, Init, Omega};
///
/// let fixed = Igmd::new(Init::Vbqr, Omega::Harmonic).sweeps(4);
/// let within_one_percent = Igmd::new(Init::Qr, Omega::Relaxed).tolerance(0.01);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Igmd {
    pub(crate) init: Init,
    pub(crate) omega: Omega,
    pub(crate) sweeps: Option<usize>,
    pub(crate) tolerance: Option<f64>,
    options: Options,
}

impl Igmd {
    /// The iteration from `init` with the rule `omega`.
    pub const fn new(init: Init, omega: Omega) -> Self {
        Self { init, omega, sweeps: None, tolerance: None, options: Options::new(Kernel::Paper) }
    }

    /// Runs exactly this many sweeps; with a [`tolerance`](Self::tolerance), at most this many.
    /// With 0 the result is the start.
    #[must_use]
    pub fn sweeps(mut self, sweeps: usize) -> Self {
        self.sweeps = Some(sweeps);
        self
    }

    /// Stops when the spread is at most `tolerance`, or no longer falls. Unless
    /// [`sweeps`](Self::sweeps) is given, the cap is 32 + K²(bits + 32)/6 sweeps.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    common_options!();

    fn options_mut(&mut self) -> &mut Options {
        &mut self.options
    }

    pub(crate) fn starts_from_svd(&self) -> bool {
        matches!(self.init, Init::Svd | Init::InterleavedSvd)
    }
}

/// The link for which a [`Ucd`](crate::Ucd) is designed: a total transmit power of 1, symbols of unit variance,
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
    /// Water-filling at this SNR, min(N, M) streams, and [`Exact::paired`](crate::Exact::paired).
    pub fn new(snr_db: f64) -> Self {
        Self { snr_db, has_equal_power: false, levelling: Box::default() }
    }

    /// The same link, for the matrix H/2^`shift` that [`quantize`](crate::ScalarBackend::quantize) returns. That
    /// matrix needs an [SNR](Self::snr_db) 6.02·`shift` dB higher to give the SINRs of H. Add `shift` to the
    /// [`exponent`](crate::Ucd::exponent) of the result.
    ///
    /// ```
    /// use igmd_core::{Matrix, Mmse, ucd};
    /// # let backend = igmd_simd::Native::<f64>::new();
    ///
    /// let eighth = Matrix::from_real_rows(&[[0.5]]); // H = 4
    /// let sinr = ucd(backend, eighth.as_ref(), &Mmse::new(0.0).shift(3))?.sinr;
    /// assert!((sinr[0] - 16.0).abs() < 1e-12);
    /// # Ok::<(), igmd_core::Error>(())
    /// ```
    #[must_use]
    pub fn shift(self, shift: i32) -> Self {
        let gain_db = 20.0 * core::f64::consts::LOG10_2 * f64::from(shift);
        Self { snr_db: self.snr_db + gain_db, ..self }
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

    /// The MMSE form for [several users](Exact::users). W is block diagonal, each user's streams have
    /// one SINR, and the rates sum to log₂ det(I + SNR/N·HHᴴ). The transmitter must cancel the
    /// interference above R's diagonal, as Tomlinson-Harashima precoding does.
    ///
    /// It starts from a QR too, but does not need full rank. A stream whose SINR would be below about (8ε)² gets
    /// no beam and an SINR of 0, and its share of the power stays unused. If that leaves no stream, the error is
    /// [`Error::SnrOutOfRange`], or [`Error::RankDeficient`] for a matrix of zeros.
    #[must_use]
    pub fn users(mut self, antennas: &[usize]) -> Self {
        self.levelling.options_mut().users = Some(antennas.to_vec());
        self
    }

    /// The UCD whose F is [near](Exact::near) a given one. It levels 1 + SINR to a few ε, so at an SINR ρ below 1 the
    /// streams can differ by a few ε/ρ. `auto` then means `balance` or `direct`.
    #[must_use]
    pub fn near(mut self) -> Self {
        self.levelling.options_mut().is_near = true;
        self
    }

    /// Levels the streams by `method`, whose options apply too. An iteration or a prescribed diagonal
    /// leaves each stream its own SINR. A UCD for one user always starts from the SVD. So `auto` means `paired`,
    /// `direct` and `balance` mean `svd`, [`Init::Qr`](crate::Init::Qr) means descending order, and
    /// [`Init::Vbqr`](crate::Init::Vbqr) ascending.
    ///
    /// The exact methods for one user ignore the [`Kernel`]. A kernel levels R's diagonal, in which an SINR
    /// below ε is lost to rounding, so these methods level the SINRs themselves. The iteration, a prescribed diagonal
    /// and several users do use the kernel.
    ///
    /// Tolerances and ratios are those of R's diagonal, which goes with √(1 + SINR). So an iteration
    /// tells no SINRs apart that are below its tolerance, and there can stop with a stream at 0.
    #[must_use]
    pub fn method(mut self, method: impl Into<Method>) -> Self {
        let Options { streams, users, is_near, .. } = self.levelling.options().clone();
        self.levelling = match method.into() {
            Method::Mmse(other) => other.levelling,
            method => Box::new(method),
        };
        let options = self.levelling.options_mut();
        options.streams = options.streams.or(streams);
        options.users = options.users.take().or(users);
        options.is_near |= is_near;
        self
    }

    /// By how many dB the SNR may rise before [`Ucd::sinr`](crate::Ucd::sinr) can be more than about 1 dB too high. If this
    /// is negative, it can be so already: rounding F and W to `format` then makes more interference than
    /// the noise hides. `norm` is ‖H‖_F, and `(rows, cols)` is the shape of H.
    ///
    /// [`near`](Self::near) needs more bits. With it, the result is −∞ if ε·min(N, M, L) exceeds 1/64, for L streams.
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
        // A warm start rounds the signal and the noise as one number. This limit is measured too.
        if self.levelling.options().is_near && libm::ldexp(modes as f64, epsilon + 6) > 1.0 {
            return f64::NEG_INFINITY;
        }
        let rounding = f64::from(epsilon) * core::f64::consts::LOG10_2 + libm::log10(norm);
        10.0 * libm::log10(modes as f64 / 100.0) - 20.0 * rounding - self.snr_db
    }

    /// The SNR in dB.
    pub fn snr_db(&self) -> f64 {
        self.snr_db
    }

    pub(crate) fn check_snr(snr_db: f64) -> Result<(), Error> {
        // No matrix of f64 needs more, to make up for its scale.
        if snr_db.abs() <= 9000.0 { Ok(()) } else { Err(Error::Snr(snr_db)) }
    }
}

/// Any method. Entry points take `impl Into<Method>`: an [`Exact`], an [`Igmd`] or an [`Mmse`], by
/// value or by reference.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// A finite method.
    Exact(Exact),
    /// The paper's iteration.
    Igmd(Igmd),
    /// Either of them inside a [`Ucd`](crate::Ucd).
    Mmse(Mmse),
}

impl Method {
    common_options!();

    #[inline]
    pub(crate) fn options(&self) -> &Options {
        match self {
            Self::Exact(exact) => &exact.options,
            Self::Igmd(igmd) => &igmd.options,
            Self::Mmse(mmse) => mmse.levelling.options(),
        }
    }

    /// Itself, or the method inside a UCD.
    #[inline]
    pub(crate) fn levelling(&self) -> &Self {
        if let Self::Mmse(mmse) = self { &mmse.levelling } else { self }
    }

    pub(crate) fn options_mut(&mut self) -> &mut Options {
        match self {
            Self::Exact(exact) => &mut exact.options,
            Self::Igmd(igmd) => &mut igmd.options,
            Self::Mmse(mmse) => mmse.levelling.options_mut(),
        }
    }

    /// The factors that it computes.
    #[doc(hidden)]
    pub fn factor_set(&self) -> FactorSet {
        self.options().factors
    }

    /// Its [prescribed diagonal](Exact::diagonal).
    #[doc(hidden)]
    #[inline]
    pub fn ratios(&self) -> Option<&[f64]> {
        if let Self::Exact(exact) = self.levelling() { exact.ratios.as_deref() } else { None }
    }

    /// Whether every matrix of this shape takes an SVD, whatever its rank and the backend.
    #[inline]
    pub fn needs_svd(&self, rows: usize, cols: usize) -> bool {
        self.options().streams.is_some_and(|streams| streams < rows.min(cols))
            || match self {
                Self::Exact(exact) => {
                    matches!(exact.choice, Choice::Svd | Choice::Paired) || exact.ratios.is_some()
                }
                Self::Igmd(igmd) => igmd.starts_from_svd(),
                Self::Mmse(mmse) => mmse.levelling.options().users.is_none(),
            }
    }

    /// The number of columns that Q, R and S have for this shape: min(N, M), or the streams asked
    /// for.
    ///
    /// # Errors
    ///
    /// An empty shape, or an option that is invalid in itself or for the shape.
    pub fn streams_for(&self, rows: usize, cols: usize) -> Result<usize, Error> {
        let most = rows.min(cols);
        let options = self.options();
        let requested = options.streams.unwrap_or(most);
        if most == 0 {
            return Err(Error::Empty);
        }
        if let Self::Mmse(mmse) = self {
            Mmse::check_snr(mmse.snr_db)?;
        }
        let is_gmd = !matches!(self, Self::Mmse(_));
        if requested == 0 || (is_gmd && requested > most) {
            return Err(Error::Streams { requested, most });
        }
        if let Some(x) = options.rank_tolerance.filter(|x| !(0.0..1.0).contains(x)) {
            return Err(Error::RankTolerance(x));
        }
        if let Some(users) = &options.users {
            self.check_users(users, rows, cols)?;
        }
        if options.is_near {
            self.check_near()?;
        }
        if let Some(ratios) = self.ratios() {
            if ratios.len() != requested {
                return Err(Error::DiagonalLength { expected: requested, found: ratios.len() });
            }
            if let Some(&x) = ratios.iter().find(|x| !(x.is_finite() && **x > 0.0)) {
                return Err(Error::DiagonalEntry(x));
            }
        }
        if let Self::Igmd(igmd) = self.levelling() {
            if let Some(x) = igmd.tolerance.filter(|x| !(0.0..f64::INFINITY).contains(x)) {
                return Err(Error::Tolerance(x));
            }
            if is_gmd && requested < most && !igmd.starts_from_svd() {
                return Err(Error::NeedsSvdStart);
            }
        }
        Ok(requested)
    }

    fn check_near(&self) -> Result<(), Error> {
        let reason = match self.levelling() {
            _ if self.options().users.is_some() => "near and along serve only one user",
            _ if self.ratios().is_some() => "with near or along, the diagonal cannot be prescribed",
            Self::Exact(Exact { choice: Choice::Svd | Choice::Paired, .. }) => {
                "svd and paired choose their own precoder; with near or along, use auto, direct, balance or igmd"
            }
            _ => return Ok(()),
        };
        Err(Error::UnsupportedMethod { reason })
    }

    /// For a matrix that has no precoder to be near: the usual method, run until the diagonal is level.
    pub(crate) fn cold(&self) -> Self {
        let mut method = self.clone().factors(FactorSet::Rs);
        method.options_mut().is_near = false;
        let levelling =
            if let Self::Mmse(mmse) = &mut method { &mut *mmse.levelling } else { &mut method };
        if let Self::Igmd(igmd) = levelling {
            (igmd.sweeps, igmd.tolerance) = (None, None);
        }
        method
    }

    fn check_users(&self, users: &[usize], rows: usize, cols: usize) -> Result<(), Error> {
        let sum = users.iter().copied().fold(0, usize::saturating_add);
        let reason = match self.levelling() {
            _ if sum != rows || users.contains(&0) => return Err(Error::Users { sum, rows }),
            _ if rows > cols => "the users have more antennas in all than the transmitter has",
            _ if self.options().streams.is_some_and(|streams| streams != rows) => {
                "with users, there is one stream for each receive antenna"
            }
            _ if self.ratios().is_some() => "with users, the diagonal cannot be prescribed",
            _ if matches!(self, Self::Mmse(mmse) if mmse.has_equal_power) => {
                "with users, the UCD chooses the powers, so equal power is not available"
            }
            exact @ Self::Exact(_) if exact.needs_svd(rows, cols) => {
                "an SVD would mix the users; use the method auto, direct or balance"
            }
            Self::Igmd(igmd) if igmd.init != Init::Qr => {
                "this initial decomposition would mix the users; use the qr start"
            }
            _ => return Ok(()),
        };
        Err(Error::UnsupportedMethod { reason })
    }
}

impl Default for Method {
    fn default() -> Self {
        Exact::auto().into()
    }
}

impl From<Exact> for Method {
    fn from(exact: Exact) -> Self {
        Self::Exact(exact)
    }
}

impl From<Igmd> for Method {
    fn from(igmd: Igmd) -> Self {
        Self::Igmd(igmd)
    }
}

impl From<Mmse> for Method {
    fn from(mmse: Mmse) -> Self {
        Self::Mmse(mmse)
    }
}

impl<T: Clone + Into<Method>> From<&T> for Method {
    fn from(method: &T) -> Self {
        method.clone().into()
    }
}
