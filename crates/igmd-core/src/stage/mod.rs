//! One stage: a pair of rotations that changes two neighbours on R's diagonal.

pub(crate) mod kernel;

use self::kernel::{Block, Reach, Thetas};
use crate::backend::num::{Direction, Num, Numbers, polar, select};
use crate::backend::vector::{Unitary, choose};
use crate::work::urv::Position;
use crate::{Backend, Complex, Kernel, Mask, Urv};

/// In the lanes of `active`, takes the diagonal (a, d) at `position` to (Ω, ad/Ω), where Ω is the
/// value between a and d that is nearest `target`. Returns Ω.
#[inline(never)]
pub(crate) fn stage<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    kernel: Kernel,
    position: Position,
    target: &Num<'b, B>,
    active: B::Mask,
) -> Num<'b, B> {
    vectorized!(b, stage_in_line(b, urv, kernel, Reach::Diagonal, position, target, active))
}

/// [`stage`] with any `reach`, for the hottest loops, which get their own copy of its machine code.
#[inline(always)]
pub(crate) fn stage_in_line<'b, B: Backend>(
    b: &'b B,
    urv: &mut Urv<B::Real>,
    kernel: Kernel,
    reach: Reach,
    position: Position,
    target: &Num<'b, B>,
    mut active: B::Mask,
) -> Num<'b, B> {
    let k = position.k;
    let (a, d) = (urv.diagonal(b, k), urv.diagonal(b, k + 1));
    let mut omega = target.clamp_between(&a, &d);
    if reach == Reach::Diagonal && !(active & omega.differs_from(&a)).any() {
        return omega;
    }
    b.prefetch();
    let corner = &urv.r[(k, k + 1)];
    let (m, phase) = polar(&b.num(&corner.re), &b.num(&corner.im));
    let block = Block { a, m, d };
    if reach == Reach::SingularValues {
        let (low, high) = block.widest_reach(b);
        omega = target.max(&low).min(&high);
    }
    active = active & omega.differs_from(&block.a);

    let Thetas { left, right } = match kernel {
        // Copies, or the block would have to live in memory for the fused kernel too.
        Kernel::Paper => kernel::paper(b, &block.clone(), &omega.clone()),
        Kernel::Fused => kernel::fused(b, &block, &omega),
    };
    let Block { a, m, d } = &block;
    let m = (&left.s * (d * &right.c)).plus(&left.c, &(m * &right.c).minus(a, &right.s));
    let corner = Complex::new((&m * &phase.c).value, (&m * &phase.s).value);
    let (first, second) = urv.r.columns_mut(k, k + 1);
    first[k].re = select(active, &omega, a).value;
    second[k] = choose(b, active, &corner, &second[k]);
    second[k + 1].re = select(active, &(a * (d / &omega)), d).value;

    let (left, right) =
        (with_phase(b, active, &left, &phase), with_phase(b, active, &right, &phase));
    urv.rotate(b, position, &left, &right);
    omega
}

/// The rotation of the complex block, or the identity outside `active`.
#[inline(always)]
pub(crate) fn with_phase<'b, B: Backend>(
    b: &'b B,
    active: B::Mask,
    theta: &Direction<'b, B>,
    phase: &Direction<'b, B>,
) -> Unitary<B> {
    let s = select(active, &theta.s, &b.lit(0.0));
    Unitary {
        c: select(active, &theta.c, &b.lit(1.0)).value,
        s: Complex::new((&s * &phase.c).value, (&s * -&phase.s).value),
    }
}
