#![doc = include_str!("../README.md")]

mod aligned;
mod batch;
mod chains;
#[cfg(any(feature = "f32", feature = "f64"))]
mod compiled;
mod emulation;
mod factors;
mod group;
mod isa;
mod lanes;
mod native;
mod output;
mod pack;
mod precision;
mod prefetch;
mod recent;
#[cfg(target_arch = "x86_64")]
mod reflect;
mod rounding;
mod strided;
mod unit;
mod vector;
mod worker;

pub use batch::Batch;
pub use factors::Factors;
pub use isa::Isa;
pub use native::Native;
pub use precision::{Channel, Precision};

/// For the crates of this workspace alone. It may change in any version.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::emulation::{Carrier, Emulation};
    pub use crate::group::{Decomposer, Loadings, in_lanes};
    pub use crate::native::with_f16c;
    pub use crate::output::{Input, Layout, Near, Output};
    pub use crate::prefetch::Upcoming;
    pub use crate::recent::Recent;
    pub use crate::rounding::{Bf16, F16, F32, F64, round_to_odd};
    pub use crate::strided::{Entries, Source, Strided, Target};
    pub use crate::worker::{Width, Worker};
}
