//! What the starts and the stages do to a [`Urv`].

use core::ops::Range;

use crate::backend::num::{Num, Numbers, select};
use crate::backend::vector::{Entry, Unitary, choose, keep_where, real, swap_where};
use crate::types::urv::POSTPONES_FROM;
use crate::work::report::Report;
use crate::{Backend, Mask, Matrix, Urv};

/// Where a stage acts.
#[derive(Clone)]
pub(crate) struct Position {
    /// The block is R\[k..k+2, k..k+2\].
    pub k: usize,
    /// The rows of the short factor outside which its columns k and k + 1 are zero. It starts as
    /// the identity, and each sweep widens its band by one.
    pub band: Option<Range<usize>>,
    /// Whether the sweep goes up, and so ends with [`Urv::catch_up`].
    goes_up: bool,
}

impl Position {
    /// With nothing known of the short factor.
    #[inline(always)]
    pub fn at(k: usize) -> Self {
        Self { k, band: None, goes_up: false }
    }

    /// In an upward sweep over `streams` from a QR start, after `sweeps` such sweeps.
    #[inline(always)]
    pub fn going_up(k: usize, sweeps: usize, streams: &Range<usize>) -> Self {
        Self {
            k,
            band: Some(k.saturating_sub(sweeps).max(streams.start)..streams.end),
            goes_up: true,
        }
    }

    /// In a downward sweep over `streams` from a QR start, after `sweeps` such sweeps.
    #[inline(always)]
    pub fn going_down(k: usize, sweeps: usize, streams: &Range<usize>) -> Self {
        Self { k, band: Some(streams.start..streams.end.min(k + 2 + sweeps)), goes_up: false }
    }
}

impl<T: Clone> Urv<T> {
    #[inline(always)]
    pub(crate) fn size(&self) -> usize {
        self.r.cols()
    }

    #[inline(always)]
    pub(crate) fn streams(&self) -> Range<usize> {
        0..self.size()
    }

