//! The block-diagonal GMD: H = R·Sᴴ with Q = I, and then a schedule within each user's streams.
//!
//! Its MMSE form is the same decomposition of \[H/√N, n·I\], where n is the noise amplitude.

use alloc::vec::Vec;
use core::mem::swap;
use core::ops::Range;

use super::{Pipeline, Watch};
use crate::backend::num::{Num, Numbers};
use crate::backend::vector::{keep_where, largest_part, real, scale};
use crate::start::qr::householder_qr;
use crate::start::rank::is_surely_full;
use crate::types::matrix::filled;
use crate::types::urv::Orientation;
use crate::work::scale::{Scale, level_for};
use crate::{Backend, Complex, Error, FactorSet, Mask, Matrix, Urv};

#[derive(Clone, Debug)]
pub(super) struct Users<T> {
    /// Each one's rows, which are also its streams.
    rows: Vec<Range<usize>>,
    /// The power of two that each row is divided by while it is decomposed.
    units: Vec<T>,
    level: i32,
    /// In the MMSE form: the wider matrix, and its factors.
    augmented: Option<(Matrix<T>, Urv<T>)>,
}

impl<T: Clone> Users<T> {
    /// `urv` is to hold the results.
    pub fn new<B: Backend<Real = T>>(
        b: &B,
        antennas: Vec<usize>,
        urv: &mut Urv<T>,
        is_mmse: bool,
    ) -> Result<Self, Error> {
        let (size, zero, mut end) = (urv.size(), real(b, 0.0), 0);
        let cols = urv.s.rows() + if is_mmse { size } else { 0 };
        let augmented = || {
            Ok((
                Matrix::filled(size, cols, &zero)?,
                Urv::new((size, cols), size, FactorSet::Qrs, &zero)?,
            ))
        };
        let next = |count: usize| {
            end += count;
            end - count..end
        };
        urv.orientation = Orientation::Wide;
        Ok(Self {
            rows: antennas.into_iter().map(next).collect(),
            units: filled(size, &zero.re)?,
            level: level_for(b.format(), size, cols)?,
            augmented: is_mmse.then(augmented).transpose()?,
        })
    }

    /// Brings each user's rows to one scale, so that a far user neither underflows nor passes for a lack of rank.
    #[inline(always)]
    fn equilibrate<B: Backend<Real = T>>(&mut self, b: &B, h: &mut Matrix<T>) {
        for rows in &self.rows {
            let mut largest = b.two_to(b.format().min_exponent + self.level.max(0));
            for j in 0..h.cols() {
                for entry in &h.column(j)[rows.clone()] {
                    largest = largest.max(&largest_part(b, entry));
                }
            }
            let unit = largest.binade() * b.two_to(-self.level);
            let factor = (b.lit(1.0) / &unit).value;
            for j in 0..h.cols() {
                for entry in &mut h.column_mut(j)[rows.clone()] {
                    *entry = scale(b, entry, &factor);
                }
            }
            self.units[rows.clone()].fill(unit.value);
        }
    }

    /// Undoes that in R, since a block-diagonal Q commutes with it.
    #[inline(always)]
    fn restore<B: Backend<Real = T>>(&self, b: &B, r: &mut Matrix<T>) {
        for j in 0..r.cols() {
            for (entry, unit) in r.column_mut(j)[..=j].iter_mut().zip(&self.units) {
                *entry = scale(b, entry, unit);
            }
        }
    }
}

