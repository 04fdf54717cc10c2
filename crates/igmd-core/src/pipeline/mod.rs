//! The way of a matrix through the core: scale, start, level, restore.
//!
//! Lanes that need different work take it in turn, each under its mask. A masked stage is the
//! exact identity, so no lane's result depends on another's.

mod route;
mod two_by_two;
mod ucd;
mod users;

use alloc::vec::Vec;

use self::route::{Route, Schedule, Start};
use self::two_by_two::two_by_two;
use self::users::Users;
use crate::backend::num::{Num, Numbers};
use crate::backend::vector::{keep_where, real};
use crate::mmse::{self, Link};
use crate::schedule::pair_off::{Pairing, pair_off};
use crate::schedule::{balance::balance, excess::Excess, prescribe::Target};
use crate::schedule::{direct::direct, iterate::iterate, mean::geometric_mean};
use crate::start::order::{interleave, sort};
use crate::start::qr::qr;
use crate::start::rank::{Cutoff, PANEL, is_surely_full};
use crate::start::reflection::Reflection;
use crate::start::svd::{Svd, fix_phases};
use crate::start::vblast::{Ordering, reorder};
use crate::types::matrix::filled;
use crate::work::report::Report;
use crate::work::scale::{Scale, highest_level, level_for, normalize};
use crate::{Backend, Complex, Error, FactorSet, Kernel, Mask, Matrix, Method, Stop, Urv};

/// Sees the number of sweeps done and the diagonal.
pub(crate) type Watch<'a, T> = Option<&'a mut dyn FnMut(usize, &[T])>;

/// A route, and all the memory it needs for one shape.
#[derive(Clone, Debug)]
pub(crate) struct Pipeline<T> {
    route: Route,
    kernel: Kernel,
    pub factors: FactorSet,
    /// The columns of the result. Only a UCD can have more than the cutoff keeps.
    streams: usize,
    pub cutoff: Cutoff,
    level: i32,
    pub h: Matrix<T>,
    pub urv: Urv<T>,
    /// The leading block of R, if streams are dropped.
    pub cut_r: Option<Matrix<T>>,
    pub report: Report,
    reflections: Vec<Reflection<T>>,
    /// Room for a [`PANEL`] of R's columns.
    columns: Vec<Complex<T>>,
    /// Room for K numbers, or for the tree of their mean.
    numbers: Vec<T>,
    /// As much again, for a UCD.
    spare: Vec<T>,
    excess: Vec<Excess<T>>,
    target: Option<Target<T>>,
    ordering: Option<Ordering<T>>,
    svd: Option<Svd<T>>,
    pub link: Option<Link<T>>,
    users: Option<Users<T>>,
    /// Takes the SVD while `urv` holds the QR of other lanes, or has more columns than the SVD.
    detour: Option<Urv<T>>,
}

