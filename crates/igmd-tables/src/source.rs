//! The channels of a study: some or all of a user's, or drawn ones.

use std::sync::Arc;

use igmd_core::{Complex, Exact, FactorSet};
use igmd_engine::front::Options;
use igmd_engine::{Doubt, Output, Plan};
use igmd_mimo::Fading;
use igmd_study::Channels;

use crate::advice::misses_the_scale;
use crate::strength::{Levels, levels};
use crate::table::{BACKEND, NORMALIZE, Normalize, USERS};
use crate::words::{grouped, matrices};
use crate::{Observer, Refusal, users};

/// This far below the mean power, a matrix is as good as absent from an MSE and rules a BER.
const FAINT_DB: f64 = 20.0;

/// As many matrices as take the work of `count` matrices of 7×7.
pub fn affordable(count: usize, (rows, cols): (usize, usize)) -> usize {
    (count * 343 / (rows * cols * rows.min(cols))).clamp(1, count)
}

/// Matrices spread evenly over all that there are.
#[derive(Clone)]
pub struct Source {
    all: Arc<dyn Channels + Send>,
    count: usize,
    /// What each is divided by, once they are normalised.
    divisors: Option<Arc<Vec<f64>>>,
    /// The root mean square of the entries, for a study of links.
    level: f64,
    /// The end of the description.
    origin: String,
    /// The model, if they are drawn.
    fading: Option<Fading>,
}

impl Source {
    /// At `most` so many of `all`.
    pub fn given(all: impl Channels + Send + 'static, most: usize, origin: String) -> Self {
        let count = most.min(all.count());
        Self { all: Arc::new(all), count, divisors: None, level: 1.0, origin, fading: None }
    }

    pub fn drawn(channels: Fading, model: String) -> Self {
        Self { fading: Some(channels), ..Self::given(channels, usize::MAX, format!(", {model}")) }
    }

    pub fn is_drawn(&self) -> bool {
        self.fading.is_some()
    }

    /// As many others of the same kind, if they are drawn.
    pub fn redrawn(&self, seed: u64) -> Self {
        let Some(fading) = self.fading.map(|fading| fading.seed(seed)) else { return self.clone() };
        Self { all: Arc::new(fading), fading: Some(fading), ..self.clone() }
    }

    pub fn at_most(&self, count: usize) -> Self {
        match self.divisors {
            Some(_) => Self::given(self.clone(), count, self.origin.clone()),
            None => Self { count: self.count.min(count), ..self.clone() },
        }
    }

    pub fn power_db(&self) -> f64 {
        20.0 * self.level.log10()
    }

    /// With entries of unit mean power, as drawn ones have already, unless the options say none.
    pub fn normalized(self, options: &Options, observer: &dyn Observer) -> Result<Self, Refusal> {
        if self.is_drawn() {
            return Ok(self);
        }
        let Levels { mut each, all } = levels(&self)?;
        if !all.recip().is_normal() {
            return Err(Refusal::Data(
                "no usable matrix: each is zero, or holds NaN or infinity".into(),
            ));
        }
        let count = |is_counted: &dyn Fn(f64) -> bool| {
            Some(each.iter().filter(|&&level| is_counted(level)).count()).filter(|&count| count > 0)
        };
        if let Some(count) = count(&|level| !level.is_finite()) {
            observer.warn(format!("skipped {} with NaN or infinity", matrices(count)));
        }
        let source = match options.value(&NORMALIZE) {
            kind @ (Normalize::All | Normalize::None) => {
                if let Some(count) = count(&|level| level == 0.0) {
                    observer.warn(format!(
                        "the input has {} of zeros, whose streams count as lost; remove them, or \
                         set `normalize` to each to skip them",
                        matrices(count)
                    ));
                }
                if kind == Normalize::None {
                    let power = 20.0 * all.log10();
                    let origin =
                        format!("{}, as they are, with a mean power of {power:.1} dB", self.origin);
                    return Ok(Self { origin, level: all, ..self });
                }
                if let Some(count) = count(&|level| 20.0 * (all / level).log10() > FAINT_DB) {
                    observer.warn(format!(
                        "the power is over {FAINT_DB} dB below the mean in {} of {}, and these \
                         weak matrices can dominate the result; set `normalize` to each to give \
                         every matrix unit power",
                        grouped(count),
                        matrices(each.len())
                    ));
                }
                let remark = format!("scaled by {:.3e} to unit power", all.recip());
                each.fill(all);
                self.divided(each, &remark)
            }
            Normalize::Each => {
                // 0/0 is NaN, which the studies skip.
                if let Some(count) = count(&|level| level == 0.0) {
                    observer.warn(format!("skipped {} of zeros", matrices(count)));
                }
                self.divided(each, "each at unit power")
            }
        };
        for backend in options.list(&BACKEND).iter().filter(|it| misses_the_scale(it, &source)) {
            observer.warn(format!(
                "{backend}: the channels are scaled to unit power first, so the exponent is not in the input's \
                 units; set `normalize` to none to keep those"
            ));
        }
        Ok(source)
    }