    #[inline(always)]
    pub(crate) fn diagonal<'b, B: Backend<Real = T>>(&self, b: &'b B, k: usize) -> Num<'b, B> {
        b.num(&self.r[(k, k)].re)
    }

    /// The lanes whose rank exceeds k.
    ///
    /// A lane has no integer to hold its rank. So the streams beyond it come last, and their rows
    /// and columns of R are zero, while every other diagonal entry is positive.
    #[inline(always)]
    pub(crate) fn has_stream<B: Backend<Real = T>>(&self, b: &B, k: usize) -> B::Mask {
        self.diagonal(b, k).is_positive()
    }

    /// Makes R the diagonal matrix of `sigma`.
    #[inline(always)]
    pub(crate) fn set_diagonal<B: Backend<Real = T>>(&mut self, b: &B, sigma: &[T]) {
        for (k, sigma) in sigma.iter().enumerate() {
            self.r.column_mut(k)[..=k].fill(real(b, 0.0));
            self.r[(k, k)].re = sigma.clone();
        }
    }

    /// Reports each lane's rank, which is at most `most`, and zeroes Q and S beyond it.
    #[inline(always)]
    pub(crate) fn count_streams<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        most: usize,
        report: &mut Report,
    ) {
        for k in (0..most).rev() {
            let has_stream = self.has_stream(b, k);
            if has_stream.all() {
                break;
            }
            report.set_rank((!has_stream).bits(), k);
            keep_where(b, has_stream, self.q.column_mut(k));
            keep_where(b, has_stream, self.s.column_mut(k));
        }
    }

    /// Takes the factors of an `svd` in the lanes of `mask`, with zeros in any further columns.
    #[inline(always)]
    pub(crate) fn adopt<B: Backend<Real = T>>(&mut self, b: &B, mask: B::Mask, svd: &Self) {
        let zero = real(b, 0.0);
        for (ours, theirs) in [(&mut self.q, &svd.q), (&mut self.s, &svd.s)] {
            for (place, ours) in ours.as_mut_slice().iter_mut().enumerate() {
                *ours = choose(b, mask, theirs.as_slice().get(place).unwrap_or(&zero), ours);
            }
        }
        keep_where(b, !mask, self.r.as_mut_slice());
        for k in svd.streams() {
            self.r[(k, k)] = choose(b, mask, &svd.r[(k, k)], &self.r[(k, k)]);
        }
    }

    /// The lanes whose whole diagonal is above `least`.
    #[inline(always)]
    pub(crate) fn has_gains_above<'b, B: Backend<Real = T>>(
        &self,
        b: &'b B,
        least: &Num<'b, B>,
    ) -> B::Mask {
        let mut is_above = b.every_lane();
        for k in self.streams() {
            is_above = is_above & least.lt(&self.diagonal(b, k));
        }
        is_above
    }

    /// The lanes in which a rotation was NaN. It spoils whole columns for good, so one row of each factor shows it.
    #[inline(always)]
    pub(crate) fn has_rotated_by_nan<B: Backend<Real = T>>(&self, b: &B) -> B::Mask {
        let mut are_numbers = b.every_lane();
        for factor in [&self.q, &self.r, &self.s] {
            for x in factor.as_slice().iter().step_by(factor.rows().max(1)) {
                are_numbers = are_numbers & b.num(&x.re).is_number();
            }
        }
        !are_numbers
    }

    /// `value(rank)` in each lane, where the rank counts only `streams`.
    #[inline(always)]
    pub(crate) fn by_rank<'b, B: Backend<Real = T>>(
        &self,
        b: &'b B,
        streams: &Range<usize>,
        value: fn(usize) -> f64,
    ) -> Num<'b, B> {
        let mut result = b.lit(value(streams.len()));
        for k in (1..streams.len()).rev() {
            let beyond = self.has_stream(b, streams.start + k);
            if beyond.all() {
                break;
            }
            result = select(beyond, &result, &b.lit(value(k)));
        }
        result
    }

    /// The smallest and the largest diagonal entry of `streams`, within the rank.
    #[inline(always)]
    pub(crate) fn diagonal_range<'b, B: Backend<Real = T>>(
        &self,
        b: &'b B,
        streams: &Range<usize>,
    ) -> (Num<'b, B>, Num<'b, B>) {
        let (mut low, mut high) =
            (self.diagonal(b, streams.start), self.diagonal(b, streams.start));
        for k in streams.start + 1..streams.end {
            let entry = self.diagonal(b, k);
            low = select(entry.is_positive(), &low.min(&entry), &low);
            high = high.max(&entry);
        }
        (low, high)
    }

    /// Exchanges streams i < j in the lanes of `mask`, where R has nothing in their rows and
    /// columns but its diagonal.
    #[inline(always)]
    pub(crate) fn swap_streams<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        mask: B::Mask,
        i: usize,
        j: usize,
    ) {
        if !mask.any() {
            return;
        }
        let (x, y) = self.r.columns_mut(i, j);
        swap_where(b, mask, &mut x[i..=i], &mut y[j..=j]);
        for factor in [&mut self.q, &mut self.s] {
            let (x, y) = factor.columns_mut(i, j);
            swap_where(b, mask, x, y);
        }
    }

    /// [`swap_streams`](Self::swap_streams), where their columns also have entries in the first `done` rows.
    #[inline(always)]
    pub(crate) fn swap_streams_after<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        mask: B::Mask,
        done: usize,
        (i, j): (usize, usize),
    ) {
        self.swap_streams(b, mask, i, j);
        let (x, y) = self.r.columns_mut(i, j);
        swap_where(b, mask, &mut x[..done], &mut y[..done]);
    }

    /// R ← G_L·R·G_R outside the block at k, Q ← Q·G_Lᴴ and S ← S·G_R. (The paper prints G_Lᵀ.)
    /// `left` is G_Lᴴ.
    #[inline(always)]
    pub(crate) fn rotate<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        Position { k, band, goes_up }: Position,
        left: &Unitary<B>,
        right: &Unitary<B>,
    ) {
        let size = self.size();
        b.prefetch();
        let (x, y) = self.r.columns_mut(k, k + 1);
        right.rotate_columns(b, &mut x[..k], &mut y[..k]);

        let on_rows = left.conj(b);
        if B::Mask::LANES == 1 && goes_up && size >= POSTPONES_FROM {
            self.postponed.push((k, on_rows.c, on_rows.s));
        } else {
            rotate_rows(b, &mut self.r, &on_rows, k, k + 2..size);
        }

        let (mut q_rows, mut s_rows) = (0..self.q.rows(), 0..self.s.rows());
        if let Some(band) = band.filter(|_| self.starts_from_identity) {
            *self.orientation.long_and_short(&mut q_rows, &mut s_rows).1 = band;
        }
        b.prefetch();
        if self.wanted.has_q() {
            let (x, y) = self.q.columns_mut(k, k + 1);
            left.rotate_columns(b, &mut x[q_rows.clone()], &mut y[q_rows]);
        }
        b.prefetch();
        if self.wanted.has_s() {
            let (x, y) = self.s.columns_mut(k, k + 1);
            right.rotate_columns(b, &mut x[s_rows.clone()], &mut y[s_rows]);
        }
    }

    /// An upward sweep never returns to the columns on its right. So in a large R, the rotations of
    /// their rows wait for its end, and then take a few columns at a time. This changes no result.
    #[inline(always)]
    pub(crate) fn catch_up<B: Backend<Real = T>>(&mut self, b: &B) {
        if B::Mask::LANES > 1 || self.postponed.is_empty() {
            return;
        }
        // As many columns as the cache holds side by side, whatever their distance.
        const WIDTH: usize = 8;
        let (size, mut rotations) = (self.r.cols(), &self.postponed[..]);
        for end in (1..=size).rev().step_by(WIDTH) {
            rotations = &rotations[rotations.partition_point(|it| it.0 + 2 >= end)..];
            for (k, c, s) in rotations {
                let theta = Unitary { c: c.clone(), s: s.clone() };
                rotate_rows(b, &mut self.r, &theta, *k, end.saturating_sub(WIDTH).max(k + 2)..end);
            }
        }
        self.postponed.clear();
    }
}

/// Rotates rows k and k + 1 within `columns`.
#[inline(always)]
fn rotate_rows<B: Backend>(
    b: &B,
    r: &mut Matrix<B::Real>,
    theta: &Unitary<B>,
    k: usize,
    columns: Range<usize>,
) {
    let (rows, entries) = (r.rows(), r.as_mut_slice());
    for j in columns {
        if let [x, y] = &mut entries[j * rows + k..][..2] {
            theta.rotate(b, x, y);
        }
    }
}

#[inline(always)]
pub(crate) fn set_identity<B: Backend>(b: &B, matrix: &mut Matrix<B::Real>) {
    let (zero, one): (Entry<B>, Entry<B>) = (real(b, 0.0), real(b, 1.0));
    matrix.as_mut_slice().fill(zero);
    for k in 0..matrix.cols() {
        matrix[(k, k)] = one.clone();
    }
}