impl<T: Clone> Pipeline<T> {
    /// Everything but [`reserve_svd`](Self::reserve_svd).
    #[inline(never)]
    pub fn new<B: Backend<Real = T>>(
        b: &B,
        rows: usize,
        cols: usize,
        method: Method,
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
        let (size, zero, options) = (rows.min(cols), real(b, 0.0), method.options().clone());
        let (mut level, mut computed, mut link) =
            (level_for(b.format(), rows, cols)?, options.factors, None);
        if let Method::Mmse(mmse) = &method {
            // f16 needs room above H for loud noise, and the SINRs may need F.
            level = level.min(2);
            computed = if computed.has_q() { FactorSet::Qrs } else { FactorSet::Rs };
            link = Some(Link::new(b, mmse, rows, streams)?);
        } else if options.users.is_some() && !b.format().has_subnormals {
            // This leaves the most room below the strongest user.
            level = highest_level(b.format(), rows * cols);
        }
        let new_urv = |size| Urv::new((rows, cols), size, computed, &zero);
        let mut urv = new_urv(size.max(streams))?;
        let users = options.users.map(|antennas| Users::new(b, antennas, &mut urv, link.is_some()));
        let mut numbers = filled(urv.size().next_power_of_two(), &zero.re)?;
        let target = method.ratios().map(|ratios| Target::new(b, ratios, &mut urv, &mut numbers));
        let route = Route::new(b, rows, cols, method);
        let boundaries = if let Schedule::Balance = route.schedule { size - 1 } else { 0 };
        let spare = if link.is_some() { numbers.len() } else { 0 };
        let may_detour = matches!(route.start, Start::QrOrSvd | Start::TwoByTwo);
        let has_detour = (may_detour && B::Mask::LANES > 1) || streams > size;
        let (requested, length) = (options.rank_tolerance, rows.max(cols));
        Ok(Self {
            kernel: options.kernel,
            factors: options.factors,
            cutoff: Cutoff { requested, length, streams: streams.min(size) },
            h: Matrix::filled(rows, cols, &zero)?,
            cut_r: (streams < size).then(|| Matrix::filled(streams, streams, &zero)).transpose()?,
            report: Report::new(B::Mask::LANES),
            reflections: Reflection::list(size, &zero)?,
            columns: filled(PANEL * size, &zero)?,
            spare: filled(spare, &zero.re)?,
            excess: filled(boundaries, &Excess::new(zero.re.clone(), zero.re.clone()))?,
            ordering: (route.start == Start::Vbqr)
                .then(|| Ordering::new(size, &zero))
                .transpose()?,
            svd: None,
            detour: has_detour.then(|| new_urv(size)).transpose()?,
            route,
            streams,
            level,
            urv,
            numbers,
            target,
            link,
            users: users.transpose()?,
        })
    }

    /// Allocates the memory of the SVD, which any route may come to need.
    #[inline(never)]
    pub fn reserve_svd<B: Backend<Real = T>>(&mut self, b: &B) -> Result<(), Error> {
        if self.svd.is_none() {
            self.svd = Some(Svd::new(self.h.rows(), self.h.cols(), &real(b, 0.0))?);
        }
        Ok(())
    }

    /// Decomposes `self.h`.
    #[inline(always)]
    pub fn run<B: Backend<Real = T>>(&mut self, b: &B, mut watch: Watch<'_, T>) {
        self.reset();
        let scale = normalize(b, self.h.as_mut_slice(), self.level, &mut self.report);
        if self.users.is_some() {
            return self.run_users(b, &scale, watch);
        }
        if self.link.is_some() {
            return self.run_ucd(b, &scale, watch);
        }
        let mut is_svd = b.every_lane();
        match self.route.start {
            Start::Svd | Start::InterleavedSvd | Start::ReversedSvd => {
                self.start_from_svd(b, is_svd)
            }
            Start::TwoByTwo => {
                is_svd = !vectorized!(b, self.run_two_by_two(b, &scale, &mut watch));
                if is_svd.any() {
                    self.start_from_svd(b, is_svd);
                }
            }
            Start::QrOrSvd | Start::Qr | Start::Vbqr => {
                qr(b, &self.h, &mut self.urv, &mut self.reflections);
                let tolerance = self.cutoff.tolerance(b);
                let unsure = !is_surely_full(b, &self.urv.r, &tolerance, &mut self.columns);
                is_svd = self.finish_qr_start(b, unsure);
            }
        }
        if self.route.start != Start::TwoByTwo || is_svd.any() {
            self.level(b, is_svd, &scale, None, watch);
        }
        vectorized!(b, self.restore(b, &scale));
    }

    /// Decomposes the SVD that is in `self.urv`.
    #[inline(always)]
    pub fn run_from_svd<B: Backend<Real = T>>(&mut self, b: &B) {
        self.reset();
        let scale = normalize(b, self.urv.r.as_mut_slice(), self.level, &mut self.report);
        self.sort_and_truncate(b);
        self.level(b, b.every_lane(), &scale, None, None);
        vectorized!(b, self.restore(b, &scale));
    }

    #[inline(always)]
    fn reset(&mut self) {
        let is_iteration = matches!(self.route.schedule, Schedule::Iterate(_));
        self.report
            .reset(self.cutoff.streams, if is_iteration { Stop::SweepLimit } else { Stop::Exact });
    }

