//! Many matrices of one shape.

#[cfg(feature = "rayon")]
mod parallel;
mod station;

use std::fmt;

use igmd_core::{Complex, Error, Matrix, MatrixRef, Method};

use self::station::{Layout, Station};
use crate::Isa;
use crate::factors::Factors;
use crate::worker::Worker;

/// Ties a number format to its matrix views. Only the backend crates can implement it.
pub trait Precision: 'static {
    /// The real and imaginary parts of the matrices that go in and come out.
    type Scalar: Copy + Default + Send + Sync;
    /// The ecosystem's view of a matrix.
    type View<'a>;

    /// Views a factor.
    #[doc(hidden)]
    fn view(factor: MatrixRef<'_, Self::Scalar>) -> Self::View<'_>;

    /// A worker on `isa`, or a scalar one where that is faster.
    ///
    /// # Errors
    ///
    /// Those of [`Batch::with_isa`].
    #[doc(hidden)]
    fn worker(
        isa: Isa,
        rows: usize,
        cols: usize,
        method: &Method,
    ) -> Result<Box<dyn Worker<Self::Scalar>>, Error>;
}

/// A matrix that a [`Batch`] can read.
pub trait Channel<P: Precision> {
    /// Its rows and columns.
    fn shape(&self) -> (usize, usize);

    /// Writes its entries to `entries`, column by column.
    fn copy_to(&self, entries: &mut [Complex<P::Scalar>]);

    /// The address of its first entry, as a hint for prefetching.
    fn address(&self) -> usize {
        0
    }
}

impl<P: Precision> Channel<P> for Matrix<P::Scalar> {
    fn shape(&self) -> (usize, usize) {
        (self.rows(), self.cols())
    }

    fn copy_to(&self, entries: &mut [Complex<P::Scalar>]) {
        entries.copy_from_slice(self.as_slice());
    }

    fn address(&self) -> usize {
        self.as_slice().as_ptr().addr()
    }
}

/// A plan for many matrices of one shape, with one matrix in each SIMD lane.
///
/// Each matrix has its own outcome, and a result that does not depend on its neighbours, its
/// place in the batch or the number of threads. Once [`Factors`] has grown to size, a run
/// allocates nothing for a matrix.
pub struct Batch<P: Precision> {
    method: Method,
    layout: Layout,
    /// One for each thread that has run so far; never empty.
    stations: Vec<Station<P::Scalar>>,
}

impl<P: Precision> Batch<P> {
    /// Plans `method` for matrices of `rows` × `cols`, on the best instruction set of this CPU.
    ///
    /// # Errors
    ///
    /// An empty shape, or an option that is invalid in itself or for the shape.
    pub fn new(rows: usize, cols: usize, method: impl Into<Method>) -> Result<Self, Error> {
        Self::with_isa(rows, cols, method, Isa::best())
    }

    /// [`new`](Self::new), on a chosen instruction set.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new), or [`Error::UnsupportedIsa`].
    pub fn with_isa(
        rows: usize,
        cols: usize,
        method: impl Into<Method>,
        isa: Isa,
    ) -> Result<Self, Error> {
        let method = method.into();
        let layout = Layout { rows, cols, streams: method.streams_for(rows, cols)? };
        if !isa.is_available() {
            return Err(Error::UnsupportedIsa);
        }
        Ok(Self { stations: vec![Station::new::<P>(isa, layout, &method)?], method, layout })
    }

    /// The instruction set of the lanes; [`Isa::Scalar`] where matrices are so large that one at a
    /// time is faster.
    pub fn isa(&self) -> Isa {
        self.stations[0].worker.isa()
    }

    /// How many matrices are decomposed together. Fewer take just as long.
    pub fn lanes(&self) -> usize {
        self.stations[0].worker.lanes()
    }

    /// Decomposes `channels` into `factors`, on this thread.
    pub fn run(&mut self, channels: &[impl Channel<P>], factors: &mut Factors<P>) {
        self.stations[0].run(
            self.layout,
            channels,
            factors.prepare(self.layout.shapes(), channels.len()),
        );
    }

    /// [`run`](Self::run), for matrices stored one after another, each column by column.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `entries` does not divide into matrices.
    pub fn run_flat(
        &mut self,
        entries: &[Complex<P::Scalar>],
        factors: &mut Factors<P>,
    ) -> Result<(), Error> {
        let count = self.layout.count_in(entries)?;
        self.stations[0].run_flat(
            self.layout,
            entries,
            factors.prepare(self.layout.shapes(), count),
        );
        Ok(())
    }
}

impl<P: Precision> fmt::Debug for Batch<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch")
            .field("method", &self.method)
            .field("layout", &self.layout)
            .field("isa", &self.isa())
            .finish()
    }
}
