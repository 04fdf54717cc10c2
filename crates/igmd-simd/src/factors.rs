//! The results of a batch.

use std::fmt;

use igmd_core::{Complex, Error, Gmd, MatrixRef, Outcome};

use crate::aligned::Aligned;
use crate::output::{Layout, Output};
use crate::precision::Precision;

/// The factors of every matrix of a batch, in three flat buffers that later runs reuse.
///
/// With K = min(N, M), or the streams asked for, each Q is N×K, each R is K×K and each S is M×K.
/// They hold zeros beyond a matrix's rank, and nothing but zeros for a matrix that failed. A factor
/// that the method leaves out has no columns.
pub struct Factors<P: Precision> {
    shapes: [(usize, usize); 3],
    buffers: [Aligned<Complex<P::Scalar>>; 3],
    outcomes: Vec<Result<Outcome, Error>>,
}

impl<P: Precision> Factors<P> {
    /// No factors yet.
    pub fn new() -> Self {
        Self { shapes: Default::default(), buffers: Default::default(), outcomes: Vec::new() }
    }

    /// The number of matrices.
    pub fn len(&self) -> usize {
        self.outcomes.len()
    }

    /// Whether there are no matrices.
    pub fn is_empty(&self) -> bool {
        self.outcomes.is_empty()
    }

    /// The decomposition of matrix `index`, as views.
    ///
    /// # Errors
    ///
    /// Why that matrix was not decomposed.
    ///
    /// # Panics
    ///
    /// If `index` is not below [`len`](Self::len).
    pub fn gmd(&self, index: usize) -> Result<Gmd<P::View<'_>>, Error> {
        Ok(self.plain_gmd(index)?.map(P::view))
    }

    /// [`gmd`](Self::gmd) with the core's views, for code that is generic over backends.
    ///
    /// # Errors
    ///
    /// Why that matrix was not decomposed.
    ///
    /// # Panics
    ///
    /// If `index` is not below [`len`](Self::len).
    #[doc(hidden)]
    pub fn plain_gmd(&self, index: usize) -> Result<Gmd<MatrixRef<'_, P::Scalar>>, Error> {
        let outcome = self.outcomes[index]?;
        let view = |factor: usize| {
            let (rows, cols) = self.shapes[factor];
            MatrixRef::new(
                rows,
                cols,
                &self.buffers[factor].as_slice()[index * rows * cols..][..rows * cols],
            )
        };
        Ok(Gmd::new(view(0)?, view(1)?, view(2)?, outcome))
    }

    /// Each matrix's [`gmd`](Self::gmd), in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Result<Gmd<P::View<'_>>, Error>> {
        (0..self.len()).map(|index| self.gmd(index))
    }

    /// Each matrix's outcome, or why it failed.
    pub fn outcomes(&self) -> &[Result<Outcome, Error>] {
        &self.outcomes
    }

    /// Every Q, one after another, each column by column.
    pub fn q(&self) -> &[Complex<P::Scalar>] {
        self.buffers[0].as_slice()
    }

    /// Every R, one after another, each column by column.
    pub fn r(&self) -> &[Complex<P::Scalar>] {
        self.buffers[1].as_slice()
    }

    /// Every S, one after another, each column by column.
    pub fn s(&self) -> &[Complex<P::Scalar>] {
        self.buffers[2].as_slice()
    }

    pub(crate) fn prepare(&mut self, layout: Layout, count: usize) -> Output<'_, P::Scalar> {
        self.shapes = layout.shapes();
        self.outcomes.resize(count, Err(Error::Empty));
        let ([q, r, s], lengths) =
            (&mut self.buffers, layout.entries().map(|entries| count * entries));
        Output {
            factors: [q.reuse(lengths[0]), r.reuse(lengths[1]), s.reuse(lengths[2])],
            outcomes: &mut self.outcomes,
        }
    }
}

impl<P: Precision> Default for Factors<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P: Precision> Clone for Factors<P> {
    fn clone(&self) -> Self {
        Self { shapes: self.shapes, buffers: self.buffers.clone(), outcomes: self.outcomes.clone() }
    }
}

impl<P: Precision> fmt::Debug for Factors<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Factors")
            .field("len", &self.len())
            .field("shapes", &self.shapes)
            .finish_non_exhaustive()
    }
}
