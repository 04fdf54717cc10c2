//! The block-diagonal GMD: H = R·Sᴴ with Q = I, and then a schedule within each user's streams.
//!
//! Its MMSE form is the same decomposition of \[H/√N, n·I\], where n is the noise amplitude.

use alloc::vec::Vec;
use core::ops::Range;

use crate::backend::num::{Num, Numbers};
use crate::backend::vector::{keep_where, largest_part, real, scale};
use crate::mmse::Loading;
use crate::schedule::Leveller;
use crate::start::qr::householder_qr;
use crate::start::workspace::Workspace;
use crate::types::matrix::filled;
use crate::types::urv::Orientation;
use crate::work::run::Run;
use crate::work::scale::top_for;
use crate::{Backend, Complex, Error, Mask, Matrix, Urv};

#[derive(Clone, Debug)]
pub(super) struct Users<T> {
    /// Each one's rows, which are also its streams.
    rows: Vec<Range<usize>>,
    /// The power of two that each row is divided by while it is decomposed, to bring it to this `top`.
    units: Vec<T>,
    top: i32,
    leveller: Leveller<T>,
}

#[derive(Clone, Debug)]
pub(super) struct UsersUcd<T> {
    pub users: Users<T>,
    /// For \[n·J, H/√N\].
    pub wide: Workspace<T>,
    pub loading: Loading<T>,
}

impl<T: Clone> UsersUcd<T> {
    #[inline(never)]
    pub fn run<B: Backend<Real = T>>(&mut self, b: &B, work: &mut Workspace<T>, run: &mut Run<B>) {
        let (Self { users, wide, loading }, Workspace { h, urv, .. }) = (self, work);
        let (noise, fits) = vectorized!(b, loading.scaled_noise(b, run.scale));
        vectorized!(b, augment(b, h, &noise, &mut wide.h));
        users.start(b, wide);
        vectorized!(b, {
            // A weaker stream is out of the stages' range.
            let least = b.two_to(users.top + b.format().smallest_ratio_exponent());
            let fits = fits & wide.urv.has_gains_above(b, &least);
            run.report.snr_out_of_range |= (!fits).bits();
            keep_where(b, fits, wide.urv.r.as_mut_slice());
        });
        users.level(b, &mut wide.urv, run);
        loading.load_users(b, wide, &users.rows, &users.units, urv, run.report);
        vectorized!(b, users.restore_rows(b, &mut urv.r));
        vectorized!(b, loading.finish(b, urv, run.scale, &noise, run.report));
        show_result(urv, run);
    }
}

impl<T: Clone> Users<T> {
    /// For the matrix of `work`.
    pub fn new<B: Backend<Real = T>>(
        b: &B,
        antennas: &[usize],
        leveller: Leveller<T>,
        work: &mut Workspace<T>,
    ) -> Result<Self, Error> {
        let mut end = 0;
        let next = |count: &usize| {
            end += count;
            end - count..end
        };
        work.urv.orientation = Orientation::Wide;
        Ok(Self {
            rows: antennas.iter().map(next).collect(),
            units: filled(work.h.rows(), &b.constant(0.0))?,
            top: top_for(b.format(), work.h.rows(), work.h.cols())?,
            leveller,
        })
    }

    #[inline(never)]
    pub fn run<B: Backend<Real = T>>(&mut self, b: &B, work: &mut Workspace<T>, run: &mut Run<B>) {
        self.start(b, work);
        let unsure = vectorized!(b, !work.is_surely_full(b));
        work.require_full_rank(b, unsure, None, run.report);
        self.level(b, &mut work.urv, run);
        vectorized!(b, {
            self.restore_rows(b, &mut work.urv.r);
            let least = b.two_to(b.format().smallest_precise_exponent());
            run.report.out_of_range |= (!work.urv.has_gains_above(b, &least)).bits();
            run.scale.restore_gmd(b, &mut work.urv, run.report);
        });
        show_result(&work.urv, run);
    }

    #[inline(always)]
    fn start<B: Backend<Real = T>>(&mut self, b: &B, work: &mut Workspace<T>) {
        vectorized!(b, self.equilibrate(b, &mut work.h));
        householder_qr(b, &work.h, &mut work.urv, &mut work.reflections);
    }

    #[inline(always)]
    fn level<B: Backend<Real = T>>(&mut self, b: &B, urv: &mut Urv<T>, run: &mut Run<B>) {
        let no_lane = vectorized!(b, !b.every_lane());
        for streams in &self.rows {
            self.leveller.level(b, urv, streams, no_lane, &mut run.unwatched());
        }
    }

    /// Brings each user's rows to one scale, so that a far user neither underflows nor passes for a lack of rank.
    #[inline(always)]
    fn equilibrate<B: Backend<Real = T>>(&mut self, b: &B, h: &mut Matrix<T>) {
        for rows in &self.rows {
            let mut largest = b.two_to(b.format().min_exponent + self.top.max(0));
            for j in 0..h.cols() {
                for entry in &h.column(j)[rows.clone()] {
                    largest = largest.max(&largest_part(b, entry));
                }
            }
            let unit = largest.binade() * b.two_to(-self.top);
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
    fn restore_rows<B: Backend<Real = T>>(&self, b: &B, r: &mut Matrix<T>) {
        for j in 0..r.cols() {
            for (entry, unit) in r.column_mut(j)[..=j].iter_mut().zip(&self.units) {
                *entry = scale(b, entry, unit);
            }
        }
    }
}

/// The users are levelled in turn, so only their result can be watched.
fn show_result<B: Backend>(urv: &Urv<B::Real>, run: &mut Run<B>) {
    if run.watch.is_some() {
        let sweeps = run.report.outcome(0).map_or(0, |it| it.sweeps);
        run.show_each(sweeps, |k| urv.r[(k, k)].re.clone());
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
