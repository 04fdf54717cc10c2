//! Any backend behind one way of decomposing f64 matrices.

use std::fmt;
use std::sync::Arc;

use igmd_core::{Complex, Error, Gmd, Matrix, MatrixRef, Method, Plan, ScalarBackend};
use igmd_simd::Precision;
use igmd_simd::{Batch, Factors, Isa};

/// A backend that threads can share. Every backend with those bounds is one.
pub trait SharedBackend: ScalarBackend<Real: Send + Sync> + Clone + Send + Sync + 'static {}

impl<B: ScalarBackend<Real: Send + Sync> + Clone + Send + Sync + 'static> SharedBackend for B {}

type Planner<T> = dyn Fn(usize, usize, &Method) -> Result<Box<dyn Runner<T>>, Error> + Send + Sync;

/// A backend under study, with its fastest way through many matrices.
#[derive(Clone)]
pub struct Subject<B: SharedBackend> {
    backend: B,
    planner: Arc<Planner<B::Real>>,
}

impl<B: SharedBackend> Subject<B> {
    /// `backend`, one matrix at a time.
    pub fn new(backend: B) -> Self {
        let b = backend.clone();
        let planner =
            move |rows, cols, method: &Method| -> Result<Box<dyn Runner<B::Real>>, Error> {
                let plan = Plan::new(b.clone(), rows, cols, method)?;
                Ok(Box::new(OneByOne { plan, shape: (rows, cols), results: Vec::new() }))
            };
        Self { backend, planner: Arc::new(planner) }
    }

    /// `backend`, through the batches that `plan` makes: a backend crate's `Batch::new`.
    pub fn batched<P: Precision<Scalar = B::Real>>(
        backend: B,
        plan: fn(usize, usize, Method) -> Result<Batch<P>, Error>,
    ) -> Self {
        let planner =
            move |rows, cols, method: &Method| -> Result<Box<dyn Runner<B::Real>>, Error> {
                Ok(Box::new(Batched {
                    batch: plan(rows, cols, method.clone())?,
                    factors: Factors::new(),
                }))
            };
        Self { backend, planner: Arc::new(planner) }
    }

    /// The backend.
    pub fn backend(&self) -> &B {
        &self.backend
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
        let runner = (self.planner)(rows, cols, method)?;
        Ok(Engine {
            backend: self.backend.clone(),
            runner,
            shape: (rows, cols),
            input: Vec::new(),
            shifts: Vec::new(),
        })
    }
}

impl<B: SharedBackend> fmt::Debug for Subject<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subject").field("format", &self.backend.format()).finish_non_exhaustive()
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
    backend: B,
    runner: Box<dyn Runner<B::Real>>,
    shape: (usize, usize),
    input: Vec<Complex<B::Real>>,
    shifts: Vec<i32>,
}

impl<B: SharedBackend> Engine<B> {
    /// The instruction set that it runs on.
    pub fn isa(&self) -> Isa {
        self.runner.isa()
    }

    /// How many matrices to give it at a time: whole registers of lanes, enough to outweigh the
    /// planning, and few enough to share a job among threads.
    pub fn group_size(&self) -> usize {
        let lanes = self.runner.lanes();
        ((1 << 12) / (self.shape.0 * self.shape.1)).clamp(1, 8 * lanes).next_multiple_of(lanes)
    }

    /// Scales each matrix into the backend's range, rounds it and decomposes it. The matrices are
    /// stored one after another, each column by column.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `entries` does not divide into matrices.
    pub fn decompose(&mut self, entries: &[Complex<f64>]) -> Result<(), Error> {
        let size = self.shape.0 * self.shape.1;
        if !entries.len().is_multiple_of(size) {
            return Err(Error::Length { shape: self.shape, found: entries.len() });
        }
        let zero = self.backend.constant(0.0);
        self.input.resize(entries.len(), Complex::new(zero.clone(), zero));
        let matrices = entries.chunks_exact(size).zip(self.input.chunks_exact_mut(size));
        self.shifts.clear();
        self.shifts.extend(matrices.map(|(from, to)| self.backend.quantize(from, to)));
        self.repeat()
    }

    pub(crate) fn lanes(&self) -> usize {
        self.runner.lanes()
    }

    /// Decomposes the same rounded matrices again: the part that is timed.
    pub(crate) fn repeat(&mut self) -> Result<(), Error> {
        self.runner.run(&self.input)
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
        let mut gmd = self.runner.gmd(index)?;
        gmd.exponent += self.shifts[index];
        Ok(gmd)
    }
}

impl<B: SharedBackend> fmt::Debug for Engine<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("shape", &self.shape)
            .field("isa", &self.isa())
            .finish_non_exhaustive()
    }
}

trait Runner<T>: Send {
    fn isa(&self) -> Isa;
    fn lanes(&self) -> usize;
    fn run(&mut self, entries: &[Complex<T>]) -> Result<(), Error>;
    fn gmd(&self, index: usize) -> Result<Gmd<MatrixRef<'_, T>>, Error>;
}

struct OneByOne<B: SharedBackend> {
    plan: Plan<B>,
    shape: (usize, usize),
    results: Vec<Result<Gmd<Matrix<B::Real>>, Error>>,
}

impl<B: SharedBackend> Runner<B::Real> for OneByOne<B> {
    fn isa(&self) -> Isa {
        Isa::Scalar
    }

    fn lanes(&self) -> usize {
        1
    }

    fn run(&mut self, entries: &[Complex<B::Real>]) -> Result<(), Error> {
        let (rows, cols) = self.shape;
        self.results.clear();
        for h in entries.chunks_exact(rows * cols) {
            let result = self.plan.run(MatrixRef::new(rows, cols, h)?);
            self.results.push(result.map(|gmd| gmd.map(|factor| factor.map(Clone::clone))));
        }
        Ok(())
    }

    fn gmd(&self, index: usize) -> Result<Gmd<MatrixRef<'_, B::Real>>, Error> {
        self.results[index].as_ref().map(Gmd::as_ref).map_err(|error| *error)
    }
}

struct Batched<P: Precision> {
    batch: Batch<P>,
    factors: Factors<P>,
}

impl<P: Precision> Runner<P::Scalar> for Batched<P> {
    fn isa(&self) -> Isa {
        self.batch.isa()
    }

    fn lanes(&self) -> usize {
        self.batch.lanes()
    }

    fn run(&mut self, entries: &[Complex<P::Scalar>]) -> Result<(), Error> {
        self.batch.run_flat(entries, &mut self.factors)
    }

    fn gmd(&self, index: usize) -> Result<Gmd<MatrixRef<'_, P::Scalar>>, Error> {
        self.factors.plain_gmd(index)
    }
}
