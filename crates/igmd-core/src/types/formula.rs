//! A user's own Ω, recorded once so that each backend can evaluate it.

use alloc::boxed::Box;
use core::ops::{Add, Div, Mul, Sub};

/// An expression in z₁ and z₂: see [`Omega::custom`](crate::Omega::custom).
///
/// `+ - * /` combine formulas, references to them and `f64` constants.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula(pub(crate) Node);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Z1,
    Z2,
    Constant(f64),
    Sqrt(Box<Formula>),
    Binary(Operation, Box<[Formula; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operation {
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
