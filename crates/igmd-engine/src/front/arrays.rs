//! Arrays in another language's memory.

use crate::Plan;

/// The type of an array's entries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EntryType {
    F32,
    F64,
    C32,
    C64,
}

impl EntryType {
    pub fn is_single(self) -> bool {
        matches!(self, Self::F32 | Self::C32)
    }

    /// The type for the factors of such matrices: their own, unless it would lose some of what `plan`
    /// computes.
    pub fn of_factors(self, plan: &Plan) -> Self {
        let is_single = self.is_single() && plan.backend.bits() <= f32::MANTISSA_DIGITS;
        let is_real = matches!(self, Self::F32 | Self::F64) && !plan.backend.is_fixed_point();
        match (is_real, is_single) {
            (true, true) => Self::F32,
            (true, false) => Self::F64,
            (false, true) => Self::C32,
            (false, false) => Self::C64,
        }
    }
}
