//! The rules Ω(z₁, z₂).

use core::f64::consts::PI;

use crate::backend::num::{Numbers, sqrt_product};
use crate::types::formula::{Node, Operation};
use crate::{Backend, Formula, Omega};

/// The generic [`Backend::omega`].
#[inline(always)]
pub fn omega<B: Backend>(
    b: &B,
    rule: &Omega,
    z1: &B::Real,
    z2: &B::Real,
    weight: &B::Real,
) -> B::Real {
    let (z1, z2, half) = (b.num(z1), b.num(z2), b.lit(0.5));
    match rule {
        Omega::Arithmetic => ((z1 + z2) * half).value,
        Omega::Geometric => sqrt_product(&z1, &z2).value,
        Omega::Harmonic => (&z1 * (&z2 / ((&z1 + &z2) * half))).value,
        Omega::Relaxed => z1.plus(&b.num(weight), &(z2 - &z1)).value,
        Omega::Custom(formula) => formula.evaluate(b, &z1.value, &z2.value),
    }
}

impl Formula {
    fn evaluate<B: Backend>(&self, b: &B, z1: &B::Real, z2: &B::Real) -> B::Real {
        vectorized!(
            b,
            match &self.0 {
                Node::Z1 => z1.clone(),
                Node::Z2 => z2.clone(),
                Node::Constant(x) => b.constant(*x),
                Node::Sqrt(x) => b.sqrt(&x.evaluate(b, z1, z2)),
                Node::Binary(operation, operands) => {
                    let (x, y) = (operands[0].evaluate(b, z1, z2), operands[1].evaluate(b, z1, z2));
                    match operation {
                        Operation::Add => b.add(&x, &y),
                        Operation::Sub => b.sub(&x, &y),
                        Operation::Mul => b.mul(&x, &y),
                        Operation::Div => b.div(&x, &y),
                        Operation::Min => b.min(&x, &y),
                        Operation::Max => b.max(&x, &y),
                    }
                }
            }
        )
    }
}

/// The w of [`Omega::Relaxed`]: 1 / (1 + sin(π/K)). It sets only the rate of convergence, so `f64` serves every format.
pub fn relaxed_weight(rank: usize) -> f64 {
    // `core` has no sine; ten terms of its series are exact up to π/2.
    let x = PI / rank.max(2) as f64;
    let sine =
        x * (1..=10).rev().fold(1.0, |tail, n| 1.0 - tail * x * x / f64::from(2 * n * (2 * n + 1)));
    1.0 / (1.0 + sine)
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;

    #[test]
    fn relaxed_weight_matches_the_sine() {
        for rank in [2, 3, 7, 64, 1000] {
            let expected = 1.0 / (1.0 + (PI / rank as f64).sin());
            assert!((relaxed_weight(rank) - expected).abs() < 4.0 * f64::EPSILON);
        }
    }
}
