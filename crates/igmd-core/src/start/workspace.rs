//! A matrix, its factors, and the memory that every start needs.

use alloc::vec::Vec;

use super::order::sort;
use super::qr::householder_qr;
use super::rank::{Cutoff, PANEL, is_surely_full};
use super::reflection::Reflection;
use super::svd::{Svd, diagonalize_pair, fix_phases};
use super::vblast::{Sorter, reorder};
use crate::backend::num::Numbers;
use crate::backend::vector::{keep_where, real};
use crate::types::matrix::filled;
use crate::work::report::Report;
use crate::{Backend, Complex, Error, Mask, Matrix, Urv};

#[derive(Clone, Debug)]
pub(crate) struct Workspace<T> {
    pub h: Matrix<T>,
    pub urv: Urv<T>,
    pub cutoff: Cutoff,
    pub reflections: Vec<Reflection<T>>,
    /// Room for a [`PANEL`] of R's columns, and for the singular values of an SVD from elsewhere.
    columns: Vec<Complex<T>>,
    sigma: Vec<T>,
    /// Allocated when it is first needed, which for one matrix is mostly never.
    svd: Option<Svd<T>>,
    /// Takes the SVD if `urv` holds the results of other lanes, or has more columns than the SVD.
    aside: Option<Urv<T>>,
}

impl<T: Clone> Workspace<T> {
    /// For the matrix that has the factors `urv`.
    pub fn new(urv: Urv<T>, cutoff: Cutoff, zero: &Complex<T>) -> Result<Self, Error> {
        let h = Matrix::filled(urv.q.rows(), urv.s.rows(), zero)?;
        let size = h.rows().min(h.cols());
        let (reflections, columns) = (Reflection::list(size, zero)?, filled(PANEL * size, zero)?);
        let sigma = filled(size, &zero.re)?;
        Ok(Self { h, urv, cutoff, reflections, columns, sigma, svd: None, aside: None })
    }

    /// Lets the SVD serve some lanes alone, or some columns.
    pub fn reserve_aside(&mut self, zero: &Complex<T>) -> Result<(), Error> {
        let shape = (self.h.rows(), self.h.cols());
        self.aside = Some(Urv::new(shape, self.sigma.len(), self.urv.wanted, zero)?);
        Ok(())
    }

    /// Allocates the memory of the SVD, which any start may come to need.
    #[inline(never)]
    pub fn reserve_svd<B: Backend<Real = T>>(&mut self, b: &B) -> Result<(), Error> {
        if self.svd.is_none() {
            self.svd = Some(Svd::new(self.h.rows(), self.h.cols(), &real(b, 0.0))?);
        }
        Ok(())
    }

    /// Puts the sorted SVD in `lanes`, cut to its rank and with zeros around it.
    #[inline(always)]
    pub fn svd<B: Backend<Real = T>>(&mut self, b: &B, lanes: B::Mask, report: &mut Report) {
        if lanes.any() {
            self.find_svd(b, lanes, report);
        }
    }

    #[inline(never)]
    fn find_svd<B: Backend<Real = T>>(&mut self, b: &B, lanes: B::Mask, report: &mut Report) {
        // A tuned SVD serves all lanes and columns, or none.
        if self.aside.is_none() && b.tuned_svd(self.h.as_ref(), &mut self.urv) {
            self.sort_and_truncate(b);
        } else if self.sigma.len() == 2 {
            let to = self.aside.as_mut().unwrap_or(&mut self.urv);
            householder_qr(b, &self.h, to, &mut self.reflections);
            vectorized!(b, diagonalize_pair(b, to, &self.cutoff));
        } else {
            self.find_values(b, lanes, report);
            let to = self.aside.as_mut().unwrap_or(&mut self.urv);
            self.svd.iter().for_each(|svd| svd.write(b, to, lanes));
        }
        vectorized!(b, {
            fix_phases(b, self.aside.as_mut().unwrap_or(&mut self.urv), self.cutoff.streams);
            if let Some(svd) = &self.aside {
                self.urv.adopt(b, lanes, svd);
            }
        });
    }

    #[inline(always)]
    fn find_values<B: Backend<Real = T>>(&mut self, b: &B, lanes: B::Mask, report: &mut Report) {
        if self.reserve_svd(b).is_err() {
            report.out_of_memory |= lanes.bits();
        }
        if let Self { svd: Some(svd), h, urv, cutoff, .. } = self {
            report.no_convergence |= svd.find_values(b, h, urv.orientation, cutoff, lanes).bits();
        }
    }

    /// For an SVD from elsewhere.
    #[inline(never)]
    pub fn sort_and_truncate<B: Backend<Real = T>>(&mut self, b: &B) {
        let Self { urv, cutoff, sigma, .. } = self;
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
        is_surely_full(b, &self.urv.r, &self.cutoff.tolerance(b), &mut self.columns)
    }

    /// Empties the lanes whose rank is not full. The QR left that `unsure` in some. With a `sorter`, it
    /// is first redone in V-BLAST order.
    #[inline(never)]
    pub fn require_full_rank<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        unsure: B::Mask,
        sorter: Option<&mut Sorter<T>>,
        report: &mut Report,
    ) {
        vectorized!(b, {
            let (mut is_full, last) = (!unsure, self.urv.size() - 1);
            if unsure.any() {
                self.find_values(b, unsure, report);
                if let Some(svd) = &self.svd {
                    is_full = is_full | b.num(&svd.values()[last]).is_positive();
                }
            }
            let Self { h, urv, columns, reflections, .. } = self;
            if let Some(sorter) = sorter {
                reorder(b, h, urv, sorter, &mut columns[..=last], reflections);
            }
            is_full = is_full & urv.has_gains_above(b, &b.lit(0.0));
            if !is_full.all() {
                report.rank_deficient |= (!is_full).bits();
                keep_where(b, is_full, urv.r.as_mut_slice());
            }
        });
    }
}
