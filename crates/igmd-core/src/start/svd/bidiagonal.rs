//! The SVD of a real bidiagonal matrix B, by implicitly shifted QR steps.
//!
//! A zero in `e` splits B into blocks, and each lane has its own. A sweep takes one step in every
//! block of every lane, so each lane goes through the same steps as it would alone.

use alloc::vec::Vec;

use crate::backend::num::{Direction, Num, Numbers, hypot, polar, select};
use crate::start::order::sort;
use crate::types::matrix::filled;
use crate::{Backend, Error, Mask};

/// U·B·Vᵀ, where B has `d` on its diagonal and `e` above it. U and V are stored by columns.
#[derive(Clone, Debug)]
pub(super) struct Bidiagonal<T> {
    pub d: Vec<T>,
    /// Its last entry lies outside B, and is always zero.
    pub e: Vec<T>,
    pub u: Vec<T>,
    pub v: Vec<T>,
    /// That of the block in which each row lies.
    shifts: Vec<T>,
}

impl<T: Clone> Bidiagonal<T> {
    pub fn new(size: usize, zero: &T) -> Result<Self, Error> {
        let (line, square) = (|| filled(size, zero), || filled(size * size, zero));
        Ok(Self { d: line()?, e: line()?, u: square()?, v: square()?, shifts: line()? })
    }

    /// Makes B diagonal and non-negative in the lanes of `lanes`, starting from U = V = I. Returns
    /// those in which it did not converge.
    #[inline(always)]
    pub fn diagonalize<B: Backend<Real = T>>(&mut self, b: &B, lanes: B::Mask) -> B::Mask {
        let (size, zero) = (self.d.len(), b.constant(0.0));
        for square in [&mut self.u, &mut self.v] {
            square.fill(zero.clone());
            for k in 0..size {
                square[k * size + k] = b.constant(1.0);
            }
        }
        let mut largest = b.lit(0.0);
        for (d, e) in self.d.iter().zip(&mut self.e) {
            *e = b.select(lanes, e, &zero);
            largest = largest.max(&b.num(d).abs()).max(&b.num(e).abs());
        }
        let floor = largest * b.two_to(b.format().epsilon_exponent() - 2);

        // A value takes about two sweeps, and one more for each tripling of the bits.
        let (mut end, mut unconverged) = (size - 1, lanes);
        for sweeps in 0..size * (30 + b.format().bits().ilog2() as usize) {
            // Between values a few ε apart, rounding can hold an entry just above ε for ever. So can
            // a bulge that underflows, at up to 32ε in a short range with many bits.
            let slack = [1.0, 4.0, 4.0, 16.0, 32.0, 64.0][(sweeps / (4 * size)).min(5)];
            let tolerance = b.epsilon() * b.lit(slack);
            (end, unconverged) = self.split(b, &tolerance, &floor, end);
            if end == 0 {
                break;
            }
            // Below small values, a large shift makes a bulge so slight that it can underflow on its
            // way down. A sweep without shifts brings the large values up.
            if sweeps >= 8 * size && sweeps % 4 == 0 {
                self.shifts.fill(zero.clone());
            } else {
                self.choose_shifts(b, end);
            }
            vectorized!(b, self.sweep(b, end));
        }

        for (d, u) in self.d.iter_mut().zip(self.u.chunks_exact_mut(size)) {
            let sign = b.select(b.less(d, &zero), &b.constant(-1.0), &b.constant(1.0));
            *d = b.abs(d);
            for u in u {
                *u = b.mul(u, &sign);
            }
        }
        unconverged
    }

    /// Brings the `count` largest values to the front, with their vectors.
    #[inline(always)]
    pub fn sort<B: Backend<Real = T>>(&mut self, b: &B, count: usize) {
        let (size, Self { d, u, v, .. }) = (self.d.len(), self);
        sort(
            b,
            d,
            count,
            #[inline(always)]
            |mask, i, j| {
                for square in [&mut *u, &mut *v] {
                    let (x, y) = columns(square, size, i, j);
                    for (x, y) in x.iter_mut().zip(y) {
                        (*x, *y) = (b.select(mask, y, x), b.select(mask, x, y));
                    }
                }
            },
        );
    }

