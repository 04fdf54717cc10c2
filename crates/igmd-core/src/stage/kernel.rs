//! The two ways to find a stage's rotations.
//!
//! Each takes the real block \[\[a, m\], \[0, d\]\] of a scaled matrix and an Ω within its reach,
//! and returns Θ_Lᵀ and Θ_R such that Θ_L · block · Θ_R = \[\[Ω, ⋆\], \[0, ad/Ω\]\] to within a few
//! ε of the block's norm. Two pairs do that; both kernels give the one nearer the identity.

use crate::Backend;
use crate::backend::num::{
    Direction, Num, Numbers, direction, hypot, select, sqrt_square_plus_product,
};

pub(crate) struct Block<'b, B: Backend> {
    pub a: Num<'b, B>,
    pub m: Num<'b, B>,
    pub d: Num<'b, B>,
}

/// How far a stage may move the upper diagonal entry.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// Between a and d.
    Diagonal,
    /// Nearly from σ₂ to σ₁ of the block.
    SingularValues,
}

impl<B: Backend> Clone for Block<'_, B> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Self { a: self.a.clone(), m: self.m.clone(), d: self.d.clone() }
    }
}

impl<'b, B: Backend> Block<'b, B> {
    /// The ends of [`Reach::SingularValues`]. They are those of the block with 15/16 of m, less a
    /// margin for rounding, so that the difference under the root of [`fused`] loses three bits at
    /// most. They always include a and d.
    #[inline(always)]
    pub fn widest_reach(&self, b: &'b B) -> (Num<'b, B>, Num<'b, B>) {
        let (larger, smaller) = (self.a.max(&self.d), self.a.min(&self.d));
        let m = &self.m * b.lit(15.0 / 16.0);
        let half = b.lit(0.5).minus(&b.lit(2.0), &b.epsilon());
        let sigma1 = (hypot(&(&larger + &smaller), &m) + hypot(&(&larger - &smaller), &m)) * half;
        // σ₁σ₂ = ad.
        let high = sigma1.max(&larger);
        (smaller * (larger / &high), high)
    }
}

pub(crate) struct Thetas<'b, B: Backend> {
    pub left: Direction<'b, B>,
    pub right: Direction<'b, B>,
}

/// Θ_L = Φ_L · Uᴴ and Θ_R = V · Φ_R. All stages share one copy of its machine code.
#[inline(never)]
pub(crate) fn paper<'b, B: Backend>(
    b: &'b B,
    block: &Block<'b, B>,
    omega: &Num<'b, B>,
) -> Thetas<'b, B> {
    vectorized!(b, {
        let svd = b.svd2(&block.a.value, &block.m.value, &block.d.value);
        // Rounding can leave Ω just outside [σ₂, σ₁].
        let omega = omega.max(&b.num(&svd.sigma2)).min(&b.num(&svd.sigma1));
        let phi = b.planar_rotation(&svd.sigma1, &svd.sigma2, &omega.value);
        Thetas {
            left: turn_back(Direction::new(b, svd.u), Direction::new(b, phi.left)),
            right: turn_back(Direction::new(b, svd.v), Direction::new(b, phi.right)),
        }
    })
}

/// `from` turned back by `by`. This is the paper's product with the second singular vectors negated.
#[inline(always)]
fn turn_back<'b, B: Backend>(from: Direction<'b, B>, by: Direction<'b, B>) -> Direction<'b, B> {
    let c = (&from.c * &by.c).plus(&from.s, &by.s);
    let s = (&from.s * &by.c).minus(&from.c, &by.s);
    Direction { c, s }.renormalized()
}

/// With p = a² − Ω², q = Ω² − d² and D = √(m²Ω² + pq), Θ_R has the direction of (am + D, −p) and
/// Θ_Lᵀ that of (aD + mΩ², −dp). Between a and d nothing cancels, since pq ≥ 0. Dividing by powers
/// of a + Ω brings every term down to degree one, which keeps it within the range of f16.
#[inline(always)]
pub(crate) fn fused<'b, B: Backend>(
    b: &'b B,
    Block { a, m, d }: &Block<'b, B>,
    omega: &Num<'b, B>,
) -> Thetas<'b, B> {
    let scale = b.lit(1.0) / (a + omega);
    let (a1, d1, omega1) = (a * &scale, d * &scale, omega * &scale);
    let (mut m, mut gap, mut rest) = (m.clone(), omega - a, d - omega);
    if !b.format().has_subnormals {
        // Both directions are of degree one in these three, and a flushed term would part them.
        let largest = m.max(&gap.abs()).max(&rest.abs());
        let unit = largest.clamp_between(&b.smallest_normal(), &b.lit(1.0)).binade();
        (m, gap, rest) = (m / &unit, gap / &unit, rest / unit);
        // A gap that is flushed when it is halved would give one side a quarter turn, and the other none.
        gap = select((b.smallest_normal() * b.lit(4.0)).lt(&gap.abs()), &gap, &b.lit(0.0));
    }
    let m_omega = &m * &omega1;
    let root = sqrt_square_plus_product(&m_omega, &(&gap * (&omega1 + &d1)), &rest);
    Thetas {
        right: direction(&root.plus(&m, &a1), &gap),
        left: direction(&(m_omega * omega1).plus(&root, &a1), &(&gap * d1)),
    }
}
