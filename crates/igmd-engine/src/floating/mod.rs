//! Any floating-point backend of the core as a datapath.

mod native;

use std::ops::Range;
use std::sync::Arc;

use igmd_core::{
    Complex, Error, Format, Gmd, Matrix, MatrixRef, Method, Mmse, Outcome, ScalarBackend, sinr,
};
use igmd_simd::plumbing::{self as simd, Layout};
use igmd_simd::{Batch, Isa, Precision};

pub use self::native::Native;
use self::native::is_moderate;
use crate::channels::Channels;
use crate::expansion::Expansion;
use crate::output::Output;
use crate::worker::{Datapath, InLanes, Worker, given_in_f64, resize, write_lane};

type Planned<T> = Result<simd::Worker<T>, Error>;
type Planner<T> = dyn Fn(Isa, usize, usize, &Method) -> Planned<T> + Send + Sync;

/// A backend, its fastest way through many matrices, and its own ways to read them.
#[derive(Clone)]
pub struct Floating<B: ScalarBackend> {
    backend: B,
    planner: Arc<Planner<B::Real>>,
    native: Option<Native<B::Real>>,
    decimals: Option<Decimals<B>>,
}

#[derive(Clone)]
struct Decimals<B: ScalarBackend> {
    parse: fn(&B, &str) -> B::Real,
    print: fn(&B::Real) -> String,
    /// Reads the digits that a study compares with.
    wider: B,
}

impl<B: ScalarBackend<Real: Send> + Clone + Send + Sync + 'static> Floating<B> {
    /// `backend`, one matrix at a time.
    pub fn new(backend: B) -> Self {
        let b = backend.clone();
        Self::in_lanes(backend, move |_, rows, cols, method| {
            simd::Worker::new(b.clone(), rows, cols, method)
        })
    }

    /// `backend`, in the lanes of its crate's `Batch::new`.
    pub fn batched<P: Precision<Scalar = B::Real>>(
        backend: B,
        plan: impl Fn(usize, usize, Method) -> Result<Batch<P>, Error> + Send + Sync + 'static,
    ) -> Self {
        Self::in_lanes(backend, move |_, rows, cols, method| {
            plan(rows, cols, method.clone()).map(Batch::into_worker)
        })
    }

    /// `backend`, through the workers that `planner` makes for an instruction set.
    pub fn in_lanes(
        backend: B,
        planner: impl Fn(Isa, usize, usize, &Method) -> Planned<B::Real> + Send + Sync + 'static,
    ) -> Self {
        Self { backend, planner: Arc::new(planner), native: None, decimals: None }
    }

    /// Takes matrices of its own type as they are, with no rounding or scaling.
    pub fn native(self, native: Native<B::Real>) -> Self {
        Self { native: Some(native), ..self }
    }

    /// Reads and writes text without passing through f64. The range must need no scaling.
    pub fn with_decimals(
        self,
        parse: fn(&B, &str) -> B::Real,
        print: fn(&B::Real) -> String,
        wider: B,
    ) -> Self {
        Self { decimals: Some(Decimals { parse, print, wider }), ..self }
    }

    /// The backend.
    pub fn backend(&self) -> &B {
        &self.backend
    }

    /// [`Datapath::worker`], with its type.
    pub fn plan(
        &self,
        rows: usize,
        cols: usize,
        method: &Method,
    ) -> Result<FloatingWorker<B>, Error> {
        Ok(FloatingWorker {
            lanes: (self.planner)(Isa::best(), rows, cols, method)?,
            floating: self.clone(),
            mmse: if let Method::Mmse(mmse) = method { Some(mmse.clone()) } else { None },
            noise: Vec::new(),
            unrounded: Vec::new(),
            input: Vec::new(),
            shifts: Vec::new(),
            factors: Default::default(),
            outcomes: Vec::new(),
            by_rows: Default::default(),
        })
    }

    /// Writes matrix `index` to `to`. Returns the power of two that was taken out of it.
    fn read(
        &self,
        (channels, index): (&dyn Channels, usize),
        unrounded: &mut [Complex<f64>],
        to: &mut [Complex<B::Real>],
    ) -> i32 {
        let b = &self.backend;
        if self.native.as_ref().is_some_and(|it| (it.copy)(channels, index, to))
            && is_moderate(b, to, to.len())
        {
            return 0;
        }
        if let Some((decimals, text)) = self.decimals.as_ref().zip(channels.decimals_of(index)) {
            for (to, (re, im)) in to.iter_mut().zip(text) {
                *to = Complex::new((decimals.parse)(b, re), (decimals.parse)(b, im));
            }
            return 0;
        }
        channels.copy_to(index, unrounded);
        if self.decimals.is_none() {
            return b.quantize(unrounded, to);
        }
        for (to, from) in to.iter_mut().zip(unrounded) {
            *to = Complex::new(b.constant(from.re), b.constant(from.im));
        }
        0
    }
}