    /// Returns the lanes that it has finished.
    #[inline(always)]
    fn run_two_by_two<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        scale: &Scale<B>,
        watch: &mut Watch<'_, T>,
    ) -> B::Mask {
        two_by_two(
            b,
            self.h.as_slice(),
            &mut self.urv,
            &self.cutoff.tolerance(b),
            #[inline(always)]
            |done, [a, d]| {
                if let Some(watch) = watch {
                    watch(done, &[scale.restored(b, &a.value), scale.restored(b, &d.value)]);
                }
            },
        )
    }

    /// Settles the lanes whose rank the QR left `unsure`. Returns those that now hold an SVD.
    #[inline(always)]
    fn finish_qr_start<B: Backend<Real = T>>(&mut self, b: &B, unsure: B::Mask) -> B::Mask {
        if self.route.start != Start::QrOrSvd {
            vectorized!(b, self.demand_full_rank(b, unsure));
            return !b.every_lane();
        }
        if unsure.any() {
            self.start_from_svd(b, unsure);
        }
        unsure
    }

    /// Puts the sorted SVD in the lanes of `lanes`, cut to its rank.
    #[inline(never)]
    fn start_from_svd<B: Backend<Real = T>>(&mut self, b: &B, lanes: B::Mask) {
        self.swap_with_detour();
        // A tuned SVD serves all lanes or none, so it cannot serve a detour.
        if self.detour.is_none() && b.tuned_svd(self.h.as_ref(), &mut self.urv) {
            self.sort_and_truncate(b);
        } else {
            self.find_singular_values(b, lanes);
            self.svd.iter().for_each(|svd| svd.write(b, &mut self.urv, lanes));
        }
        vectorized!(b, {
            fix_phases(b, &mut self.urv, self.cutoff.streams);
            if let Some(qr) = self.detour.as_ref().filter(|_| !lanes.all()) {
                self.urv.adopt(b, !lanes, qr);
            }
        });
    }

    fn swap_with_detour(&mut self) {
        if let Some(detour) = &mut self.detour {
            core::mem::swap(&mut self.urv, detour);
        }
    }

    #[inline(always)]
    fn find_singular_values<B: Backend<Real = T>>(&mut self, b: &B, lanes: B::Mask) {
        if self.reserve_svd(b).is_err() {
            self.report.out_of_memory |= lanes.bits();
        }
        if let Some(svd) = &mut self.svd {
            let h = (&self.h, self.urv.orientation);
            self.report.no_convergence |= svd.find_values(b, h, &self.cutoff, lanes).bits();
        }
    }

    /// For an SVD from elsewhere.
    #[inline(never)]
    fn sort_and_truncate<B: Backend<Real = T>>(&mut self, b: &B) {
        let (urv, sigma) = (&mut self.urv, &mut self.numbers[..self.h.rows().min(self.h.cols())]);
        vectorized!(b, {
            for (k, sigma) in sigma.iter_mut().enumerate() {
                *sigma = urv.diagonal(b, k).value;
            }
            sort(
                b,
                sigma,
                self.cutoff.streams,
                #[inline(always)]
                |mask, i, j| urv.swap_streams(b, mask, i, j),
            );
            self.cutoff.truncate(b, sigma);
            urv.set_diagonal(b, sigma);
        });
    }

    /// Orders the QR if the route asks, and empties the lanes whose rank proves not to be full.
    #[inline(always)]
    fn demand_full_rank<B: Backend<Real = T>>(&mut self, b: &B, unsure: B::Mask) {
        let (mut is_full, last) = (!unsure, self.urv.size() - 1);
        if unsure.any() {
            self.find_singular_values(b, unsure);
            if let Some(svd) = &self.svd {
                is_full = is_full | b.num(&svd.values()[last]).is_positive();
            }
        }
        if let Self { ordering: Some(ordering), h, urv, columns, reflections, .. } = self {
            reorder(b, h, urv, ordering, &mut columns[..=last], reflections);
        }
        for k in 0..=last {
            is_full = is_full & self.urv.has_stream(b, k);
        }
        if !is_full.all() {
            self.report.rank_deficient |= (!is_full).bits();
            keep_where(b, is_full, self.urv.r.as_mut_slice());
        }
    }

    /// Runs the schedule. A UCD gives its noise and its signals.
    #[inline(never)]
    fn level<'b, B: Backend<Real = T>>(
        &mut self,
        b: &'b B,
        is_svd: B::Mask,
        scale: &Scale<B>,
        ucd: Option<(&Num<'b, B>, &mut [T])>,
        mut watch: Watch<'_, T>,
    ) {
        let (kernel, streams) = (self.kernel, self.streams.min(self.urv.size()));
        let Self { route, urv, report, numbers, spare, excess, target, cutoff, .. } = self;
        let mean = match route.schedule {
            Schedule::Iterate(_) => b.lit(0.0),
            _ => geometric_mean(b, urv, &mut numbers[..streams.next_power_of_two()]),
        };
        let show = &mut |done: usize, urv: &Urv<T>| {
            if let Some(watch) = &mut watch {
                read_diagonal(b, urv, scale, &mut numbers[..streams]);
                watch(done, &numbers[..streams]);
            }
        };
        let mut pairing = Pairing::First;
        match &route.schedule {
            Schedule::Iterate(igmd) => {
                return vectorized!(b, {
                    if route.start == Start::InterleavedSvd {
                        interleave(b, urv);
                    }
                    iterate(b, urv, igmd, kernel, report, show);
                });
            }
            Schedule::Direct if !is_svd.all() => {
                vectorized!(b, direct(b, urv, kernel, &mean, !is_svd, show));
            }
            Schedule::Balance if !is_svd.all() => {
                let excess = &mut excess[..urv.size() - 1];
                vectorized!(b, balance(b, urv, kernel, &mean, !is_svd, excess, show));
            }
            Schedule::PairOff(chosen) => pairing = *chosen,
            Schedule::Direct | Schedule::Balance | Schedule::Prescribe => {}
        }
        if is_svd.any() {
            show(0, urv);
            match (target, ucd) {
                (Some(target), _) => {
                    target.prescribe(b, urv, (kernel, cutoff.length.max(streams)), &mean, report);
                }
                (None, Some((noise, signals))) => {
                    mmse::level::level(
                        b,
                        urv,
                        &mut signals[..streams],
                        pairing,
                        (&mean, noise),
                        spare,
                    );
                }
                (None, None) => {
                    pair_off(b, urv, (pairing, streams), kernel, &mean, is_svd);
                }
            }
            show(1, urv);
        }
    }

    /// Reports each lane's rank, and zeroes Q and S beyond it.
    #[inline(always)]
    fn count_streams<B: Backend<Real = T>>(&mut self, b: &B) {
        let Self { urv, report, cutoff, .. } = self;
        for k in (0..cutoff.streams).rev() {
            let has_stream = urv.has_stream(b, k);
            if has_stream.all() {
                break;
            }
            report.set_rank((!has_stream).bits(), k);
            keep_where(b, has_stream, urv.q.column_mut(k));
            keep_where(b, has_stream, urv.s.column_mut(k));
        }
    }

    /// Counts the streams, and takes R to the units of H.
    #[inline(always)]
    fn restore<B: Backend<Real = T>>(&mut self, b: &B, scale: &Scale<B>) {
        self.count_streams(b);
        let Self { urv, report, .. } = self;
        let underflows = scale.level_subnormal_diagonal(b, urv);
        report.out_of_range |= (underflows | scale.restore(b, &mut urv.r, report)).bits();
        self.cut_r_to_streams();
    }

    #[inline]
    fn cut_r_to_streams(&mut self) {
        if let Some(r) = &mut self.cut_r {
            for k in 0..self.streams {
                r.column_mut(k).clone_from_slice(&self.urv.r.column(k)[..self.streams]);
            }
        }
    }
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
