#![cfg_attr(feature = "half", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "half"), doc = "A GMD backend chosen at run time: see the README.")]

mod backend;
mod buffer;
mod channels;
mod computed;
#[cfg(feature = "cordic")]
mod cordic;
mod doubt;
mod error;
mod expansion;
mod floating;
#[doc(hidden)]
pub mod front;
mod given_svd;
mod output;
mod plan;
mod results;
mod run;
mod runner;
mod shared;
mod stack;
mod status;
mod threads;

pub use backend::Backend;
pub use buffer::{Buffer, EntriesMut};
pub use channels::{Channels, Entries};
pub use doubt::Doubt;
pub use error::Error;
pub use igmd_core::{
    Complex, Exact, FactorSet, Igmd, Init, Kernel, Method, Mmse, Omega, Outcome, Stop,
};
pub use igmd_simd::Isa;
pub use output::Output;
pub use plan::Plan;
pub use run::Group;
pub use stack::Stack;
pub use status::Status;

/// For the crates of this workspace alone. It may change in any version.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::computed::{Computed, Factors};
    pub use crate::expansion::Expansion;
    pub use crate::floating::{Floating, FloatingRunner};
    pub use crate::plan::{group_size, plan};
    pub use crate::results::Results;
    pub use crate::runner::{Follow, Job, Mode, Runner};
}
