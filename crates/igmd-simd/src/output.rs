//! The memory that the results of some matrices go to.

use igmd_core::{Complex, Error, FactorSet, Outcome};

/// The shape of the matrices, and the columns of their factors.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Layout {
    pub rows: usize,
    pub cols: usize,
    pub streams: usize,
    pub factors: FactorSet,
}

impl Layout {
    /// Those of Q, R and S.
    #[inline]
    pub fn shapes(self) -> [(usize, usize); 3] {
        let [q, s] =
            [self.factors.has_q(), self.factors.has_s()].map(|has| usize::from(has) * self.streams);
        [(self.rows, q), (self.streams, self.streams), (self.cols, s)]
    }

    /// Those of Q, R and S.
    #[inline]
    pub fn entries(self) -> [usize; 3] {
        self.shapes().map(|(rows, cols)| rows * cols)
    }

    /// How many matrices `entries` holds, or [`Error::Length`].
    pub fn count_in<T>(self, entries: &[T]) -> Result<usize, Error> {
        match entries.len() % (self.rows * self.cols) {
            0 => Ok(entries.len() / (self.rows * self.cols)),
            _ => Err(Error::Length { shape: (self.rows, self.cols), found: entries.len() }),
        }
    }
}

/// Room for the results of some matrices.
#[derive(Debug)]
pub struct Output<'a, T> {
    /// Their Q, their R and their S: one after another, each column by column.
    pub factors: [&'a mut [Complex<T>]; 3],
    /// One for each matrix.
    pub outcomes: &'a mut [Result<Outcome, Error>],
}

impl<T: Clone> Output<'_, T> {
    /// Takes off the first `count` matrices, or all that are left.
    #[inline]
    pub(crate) fn take(&mut self, count: usize, layout: Layout) -> Option<Self> {
        let (count, entries) = (count.min(self.outcomes.len()), layout.entries());
        if count == 0 {
            return None;
        }
        let [q, r, s] = &mut self.factors;
        Some(Self {
            factors: [
                q.split_off_mut(..count * entries[0])?,
                r.split_off_mut(..count * entries[1])?,
                s.split_off_mut(..count * entries[2])?,
            ],
            outcomes: self.outcomes.split_off_mut(..count)?,
        })
    }

    #[inline]
    pub(crate) fn zero_failures(&mut self, layout: Layout, zero: &Complex<T>) {
        for (index, _) in self.outcomes.iter().enumerate().filter(|(_, outcome)| outcome.is_err()) {
            for (factor, entries) in self.factors.iter_mut().zip(layout.entries()) {
                factor[index * entries..][..entries].fill(zero.clone());
            }
        }
    }
}
