//! Results that are within their bounds, and still may mislead.

use std::ffi::CStr;
use std::fmt;
use std::ops::Range;

use igmd_core::plumbing::rank_tolerance;
use igmd_core::{Complex, Error, Exact, FactorSet, Format, Method, Outcome};

use crate::backend::Backend;
use crate::channels::Channels;
use crate::output::Output;
use crate::worker::{Worker, resize};

/// The bits of a `doubts` array. A bit keeps its meaning in every version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum Doubt {
    /// A UCD's SINR may be more than about 1 dB too high: see
    /// [`Mmse::headroom_db`](crate::Mmse::headroom_db).
    NominalSinr = 1,
    /// Some streams are no stronger than the input's rounding errors: see
    /// [`Backend::rank_tolerance_for`]. A method that sets its own rank tolerance never has this doubt.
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
    pub fn advice(self) -> &'static CStr {
        match self {
            Self::NominalSinr => {
                c"the SINR may be more than 1 dB too high, since the rounding errors of F and W \
                  interfere; use a lower SNR, or more bits for the `backend` and the factors"
            }
            Self::RoundingStreams => {
                c"some streams are no stronger than the rounding errors of the input's type, and \
                  they can lower the gain of all; to drop them, set `rank_tol` to max(N, M)·ε of that \
                  type, such as 5e-7 for 4×4 in single precision"
            }
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.advice().to_string_lossy())
    }
}

/// One thread's means to find the doubts of a run.
pub(crate) struct Doubter<'a> {
    channels: &'a dyn Channels,
    /// The largest ‖H‖_F for which a UCD's SINR holds.
    largest_norm: Option<f64>,
    matrix: Vec<Complex<f64>>,
    /// Finds the ranks without the input's rounding errors.
    strict: Option<Box<dyn Worker>>,
}

impl<'a> Doubter<'a> {
    /// The factors are `stored` in this format, unless they keep every digit.
    pub fn new(
        (backend, method): (&Backend, &Method),
        channels: &'a dyn Channels,
        stored: Option<Format>,
    ) -> Result<Self, Error> {
        let (shape, mut largest_norm, mut matrix) = (channels.shape(), None, Vec::new());
        if let Method::Mmse(mmse) = method {
            let formats = stored.into_iter().chain([backend.format()]);
            let headroom = formats.map(|it| mmse.headroom_db(it, shape, 1.0)).reduce(f64::min);
            largest_norm = headroom.map(|db| 10f64.powf(db / 20.0));
            resize(&mut matrix, shape.0 * shape.1, &Complex::ZERO)?;
        }
        let tolerance = backend.rank_tolerance_for(channels);
        let strict = tolerance.filter(|_| rank_tolerance(method).is_none()).map(|tolerance| {
            let method = Exact::auto().factors(FactorSet::R).rank_tolerance(tolerance);
            "f64".parse().unwrap_or_else(|_| backend.clone()).worker(shape, &method.into())
        });
        Ok(Self { channels, largest_norm, matrix, strict: strict.transpose()? })
    }

    /// Writes the `doubts` of the matrices of `range`, which had these `outcomes`.
    pub fn find(
        &mut self,
        range: Range<usize>,
        outcomes: &[Result<Outcome, Error>],
        doubts: &mut [u8],
    ) -> Result<(), Error> {
        if let Some(strict) = &mut self.strict {
            strict.load(self.channels, range.clone())?;
            strict.run();
        }
        for (place, (index, doubts)) in range.zip(doubts).enumerate() {
            *doubts = 0;
            let Ok(Outcome { rank, .. }) = outcomes[place] else { continue };
            if let Some(largest) = self.largest_norm {
                self.channels.copy_to(index, &mut self.matrix);
                let unit = largest.recip();
                if self.matrix.iter().map(|z| (z * unit).norm_sqr()).sum::<f64>() > 1.0 {
                    *doubts |= Doubt::NominalSinr as u8;
                }
            }
            let strict = self.strict.as_ref().map(|it| it.store(place, &mut Output::new(), 0));
            if strict.is_some_and(|it| it.is_ok_and(|strict| strict.rank < rank)) {
                *doubts |= Doubt::RoundingStreams as u8;
            }
        }
        Ok(())
    }
}
