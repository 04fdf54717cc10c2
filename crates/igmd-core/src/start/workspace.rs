//! A matrix, its factors, and the memory that every start needs.

use alloc::vec::Vec;

use super::order::sort;
use super::qr::householder_qr;
use super::rank::{Cutoff, PANEL, is_surely_full};
use super::reflection::Reflection;
use super::svd::{Svd, fix_phases};
use super::vblast::{Ordering, reorder};
use crate::backend::num::Numbers;
use crate::backend::vector::{keep_where, real};
use crate::types::matrix::filled;
use crate::work::report::Report;
use crate::{Backend, Complex, Error, FactorSet, Mask, Matrix, Urv};

#[derive(Clone, Debug)]
pub(crate) struct Workspace<T> {
    pub h: Matrix<T>,
    pub urv: Urv<T>,
    pub scratch: Scratch<T>,
}

#[derive(Clone, Debug)]
pub(crate) struct Scratch<T> {
    pub cutoff: Cutoff,
    pub(super) reflections: Vec<Reflection<T>>,
    /// Room for a [`PANEL`] of R's columns.
    columns: Vec<Complex<T>>,
    /// Room for the singular values of an SVD from elsewhere.
    sigma: Vec<T>,
    /// Allocated when it is first needed, which for one matrix is mostly never.
    svd: Option<Svd<T>>,
}

impl<T: Clone> Workspace<T> {
    /// The factors get `streams` columns, or min(N, M) if that is more.
    pub fn new(
        (rows, cols): (usize, usize),
        streams: usize,
        factors: FactorSet,
        cutoff: Cutoff,
        zero: &Complex<T>,
    ) -> Result<Self, Error> {
        let size = rows.min(cols);
        let (reflections, columns) = (Reflection::list(size, zero)?, filled(PANEL * size, zero)?);
        Ok(Self {
            h: Matrix::filled(rows, cols, zero)?,
            urv: Urv::new((rows, cols), size.max(streams), factors, zero)?,
            scratch: Scratch {
                cutoff,
                reflections,
                columns,
                sigma: filled(size, &zero.re)?,
                svd: None,
            },
        })
    }

    /// The QR that heeds the orientation of `urv`.
    #[inline(always)]
    pub fn oriented_qr<B: Backend<Real = T>>(&mut self, b: &B) {
        householder_qr(b, &self.h, &mut self.urv, &mut self.scratch.reflections);
    }

    /// Puts the sorted SVD in `lanes` at least, cut to its rank.
    #[inline(never)]
    pub fn svd<B: Backend<Real = T>>(&mut self, b: &B, lanes: B::Mask, report: &mut Report) {
        if b.tuned_svd(self.h.as_ref(), &mut self.urv) {
            self.sort_and_truncate(b);
            vectorized!(b, fix_phases(b, &mut self.urv, self.scratch.cutoff.streams));
        } else {
            self.scratch.svd(b, &self.h, &mut self.urv, lanes, report);
        }
    }

    /// For an SVD from elsewhere.
    #[inline(never)]
    pub fn sort_and_truncate<B: Backend<Real = T>>(&mut self, b: &B) {
        let Self { urv, scratch: Scratch { cutoff, sigma, .. }, .. } = self;
        vectorized!(b, {
            for (k, sigma) in sigma.iter_mut().enumerate() {
                *sigma = urv.diagonal(b, k).value;
            }
            sort(
                b,
                sigma,
                cutoff.streams,
                #[inline(always)]
                |mask, i, j| urv.swap_streams(b, mask, i, j),
            );
            cutoff.truncate(b, sigma);
            urv.set_diagonal(b, sigma);
        });
    }

    /// The lanes in which the QR proves full rank.
    #[inline(always)]
    pub fn is_surely_full<B: Backend<Real = T>>(&mut self, b: &B) -> B::Mask {
        is_surely_full(b, &self.urv.r, &self.scratch.cutoff.tolerance(b), &mut self.scratch.columns)
    }

    /// Empties the lanes whose rank is not full. The QR left that `unsure` in some. With an `ordering`, it
    /// is first redone in V-BLAST order.
    #[inline(never)]
    pub fn require_full_rank<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        unsure: B::Mask,
        ordering: Option<&mut Ordering<T>>,
        report: &mut Report,
    ) {
        let Self { h, urv, scratch } = self;
        vectorized!(b, {
            let (mut is_full, last) = (!unsure, urv.size() - 1);
            if unsure.any()
                && let Some(svd) = scratch.singular_values(b, h, urv, unsure, report)
            {
                is_full = is_full | b.num(&svd.values()[last]).is_positive();
            }
            if let Some(ordering) = ordering {
                reorder(
                    b,
                    h,
                    urv,
                    ordering,
                    &mut scratch.columns[..=last],
                    &mut scratch.reflections,
                );
            }
            for k in 0..=last {
                is_full = is_full & urv.has_stream(b, k);
            }
            if !is_full.all() {
                report.rank_deficient |= (!is_full).bits();
                keep_where(b, is_full, urv.r.as_mut_slice());
            }
        });
    }
}

impl<T: Clone> Scratch<T> {
    /// Allocates the memory for the SVD of `h`, which any start may come to need.
    #[inline(never)]
    pub fn reserve_svd<B: Backend<Real = T>>(&mut self, b: &B, h: &Matrix<T>) -> Result<(), Error> {
        if self.svd.is_none() {
            self.svd = Some(Svd::new(h.rows(), h.cols(), &real(b, 0.0))?);
        }
        Ok(())
    }

    /// [`Workspace::svd`], but never the backend's own, which serves all lanes or none.
    #[inline(never)]
    pub fn svd<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        h: &Matrix<T>,
        to: &mut Urv<T>,
        lanes: B::Mask,
        report: &mut Report,
    ) {
        if let Some(svd) = self.singular_values(b, h, to, lanes, report) {
            svd.write(b, to, lanes);
        }
        vectorized!(b, fix_phases(b, to, self.cutoff.streams));
    }

    /// `None` if there is no memory for them. `urv` has the orientation.
    #[inline(always)]
    fn singular_values<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        h: &Matrix<T>,
        urv: &Urv<T>,
        lanes: B::Mask,
        report: &mut Report,
    ) -> Option<&Svd<T>> {
        if self.reserve_svd(b, h).is_err() {
            report.out_of_memory |= lanes.bits();
        }
        let svd = self.svd.as_mut()?;
        report.no_convergence |= svd.find_values(b, h, urv.orientation, &self.cutoff, lanes).bits();
        Some(svd)
    }
}
