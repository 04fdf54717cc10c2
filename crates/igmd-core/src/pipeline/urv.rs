//! The factorisation that every method works on.

use crate::backend::num::{Num, Numbers, select};
use crate::backend::vector::{Entry, Unitary, real, swap_where};
use crate::{Backend, Complex, Mask, Matrix};

/// A factorisation H = Q·R·Sᴴ on its way to the GMD: the paper's Ũ, R̃ and Ṽ at the start.
///
/// With K = min(N, M), Q is N×K, S is M×K, and R is K×K and upper triangular with a real
/// diagonal ≥ 0. [`Backend::tuned_qr`] and [`Backend::tuned_svd`] fill one in.
#[derive(Clone, Debug)]
pub struct Urv<T> {
    pub(crate) q: Matrix<T>,
    pub(crate) r: Matrix<T>,
    pub(crate) s: Matrix<T>,
}

impl<T: Clone> Urv<T> {
    pub(crate) fn new(rows: usize, cols: usize, size: usize, zero: &Complex<T>) -> Self {
        Self {
            q: Matrix::filled(rows, size, zero),
            r: Matrix::filled(size, size, zero),
            s: Matrix::filled(cols, size, zero),
        }
    }

    /// The entries of Q, R and S, each column by column. They hold stale values, except for the
    /// zeros below R's diagonal.
    pub fn factors_mut(&mut self) -> [&mut [Complex<T>]; 3] {
        [self.q.as_mut_slice(), self.r.as_mut_slice(), self.s.as_mut_slice()]
    }

    #[inline(always)]
    pub(crate) fn size(&self) -> usize {
        self.r.cols()
    }

    #[inline(always)]
    pub(crate) fn is_wide(&self) -> bool {
        self.q.rows() < self.s.rows()
    }

    #[inline(always)]
    pub(crate) fn diagonal<'b, B: Backend<Real = T>>(&self, b: &'b B, k: usize) -> Num<'b, B> {
        b.num(&self.r[(k, k)].re)
    }

    /// The lanes whose rank exceeds k. Streams beyond the rank come last and have a zero diagonal.
    #[inline(always)]
    pub(crate) fn has_stream<B: Backend<Real = T>>(&self, b: &B, k: usize) -> B::Mask {
        self.diagonal(b, k).is_positive()
    }

    /// `value(rank)` in each lane.
    #[inline(always)]
    pub(crate) fn by_rank<'b, B: Backend<Real = T>>(
        &self,
        b: &'b B,
        value: fn(usize) -> f64,
    ) -> Num<'b, B> {
        let mut result = b.lit(value(self.size()));
        for k in (1..self.size()).rev() {
            let beyond = self.has_stream(b, k);
            if beyond.all() {
                break;
            }
            result = select(beyond, &result, &b.lit(value(k)));
        }
        result
    }

    /// The smallest and the largest diagonal entry within the rank.
    #[inline(always)]
    pub(crate) fn diagonal_range<'b, B: Backend<Real = T>>(
        &self,
        b: &'b B,
    ) -> (Num<'b, B>, Num<'b, B>) {
        let (mut low, mut high) = (self.diagonal(b, 0), self.diagonal(b, 0));
        for k in 1..self.size() {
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

    /// R ← G_L·R·G_R outside the block at k, Q ← Q·G_Lᴴ and S ← S·G_R. (The paper prints G_Lᵀ.)
    /// `left` is G_Lᴴ. In the factor that started as the identity, the first `zero_rows` rows of
    /// both columns are known to be zero.
    #[inline(always)]
    pub(crate) fn rotate<B: Backend<Real = T>>(
        &mut self,
        b: &B,
        k: usize,
        left: &Unitary<B>,
        right: &Unitary<B>,
        zero_rows: usize,
    ) {
        let (size, wide) = (self.size(), self.is_wide());
        let (x, y) = self.r.columns_mut(k, k + 1);
        right.rotate_columns(b, &mut x[..k], &mut y[..k]);

        let on_rows = left.conj(b);
        for j in k + 2..size {
            if let [x, y] = &mut self.r.column_mut(j)[k..k + 2] {
                on_rows.rotate(b, x, y);
            }
        }

        let (q_from, s_from) = if wide { (zero_rows, 0) } else { (0, zero_rows) };
        let (x, y) = self.q.columns_mut(k, k + 1);
        left.rotate_columns(b, &mut x[q_from..], &mut y[q_from..]);
        let (x, y) = self.s.columns_mut(k, k + 1);
        right.rotate_columns(b, &mut x[s_from..], &mut y[s_from..]);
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
