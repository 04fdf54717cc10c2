//! Any floating-point backend of the core as a datapath.

mod native;

use std::sync::Arc;

use igmd_core::plumbing::keeping_extreme_scales;
use igmd_core::{Complex, Error, Format, Gmd, Matrix, MatrixRef, Method, ScalarBackend};
use igmd_simd::plumbing::{self as simd, Near, Strided, Width};
use igmd_simd::{Batch, Isa, Precision};

pub use self::native::OwnType;
use crate::computed::{Computed, resize};
use crate::expansion::Expansion;
use crate::runner::{Datapath, Decimals, Follow, Job, Mode, Runner};

type Planned<T> = Result<simd::Worker<T>, Error>;
type Planner<T> = dyn Fn(Isa, usize, usize, &Method) -> Planned<T> + Send + Sync;

/// A backend, its fastest way through many matrices, and its own ways to read them.
#[derive(Clone)]
pub struct Floating<B: ScalarBackend> {
    /// The backend.
    pub backend: B,
    planner: Arc<Planner<B::Real>>,
    own_type: Option<OwnType<B::Real>>,
    text: Option<Text<B>>,
}

#[derive(Clone)]
pub(crate) struct Text<B: ScalarBackend> {
    pub parse: fn(&B, &str) -> B::Real,
    pub print: fn(&B, &Expansion) -> String,
    /// The backend, and one that reads the digits that a study compares with.
    pub own_and_wider: [B; 2],
}

impl<B: ScalarBackend> Decimals for Text<B> {
    fn parse(&self, text: &str) -> Expansion {
        Expansion::of(&self.own_and_wider[1], &(self.parse)(&self.own_and_wider[1], text))
    }

    fn print(&self, x: &Expansion) -> String {
        (self.print)(&self.own_and_wider[0], x)
    }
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
    pub(crate) fn in_lanes(
        backend: B,
        planner: impl Fn(Isa, usize, usize, &Method) -> Planned<B::Real> + Send + Sync + 'static,
    ) -> Self {
        Self { backend, planner: Arc::new(planner), own_type: None, text: None }
    }

    /// Takes matrices of its own type as they are, with no rounding or scaling.
    #[cfg(any(feature = "f64", feature = "f32"))]
    pub(crate) fn own_type(self, own_type: OwnType<B::Real>) -> Self {
        Self { own_type: Some(own_type), ..self }
    }

    /// Reads and writes text without passing through f64. The range must need no scaling.
    #[cfg(feature = "mp")]
    pub(crate) fn text(self, text: Text<B>) -> Self {
        Self { text: Some(text), ..self }
    }

    /// [`Datapath::runner`], with its type.
    pub fn plan(
        &self,
        rows: usize,
        cols: usize,
        method: &Method,
    ) -> Result<FloatingRunner<B>, Error> {
        let method = match self.own_type {
            Some(_) => keeping_extreme_scales(method.clone()),
            None => method.clone(),
        };
        let lanes = (self.planner)(Isa::best(), rows, cols, &method)?;
        let (unrounded, input, shifts, snr_db, precoders, factors) = Default::default();
        Ok(FloatingRunner {
            floating: self.clone(),
            lanes,
            snr_db,
            unrounded,
            input,
            shifts,
            precoders,
            factors,
        })
    }
}

impl<B: ScalarBackend<Real: Send> + Clone + Send + Sync + 'static> Datapath for Floating<B> {
    fn format(&self) -> Format {
        self.backend.format()
    }

    fn runner(&self, rows: usize, cols: usize, method: &Method) -> Result<Box<dyn Runner>, Error> {
        Ok(Box::new(self.plan(rows, cols, method)?))
    }

    fn decimals(&self) -> Option<&dyn Decimals> {
        Some(self.text.as_ref()?)
    }
}

/// The [`Runner`] of a [`Floating`].
pub struct FloatingRunner<B: ScalarBackend> {
    floating: Floating<B>,
    lanes: simd::Worker<B::Real>,
    /// One matrix on its way into `input`.
    unrounded: Vec<Complex<f64>>,
    /// The job, with the power of two that was taken out of each matrix.
    input: Vec<Complex<B::Real>>,
    shifts: Vec<i32>,
    snr_db: Vec<f64>,
    precoders: Vec<Complex<B::Real>>,
    factors: [Vec<Complex<B::Real>>; 3],
}

