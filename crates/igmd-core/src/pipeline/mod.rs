//! The way of a matrix through the core: scale, start, level, restore.
//!
//! Lanes that need different work take it in turn, each under its mask. A masked stage is the
//! exact identity, so no lane's result depends on another's.

pub(crate) mod report;
pub(crate) mod scale;
pub(crate) mod urv;

use alloc::vec;
use alloc::vec::Vec;

use crate::api::method::Route;
use crate::backend::num::{Num, Numbers};
use crate::backend::vector::{keep_where, real};
use crate::pipeline::report::Report;
use crate::pipeline::scale::{Scale, normalize};
use crate::schedule::{direct, iterate, mean, pair_off};
use crate::start::qr::{Reflection, qr, qr_out_of_line};
use crate::start::{jacobi, order, rank, vblast};
use crate::{Backend, Complex, Init, Mask, Matrix, Method, Stop, Urv};

/// Sees the number of sweeps done and the diagonal.
pub(crate) type Watch<'a, T> = Option<&'a mut dyn FnMut(usize, &[T])>;

/// A method, and all the memory it needs for one shape.
#[derive(Clone, Debug)]
pub(crate) struct Pipeline<T> {
    pub method: Method,
    /// The n of the default rank tolerance.
    pub length: usize,
    level: i32,
    pub h: Matrix<T>,
    pub urv: Urv<T>,
    pub streams: usize,
    /// The leading block of R, if streams are dropped.
    pub cut_r: Option<Matrix<T>>,
    pub report: Report,
    reflections: Vec<Reflection<T>>,
    column: Vec<Complex<T>>,
    tree: Vec<T>,
    diagonal: Vec<T>,
    /// For the QR starts of the iteration: a triangle without Q and S, and a permutation.
    spare: Option<(Urv<T>, Matrix<T>)>,
}

impl<T: Clone> Pipeline<T> {
    pub fn new<B: Backend<Real = T>>(
        b: &B,
        (rows, cols): (usize, usize),
        streams: usize,
        method: Method,
        level: i32,
    ) -> Self {
        let (size, zero) = (rows.min(cols), real(b, 0.0));
        let starts_from_qr = matches!(&method, Method::Igmd(igmd) if !igmd.starts_from_svd());
        Self {
            method,
            level,
            length: rows.max(cols),
            h: Matrix::filled(rows, cols, &zero),
            urv: Urv::new(rows, cols, size, &zero),
            streams,
            cut_r: (streams < size).then(|| Matrix::filled(streams, streams, &zero)),
            report: Report::new(B::Mask::LANES),
            reflections: vec![Reflection { tau: zero.clone(), sign: zero.re.clone() }; size],
            tree: vec![zero.re.clone(); size.next_power_of_two()],
            diagonal: vec![zero.re.clone(); streams],
            spare: starts_from_qr
                .then(|| (Urv::new(0, 0, size, &zero), Matrix::filled(size, size, &zero))),
            column: vec![zero; size],
        }
    }

    /// Decomposes `self.h`.
    #[inline(always)]
    pub fn run<B: Backend<Real = T>>(&mut self, b: &B, watch: Watch<'_, T>) {
        self.reset();
        let scale = normalize(b, self.h.as_mut_slice(), self.level, &mut self.report);
        let is_svd = self.start(b);
        self.level(b, is_svd, &scale, watch);
    }

    /// Decomposes the SVD that is in `self.urv`.
    #[inline(always)]
    pub fn run_from_svd<B: Backend<Real = T>>(&mut self, b: &B) {
        self.reset();
        let scale = normalize(b, self.urv.r.as_mut_slice(), self.level, &mut self.report);
        self.sort_and_truncate(b, b.every_lane());
        self.level(b, b.every_lane(), &scale, None);
    }

    #[inline(always)]
    fn reset(&mut self) {
        let stop = if let Method::Exact(_) = self.method { Stop::Exact } else { Stop::SweepLimit };
        self.report.reset(self.streams, stop);
    }