    /// The lanes in which rows k and k + 1 are in one block.
    #[inline(always)]
    fn is_coupled<B: Backend<Real = T>>(&self, b: &B, k: usize) -> B::Mask {
        b.num(&self.e[k]).abs().is_positive()
    }

    /// Zeroes the negligible entries of `e[..end]`. Returns the new end of the entries that are not
    /// zero in all lanes, and the lanes that have some.
    #[inline(always)]
    fn split<'b, B: Backend<Real = T>>(
        &mut self,
        b: &'b B,
        tolerance: &Num<'b, B>,
        floor: &Num<'b, B>,
        end: usize,
    ) -> (usize, B::Mask) {
        let (mut new_end, mut unconverged) = (0, !b.every_lane());
        for k in 0..end {
            let (d, next) = (b.num(&self.d[k]).abs(), b.num(&self.d[k + 1]).abs());
            let negligible = (tolerance * d.max(&next)).max(floor);
            let mut is_coupled = negligible.lt(&b.num(&self.e[k]).abs());
            self.e[k] = b.select(is_coupled, &self.e[k], &b.constant(0.0));
            // A QR step cannot pass a zero on the diagonal.
            let is_singular = is_coupled & !floor.lt(&d);
            if is_singular.any() {
                vectorized!(b, self.clear_row(b, floor, k, is_singular));
                is_coupled = is_coupled & !is_singular;
            }
            if is_coupled.any() {
                (new_end, unconverged) = (k + 1, unconverged | is_coupled);
            }
        }
        (new_end, unconverged)
    }

    /// Takes d\[k\] as zero in the lanes of `active`, and rotates e\[k\] into the rows below.
    #[inline(always)]
    fn clear_row<'b, B: Backend<Real = T>>(
        &mut self,
        b: &'b B,
        floor: &Num<'b, B>,
        k: usize,
        mut active: B::Mask,
    ) {
        let (size, zero) = (self.d.len(), b.lit(0.0));
        let mut rest = b.num(&self.e[k]);
        for entry in [&mut self.d[k], &mut self.e[k]] {
            *entry = b.select(active, &zero.value, entry);
        }
        for j in k + 1..size {
            let (d, e) = (b.num(&self.d[j]), b.num(&self.e[j]));
            let (length, turn) = polar_where(b, active, &d, &rest);
            self.d[j] = select(active, &length, &d).value;
            (self.e[j], rest) = ((&turn.c * &e).value, -&turn.s * e);
            let (emptied, other) = columns(&mut self.u, size, k, j);
            rotate(b, &turn, other, emptied);
            active = active & floor.lt(&rest.abs());
            if !active.any() {
                break;
            }
        }
    }

    /// The smaller singular value of each block's last 2×2 corner.
    #[inline(always)]
    fn choose_shifts<B: Backend<Real = T>>(&mut self, b: &B, end: usize) {
        let mut shift = b.lit(0.0);
        for k in (0..end).rev() {
            let is_last = self.is_coupled(b, k) & !self.is_coupled(b, k + 1);
            if is_last.any() {
                let (f, h) = (b.num(&self.d[k]).abs(), b.num(&self.d[k + 1]).abs());
                let g = b.num(&self.e[k]).abs();
                let twice_larger = hypot(&(&f + &h), &g) + hypot(&(&f - &h).abs(), &g);
                shift = select(is_last, &(h * ((&f + &f) / twice_larger)), &shift);
            }
            self.shifts[k] = shift.value.clone();
        }
    }

    /// Starts a bulge at the top of each block, and chases it out at the bottom. (f, g) is the
    /// vector that the next rotation must turn onto its first axis.
    #[inline(always)]
    fn sweep<B: Backend<Real = T>>(&mut self, b: &B, end: usize) {
        let size = self.d.len();
        let (mut f, mut g) = (b.lit(0.0), b.lit(0.0));
        let (mut was_coupled, mut is_coupled) = (!b.every_lane(), self.is_coupled(b, 0));
        for k in 0..end {
            let will_be_coupled = self.is_coupled(b, k + 1);
            if is_coupled.any() {
                b.prefetch();
                let (d, e) = (b.num(&self.d[k]), b.num(&self.e[k]));
                let (next_d, next_e) = (b.num(&self.d[k + 1]), b.num(&self.e[k + 1]));
                let is_first = is_coupled & !was_coupled;
                if is_first.any() {
                    let first = first_vector(b, &d, &e, &b.num(&self.shifts[k]));
                    (f, g) = (select(is_first, &first.0, &f), select(is_first, &first.1, &g));
                }

                let (length, right) = polar_where(b, is_coupled, &f, &g);
                if k > 0 {
                    let above = b.num(&self.e[k - 1]);
                    self.e[k - 1] = select(is_coupled & was_coupled, &length, &above).value;
                }
                (f, g) = ((&right.c * &d).plus(&right.s, &e), &right.s * &next_d);
                let (e, next_d) = ((&right.c * e).minus(&right.s, &d), &right.c * next_d);

                let (length, left) = polar_where(b, is_coupled, &f, &g);
                self.d[k] = select(is_coupled, &length, &d).value;
                (f, g) = ((&left.c * &e).plus(&left.s, &next_d), &left.s * &next_e);
                self.d[k + 1] = (&left.c * next_d).minus(&left.s, &e).value;
                (self.e[k], self.e[k + 1]) = (f.value.clone(), (&left.c * next_e).value);

                for (square, turn) in [(&mut self.u, &left), (&mut self.v, &right)] {
                    let (x, y) = columns(square, size, k, k + 1);
                    rotate(b, turn, x, y);
                }
            }
            (was_coupled, is_coupled) = (is_coupled, will_be_coupled);
        }
    }
}

