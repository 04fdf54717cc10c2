//! From a group of channels to the links that a backend builds on them.

use std::ops::Range;

use igmd_core::{FactorSet, Gmd, Matrix, MatrixRef, Method, Mmse, Ucd};
use igmd_engine::plumbing::{Factors, Job, Mode, plan};
use igmd_engine::{Backend, Channels};
use num_complex::Complex64 as C64;

use crate::error::Error;
use crate::link::{Link, Transceiver};
use crate::qam::Qam;

/// A decomposition and the link that is built on it.
#[derive(Clone, Debug, PartialEq)]
pub struct Scheme {
    pub(crate) method: Method,
    transceiver: Transceiver,
}

/// Is given a channel's place in its group, some places in the list of SNRs, and what serves them,
/// unless the decomposition left nothing.
pub(crate) type Visit<'a, T> = &'a mut dyn FnMut(usize, Range<usize>, Option<T>);

impl Scheme {
    /// `transceiver` on the factors from `method`. An [`Mmse`] is designed anew at
    /// each SNR of a study, in place of its own.
    pub fn new(method: impl Into<Method>, transceiver: Transceiver) -> Self {
        Self { method: method.into().factors(FactorSet::Qrs), transceiver }
    }

    /// Visits every channel at every SNR. A stream that a GMD loses `keeps_its_share` of the power,
    /// or leaves it to the others. Returns how many channels overflowed.
    pub(crate) fn links(
        &self,
        backend: &Backend,
        group: &Group,
        (qam, snr_db): (Qam, &[f64]),
        keeps_its_share: bool,
        visit: Visit<'_, Link>,
    ) -> Result<usize, Error> {
        let is_dual =
            matches!((&self.method, self.transceiver), (Method::Mmse(_), Transceiver::Thp));
        let adjoints = is_dual.then(|| group.adjoints());
        let link = |factors: Factors<'_>, point: usize| {
            let [q, r, s] =
                factors.scales().map(|(it, [first, second])| it.map(|x| x * first * second));
            let mut gmd = Gmd::new(q, r, s, factors.outcome);
            gmd.exponent = 0;
            if !factors.sinr.is_empty() {
                let ucd = Ucd::new(gmd, factors.sinr.to_vec());
                return Link::from_ucd(self.transceiver, qam, snr_db[point], &ucd).ok();
            }
            let shares = if keeps_its_share { gmd.r.cols() } else { gmd.rank };
            let Gmd { q, r, s, .. } = gmd.as_ref().cut_to_rank(|&x| x);
            Link::with_share(self.transceiver, qam, [&q, &r, &s].map(Matrix::as_ref), shares).ok()
        };
        adjoints.as_ref().unwrap_or(group).decompose((backend, &self.method), snr_db, link, visit)
    }
}

/// Channels of one shape, in memory.
pub(crate) struct Group {
    entries: Vec<C64>,
    shape: (usize, usize),
    stored_bits: Option<u32>,
}

impl Group {
    pub fn read(Job { channels, range, .. }: &Job<'_>) -> Self {
        let (shape, stored_bits) = (channels.shape(), channels.stored_bits());
        Self { entries: channels.entries(range.clone()), shape, stored_bits }
    }

    pub fn matrices(&self) -> impl Iterator<Item = MatrixRef<'_, f64>> {
        let (rows, cols) = self.shape;
        self.entries.chunks_exact(rows * cols).flat_map(move |h| MatrixRef::new(rows, cols, h))
    }

    fn adjoints(&self) -> Self {
        let (rows, cols) = self.shape;
        let entries = self
            .matrices()
            .flat_map(|h| (0..rows * cols).map(move |at| h[(at / cols, at % cols)].conj()));
        Self { entries: entries.collect(), shape: (cols, rows), ..*self }
    }

    /// Visits what `read` makes of each channel's factors: a UCD's at each SNR, and a GMD's once for all.
    /// Unless `method` has a rank tolerance, it gets one that allows for the channels' type. Returns how
    /// many channels overflowed.
    pub fn decompose<T>(
        &self,
        (backend, method): (&Backend, &Method),
        snr_db: &[f64],
        read: impl Fn(Factors<'_>, usize) -> Option<T>,
        visit: Visit<'_, T>,
    ) -> Result<usize, Error> {
        let tolerance = backend.rank_tolerance_for(method, self);
        let method = tolerance.into_iter().fold(method.clone(), Method::rank_tolerance);
        let is_ucd = matches!(method, Method::Mmse(_));
        let (plan, mut overflowed) = (plan(backend, self.shape, method)?, 0);
        for point in 0..if is_ucd { snr_db.len() } else { 1 } {
            let (mut job, mut points) = (Job::new(self), 0..snr_db.len());
            if is_ucd {
                Method::from(Mmse::new(snr_db[point])).streams_for(1, 1)?;
                (job.snr_db, points) = (&snr_db[point..=point], point..point + 1);
            }
            let results = plan.decompose(job, Mode::Keep)?;
            for place in 0..self.count() {
                visit(
                    place,
                    points.clone(),
                    results.get(place).ok().and_then(|it| read(it, point)),
                );
            }
            overflowed += results.overflowed();
        }
        Ok(overflowed)
    }
}

impl Channels for Group {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn count(&self) -> usize {
        self.entries.len() / (self.shape.0 * self.shape.1)
    }

    fn copy_to(&self, index: usize, entries: &mut [C64]) {
        entries.copy_from_slice(&self.entries[index * entries.len()..][..entries.len()]);
    }

    fn stored_bits(&self) -> Option<u32> {
        self.stored_bits
    }
}
