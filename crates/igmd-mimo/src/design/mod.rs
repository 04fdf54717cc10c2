//! From a target bit error rate to the cheapest arithmetic that reaches it.

mod cost;
mod loss;
mod rare;
mod search;

use igmd_core::{Exact, Igmd, Init, Kernel, Method, Omega};
use igmd_engine::Backend;
use igmd_study::Channels;

pub use self::cost::Cost;
use self::loss::Trial;
use self::search::Search;
use crate::error::Error;
use crate::qam::Qam;
use crate::target::Target;

/// What a THP link must achieve: a bit error rate or a code rate, at an SNR that is at most so much above what the
/// exact GMD in f64 needs.
///
/// ```
/// use igmd_core::{Init, Omega};
/// use igmd_mimo::{Fading, Family, Qam, Requirement};
///
/// let channels = Fading::rayleigh(2, 2, 400)?;
/// let requirement = Requirement::new(Qam::new(16)?).target_ber(0.02).max_loss(0.5);
/// let requirement = requirement.iterations(&[Init::Qr], &[Omega::Geometric]);
/// let designs = requirement.search(&channels, &channels.seed(1), &|_| ())?;
/// assert!(designs.answer(Family::Cordic, false).is_some_and(|it| it.backend.bits() < 12));
/// # Ok::<(), igmd_mimo::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Requirement {
    qam: Qam,
    target: Target,
    max_loss: f64,
    streams: Option<usize>,
    seed: u64,
    inits: Vec<Init>,
    omegas: Vec<Omega>,
}

/// A kind of arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Family {
    /// `eEmM`, with 5 to 8 bits of exponent.
    Float,
    /// `cordic:W:STEPS:guard=G`.
    Cordic,
}

/// A design that was simulated.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The kind of its backend.
    pub family: Family,
    /// Its arithmetic.
    pub backend: Backend,
    /// The start, the rule and the sweeps, with the fused kernel; `None` for [`Exact::auto`].
    pub iteration: Option<(Init, Omega, usize)>,
    /// The SNR at which it reaches the target: [`Designs::exact_snr_db`] plus the loss.
    pub snr_db: f64,
    /// The SNR that it needs beyond the exact GMD in f64, on the same channels, bits and noise. It is
    /// infinite if many times too large.
    pub loss_db: f64,
    /// Half the width of the loss's 95% interval. It allows for channels that fail but are too rare
    /// to have been drawn.
    pub loss_ci_db: f64,
    /// The share of the channels that it could not decompose, or on which it lost a stream.
    pub failed_share: f64,
    /// Its bit error rate without noise, before any decoder. Failed channels are the usual cause.
    pub error_floor: f64,
    /// The error floor over all such channels is below this, with 95% confidence.
    pub error_floor_bound: f64,
    /// Whether the whole interval can be afforded.
    pub meets: bool,
    /// Whether these figures come from the fresh channels and noise, after it met on the first.
    pub retried: bool,
    /// Its cost.
    pub cost: Cost,
}

/// What a search found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Designs {
    /// The SNR at which the exact GMD in f64 reaches the target, on the fresh channels.
    pub exact_snr_db: f64,
    /// The symbol vectors that were sent over each of those.
    pub vectors: usize,
    /// All that were simulated, by family, and in each the cheapest first.
    pub candidates: Vec<Candidate>,
}

impl Designs {
    /// The cheapest design of `family` that met the requirement twice, with the iteration or with an
    /// exact method.
    pub fn answer(&self, family: Family, is_iteration: bool) -> Option<&Candidate> {
        let kind = |it: &&Candidate| it.family == family && it.iteration.is_some() == is_iteration;
        self.candidates.iter().filter(kind).find(|it| it.meets && it.retried)
    }
}

impl Requirement {
    /// A rate of 10⁻³ within 0.2 dB, by any start but the plain SVD and any built-in rule.
    pub fn new(qam: Qam) -> Self {
        let inits = vec![Init::Qr, Init::Vbqr, Init::InterleavedSvd];
        let omegas = vec![Omega::Geometric, Omega::Relaxed, Omega::Arithmetic, Omega::Harmonic];
        Self { qam, target: Target::DEFAULT, max_loss: 0.2, streams: None, seed: 0, inits, omegas }
    }

