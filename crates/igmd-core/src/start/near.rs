//! The warm start: a factorisation whose S is near a given precoder S₀.
//!
//! From any start H = U·T·Vᴴ, orthonormalising the rows of Vᴴ·S₀ gives a unitary G. The QR T·G = Q̃·R then
//! gives H = (U·Q̃)·R·(V·G)ᴴ. If S₀ was a precoder of H, R is level already. If not, the stages turn S no
//! more than they must.

use alloc::vec::Vec;

use super::qr::{adjoint, copy_adjoint_row, householder_qr, qr};
use super::reflection::Reflection;
use super::workspace::Workspace;
use crate::backend::num::{Numbers, select};
use crate::backend::vector::{Entry, add_dot, choose, keep_where, magnitude, norm, real};
use crate::types::matrix::filled;
use crate::work::report::Report;
use crate::work::scale::{Scaling, normalize, top_for};
use crate::{Backend, Complex, Error, FactorSet, Mask, Matrix, Urv};

#[derive(Clone, Debug)]
pub(crate) struct Near<T> {
    /// S₀, with a column for each stream.
    pub precoder: Matrix<T>,
    scaling: Scaling,
    g: Matrix<T>,
    /// A square matrix of G's size, and its QR.
    small: Matrix<T>,
    of_small: Urv<T>,
    reflections: Vec<Reflection<T>>,
    row: Vec<Complex<T>>,
    /// H·G, if V = I: H is not wide, and keeps all streams. Otherwise it has no columns.
    turned: Matrix<T>,
}

impl<T: Clone> Near<T> {
    pub fn new<B: Backend<Real = T>>(
        b: &B,
        work: &mut Workspace<T>,
        streams: usize,
    ) -> Result<Self, Error> {
        let (rows, cols, zero) = (work.h.rows(), work.h.cols(), real(b, 0.0));
        work.urv.starts_from_identity = false;
        Ok(Self {
            precoder: Matrix::filled(cols, streams, &zero)?,
            scaling: Scaling { top: top_for(b.format(), cols, streams)?, keeps_extremes: false },
            g: Matrix::filled(streams, streams, &zero)?,
            small: Matrix::filled(streams, streams, &zero)?,
            of_small: Urv::new((streams, streams), streams, FactorSet::Qr, &zero)?,
            reflections: Reflection::list(streams, &zero)?,
            row: filled(streams, &zero)?,
            turned: Matrix::filled(
                rows,
                if rows >= cols && streams == cols { cols } else { 0 },
                &zero,
            )?,
        })
    }

    /// The start of a GMD.
    #[inline(never)]
    pub fn start<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        work: &mut Workspace<T>,
        report: &mut Report,
    ) {
        self.scale(b, report);
        let all = b.every_lane();
        let left = if self.g.cols() < work.urv.size() {
            work.svd(b, all, report);
            all
        } else {
            let is_turned = self.turned.cols() > 0;
            if is_turned {
                self.start_without_v(b, work);
            } else {
                qr(b, &work.h, &mut work.urv, &mut work.reflections);
            }
            let unsure = vectorized!(b, !work.is_surely_full(b));
            work.svd(b, unsure, report);
            if is_turned { unsure } else { all }
        };
        self.turn(b, &mut work.urv, left);
    }

    /// The scale of S₀ says nothing. A lane in which it is not finite fails.
    #[inline(never)]
    pub fn scale<B: Backend<Real = T>>(&mut self, b: &B, report: &mut Report) {
        let (non_finite, out_of_range) = (report.non_finite, report.out_of_range);
        vectorized!(b, _ = normalize(b, self.precoder.as_mut_slice(), self.scaling, report));
        report.non_finite_precoder = report.non_finite & !non_finite;
        // One that is too small to scale has become zeros, and any G will do for those.
        report.out_of_range = out_of_range;
    }

    /// With V = I, one QR of H·G does for both.
    #[inline(always)]
    fn start_without_v<B: Backend<Real = T>>(&mut self, b: &B, work: &mut Workspace<T>) {
        vectorized!(b, adjoint(b, &self.precoder, &mut self.small));
        self.find_g(b);
        self.turned.as_mut_slice().clone_from_slice(work.h.as_slice());
        multiply(b, b.every_lane(), &mut self.turned, &self.g, &mut self.row);
        qr(b, &self.turned, &mut work.urv, &mut work.reflections);
        core::mem::swap(&mut work.urv.s, &mut self.g);
    }

    /// From S₀ᴴ·V in `small`. Householder's QR fills in whatever rank that lacks.
    #[inline(never)]
    fn find_g<B: Backend<Real = T>>(&mut self, b: &B) {
        householder_qr(b, &self.small, &mut self.of_small, &mut self.reflections);
        vectorized!(b, adjoint(b, &self.of_small.q, &mut self.g));
    }

    /// Where a row of Vᴴ·S₀ depends on those before it, rounding errors would choose its phase in G. That happens
    /// when water-filling gives a mode power again. Zeroes such rows, and returns whether there were any.
    #[inline(always)]
    fn drop_dependent<B: Backend<Real = T>>(&mut self, b: &B, v: &Matrix<T>) -> bool {
        let (streams, mut has_dropped) = (self.g.cols(), false);
        let share = (b.lit(8.0) * b.epsilon()).min(&b.lit(0.25)) / b.lit(streams as f64).sqrt();
        let noise = share * norm(b, self.precoder.as_slice());
        for k in 0..streams {
            let pivot = self.of_small.diagonal(b, k);
            let is_noise = pivot.is_positive() & pivot.lt(&(&noise * norm(b, v.column(k))));
            if is_noise.any() {
                keep_where(b, !is_noise, self.small.column_mut(k));
                has_dropped = true;
            }
        }
        has_dropped
    }

    /// Turns the start in `urv` towards S₀, in `lanes`. The streams beyond a lane's rank stay as they are.
    #[inline(never)]
    pub fn turn<B: Backend<Real = T>>(&mut self, b: &B, urv: &mut Urv<T>, lanes: B::Mask) {
        let streams = self.g.cols();
        if lanes.any() {
            vectorized!(b, {
                for (k, j) in (0..streams).flat_map(|k| (0..streams).map(move |j| (k, j))) {
                    let dot = add_dot(b, real(b, 0.0), self.precoder.column(j), urv.s.column(k));
                    self.small[(j, k)] =
                        choose(b, urv.has_stream(b, j.max(k)), &dot, &real(b, 0.0));
                }
            });
            self.find_g(b);
            if vectorized!(b, self.drop_dependent(b, &urv.s)) {
                self.find_g(b);
            }
            for k in 0..streams {
                self.small.column_mut(k).clone_from_slice(&urv.r.column(k)[..streams]);
            }
            multiply(b, lanes, &mut self.small, &self.g, &mut self.row);
            householder_qr(b, &self.small, &mut self.of_small, &mut self.reflections);
            multiply(b, lanes, &mut urv.s, &self.g, &mut self.row);
            if urv.wanted.has_q() {
                multiply(b, lanes, &mut urv.q, &self.of_small.q, &mut self.row);
            }
            vectorized!(b, take_triangle(b, lanes, urv, &self.of_small.r));
        }
        vectorized!(b, settle(b, urv, streams));
    }

    /// The lanes whose S₀ is zero.
    #[inline(always)]
    pub fn is_missing<B: Backend<Real = T>>(&self, b: &B) -> B::Mask {
        let mut is_zero = b.every_lane();
        for x in self.precoder.as_slice() {
            let size = magnitude(b, x);
            is_zero = is_zero & size.is_number() & !size.is_positive();
            if !is_zero.any() {
                break;
            }
        }
        is_zero
    }

    /// Takes the S of a result as S₀, in those `lanes` that have a stream.
    #[inline(never)]
    pub fn follow<B: Backend<Real = T>>(&mut self, b: &B, lanes: B::Mask, result: &Urv<T>) {
        vectorized!(b, {
            let lanes = lanes & result.has_stream(b, 0) & b.num(&result.s[(0, 0)].re).is_number();
            for (ours, theirs) in self.precoder.as_mut_slice().iter_mut().zip(result.s.as_slice()) {
                *ours = choose(b, lanes, theirs, ours);
            }
        });
    }
}

