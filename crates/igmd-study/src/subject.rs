//! A backend that is known by its type, as a backend of the engine.

use std::fmt;

use igmd_core::{Complex, Error, Gmd, MatrixRef, Method, ScalarBackend, Ucd};
use igmd_engine::plumbing::{Computed, Floating, FloatingRunner, Job, Runner, group_size};
use igmd_engine::{Backend, Stack};
use igmd_simd::plumbing::Layout;
use igmd_simd::{Batch, Isa, Precision};

/// A backend that threads can share. It is implemented for every backend that meets these bounds.
pub trait SharedBackend: ScalarBackend<Real: Send + Sync> + Clone + Send + Sync + 'static {}

impl<B: ScalarBackend<Real: Send + Sync> + Clone + Send + Sync + 'static> SharedBackend for B {}

/// A backend under study, with its fastest way through many matrices.
#[derive(Clone)]
pub struct Subject<B: SharedBackend>(Floating<B>);

impl<B: SharedBackend> Subject<B> {
    /// `backend`, one matrix at a time.
    pub fn new(backend: B) -> Self {
        Self(Floating::new(backend))
    }

    /// `backend`, through the batches that `plan` makes: a backend crate's `Batch::new`.
    pub fn batched<P: Precision<Scalar = B::Real>>(
        backend: B,
        plan: fn(usize, usize, Method) -> Result<Batch<P>, Error>,
    ) -> Self {
        Self(Floating::batched(backend, plan))
    }

    /// The backend.
    pub fn backend(&self) -> &B {
        &self.0.backend
    }

    /// Plans `method` for matrices of `shape`.
    ///
    /// # Errors
    ///
    /// An empty shape, or an option that is invalid in itself or for the shape.
    pub fn engine(
        &self,
        (rows, cols): (usize, usize),
        method: &Method,
    ) -> Result<Engine<B>, Error> {
        let (runner, layout) = (self.0.plan(rows, cols, method)?, Layout::new(rows, cols, method)?);
        Ok(Engine { runner, layout, computed: Computed::new(layout) })
    }
}

/// It is named for its type.
impl<B: SharedBackend> From<&Subject<B>> for Backend {
    fn from(subject: &Subject<B>) -> Self {
        subject.0.clone().into()
    }
}

impl<B: SharedBackend> fmt::Debug for Subject<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subject").field("format", &self.backend().format()).finish_non_exhaustive()
    }
}

/// A [`Subject`] planned for one shape and method.
///
/// ```
/// use igmd_core::{Complex, Method};
/// use igmd_study::Subject;
///
/// let subject = Subject::new(igmd_simd::Native::<f32>::new());
/// let mut engine = subject.engine((1, 1), &Method::default())?;
/// engine.decompose(&[Complex::new(0.0, 2f64.powi(-300))])?; // far below the range of f32
/// let gmd = engine.gmd(0)?;
/// assert_eq!(f64::from(gmd.r[(0, 0)].re) * 2f64.powi(gmd.exponent), 2f64.powi(-300));
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub struct Engine<B: SharedBackend> {
    runner: FloatingRunner<B>,
    layout: Layout,
    computed: Computed,
}

impl<B: SharedBackend> Engine<B> {
    /// The instruction set that it runs on.
    pub fn isa(&self) -> Isa {
        self.runner.width().isa
    }

    /// How many matrices to give it at a time: whole registers of lanes, enough to outweigh the
    /// planning, and few enough to share a job among threads.
    pub fn group_size(&self) -> usize {
        group_size(self.layout, self.runner.width())
    }

    /// Scales each matrix into the backend's range, rounds it and decomposes it. The matrices are
    /// stored one after another, each column by column.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `entries` does not divide into matrices.
    pub fn decompose(&mut self, entries: &[Complex<f64>]) -> Result<(), Error> {
        let (count, Layout { rows, cols, .. }) = (self.layout.count_in(entries)?, self.layout);
        let strides = [rows * cols, 1, rows].map(|stride| stride as isize);
        let stack =
            Stack::new(entries, &[count, rows, cols], &strides).map_err(|_| Error::TooLarge)?;
        self.computed.reserve(count)?;
        self.runner.load(&Job::new(&stack))?;
        self.runner.repeat(&mut self.computed);
        Ok(())
    }

    /// The GMD of matrix `index`, with zeros beyond its rank. Its `exponent` includes the scaling.
    ///
    /// # Errors
    ///
    /// Why that matrix was not decomposed.
    ///
    /// # Panics
    ///
    /// If there was no such matrix.
    pub fn gmd(&self, index: usize) -> Result<Gmd<MatrixRef<'_, B::Real>>, Error> {
        if self.layout.sinrs > 0 {
            Err(Error::WrongDecomposition)
        } else {
            self.runner.gmd(index, &self.computed)
        }
    }

    /// [`gmd`](Self::gmd), if the method is an [`Mmse`](igmd_core::Mmse).
    ///
    /// # Errors
    ///
    /// Why that matrix was not decomposed, or [`Error::WrongDecomposition`] for any other method.
    pub fn ucd(&self, index: usize) -> Result<Ucd<MatrixRef<'_, B::Real>, &[f64]>, Error> {
        if self.layout.sinrs == 0 {
            return Err(Error::WrongDecomposition);
        }
        Ok(Ucd::new(self.runner.gmd(index, &self.computed)?, self.computed.sinr(index)))
    }
}

impl<B: SharedBackend> fmt::Debug for Engine<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("layout", &self.layout)
            .field("isa", &self.isa())
            .finish_non_exhaustive()
    }
}