    /// Sets the bit error rate, from 10⁻⁹ to 0.2.
    #[must_use]
    pub fn target_ber(self, target_ber: f64) -> Self {
        Self { target: Target::Ber(target_ber), ..self }
    }

    /// In place of a bit error rate: a good code of this rate, from 0.01 to 0.99, must work, as the link's
    /// [`gmi`](crate::Point::gmi) shows.
    #[must_use]
    pub fn code_rate(self, code_rate: f64) -> Self {
        Self { target: Target::CodeRate(code_rate), ..self }
    }

    /// Sets the loss that can be afforded, from 0.01 to 10 dB.
    #[must_use]
    pub fn max_loss(self, max_loss: f64) -> Self {
        Self { max_loss, ..self }
    }

    /// Sends only so many streams.
    #[must_use]
    pub fn streams(self, streams: usize) -> Self {
        Self { streams: Some(streams), ..self }
    }

    /// Sets the seed of the bits and the noise. The fresh ones have the next.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Tries only these starts and rules. An empty list keeps the default.
    #[must_use]
    pub fn iterations(mut self, inits: &[Init], omegas: &[Omega]) -> Self {
        if !inits.is_empty() {
            self.inits = inits.to_vec();
        }
        if !omegas.is_empty() {
            self.omegas = omegas.to_vec();
        }
        self
    }

    /// Finds the cheapest design of each family, with an exact method and with the iteration.
    ///
    /// All candidates share `channels`, bits and noise. An answer must then meet the requirement again
    /// with other bits and noise, on `fresh`, which may be the same channels if there are no others.
    /// The search takes it that more bits and sweeps never do harm. It runs on the current rayon pool,
    /// and tells `progress` of each backend before it is simulated. `igmd-engine` must have the
    /// features `soft` and `cordic`.
    ///
    /// # Errors
    ///
    /// [`Error::TargetBer`], [`Error::CodeRate`], [`Error::MaxLoss`], [`Error::TargetOutOfReach`],
    /// [`Error::TooFewChannels`], no usable channels, or a number of streams that the shape lacks or
    /// no start can give.
    pub fn search(
        &self,
        channels: &dyn Channels,
        fresh: &dyn Channels,
        progress: &dyn Fn(&Backend),
    ) -> Result<Designs, Error> {
        self.target.check()?;
        if !(0.01..=10.0).contains(&self.max_loss) {
            return Err(Error::MaxLoss(self.max_loss));
        }
        if channels.count().min(fresh.count()) == 0 {
            return Err(Error::NoChannels);
        }
        let ((rows, cols), start) =
            (channels.shape(), |&init| self.method(Some(&(init, Omega::Geometric, 0))));
        let refusals = self.inits.iter().map(|init| start(init).streams_for(rows, cols).err());
        if let Some(error) = refusals.reduce(Option::and).flatten() {
            return Err(error.into());
        }
        let trials = [
            Trial::new(self, channels, self.seed, progress)?,
            Trial::new(self, fresh, self.seed.wrapping_add(1), progress)?,
        ];
        let mut candidates = Search::new(self, channels, &trials, progress).run()?;
        candidates.sort_by(|x, y| {
            x.family.cmp(&y.family).then(x.cost.adder_bits.total_cmp(&y.cost.adder_bits))
        });
        let exact_snr_db = trials[1].exact_snr_db();
        candidates.iter_mut().for_each(|it| it.snr_db = exact_snr_db + it.loss_db);
        Ok(Designs { exact_snr_db, vectors: trials[1].vectors, candidates })
    }

    fn method(&self, iteration: Option<&(Init, Omega, usize)>) -> Method {
        let method: Method = match iteration.cloned() {
            Some((init, omega, sweeps)) => {
                Igmd::new(init, omega).sweeps(sweeps).kernel(Kernel::Fused).into()
            }
            None => Exact::auto().into(),
        };
        if let Some(streams) = self.streams { method.streams(streams) } else { method }
    }
}