    #[inline(always)]
    fn rank_tolerance<'b, B: Backend<Real = T>>(&self, b: &'b B) -> Num<'b, B> {
        rank::tolerance(b, self.method.options().rank_tolerance, self.length)
    }

    /// Factors H. Returns the lanes that now hold a sorted SVD; the others hold a QR of full rank.
    #[inline(always)]
    fn start<B: Backend<Real = T>>(&mut self, b: &B) -> B::Mask {
        let (rows, cols) = (self.h.rows(), self.h.cols());
        let is_auto = matches!(&self.method, Method::Exact(exact) if exact.route == Route::Auto);
        let wants_svd = self.method.needs_svd(rows, cols) || (is_auto && b.prefers_svd(rows, cols));
        let mut is_svd = b.every_lane();
        if !wants_svd {
            qr(b, &self.h, &mut self.urv, &mut self.reflections);
            is_svd =
                !rank::is_surely_full(b, &self.urv.r, &self.rank_tolerance(b), &mut self.column);
            if let Method::Igmd(igmd) = &self.method {
                let init = igmd.init;
                vectorized!(b, self.finish_qr_start(b, init, is_svd));
                return !b.every_lane();
            }
            if !is_svd.any() {
                return is_svd;
            }
        }
        if wants_svd || B::Mask::LANES == 1 {
            self.svd_of_all_lanes(b);
        } else {
            self.report.no_convergence |= diagonalize(b, &mut self.urv, is_svd);
        }
        vectorized!(b, self.sort_and_truncate(b, is_svd));
        is_svd
    }

    /// A tuned SVD serves all lanes or none.
    #[inline(always)]
    fn svd_of_all_lanes<B: Backend<Real = T>>(&mut self, b: &B) {
        if !b.tuned_svd(self.h.as_ref(), &mut self.urv) {
            qr_out_of_line(b, &self.h, &mut self.urv, &mut self.reflections);
            self.report.no_convergence |= diagonalize(b, &mut self.urv, b.every_lane());
        }
    }

    #[inline(always)]
    fn sort_and_truncate<B: Backend<Real = T>>(&mut self, b: &B, lanes: B::Mask) {
        let tolerance = self.rank_tolerance(b);
        order::sort(b, &mut self.urv, lanes);
        rank::truncate(b, &mut self.urv, &tolerance, self.streams, lanes);
    }

    /// Orders the QR if `init` asks, and empties the lanes whose rank proves not to be full.
    #[inline(always)]
    fn finish_qr_start<B: Backend<Real = T>>(&mut self, b: &B, init: Init, suspect: B::Mask) {
        let tolerance = self.rank_tolerance(b);
        let Some((triangle, permutation)) = &mut self.spare else { return };
        let last = self.urv.size() - 1;
        let mut is_full = !suspect;
        if suspect.any() {
            triangle.r.as_mut_slice().clone_from_slice(self.urv.r.as_slice());
            self.report.no_convergence |= diagonalize(b, triangle, suspect);
            order::sort(b, triangle, suspect);
            rank::truncate(b, triangle, &tolerance, last + 1, suspect);
            is_full = is_full | triangle.has_stream(b, last);
        }
        if init == Init::Vbqr {
            let ordering = vblast::Ordering { inverse: &mut triangle.r, permutation };
            vblast::reorder(
                b,
                &mut self.h,
                &mut self.urv,
                ordering,
                &mut self.column,
                &mut self.reflections,
            );
        }
        for k in 0..=last {
            is_full = is_full & self.urv.has_stream(b, k);
        }
        if !is_full.all() {
            self.report.rank_deficient |= (!is_full).bits();
            keep_where(b, is_full, self.urv.r.as_mut_slice());
        }
    }

    #[inline(always)]
    fn level<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        is_svd: B::Mask,
        scale: &Scale<B>,
        mut watch: Watch<'_, T>,
    ) {
        let Self { urv, report, tree, diagonal, .. } = self;
        let kernel = self.method.options().kernel;
        let mut show = |done: usize, urv: &Urv<T>| {
            if let Some(watch) = &mut watch {
                read_diagonal(b, urv, scale, diagonal);
                watch(done, diagonal);
            }
        };
        match &self.method {
            Method::Exact(_) => {
                let mean = mean::geometric_mean(b, urv, tree);
                if !is_svd.all() {
                    direct::direct(b, urv, kernel, &mean, !is_svd, &mut show);
                }
                if is_svd.any() {
                    show(0, urv);
                    vectorized!(b, pair_off::pair_off(b, urv, kernel, &mean, is_svd));
                    show(1, urv);
                }
            }
            Method::Igmd(igmd) => vectorized!(b, {
                if igmd.init == Init::InterleavedSvd {
                    order::interleave(b, urv);
                }
                iterate::iterate(b, urv, igmd, kernel, report, &mut show);
            }),
        }
        self.restore(b, scale);
    }

    /// Counts the streams, zeroes Q and S beyond them, and takes R to the units of H.
    #[inline(always)]
    fn restore<B: Backend<Real = T>>(&mut self, b: &B, scale: &Scale<B>) {
        let Self { urv, report, .. } = self;
        for k in (0..self.streams).rev() {
            let has_stream = urv.has_stream(b, k);
            if has_stream.all() {
                break;
            }
            report.set_rank((!has_stream).bits(), k);
            keep_where(b, has_stream, urv.q.column_mut(k));
            keep_where(b, has_stream, urv.s.column_mut(k));
        }
        let underflows = scale.level_subnormal_diagonal(b, urv);
        report.out_of_range = (underflows | scale.restore(b, &mut urv.r, report)).bits();

        if let Some(r) = &mut self.cut_r {
            for k in 0..self.streams {
                r.column_mut(k).clone_from_slice(&urv.r.column(k)[..self.streams]);
            }
        }
    }
}

/// One copy of the Jacobi SVD's machine code serves all of its callers.
#[inline(never)]
fn diagonalize<B: Backend>(b: &B, urv: &mut Urv<B::Real>, lanes: B::Mask) -> u64 {
    vectorized!(b, jacobi::diagonalize(b, urv, lanes).bits())
}

#[cold]
fn read_diagonal<B: Backend>(
    b: &B,
    urv: &Urv<B::Real>,
    scale: &Scale<B>,
    diagonal: &mut [B::Real],
) {
    for (k, entry) in diagonal.iter_mut().enumerate() {
        *entry = scale.restored(b, &urv.r[(k, k)].re);
    }
}
