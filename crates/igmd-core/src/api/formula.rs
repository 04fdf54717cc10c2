//! A user's own Ω, recorded once and evaluated in each backend's arithmetic.

use alloc::boxed::Box;
use core::ops::{Add, Div, Mul, Sub};

use crate::Backend;

/// An expression in z₁ and z₂: see [`Omega::custom`](crate::Omega::custom).
///
/// `+ - * /` combine formulas, references to them and `f64` constants.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula(Node);

#[derive(Clone, Debug, PartialEq)]
enum Node {
    Z1,
    Z2,
    Constant(f64),
    Sqrt(Box<Formula>),
    Binary(Operation, Box<[Formula; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
}

impl Formula {
    pub(crate) const Z1: Self = Self(Node::Z1);
    pub(crate) const Z2: Self = Self(Node::Z2);

    /// The square root.
    #[must_use]
    pub fn sqrt(&self) -> Self {
        Self(Node::Sqrt(Box::new(self.clone())))
    }

    /// The smaller of the two.
    #[must_use]
    pub fn min(&self, other: impl Into<Self>) -> Self {
        Self::binary(Operation::Min, self, other)
    }

    /// The larger of the two.
    #[must_use]
    pub fn max(&self, other: impl Into<Self>) -> Self {
        Self::binary(Operation::Max, self, other)
    }

    fn binary(operation: Operation, x: impl Into<Self>, y: impl Into<Self>) -> Self {
        Self(Node::Binary(operation, Box::new([x.into(), y.into()])))
    }

    pub(crate) fn evaluate<B: Backend>(&self, b: &B, z1: &B::Real, z2: &B::Real) -> B::Real {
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

impl From<f64> for Formula {
    fn from(x: f64) -> Self {
        Self(Node::Constant(x))
    }
}

impl From<&Formula> for Formula {
    fn from(formula: &Formula) -> Self {
        formula.clone()
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        operator!($trait, $method, Formula: Formula, &Formula, f64);
        operator!($trait, $method, &Formula: Formula, &Formula, f64);
        operator!($trait, $method, f64: Formula, &Formula);
    };
    ($trait:ident, $method:ident, $left:ty: $($right:ty),+) => {$(
        impl $trait<$right> for $left {
            type Output = Formula;

            fn $method(self, other: $right) -> Formula {
                Formula::binary(Operation::$trait, self, other)
            }
        }
    )+};
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);
