//! Results that are within their bounds, and still may mislead.

use std::ffi::CStr;
use std::fmt;

use igmd_core::plumbing::users;
use igmd_core::{Complex, Error, Exact, FactorSet, Format, Method};

use crate::channels::Channels;
use crate::computed::resize;
use crate::output::Output;
use crate::plan::{Plan, plan};
use crate::results::Results;
use crate::runner::{Job, Mode};

/// The bits of a `doubts` array. A bit keeps its meaning in every version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum Doubt {
    /// A UCD's SINR may be more than about 1 dB too high: see
    /// [`Mmse::headroom_db`](crate::Mmse::headroom_db).
    NominalSinr = 1,
    /// Some streams are no stronger than the input's rounding errors: see
    /// [`rank_tolerance_for`](crate::Backend::rank_tolerance_for).
    RoundingStreams = 2,
}

impl Doubt {
    /// Every doubt.
    pub const ALL: &[Self] = &[Self::NominalSinr, Self::RoundingStreams];

    /// The indices of the matrices that have it.
    pub fn among(self, doubts: &[u8]) -> impl Iterator<Item = usize> {
        (0..doubts.len()).filter(move |&index| doubts[index] & self as u8 != 0)
    }

    /// What it means, and what to do.
    pub fn message(self) -> &'static CStr {
        match self {
            Self::NominalSinr => {
                c"the SINR may be more than 1 dB too high, because of rounding errors; use more \
                  bits for the `backend` and the factors, or a lower SNR without `near` or `along`"
            }
            Self::RoundingStreams => {
                c"some streams are no stronger than the rounding errors of the input's type, and \
                  they can lower the gain of all streams; with several `users` use the UCD, and otherwise drop them: \
                  set `rank_tol` to \
                  max(N, M)·ε of that type, such as 5e-7 for 4×4 in single precision"
            }
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message().to_string_lossy())
    }
}

/// The means to find the doubts of a run.
pub(crate) struct Doubter {
    /// A UCD's own SNR, and the highest at which its SINR holds if ‖H‖_F = 1.
    snr_db: Option<(f64, f64)>,
    /// Finds the ranks without the input's rounding errors.
    strict: Option<Plan>,
}

impl Doubter {
    /// The factors are `stored` in this format, unless they keep every digit.
    pub fn new(of: &Plan, channels: &dyn Channels, stored: Option<Format>) -> Result<Self, Error> {
        let (Plan { backend, method, layout, .. }, mut snr_db) = (of, None);
        let shape = (layout.rows, layout.cols);
        if let Method::Mmse(mmse) = method {
            let formats = stored.into_iter().chain([backend.format()]);
            let headroom = formats.map(|it| mmse.headroom_db(it, shape, 1.0)).reduce(f64::min);
            snr_db = headroom.map(|headroom| (mmse.snr_db(), mmse.snr_db() + headroom));
        }
        // A UCD for several users needs no full rank, and can drop nothing.
        let is_harmed = snr_db.is_none() || users(method).is_empty();
        let strict =
            backend.rank_tolerance_for(method, channels).filter(|_| is_harmed).map(|tolerance| {
                let strict = Exact::auto().factors(FactorSet::R).rank_tolerance(tolerance);
                let method =
                    if users(method).is_empty() { strict } else { strict.users(users(method)) };
                plan(&"f64".parse().unwrap_or_else(|_| backend.clone()), shape, method.into())
            });
        Ok(Self { snr_db, strict: strict.transpose()? })
    }

    /// Writes the `doubts` of a group.
    pub fn find(&self, results: &Results<'_>, doubts: &mut [u8]) -> Result<(), Error> {
        let (job, outcomes) = (&results.job, results.outcomes());
        doubts.fill(0);
        if let Some((own, highest)) = self.snr_db {
            let (snr_db, mut h) = (job.own_snr_db(), Vec::new());
            resize(&mut h, results.layout.rows * results.layout.cols, &Complex::ZERO)?;
            let unit = |snr_db: &f64| 10f64.powf((snr_db - highest) / 20.0);
            let common = unit(snr_db.first().unwrap_or(&own));
            for (place, index) in job.range.clone().enumerate() {
                let unit = snr_db.get(place).map_or(common, unit);
                job.channels.copy_to(index, &mut h);
                // `unit` may be infinite, and ∞·0 is NaN.
                let parts = h.iter().flat_map(|z| [z.re, z.im]).filter(|&x| x != 0.0);
                let is_nominal = parts.map(|x| (x * unit).powi(2)).sum::<f64>() > 1.0;
                doubts[place] |=
                    Doubt::NominalSinr as u8 * u8::from(is_nominal && outcomes[place].is_ok());
            }
        }
        if let Some(strict) = &self.strict {
            let job = Job { range: job.range.clone(), ..Job::new(job.channels) };
            let strict = strict.decompose(job, Mode::Write(&mut Output::new(), false))?;
            for ((doubts, strict), ours) in doubts.iter_mut().zip(strict.outcomes()).zip(outcomes) {
                let has_more = match (strict, ours) {
                    (Ok(strict), Ok(ours)) => strict.rank < ours.rank,
                    (strict, ours) => *strict == Err(Error::RankDeficient) && ours.is_ok(),
                };
                *doubts |= Doubt::RoundingStreams as u8 * u8::from(has_more);
            }
        }
        Ok(())
    }
}
