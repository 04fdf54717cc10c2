//! The SVD of a triangle, by Kogbetliantz's two-sided Jacobi method.
//!
//! It needs only the 2×2 SVD and the rotations of a stage. U and V are products of rotations, so
//! they stay orthonormal at any rank, and no entry is ever squared.

use crate::backend::num::{Direction, Num, Numbers, select};
use crate::backend::vector::{keep_where, magnitude};
use crate::stage::Site;
use crate::stage::kernel::{Block, Thetas};
use crate::{Backend, Mask, Urv};

/// Makes R diagonal in the lanes of `lanes`. Returns those in which it did not converge.
#[inline(always)]
pub(crate) fn diagonalize<B: Backend>(b: &B, urv: &mut Urv<B::Real>, lanes: B::Mask) -> B::Mask {
    let size = urv.size();
    // Convergence is quadratic, after a slower phase that clusters of singular values prolong.
    let limit = 40 + b.format().bits() / 4;
    let mut active = lanes & !is_diagonal(b, urv);
    for _ in 0..limit {
        if !active.any() {
            break;
        }
        // Neighbours change places as they meet, so in K rounds every pair meets once.
        for round in 0..size {
            for k in (round % 2..size - 1).step_by(2) {
                annihilate_and_exchange(b, urv, k, active);
            }
        }
        active = active & !is_diagonal(b, urv);
    }
    for j in 1..size {
        keep_where(b, !lanes, &mut urv.r.column_mut(j)[..j]);
    }
    active
}

/// The size of an entry off the diagonal, relative to the diagonal, that counts as zero.
#[inline(always)]
fn negligible<B: Backend>(b: &B) -> Num<'_, B> {
    b.two_to(b.format().epsilon_exponent() - 1)
}

/// Where every entry off the diagonal is negligible beside its row's or column's diagonal entry.
#[inline(always)]
fn is_diagonal<B: Backend>(b: &B, urv: &Urv<B::Real>) -> B::Mask {
    let negligible = negligible(b);
    let floor = (urv.diagonal_range(b).1 * &negligible * &negligible).max(&b.smallest_normal());
    let mut diagonal = b.every_lane();
    for j in 1..urv.size() {
        for i in 0..j {
            let bound = (urv.diagonal(b, i).max(&urv.diagonal(b, j)) * &negligible).max(&floor);
            diagonal = diagonal & !bound.lt(&magnitude(b, &urv.r[(i, j)]));
        }
    }
    diagonal
}

/// Diagonalises the block at k, with its singular values in the reverse of its diagonal's order.
#[inline(always)]
fn annihilate_and_exchange<B: Backend>(b: &B, urv: &mut Urv<B::Real>, k: usize, active: B::Mask) {
    let site = Site::read(b, urv, k);
    let Block { a, m, d } = &site.block;
    // Between equal singular values even a negligible corner asks for a turn of 45°, which would
    // stir the other entries up again, sweep after sweep.
    let m = select((negligible(b) * a.max(d)).lt(m), m, &b.lit(0.0));
    let svd = b.svd2(&a.value, &m.value, &d.value);
    let (sigma1, sigma2) = (b.own(svd.sigma1), b.own(svd.sigma2));
    let rising = a.lt(d);
    let thetas = Thetas {
        left: quarter_turn_unless(rising, Direction::new(b, svd.u)),
        right: quarter_turn_unless(rising, Direction::new(b, svd.v)),
    };
    let new = Block {
        a: select(rising, &sigma1, &sigma2),
        m: b.lit(0.0),
        d: select(rising, &sigma2, &sigma1),
    };
    site.write(b, urv, active, &thetas, &new, 0);
}

#[inline(always)]
fn quarter_turn_unless<'b, B: Backend>(
    keep: B::Mask,
    Direction { c, s }: Direction<'b, B>,
) -> Direction<'b, B> {
    Direction { c: select(keep, &c, &-&s), s: select(keep, &s, &c) }
}
