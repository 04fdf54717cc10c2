//! The memory that some matrices come from, and that their results go to.

use igmd_core::{Complex, Error, FactorSet, Gmd, MatrixRef, Method, Outcome};

/// The shape of the matrices, and the columns of their factors.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Layout {
    pub rows: usize,
    pub cols: usize,
    pub streams: usize,
    pub factors: FactorSet,
    /// The SINRs of each matrix: one for each stream of a UCD, and else none.
    pub sinrs: usize,
}

impl Layout {
    /// That of `method` on matrices of this shape.
    pub fn new(rows: usize, cols: usize, method: &Method) -> Result<Self, Error> {
        let (streams, factors) = (method.streams_for(rows, cols)?, method.factor_set());
        let sinrs = if matches!(method, Method::Mmse(_)) { streams } else { 0 };
        Ok(Self { rows, cols, streams, factors, sinrs })
    }

    /// Those of Q, R and S.
    #[inline]
    pub fn shapes(self) -> [(usize, usize); 3] {
        let [q, s] =
            [self.factors.has_q(), self.factors.has_s()].map(|has| usize::from(has) * self.streams);
        [(self.rows, q), (self.streams, self.streams), (self.cols, s)]
    }

    /// The entries of Q, R and S.
    #[inline]
    pub fn entries(self) -> [usize; 3] {
        self.shapes().map(|(rows, cols)| rows * cols)
    }

    /// Matrix `index` of three buffers that hold many.
    #[inline]
    pub fn view<T>(
        self,
        buffers: [&[Complex<T>]; 3],
        index: usize,
        outcome: Outcome,
    ) -> Result<Gmd<MatrixRef<'_, T>>, Error> {
        let view = |factor: usize| {
            let (rows, cols) = self.shapes()[factor];
            MatrixRef::new(rows, cols, &buffers[factor][index * rows * cols..][..rows * cols])
        };
        Ok(Gmd::new(view(0)?, view(1)?, view(2)?, outcome))
    }

    /// How many matrices `entries` holds, or [`Error::Length`].
    pub fn count_in<T>(self, entries: &[T]) -> Result<usize, Error> {
        match entries.len() % (self.rows * self.cols) {
            0 => Ok(entries.len() / (self.rows * self.cols)),
            _ => Err(Error::Length { shape: (self.rows, self.cols), found: entries.len() }),
        }
    }
}

/// Some matrices, stored one after another.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a, T> {
    /// Each column by column.
    pub matrices: &'a [Complex<T>],
    /// The SNR of each one's UCD, or one for all. If it is empty, they have that of the method.
    pub snr_db: &'a [f64],
    /// The power of two that each was divided by, if any. It is added to the result's exponent.
    pub shifts: &'a [i32],
    /// For H, Q, R and S, if they are not column by column: the place that each stored entry has in
    /// that order. Only for numbers that are one lane wide.
    pub places: [&'a [u32]; 4],
}

impl<'a, T> From<&'a [Complex<T>]> for Input<'a, T> {
    #[inline]
    fn from(matrices: &'a [Complex<T>]) -> Self {
        Self { matrices, snr_db: &[], shifts: &[], places: [&[]; 4] }
    }
}

/// Room for the results of some matrices.
#[derive(Debug)]
pub struct Output<'a, T> {
    /// Their Q, their R and their S, or W, R and F: one after another, each column by column.
    pub factors: [&'a mut [Complex<T>]; 3],
    /// [`Layout::sinrs`] for each matrix.
    pub sinr: &'a mut [f64],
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
            sinr: self.sinr.split_off_mut(..count * layout.sinrs)?,
            outcomes: self.outcomes.split_off_mut(..count)?,
        })
    }

    #[inline]
    pub(crate) fn zero_failures(&mut self, layout: Layout, zero: &Complex<T>) {
        for (index, _) in self.outcomes.iter().enumerate().filter(|(_, outcome)| outcome.is_err()) {
            for (factor, entries) in self.factors.iter_mut().zip(layout.entries()) {
                factor[index * entries..][..entries].fill(zero.clone());
            }
            self.sinr[index * layout.sinrs..][..layout.sinrs].fill(0.0);
        }
    }
}
