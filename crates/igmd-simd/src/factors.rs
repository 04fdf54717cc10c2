//! The results of a batch.

use std::fmt;

use igmd_core::{Complex, Error, FactorSet, Gmd, MatrixRef, Outcome, Ucd};

use crate::aligned::Aligned;
use crate::output::{Layout, Output};
use crate::precision::Precision;

/// The factors of every matrix of a batch, in three flat buffers that later runs reuse.
///
/// With K = min(N, M), or the streams asked for, each Q is N×K, each R is K×K and each S is M×K.
/// They hold zeros beyond a matrix's rank, and nothing but zeros for a matrix that failed. A factor
/// that the method leaves out has no columns. A batch of UCDs has W and F in the places of Q and S.
pub struct Factors<P: Precision> {
    layout: Layout,
    buffers: [Aligned<Complex<P::Scalar>>; 3],
    sinr: Vec<f64>,
    outcomes: Vec<Result<Outcome, Error>>,
}

impl<P: Precision> Factors<P> {
    /// No factors yet.
    pub fn new() -> Self {
        let layout = Layout { rows: 0, cols: 0, streams: 0, factors: FactorSet::Qrs, sinrs: 0 };
        Self { layout, buffers: Default::default(), sinr: Vec::new(), outcomes: Vec::new() }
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
    /// Why that matrix was not decomposed, or [`Error::WrongDecomposition`] in a batch of UCDs.
    ///
    /// # Panics
    ///
    /// If `index` is not below [`len`](Self::len).
    pub fn gmd(&self, index: usize) -> Result<Gmd<P::View<'_>>, Error> {
        Ok(self.plain_gmd(index)?.map(P::view))
    }

    /// [`gmd`](Self::gmd) as [`MatrixRef`]s, which code that is generic over backends can index.
    ///
    /// # Errors
    ///
    /// Those of [`gmd`](Self::gmd).
    pub fn plain_gmd(&self, index: usize) -> Result<Gmd<MatrixRef<'_, P::Scalar>>, Error> {
        self.factors(index, false)
    }

    /// The result for matrix `index` of a batch that was planned with an [`Mmse`](igmd_core::Mmse).
    ///
    /// # Errors
    ///
    /// Why that matrix was not decomposed, or [`Error::WrongDecomposition`] in any other batch.
    ///
    /// # Panics
    ///
    /// If `index` is not below [`len`](Self::len).
    pub fn ucd(&self, index: usize) -> Result<Ucd<P::View<'_>, &[f64]>, Error> {
        Ok(self.plain_ucd(index)?.map(P::view))
    }

    /// [`ucd`](Self::ucd) as [`MatrixRef`]s.
    ///
    /// # Errors
    ///
    /// Those of [`ucd`](Self::ucd).
    pub fn plain_ucd(&self, index: usize) -> Result<Ucd<MatrixRef<'_, P::Scalar>, &[f64]>, Error> {
        let (factors, streams) = (self.factors(index, true)?, self.layout.streams);
        Ok(Ucd::new(factors, &self.sinr[index * streams..][..streams]))
    }

    fn factors(
        &self,
        index: usize,
        wants_sinr: bool,
    ) -> Result<Gmd<MatrixRef<'_, P::Scalar>>, Error> {
        if wants_sinr != (self.layout.sinrs > 0) {
            return Err(Error::WrongDecomposition);
        }
        self.layout.view([self.q(), self.r(), self.s()], index, self.outcomes[index]?)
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

    /// The SINR of every stream of every UCD, one after another.
    pub fn sinr(&self) -> &[f64] {
        &self.sinr
    }

    /// Makes room for `count` matrices, and lends it for a `share` of them at a time.
    pub(crate) fn shares(
        &mut self,
        layout: Layout,
        count: usize,
        share: usize,
    ) -> impl Iterator<Item = Output<'_, P::Scalar>> {
        self.layout = layout;
        self.outcomes.resize(count, Err(Error::Empty));
        self.sinr.resize(count * layout.sinrs, 0.0);
        let ([q, r, s], [of_q, of_r, of_s]) = (&mut self.buffers, layout.entries());
        let mut rest = [(q, of_q), (r, of_r), (s, of_s)].map(|(all, n)| (all.reuse(count * n), n));
        let mut sinr = &mut self.sinr[..];
        self.outcomes.chunks_mut(share.max(1)).map(move |outcomes| {
            let count = outcomes.len();
            let factors = rest.each_mut().map(|(rest, n)| rest.split_off_mut(..count * *n));
            Output {
                factors: layout.packed(factors.map(Option::unwrap_or_default)),
                sinr: sinr.split_off_mut(..count * layout.sinrs).unwrap_or_default(),
                outcomes,
            }
        })
    }
}

impl<P: Precision> Default for Factors<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P: Precision> Clone for Factors<P> {
    fn clone(&self) -> Self {
        let (buffers, sinr) = (self.buffers.clone(), self.sinr.clone());
        Self { layout: self.layout, buffers, sinr, outcomes: self.outcomes.clone() }
    }
}

impl<P: Precision> fmt::Debug for Factors<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Factors")
            .field("len", &self.len())
            .field("shapes", &self.layout.shapes())
            .finish_non_exhaustive()
    }
}