impl<B: ScalarBackend<Real: Send> + Clone + Send + Sync + 'static> Datapath for Floating<B> {
    fn format(&self) -> Format {
        self.backend.format()
    }

    fn keeps_decimals(&self) -> bool {
        self.decimals.is_some()
    }

    fn worker(&self, rows: usize, cols: usize, method: &Method) -> Result<Box<dyn Worker>, Error> {
        Ok(Box::new(self.plan(rows, cols, method)?))
    }
}

/// The [`Worker`] of a [`Floating`].
pub struct FloatingWorker<B: ScalarBackend> {
    floating: Floating<B>,
    lanes: simd::Worker<B::Real>,
    mmse: Option<Mmse>,
    /// For each matrix of a UCD, in the units that it was rounded to.
    noise: Vec<Complex<B::Real>>,
    /// One matrix on its way into `input`.
    unrounded: Vec<Complex<f64>>,
    input: Vec<Complex<B::Real>>,
    shifts: Vec<i32>,
    factors: [Vec<Complex<B::Real>>; 4],
    outcomes: Vec<Result<Outcome, Error>>,
    /// [`simd::Input::places`] for matrices that lie row by row; empty until needed.
    by_rows: [Vec<u32>; 4],
}

impl<B: ScalarBackend<Real: Send>> FloatingWorker<B> {
    /// The factors as they were computed, with zeros beyond the rank.
    pub fn gmd(&self, place: usize) -> Result<Gmd<MatrixRef<'_, B::Real>>, Error> {
        if self.mmse.is_some() { Err(Error::WrongDecomposition) } else { self.factors(place) }
    }

    fn reserve(&mut self, count: usize) -> Result<(), Error> {
        let (layout, b) = (self.lanes.layout(), &self.floating.backend);
        let (size, zero) =
            (layout.rows * layout.cols, Complex::new(b.constant(0.0), b.constant(0.0)));
        resize(&mut self.unrounded, size, &Complex::ZERO)?;
        resize(&mut self.input, count * size, &zero)?;
        for (factor, entries) in self.factors.iter_mut().zip(layout.entries()) {
            resize(factor, count * entries, &zero)?;
        }
        resize(&mut self.outcomes, count, &Err(Error::Empty))?;
        self.shifts.clear();
        resize(&mut self.shifts, count, &0)
    }

    fn scale_noise(&mut self) {
        self.noise.clear();
        if let Some(mmse) = &self.mmse {
            for run in self.shifts.chunk_by(|x, y| x == y) {
                self.noise.resize(
                    self.noise.len() + run.len(),
                    mmse.noise(&self.floating.backend, run[0]),
                );
            }
        }
    }

    /// Writes the SINRs of a UCD.
    #[inline]
    fn store_sinr(&self, place: usize, output: &mut Output<'_>, index: usize) -> Result<(), Error> {
        let (streams, b) = (self.lanes.layout().entries()[3], &self.floating.backend);
        let amplitudes = &self.factors[3][place * streams..][..streams];
        output.write_sinr(index, amplitudes.iter().map(|z| sinr(z, |x| b.to_f64(x))))
    }

    /// Q, R and S, or W, R and F.
    #[inline]
    fn factors(&self, place: usize) -> Result<Gmd<MatrixRef<'_, B::Real>>, Error> {
        let (mut outcome, [q, r, s, _]) = (self.outcomes[place]?, &self.factors);
        outcome.exponent += self.shifts[place];
        self.lanes.layout().view([q, r, s], place, outcome)
    }

    fn converted<T>(
        &self,
        place: usize,
        convert: impl Fn(&B, &B::Real) -> T,
    ) -> Result<Gmd<Matrix<T>>, Error> {
        let (gmd, convert) = (self.factors(place)?, |x: &_| convert(&self.floating.backend, x));
        Ok(if self.mmse.is_some() { gmd.map(|x| x.map(convert)) } else { gmd.cut_to_rank(convert) })
    }
}