impl<B: ScalarBackend<Real: Send>> FloatingRunner<B> {
    /// The factors in the backend's own numbers, with zeros beyond the rank.
    pub fn gmd(&self, place: usize, of: &Computed) -> Result<Gmd<MatrixRef<'_, B::Real>>, Error> {
        let [q, r, s] = &self.factors;
        of.layout.view([q, r, s], place, of.outcomes[place]?)
    }

    /// Copies its factors to f64.
    fn widen(&self, to: &mut [Vec<Complex<f64>>; 3]) -> Result<(), Error> {
        let b = &self.floating.backend;
        for (from, to) in self.factors.iter().zip(to) {
            resize(to, from.len(), &Complex::ZERO)?;
            b.vectorize(
                #[inline(always)]
                || {
                    for (to, from) in to.iter_mut().zip(from) {
                        *to = Complex::new(b.to_f64(&from.re), b.to_f64(&from.im));
                    }
                },
            );
        }
        Ok(())
    }

    /// Rounds the matrices of `job`.
    pub fn load(&mut self, job: &Job<'_>) -> Result<(), Error> {
        let (Floating { backend: b, own_type, text, .. }, layout) =
            (&self.floating, self.lanes.layout);
        let (size, count) = (layout.rows * layout.cols, job.range.len());
        let zero = Complex::new(b.constant(0.0), b.constant(0.0));
        resize(&mut self.unrounded, size, &Complex::ZERO)?;
        resize(&mut self.input, count * size, &zero)?;
        resize(&mut self.shifts, count, &0)?;
        for (factor, entries) in self.factors.iter_mut().zip(layout.entries()) {
            resize(factor, count * entries, &zero)?;
        }
        job.own_snr_db().clone_into(&mut self.snr_db);

        let fits = |x: f64| b.to_f64(&b.constant(x)) == x;
        let matrices = self.input.chunks_exact_mut(size).zip(&mut self.shifts);
        for (index, (to, shift)) in job.range.clone().zip(matrices) {
            *shift = 0;
            if let Some((text, decimals)) = text.as_ref().zip(job.channels.decimals_of(index)) {
                for (to, (re, im)) in to.iter_mut().zip(decimals) {
                    *to = Complex::new((text.parse)(b, re), (text.parse)(b, im));
                }
                continue;
            }
            job.channels.copy_to(index, &mut self.unrounded);
            let is_exact =
                own_type.is_some() && self.unrounded.iter().all(|z| fits(z.re) && fits(z.im));
            if is_exact || text.is_some() {
                for (to, from) in to.iter_mut().zip(&self.unrounded) {
                    *to = Complex::new(b.constant(from.re), b.constant(from.im));
                }
            } else {
                *shift = b.quantize(&self.unrounded, to);
            }
        }
        Ok(())
    }
}

impl<B: ScalarBackend<Real: Send> + Send> Runner for FloatingRunner<B> {
    fn width(&self) -> Width {
        self.lanes.width
    }

    fn run(&mut self, job: &Job, mode: &mut Mode, to: &mut Computed) -> Result<(), Error> {
        let mut room = std::mem::take(&mut self.precoders);
        let near = self.near(job, &mut room)?;
        let result = self.run_near(job, near, mode, to);
        self.precoders = room;
        result
    }

    fn repeat(&mut self, to: &mut Computed) {
        self.run_loaded(Near::Nothing, to);
    }

    fn exact(&self, place: usize, of: &Computed) -> Option<[Matrix<Expansion>; 3]> {
        let Floating { backend: b, text, .. } = &self.floating;
        let is_wide = text.is_some() || b.format().bits() > f64::MANTISSA_DIGITS;
        let Gmd { q, r, s, .. } = self.gmd(place, of).ok().filter(|_| is_wide)?;
        Some([q, r, s].map(|factor| factor.map(|x| Expansion::of(b, x))))
    }
}

impl<B: ScalarBackend<Real: Send>> FloatingRunner<B> {
    /// Precoders that cannot be read where they lie are rounded into `room`.
    fn near<'a>(
        &mut self,
        job: &Job<'a>,
        room: &'a mut Vec<Complex<B::Real>>,
    ) -> Result<Near<'a, B::Real>, Error> {
        let Floating { backend: b, own_type, .. } = &self.floating;
        Ok(match job.follow {
            Follow::Near(all) => match own_type.as_ref().and_then(|own| own.source(all, job)) {
                Some(source) => Near::Given(source),
                None => {
                    let (size, zero) = (all.shape().0 * all.shape().1, b.constant(0.0));
                    resize(room, job.range.len() * size, &Complex::new(zero.clone(), zero))?;
                    resize(&mut self.unrounded, size, &Complex::ZERO)?;
                    for (index, to) in job.range.clone().zip(room.chunks_exact_mut(size)) {
                        all.copy_to(index, &mut self.unrounded);
                        b.quantize(&self.unrounded, to);
                    }
                    Near::Given(Strided::packed(&room[..], all.shape()))
                }
            },
            Follow::Along { length, stride } if job.range.len() > stride => {
                Near::Along { length, stride }
            }
            Follow::Along { length, stride }
                if !(job.range.start / stride).is_multiple_of(length) =>
            {
                Near::Last
            }
            _ => Near::Nothing,
        })
    }

    fn run_near(
        &mut self,
        job: &Job,
        near: Near<'_, B::Real>,
        mode: &mut Mode,
        to: &mut Computed,
    ) -> Result<(), Error> {
        if let (Mode::Write(output, keeps), Some(own_type)) = (&mut *mode, &self.floating.own_type)
            && job.vectors.is_empty()
            && let Some(targets) = own_type.targets(output, to.layout, *keeps)
        {
            return self.run_in_place(job, targets, near, *keeps, to);
        }
        self.load(job)?;
        if let Mode::Watch(show) = mode {
            let (b, mut seen) = (&self.floating.backend, Vec::new());
            for (place, matrix) in self.input.chunks_exact(self.unrounded.len()).enumerate() {
                to.outcomes[place] = self.lanes.watch(matrix, &mut |_, diagonal| {
                    seen.clear();
                    seen.extend(diagonal.iter().map(|x| Expansion::of(b, x)));
                    show(place, &seen);
                });
                to.outcomes[place].iter_mut().for_each(|it| it.exponent += self.shifts[place]);
            }
            return Ok(());
        }
        self.run_loaded(near, to);
        self.widen(&mut to.factors)
    }

    fn run_loaded(
        &mut self,
        near: Near<'_, B::Real>,
        Computed { layout, sinr, outcomes, .. }: &mut Computed,
    ) {
        let factors = layout.packed(self.factors.each_mut().map(|factor| &mut factor[..]));
        let input = simd::Input::packed(&self.input, *layout);
        let input = simd::Input { snr_db: &self.snr_db, shifts: &self.shifts, near, ..input };
        self.lanes.run(input, &mut simd::Output { factors, sinr, outcomes });
    }
}