impl<T: Clone> Pipeline<T> {
    /// Continues [`run`](Self::run) from the scaled matrix.
    #[inline(never)]
    pub(super) fn run_users<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        scale: &Scale<B>,
        watch: Watch<'_, T>,
    ) {
        let Some(mut users) = self.users.take() else { return };
        match self.link.take().zip(users.augmented.take()) {
            None => {
                self.start_users(b, &mut users);
                self.require_full_rank(b);
                self.level_users(b, &users, scale);
                self.finish_users(b, &users, scale);
            }
            Some((mut link, (mut wider, mut factors))) => {
                let (noise, fits) = vectorized!(b, link.scaled_noise(b, scale));
                vectorized!(b, augment(b, &self.h, &noise, &mut wider));
                swap(&mut self.h, &mut wider);
                swap(&mut self.urv, &mut factors);
                self.start_users(b, &mut users);
                self.require_range(b, fits, users.level);
                self.level_users(b, &users, scale);
                swap(&mut self.h, &mut wider);
                swap(&mut self.urv, &mut factors);
                let Self { urv, report, numbers, .. } = self;
                link.load_users(
                    b,
                    (&wider, &factors),
                    (&users.rows, &users.units),
                    urv,
                    numbers,
                    report,
                );
                vectorized!(b, {
                    users.restore(b, &mut urv.r);
                    link.finish(b, urv, scale, &noise, report);
                });
                (self.link, users.augmented) = (Some(link), Some((wider, factors)));
            }
        }
        self.users = Some(users);
        if let Some(watch) = watch {
            let diagonal = &mut self.numbers[..self.streams];
            diagonal.iter_mut().enumerate().for_each(|(k, to)| *to = self.urv.r[(k, k)].re.clone());
            watch(self.report.outcome(0).map_or(0, |it| it.sweeps), diagonal);
        }
    }

    #[inline(never)]
    fn start_users<B: Backend<Real = T>>(&mut self, b: &B, users: &mut Users<T>) {
        vectorized!(b, users.equilibrate(b, &mut self.h));
        householder_qr(b, &self.h, &mut self.urv, &mut self.reflections);
    }

    #[inline(never)]
    fn require_full_rank<B: Backend<Real = T>>(&mut self, b: &B) {
        let unsure = vectorized!(
            b,
            !is_surely_full(b, &self.urv.r, &self.cutoff.tolerance(b), &mut self.columns)
        );
        vectorized!(b, self.demand_full_rank(b, unsure));
    }

    /// Empties the lanes whose noise does not fit, or leaves a stream too weak for the stages.
    #[inline(never)]
    fn require_range<B: Backend<Real = T>>(&mut self, b: &B, mut fits: B::Mask, level: i32) {
        vectorized!(b, {
            let least = b.two_to(level + b.format().smallest_ratio_exponent());
            for k in 0..self.streams {
                fits = fits & least.lt(&self.urv.diagonal(b, k));
            }
            self.report.snr_out_of_range |= (!fits).bits();
            keep_where(b, fits, self.urv.r.as_mut_slice());
        });
    }

    /// An iteration has converged if it has for every user.
    #[inline(never)]
    fn level_users<B: Backend<Real = T>>(&mut self, b: &B, users: &Users<T>, scale: &Scale<B>) {
        let (no_lane, mut converged) = (vectorized!(b, !b.every_lane()), u64::MAX);
        for rows in &users.rows {
            (self.urv.window, self.report.converged) = (rows.clone(), 0);
            self.level(b, no_lane, scale, None, None);
            converged &= self.report.converged;
        }
        (self.urv.window, self.report.converged) = (0..self.streams, converged);
    }

    #[inline(never)]
    fn finish_users<B: Backend<Real = T>>(&mut self, b: &B, users: &Users<T>, scale: &Scale<B>) {
        vectorized!(b, {
            users.restore(b, &mut self.urv.r);
            let (least, mut is_kept) =
                (b.two_to(b.format().smallest_precise_exponent()), b.every_lane());
            for k in 0..self.streams {
                is_kept = is_kept & least.lt(&self.urv.diagonal(b, k));
            }
            self.restore(b, scale);
            self.report.out_of_range |= (!is_kept).bits();
        });
    }
}

/// \[n·J, H/√N\], where J is I with its columns reversed. In this order each reflection pivots on the noise,
/// and so a weak user's short beam keeps its digits.
#[inline(always)]
fn augment<B: Backend>(
    b: &B,
    h: &Matrix<B::Real>,
    noise: &Num<'_, B>,
    wider: &mut Matrix<B::Real>,
) {
    let shrink = (b.lit(1.0) / b.lit(h.rows() as f64).sqrt()).value;
    let (size, entries) = (h.rows(), wider.as_mut_slice());
    let (left, right) = entries.split_at_mut(size * size);
    left.fill(real(b, 0.0));
    for j in 0..size {
        left[j * size + size - 1 - j] = Complex::new(noise.value.clone(), b.constant(0.0));
    }
    for (to, from) in right.iter_mut().zip(h.as_slice()) {
        *to = scale(b, from, &shrink);
    }
}