/// The first column of BᵀB − shift², which is (d² − shift², de), divided by |d| + shift.
#[inline(always)]
fn first_vector<'b, B: Backend>(
    b: &'b B,
    d: &Num<'b, B>,
    e: &Num<'b, B>,
    shift: &Num<'b, B>,
) -> (Num<'b, B>, Num<'b, B>) {
    let (f, g) = (d.abs() - shift, e * (d / (d.abs() + shift)));
    // A turn that underflows would change nothing, sweep after sweep. One without a shift does.
    let underflows = !(f.abs() * b.smallest_normal()).lt(&g.abs());
    (select(underflows, d, &f), select(underflows, e, &g))
}

/// [`polar`] in the lanes of `active`, and exactly no turn in the others.
#[inline(always)]
fn polar_where<'b, B: Backend>(
    b: &'b B,
    active: B::Mask,
    x: &Num<'b, B>,
    y: &Num<'b, B>,
) -> (Num<'b, B>, Direction<'b, B>) {
    let (length, turn) = polar(x, y);
    let Direction { c, s } = turn.renormalized();
    (length, Direction { c: select(active, &c, &b.lit(1.0)), s: select(active, &s, &b.lit(0.0)) })
}

/// Columns i < j of a square matrix.
#[inline(always)]
fn columns<T>(square: &mut [T], size: usize, i: usize, j: usize) -> (&mut [T], &mut [T]) {
    let (left, right) = square.split_at_mut(j * size);
    (&mut left[i * size..][..size], &mut right[..size])
}

/// (x, y) ← (c·x + s·y, c·y − s·x).
#[inline(always)]
fn rotate<B: Backend>(b: &B, turn: &Direction<'_, B>, x: &mut [B::Real], y: &mut [B::Real]) {
    let (c, s) = (&turn.c.value, &turn.s.value);
    for (x, y) in x.iter_mut().zip(y) {
        (*x, *y) = (b.mul_add(c, x, &b.mul(s, y)), b.neg_mul_add(s, x, &b.mul(c, y)));
    }
}
