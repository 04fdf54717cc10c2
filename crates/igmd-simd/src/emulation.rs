//! Formats that are built from another backend's operations, so that one text serves one number and
//! the lanes of every instruction set.

use std::borrow::Borrow;

use bytemuck::Pod;
use igmd_core::Backend;

/// A backend whose numbers are plain memory.
pub trait Carrier: Backend<Real: Pod + Send> + Send + 'static {}

impl<C: Backend<Real: Pod + Send> + Send + 'static> Carrier for C {}

/// A format that any [`Carrier`] of the right precision can compute in.
pub trait Emulation: Copy + Send + 'static {
    /// One of the carrier's numbers, or an array of them.
    type Number<R: Pod + Send>: Pod + Send;
    /// The format's backend.
    type On<C: Carrier>: Carrier<Real = Self::Number<C::Real>> + Borrow<C>;

    /// The format, on `carrier`.
    fn on<C: Carrier>(self, carrier: C) -> Self::On<C>;
}

/// The carrier's own format.
#[derive(Clone, Copy)]
pub struct Plain;

impl Emulation for Plain {
    type Number<R: Pod + Send> = R;
    type On<C: Carrier> = C;

    fn on<C: Carrier>(self, carrier: C) -> C {
        carrier
    }
}