/// X ← X·G in `lanes`, for as many columns as G has. `row` is room for so many entries.
#[inline(never)]
fn multiply<B: Backend>(
    b: &B,
    lanes: B::Mask,
    x: &mut Matrix<B::Real>,
    g: &Matrix<B::Real>,
    row: &mut [Entry<B>],
) {
    vectorized!(b, {
        for i in 0..x.rows() {
            copy_adjoint_row(b, x, i, row);
            for j in 0..row.len() {
                x[(i, j)] =
                    choose(b, lanes, &add_dot(b, real(b, 0.0), row, g.column(j)), &x[(i, j)]);
            }
        }
    });
}

/// Makes `r` the triangle in `lanes`. Rounding must not take a stream away, nor below the kernels' range.
#[inline(always)]
fn take_triangle<B: Backend>(b: &B, lanes: B::Mask, urv: &mut Urv<B::Real>, r: &Matrix<B::Real>) {
    let (_, high) = urv.diagonal_range(b, &(0..r.cols()));
    let least = high * b.two_to(b.format().smallest_ratio_exponent() - 1);
    for k in 0..r.cols() {
        let is_kept = lanes & urv.has_stream(b, k);
        for (ours, theirs) in urv.r.column_mut(k).iter_mut().zip(&r.column(k)[..=k]) {
            *ours = choose(b, is_kept, theirs, ours);
        }
        let gain = urv.diagonal(b, k);
        urv.r[(k, k)].re = select(is_kept, &gain.max(&least), &gain).value;
    }
}

/// Between two streams that hardly interfere, a difference of one rounding error would take a large rotation
/// to level. So there, a diagonal that is level to within rounding is made equal.
#[inline(always)]
fn settle<B: Backend>(b: &B, urv: &mut Urv<B::Real>, streams: usize) {
    let ((low, high), size) = (urv.diagonal_range(b, &(0..streams)), norm(b, urv.r.as_slice()));
    let is_level = (&high - &low).lt(&(b.lit(8.0) * b.epsilon() * &size).min(&low));
    if !is_level.any() {
        return;
    }
    let (slight, mut is_loose) = (size * b.two_to(-4), !b.every_lane());
    for k in 1..streams {
        is_loose = is_loose | (urv.has_stream(b, k) & magnitude(b, &urv.r[(k - 1, k)]).lt(&slight));
    }
    let middle = (low + high) * b.lit(0.5);
    for k in 0..streams {
        let settles = is_level & is_loose & urv.has_stream(b, k);
        urv.r[(k, k)].re = select(settles, &middle, &urv.diagonal(b, k)).value;
    }
}