    /// [`normalized`](Self::normalized), for a study of links. If a backend will take its rank tolerance
    /// from the channels' type, the description says so, and a warning tells if that drops a stream.
    pub fn for_links(self, options: &Options, observer: &dyn Observer) -> Result<Self, Refusal> {
        let source = self.normalized(options, observer)?;
        if !source.is_drawn() {
            users::check_powers(&source, options, observer);
        }
        let (method, backends) = (options.applied_to(Exact::auto()), options.list(&BACKEND));
        let tolerance = backends.iter().find_map(|it| it.rank_tolerance_for(&method, &source));
        let Some(tolerance) = tolerance else { return Ok(source) };
        let origin =
            format!("{}; rank tolerance {tolerance:.1e} for the input's type", source.origin);
        // No stream of several users is dropped: their GMD fails, and the study says so.
        if options.has(&USERS) {
            return Ok(Self { origin, ..source });
        }
        let ((rows, cols), mut doubts) = (source.shape(), Vec::new());
        doubts.try_reserve_exact(source.count).map_err(|_| igmd_core::Error::OutOfMemory)?;
        doubts.resize(source.count, 0);
        let wider = if source.stored_bits() < Some(f64::MANTISSA_DIGITS) { "f64" } else { "dd" };
        let ranks = Exact::auto().factors(FactorSet::R);
        let plan = Plan::new(&wider.parse()?, rows, cols, ranks)?;
        plan.threads(rayon::current_num_threads())
            .run(&source, Output::new().doubts(&mut doubts))?;
        if let count @ 1.. = Doubt::RoundingStreams.among(&doubts).count() {
            observer.warn(format!(
                "in {}, some streams are no stronger than the rounding errors of the input's type, so \
                 the rank tolerance of {tolerance:.1e} drops them",
                matrices(count)
            ));
        }
        Ok(Self { origin, ..source })
    }

    /// The same matrices, each divided by its entry of `divisors`.
    fn divided(self, divisors: Vec<f64>, remark: &str) -> Self {
        let origin = format!("{}, {remark}", self.origin);
        Self { divisors: Some(divisors.into()), origin, ..self }
    }

    /// One from each of `count` equal stretches. The place in the stretch varies, since a fixed
    /// stride can fall on the same subcarrier every time.
    pub fn index_in_all(&self, index: usize) -> usize {
        const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
        let start =
            |index: usize| (index as u128 * self.all.count() as u128 / self.count as u128) as usize;
        start(index)
            + ((index as f64 * GOLDEN_RATIO).fract() * (start(index + 1) - start(index)) as f64)
                as usize
    }

    pub fn description(&self) -> String {
        let (rows, cols) = self.shape();
        format!("{} of {rows}×{cols}{}", matrices(self.count), self.origin)
    }
}

impl Channels for Source {
    fn shape(&self) -> (usize, usize) {
        self.all.shape()
    }

    fn count(&self) -> usize {
        self.count
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        self.all.copy_to(self.index_in_all(index), entries);
        if let Some(divisors) = &self.divisors {
            entries.iter_mut().for_each(|entry| *entry /= divisors[index]);
        }
    }

    fn stored_bits(&self) -> Option<u32> {
        self.all.stored_bits()
    }
}
