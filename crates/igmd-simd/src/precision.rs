//! What a backend crate and a matrix type supply to a batch.

use igmd_core::{Complex, Error, Matrix, MatrixRef, Method};

use crate::isa::Isa;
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

    /// A worker that may use the lanes of `isa`. A format that is chosen at run time has none
    /// here, and goes through [`Batch::with_planner`](crate::Batch::with_planner).
    #[doc(hidden)]
    fn worker(
        _isa: Isa,
        _rows: usize,
        _cols: usize,
        _method: &Method,
    ) -> Result<Worker<Self::Scalar>, Error> {
        Err(Error::UnsupportedFormat)
    }
}

/// A matrix that a [`Batch`](crate::Batch) can read.
pub trait Channel<P: Precision> {
    /// Its rows and columns.
    fn shape(&self) -> (usize, usize);

    /// Writes its entries to `entries`, column by column.
    fn copy_to(&self, entries: &mut [Complex<P::Scalar>]);

    /// The address of its first entry, as a hint for prefetching.
    fn address(&self) -> usize {
        0
    }

    /// The SNR in dB for its UCD, in place of the method's.
    fn snr_db(&self) -> Option<f64> {
        None
    }

    /// The precoder that its result is to be near.
    fn near(&self) -> Option<&dyn Channel<P>> {
        None
    }
}

/// A matrix, and the precoder that its result is to be near. The matrix may be a pair with an SNR.
impl<P: Precision, C: Channel<P>, S: Channel<P>> Channel<P> for (&C, &S) {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn copy_to(&self, entries: &mut [Complex<P::Scalar>]) {
        self.0.copy_to(entries);
    }

    fn address(&self) -> usize {
        self.0.address()
    }

    fn snr_db(&self) -> Option<f64> {
        self.0.snr_db()
    }

    fn near(&self) -> Option<&dyn Channel<P>> {
        Some(self.1)
    }
}

/// A matrix, and the SNR in dB for its UCD.
impl<P: Precision, C: Channel<P>> Channel<P> for (&C, f64) {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn copy_to(&self, entries: &mut [Complex<P::Scalar>]) {
        self.0.copy_to(entries);
    }

    fn address(&self) -> usize {
        self.0.address()
    }

    fn snr_db(&self) -> Option<f64> {
        Some(self.1)
    }

    fn near(&self) -> Option<&dyn Channel<P>> {
        self.0.near()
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
