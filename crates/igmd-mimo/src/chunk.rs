//! Some channels in memory, and the Monte Carlo loop over them.

use std::sync::{Mutex, PoisonError};

use igmd_core::MatrixRef;
use igmd_engine::Channels;
use igmd_engine::plumbing::Job;
use igmd_study::over_groups;
use num_complex::Complex64 as C64;

use crate::error::Error;
use crate::random::{Purpose, gaussian, generator};

/// What a study counts. Its numbers are integers, so the order of merging does not matter.
pub(crate) trait Counts: Clone + Send + Sync {
    fn merge(&mut self, more: &Self);
}

impl<T: Counts> Counts for Vec<T> {
    fn merge(&mut self, more: &Self) {
        self.iter_mut().zip(more).for_each(|(ours, theirs)| ours.merge(theirs));
    }
}

impl Counts for u128 {
    fn merge(&mut self, more: &Self) {
        *self += more;
    }
}

/// The sum of what `count` adds to `empty` for each chunk of `size` channels, on the current rayon pool.
pub(crate) fn monte_carlo<T: Counts>(
    channels: &dyn Channels,
    size: usize,
    progress: &(dyn Fn(usize) + Sync),
    empty: T,
    count: impl Fn(&Chunk, &mut T) -> Result<(), Error> + Sync,
) -> Result<T, Error> {
    // Counts can be too large to wait for their turn.
    let total = Mutex::new(empty.clone());
    let add = |job: Job<'_>| {
        let mut counts = empty.clone();
        count(&Chunk::read(&job), &mut counts)
            .map(|()| total.lock().unwrap_or_else(PoisonError::into_inner).merge(&counts))
    };
    over_groups((channels, size), progress, add, |()| ())?;
    Ok(total.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Consecutive channels of a study.
pub(crate) struct Chunk {
    /// The index of its first channel among all.
    pub first: usize,
    entries: Vec<C64>,
    shape: (usize, usize),
    stored_bits: Option<u32>,
}

impl Chunk {
    pub fn read(Job { channels, range, .. }: &Job<'_>) -> Self {
        let (shape, stored_bits) = (channels.shape(), channels.stored_bits());
        Self { first: range.start, entries: channels.entries(range.clone()), shape, stored_bits }
    }

    pub fn matrices(&self) -> impl Iterator<Item = MatrixRef<'_, f64>> {
        let (rows, cols) = self.shape;
        self.entries.chunks_exact(rows * cols).flat_map(move |h| MatrixRef::new(rows, cols, h))
    }

    /// The channels without NaN or infinity, each after its place in the chunk.
    pub fn usable(&self) -> impl Iterator<Item = (usize, MatrixRef<'_, f64>)> {
        self.matrices().enumerate().filter(|(_, h)| h.as_slice().iter().all(|z| z.is_finite()))
    }

    /// With Gaussian errors of this `amplitude`.
    pub fn estimated(&self, amplitude: f64, seed: u64) -> Self {
        let entries = self.matrices().zip(self.first..).flat_map(|(h, index)| {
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
}

impl Channels for Chunk {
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