impl<B: ScalarBackend<Real: Send> + Clone + Send + Sync + 'static> Worker for FloatingWorker<B> {
    fn layout(&self) -> Layout {
        self.lanes.layout()
    }

    fn isa_for(&self, count: usize) -> Isa {
        self.lanes.isa_for(count)
    }

    fn lanes(&self) -> usize {
        self.lanes.lanes()
    }

    fn load(&mut self, channels: &dyn Channels, range: Range<usize>) -> Result<(), Error> {
        self.reserve(range.len())?;
        let size = self.unrounded.len();
        let matrices = self.input.chunks_exact_mut(size).zip(&mut self.shifts);
        for (index, (matrix, shift)) in range.zip(matrices) {
            *shift = self.floating.read((channels, index), &mut self.unrounded, matrix);
        }
        self.scale_noise();
        Ok(())
    }

    fn run(&mut self) {
        let factors = self.factors.each_mut().map(|factor| &mut factor[..]);
        let input = simd::Input { noise: &self.noise, ..self.input[..].into() };
        self.lanes.run(input, simd::Output { factors, outcomes: &mut self.outcomes });
    }

    fn run_in_place(
        &mut self,
        (channels, range): (&dyn Channels, Range<usize>),
        output: &mut Output<'_>,
    ) -> Result<Option<&[Result<Outcome, Error>]>, Error> {
        Ok(self.run_natively(channels, range, output)?.then_some(&self.outcomes[..]))
    }

    fn store(&self, place: usize, output: &mut Output<'_>, index: usize) -> Result<Outcome, Error> {
        let (gmd, Floating { backend: b, decimals, .. }) = (self.factors(place)?, &self.floating);
        let digits = decimals.as_ref().map(|it| it.print);
        self.store_sinr(place, output, index)?;
        b.vectorize(
            #[inline(always)]
            || output.write_factors(index, (&gmd, self.mmse.is_some()), |x| b.to_f64(x), digits),
        )?;
        Ok(gmd.outcome())
    }

    fn rounded(&self, place: usize) -> Result<Gmd<Matrix<f64>>, Error> {
        self.converted(place, B::to_f64)
    }

    fn write_lane(
        &self,
        place: usize,
        lane: usize,
        to: &mut [InLanes; 3],
    ) -> Result<Outcome, Error> {
        let factors = self.factors(place)?;
        write_lane(&factors, |x| self.floating.backend.to_f64(x), lane, to);
        Ok(factors.outcome())
    }

    fn exact(&self, place: usize) -> Result<Gmd<Matrix<Expansion>>, Error> {
        self.converted(place, Expansion::of)
    }

    fn given(&self, channels: &dyn Channels, index: usize) -> Matrix<Expansion> {
        let (rows, cols) = channels.shape();
        if let Some((decimals, text)) =
            self.floating.decimals.as_ref().zip(channels.decimals_of(index))
        {
            let read =
                |text| Expansion::of(&decimals.wider, &(decimals.parse)(&decimals.wider, text));
            return Matrix::from_fn(rows, cols, |i, j| {
                Complex::new(read(&text[j * rows + i].0), read(&text[j * rows + i].1))
            });
        }
        given_in_f64(channels, index)
    }

    fn watch(
        &mut self,
        place: usize,
        show: &mut dyn FnMut(&[Expansion]),
    ) -> Result<Outcome, Error> {
        if self.mmse.is_some() {
            return Err(Error::WrongDecomposition);
        }
        let (b, size, mut seen) = (&self.floating.backend, self.unrounded.len(), Vec::new());
        let mut outcome =
            self.lanes.watch(&self.input[place * size..][..size], &mut |_, diagonal| {
                seen.clear();
                seen.extend(diagonal.iter().map(|x| Expansion::of(b, x)));
                show(&seen);
            })?;
        outcome.exponent += self.shifts[place];
        Ok(outcome)
    }
}
