//! The memory that some matrices come from, and that their results go to.

use std::ops::Range;

use igmd_core::{Complex, Error, FactorSet, Gmd, MatrixRef, Method, Outcome};

use crate::strided::{Source, Strided, Target};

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

    /// Room for Q, R and S: one matrix after another, each column by column.
    #[inline]
    pub fn packed<T>(self, [q, r, s]: [&mut [Complex<T>]; 3]) -> [Target<'_, T>; 3] {
        let shapes = self.shapes();
        [
            Strided::packed(q, shapes[0]),
            Strided::packed(r, shapes[1]),
            Strided::packed(s, shapes[2]),
        ]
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

/// Some matrices, and what else a run must know of them.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a, T> {
    /// As many as the output has outcomes.
    pub matrices: Source<'a, T>,
    /// The SNR of each one's UCD, or one for all. If it is empty, they have that of the method.
    pub snr_db: &'a [f64],
    /// The power of two that each was divided by, if any. It is added to the result's exponent.
    pub shifts: &'a [i32],
    /// Only a method that is `near` heeds it.
    pub near: Near<'a, T>,
}

/// The precoders that some matrices' results are to be near.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Near<'a, T> {
    /// None. The matrices start new chains.
    Nothing,
    /// One for each matrix.
    Given(Source<'a, T>),
    /// Those of the last run, which had as many matrices, and no more than there are lanes.
    Last,
    /// Each matrix follows the one `stride` places before it, in chains of `length`.
    Along { length: usize, stride: usize },
}

impl<'a, T> Input<'a, T> {
    /// Matrices that lie one after another, each column by column.
    #[inline]
    pub fn packed(entries: &'a [Complex<T>], Layout { rows, cols, .. }: Layout) -> Self {
        let matrices = Strided::packed(entries, (rows, cols));
        Self { matrices, snr_db: &[], shifts: &[], near: Near::Nothing }
    }
}

/// Room for the results of some matrices.
#[derive(Debug)]
pub struct Output<'a, T> {
    /// Their Q, their R and their S, or W, R and F.
    pub factors: [Target<'a, T>; 3],
    /// [`Layout::sinrs`] for each matrix.
    pub sinr: &'a mut [f64],
    /// One for each matrix.
    pub outcomes: &'a mut [Result<Outcome, Error>],
}

impl<T: Clone> Output<'_, T> {
    /// The room for the matrices of `range`.
    #[inline]
    pub(crate) fn part(&mut self, range: Range<usize>, layout: Layout) -> Output<'_, T> {
        let [q, r, s] = &mut self.factors;
        Output {
            factors: [
                q.starting_at(range.start),
                r.starting_at(range.start),
                s.starting_at(range.start),
            ],
            sinr: &mut self.sinr[range.start * layout.sinrs..range.end * layout.sinrs],
            outcomes: &mut self.outcomes[range],
        }
    }

    #[inline(always)]
    pub(crate) fn zero_failures(&mut self, layout: Layout, zero: &Complex<T>) {
        for (index, _) in self.outcomes.iter().enumerate().filter(|(_, outcome)| outcome.is_err()) {
            for (factor, shape) in self.factors.iter_mut().zip(layout.shapes()) {
                factor.starting_at(index).write(shape, |_| zero.clone());
            }
            self.sinr[index * layout.sinrs..][..layout.sinrs].fill(0.0);
        }
    }
}
