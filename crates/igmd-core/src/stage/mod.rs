//! One stage: a pair of rotations that changes two neighbours on R's diagonal.

pub(crate) mod kernel;
pub mod steps;

use self::kernel::{Block, Thetas};
use crate::backend::num::{Direction, Num, Numbers, polar, select};
use crate::backend::vector::{Unitary, choose};
use crate::{Backend, Complex, Kernel, Mask, Urv};

/// The block R\[k..k+2, k..k+2\], as a real block and the phase of its corner.
pub(crate) struct Site<'b, B: Backend> {
    k: usize,
    pub block: Block<'b, B>,
    phase: Direction<'b, B>,
}

impl<'b, B: Backend> Site<'b, B> {
    #[inline(always)]
    pub fn read(b: &'b B, urv: &Urv<B::Real>, k: usize) -> Self {
        b.prefetch();
        let corner = &urv.r[(k, k + 1)];
        let (m, phase) = polar(&b.num(&corner.re), &b.num(&corner.im));
        Self { k, block: Block { a: urv.diagonal(b, k), m, d: urv.diagonal(b, k + 1) }, phase }
    }

    /// In the lanes of `active`, rotates the factors by `thetas` and puts `new` in the block's place.
    #[inline(always)]
    pub fn write(
        &self,
        b: &'b B,
        urv: &mut Urv<B::Real>,
        active: B::Mask,
        thetas: &Thetas<'b, B>,
        new: &Block<'b, B>,
        zero_rows: usize,
    ) {
        let k = self.k;
        let corner = Complex::new((&new.m * &self.phase.c).value, (&new.m * &self.phase.s).value);
        let (first, second) = urv.r.columns_mut(k, k + 1);
        first[k].re = select(active, &new.a, &self.block.a).value;
        second[k] = choose(b, active, &corner, &second[k]);
        second[k + 1].re = select(active, &new.d, &self.block.d).value;
        let (left, right) =
            (self.with_phase(b, active, &thetas.left), self.with_phase(b, active, &thetas.right));
        urv.rotate(b, k, &left, &right, zero_rows);
    }

    /// The rotation of the complex block, or the identity outside `active`.
    #[inline(always)]
    fn with_phase(&self, b: &'b B, active: B::Mask, theta: &Direction<'b, B>) -> Unitary<B> {
        let s = select(active, &theta.s, &b.lit(0.0));
        Unitary {
            c: select(active, &theta.c, &b.lit(1.0)).value,
            s: Complex::new((&s * &self.phase.c).value, (&s * -&self.phase.s).value),
        }
    }
}

/// Where a stage acts.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    /// The block is R\[k..k+2, k..k+2\].
    pub k: usize,
    /// See [`Urv::rotate`].
    pub zero_rows: usize,
}

impl Position {
    #[inline(always)]
    pub fn at(k: usize) -> Self {
        Self { k, zero_rows: 0 }
    }
}

/// [`stage`] for all but the hottest loop, so that they share one copy of its machine code.
#[inline(never)]
pub(crate) fn stage_out_of_line<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    kernel: Kernel,
    position: Position,
    target: &Num<'b, B>,
    active: B::Mask,
) {
    vectorized!(b, stage(b, urv, kernel, position, target, active));
}

/// In the lanes of `active`, takes the diagonal (a, d) at `position` to (Ω, ad/Ω), where Ω is
/// `target` clamped between a and d.
#[inline(always)]
pub(crate) fn stage<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    kernel: Kernel,
    position: Position,
    target: &Num<'b, B>,
    active: B::Mask,
) {
    let (a, d) = (urv.diagonal(b, position.k), urv.diagonal(b, position.k + 1));
    let omega = target.clamp_between(&a, &d);
    let active = active & (omega.lt(&a) | a.lt(&omega));
    if !active.any() {
        return;
    }
    let site = Site::read(b, urv, position.k);
    let thetas = match kernel {
        Kernel::Paper => kernel::paper(b, &site.block, &omega),
        Kernel::Fused => kernel::fused(b, &site.block, &omega),
    };
    let Thetas { left, right } = &thetas;
    let corner =
        (&left.s * (&d * &right.c)).plus(&left.c, &(&site.block.m * &right.c).minus(&a, &right.s));
    let new = Block { d: a * (d / &omega), m: corner, a: omega };
    site.write(b, urv, active, &thetas, &new, position.zero_rows);
}
