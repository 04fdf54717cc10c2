//! From a group of channels to the links that a backend builds on them.

use std::ops::Range;

use igmd_core::plumbing::rank_tolerance;
use igmd_core::{FactorSet, Gmd, Matrix, MatrixRef, Method, Ucd};
use igmd_engine::plumbing::Worker;
use igmd_engine::{Backend, Output, Stack};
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

/// Channels of one shape, one after another.
#[derive(Clone, Copy)]
pub(crate) struct Group<'a> {
    pub entries: &'a [C64],
    pub shape: (usize, usize),
    /// See [`Channels::stored_bits`](igmd_engine::Channels::stored_bits).
    pub stored_bits: Option<u32>,
}

/// Is given a channel's place in its group, some places in the list of SNRs, and the link that
/// serves them, if the decomposition left a stream.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(usize, Range<usize>, Option<Link>);

impl Scheme {
    /// `transceiver` on the factors from `method`. An [`Mmse`](igmd_core::Mmse) is designed anew at
    /// each SNR of a study, in place of its own.
    pub fn new(method: impl Into<Method>, transceiver: Transceiver) -> Self {
        Self { method: method.into().factors(FactorSet::Qrs), transceiver }
    }

    /// Visits every channel at every SNR. A stream that a GMD loses `keeps_its_share` of the power,
    /// or leaves it to the others. Returns how many channels overflowed.
    pub(crate) fn links(
        &self,
        backend: &Backend,
        group: Group<'_>,
        (qam, snr_db): (Qam, &[f64]),
        keeps_its_share: bool,
        visit: Visit<'_>,
    ) -> Result<u64, Error> {
        let Method::Mmse(mmse) = &self.method else {
            let worker = group.decomposed(backend, &self.method)?;
            for place in 0..group.count() {
                let link = read(&*worker, place).and_then(|(gmd, _)| {
                    let shares = if keeps_its_share { gmd.r.cols() } else { gmd.rank };
                    let Gmd { q, r, s, .. } = gmd.as_ref().cut_to_rank(|&x| x);
                    Link::with_share(
                        self.transceiver,
                        qam,
                        [&q, &r, &s].map(Matrix::as_ref),
                        shares,
                    )
                    .ok()
                });
                visit(place, 0..snr_db.len(), link);
            }
            return Ok(
                (0..group.count()).filter(|&place| worker.overflows(place) > 0).count() as u64
            );
        };
        let adjoints: Vec<C64>;
        let mut designed = group;
        if self.transceiver == Transceiver::Thp {
            adjoints = group.matrices().flat_map(adjoint_entries).collect();
            designed = Group { entries: &adjoints, shape: (group.shape.1, group.shape.0), ..group };
        }
        for (point, &snr_db) in snr_db.iter().enumerate() {
            let worker = designed.decomposed(backend, &mmse.at(snr_db).into())?;
            for place in 0..group.count() {
                let link = read(&*worker, place).and_then(|(factors, sinr)| {
                    Link::from_ucd(self.transceiver, qam, snr_db, &Ucd::new(factors, sinr)).ok()
                });
                visit(place, point..point + 1, link);
            }
        }
        Ok(0)
    }
}

impl<'a> Group<'a> {
    pub fn count(self) -> usize {
        self.entries.len() / (self.shape.0 * self.shape.1)
    }

    pub fn matrices(self) -> impl Iterator<Item = MatrixRef<'a, f64>> {
        let (rows, cols) = self.shape;
        self.entries.chunks_exact(rows * cols).flat_map(move |h| MatrixRef::new(rows, cols, h))
    }

    /// Unless `method` has a rank tolerance, it gets one that allows for the channels' type.
    pub fn decomposed(self, backend: &Backend, method: &Method) -> Result<Box<dyn Worker>, Error> {
        let stack = Stack::by_columns(self.entries, self.shape.0, self.shape.1)?;
        let stack = stack.rounded_to(self.stored_bits.unwrap_or(u32::MAX));
        let tolerance = rank_tolerance(method).or(backend.rank_tolerance_for(&stack));
        let method = tolerance.into_iter().fold(method.clone(), Method::rank_tolerance);
        let mut worker = backend.worker(self.shape, &method)?;
        worker.load(&stack, 0..self.count())?;
        worker.run();
        Ok(worker)
    }
}

fn adjoint_entries(h: MatrixRef<'_, f64>) -> impl Iterator<Item = C64> {
    (0..h.rows()).flat_map(move |i| (0..h.cols()).map(move |j| h[(i, j)].conj()))
}

/// The three factors in f64 and in the units of H, and a UCD's SINRs. `None` if the matrix failed.
pub(crate) fn read(worker: &dyn Worker, place: usize) -> Option<(Gmd<Matrix<f64>>, Vec<f64>)> {
    let layout = worker.layout();
    let [mut q, mut r, mut s] =
        layout.shapes().map(|(rows, cols)| Matrix::from_fn(rows, cols, |_, _| C64::ZERO));
    let mut sinr = vec![0.0; layout.entries()[3]];
    let mut output =
        Output::new().q(q.as_mut_slice()).r(r.as_mut_slice()).s(s.as_mut_slice()).sinr(&mut sinr);
    let mut outcome = worker.store(place, &mut output, 0).ok()?;
    outcome.exponent = 0;
    Some((Gmd::new(q, r, s, outcome), sinr))
}
