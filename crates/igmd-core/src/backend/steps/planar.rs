//! The planar rotations Φ_L and Φ_R.

use crate::backend::num::{Numbers, direction, sqrt_product};
use crate::{Backend, Rotation, RotationPair};

/// The generic [`Backend::planar_rotation`].
///
/// The paper's c = √((Ω² − σ₂²) / (σ₁² − σ₂²)) is 0/0 at σ₁ = σ₂, and its s = √(1 − c²) cancels.
/// Here (c, s) is the direction of (√(Ω² − σ₂²), √(σ₁² − Ω²)), with each difference factored.
#[inline(always)]
pub fn planar_rotation<B: Backend>(
    b: &B,
    sigma1: &B::Real,
    sigma2: &B::Real,
    omega: &B::Real,
) -> RotationPair<B::Real> {
    let (sigma1, sigma2, omega) = (b.num(sigma1), b.num(sigma2), b.num(omega));
    let right = direction(
        &sqrt_product(&(&omega - &sigma2), &(&omega + &sigma2)),
        &sqrt_product(&(&sigma1 - &omega), &(&sigma1 + &omega)),
    );
    let left =
        Rotation { c: (&right.c * sigma1 / &omega).value, s: (&right.s * sigma2 / &omega).value };
    RotationPair { left, right: right.into_rotation() }
}
