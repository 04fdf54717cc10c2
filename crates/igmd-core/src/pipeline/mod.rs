//! The way of a matrix through the core: scale, start, level, restore.
//!
//! Lanes that need different work take it in turn, each under its mask. A masked stage is the
//! exact identity, so no lane's result depends on another's.

mod chain;
mod route;
mod ucd;
mod users;

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::backend::vector::real;
use crate::mmse::Loading;
use crate::schedule::Leveller;
use crate::start::Start;
use crate::start::rank::Cutoff;
use crate::start::workspace::Workspace;
use crate::types::matrix::filled;
use crate::work::report::Report;
use crate::work::run::{Run, Watch};
use crate::work::scale::{Scaling, normalize};
use crate::{Backend, Complex, Error, FactorSet, Mask, Matrix, MatrixRef, Method, Urv};

/// A task, and all the memory that it needs for one shape.
#[derive(Clone, Debug)]
pub(crate) struct Pipeline<T> {
    task: Task<T>,
    scaling: Scaling,
    pub factors: FactorSet,
    pub work: Workspace<T>,
    pub report: Report,
    /// Room to show each stream of the result.
    diagonal: Vec<T>,
    /// The leading block of R, if streams are dropped.
    cut_r: Option<Matrix<T>>,
}

/// Decided once, when planning. It depends on neither the lanes nor the number of matrices, so
/// neither changes a result.
#[derive(Clone, Debug)]
enum Task<T> {
    Gmd(Start<T>, Leveller<T>),
    Ucd(ucd::UcdTask<T>),
    Users(users::Users<T>),
    UsersUcd(Box<users::UsersUcd<T>>),
}

impl<T: Clone> Pipeline<T> {
    /// The default rank tolerance is that of a matrix whose longer side is `length`.
    #[inline(never)]
    pub fn new<B: Backend<Real = T>>(
        b: &B,
        (rows, cols): (usize, usize),
        length: usize,
        method: &Method,
    ) -> Result<Self, Error> {
        let streams = method.streams_for(rows, cols)?;
        if !b.format().is_supported() {
            return Err(Error::UnsupportedFormat);
        }
        let entries = rows.max(streams).checked_mul(cols.max(streams));
        let bytes = entries.and_then(|n| n.checked_mul(8 * size_of::<Complex<T>>()));
        if bytes.is_none_or(|bytes| bytes > isize::MAX as usize) {
            return Err(Error::TooLarge);
        }
        let (size, zero, options) = (rows.min(cols), real(b, 0.0), method.options());
        let scaling = route::scaling(b.format(), rows, cols, method)?;
        let cutoff =
            Cutoff { requested: options.rank_tolerance, length, streams: streams.min(size) };
        // The SINRs of a UCD may need F, and a warm start works on S.
        let computed = match (matches!(method, Method::Mmse(_)) || options.is_near, options.factors)
        {
            (true, FactorSet::Qr) => FactorSet::Qrs,
            // The phases of U follow from V.
            (_, FactorSet::Qr) if size == 2 => FactorSet::Qrs,
            (true, FactorSet::R) => FactorSet::Rs,
            (_, wanted) => wanted,
        };
        let urv = Urv::new((rows, cols), size.max(streams), computed, &zero)?;
        let mut work = Workspace::new(urv, cutoff, &zero)?;
        Ok(Self {
            task: route::task(b, method, streams, &mut work)?,
            scaling,
            factors: options.factors,
            work,
            report: Report::new(B::Mask::LANES),
            diagonal: filled(streams, &zero.re)?,
            cut_r: (streams < size).then(|| Matrix::filled(streams, streams, &zero)).transpose()?,
        })
    }

    /// Decomposes `work.h`. Out of line, so that a dependent reuses the copy that its backend's crate has compiled.
    #[inline(never)]
    pub fn execute<B: Backend<Real = T>>(&mut self, b: &B, watch: Option<Watch<'_, T>>) {
        vectorized!(b, self.run(b, watch));
    }

    #[inline(always)]
    fn run<B: Backend<Real = T>>(&mut self, b: &B, watch: Option<Watch<'_, T>>) {
        let Self { task, work, report, diagonal, .. } = self;
        report.reset(work.cutoff.streams);
        let scale = &normalize(b, work.h.as_mut_slice(), self.scaling, report);
        let run = &mut Run { scale, report, watch: watch.map(|it| it as Watch<'_, T>), diagonal };
        match task {
            Task::Gmd(start, leveller) => gmd(b, start, leveller, work, run),
            Task::Ucd(ucd) => ucd.run(b, work, run),
            Task::Users(users) => users.run(b, work, run),
            Task::UsersUcd(ucd) => ucd.run(b, work, run),
        }
        if let Some(r) = &mut self.cut_r {
            for k in 0..r.cols() {
                r.column_mut(k).clone_from_slice(&work.urv.r.column(k)[..diagonal.len()]);
            }
        }
    }

    /// Makes a GMD from the SVD take the U and V that are in `work`.
    pub fn take_given_svd(&mut self) {
        if let Task::Gmd(start, _) = &mut self.task
            && let Start::Svd(order) = *start
        {
            *start = Start::GivenSvd(order);
        }
    }

    /// R, with as many streams as the result has.
    #[inline]
    pub fn r(&self) -> MatrixRef<'_, T> {
        self.cut_r.as_ref().unwrap_or(&self.work.urv.r).as_ref()
    }

    /// That of a UCD.
    #[inline]
    pub fn loading_mut(&mut self) -> Option<&mut Loading<T>> {
        match &mut self.task {
            Task::Ucd(ucd) => Some(&mut ucd.loading),
            Task::UsersUcd(ucd) => Some(&mut ucd.loading),
            Task::Gmd(..) | Task::Users(_) => None,
        }
    }

    #[inline]
    pub fn is_ucd(&self) -> bool {
        matches!(self.task, Task::Ucd(_) | Task::UsersUcd(_))
    }
}

#[inline(always)]
fn gmd<B: Backend>(
    b: &B,
    start: &mut Start<B::Real>,
    leveller: &mut Leveller<B::Real>,
    work: &mut Workspace<B::Real>,
    run: &mut Run<B>,
) {
    let is_svd = start.run(b, work, run);
    let Workspace { urv, cutoff, .. } = work;
    if is_svd.any() || !matches!(start, Start::TwoByTwo) {
        leveller.level(b, urv, &urv.streams(), is_svd, run);
    }
    vectorized!(b, {
        urv.count_streams(b, cutoff.streams, run.report);
        run.scale.restore_gmd(b, urv, run.report);
    });
}
