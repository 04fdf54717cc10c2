//! Some channels in memory, and their decompositions.

use std::ops::Range;

use igmd_core::{MatrixRef, Method, Mmse};
use igmd_engine::plumbing::{Factors, Job, Mode, plan};
use igmd_engine::{Backend, Channels};
use num_complex::Complex64 as C64;

use crate::error::Error;
use crate::random::{Purpose, gaussian, generator};

/// Is given a channel's place in its group, some places in the list of SNRs, and what serves them,
/// unless the decomposition left nothing.
pub(crate) type Visit<'a, T> = &'a mut dyn FnMut(usize, Range<usize>, Option<T>);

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

    /// With Gaussian errors of this `amplitude`. `first` is the index of its first channel.
    pub fn estimated(&self, amplitude: f64, seed: u64, first: usize) -> Self {
        let entries = self.matrices().zip(first..).flat_map(|(h, index)| {
            let mut generator = generator(seed, Purpose::CsiError, index);
            h.as_slice().iter().map(move |z| z + gaussian(&mut generator) * amplitude)
        });
        Self { entries: entries.collect(), ..*self }
    }

    pub fn adjoints(&self) -> Self {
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
