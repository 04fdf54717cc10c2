//! What an arithmetic that is no [`Backend`] shares with the core: the orders of
//! stages, the stopping rules, and the options of a method. Not for users.

pub use crate::mmse::Link;
pub use crate::schedule::direct::direct_passes;
pub use crate::schedule::iterate::{Iteration, Stopping, Tolerance};
use crate::types::method::Choice;
use crate::{Backend, Exact, Igmd, Init, Method, Omega, Plan};

/// Whether `direct` was asked for, or the choice left open.
pub fn allows_direct(exact: &Exact) -> bool {
    matches!(exact.choice, Choice::Auto | Choice::Direct)
}

/// The arguments of [`Igmd::new`].
pub fn start_and_rule(igmd: &Igmd) -> (Init, &Omega) {
    (igmd.init, &igmd.omega)
}

/// The rank tolerance, if one was given.
pub fn rank_tolerance(method: &Method) -> Option<f64> {
    method.options().rank_tolerance
}

/// The antennas of each of its users. Empty if it has none.
#[inline]
pub fn users(method: &Method) -> &[usize] {
    method.options().users.as_deref().unwrap_or_default()
}

/// Whether each matrix of the last run was zero, not finite, or had its largest part within about
/// 2^±40. In f32 and f64, no factor of such a matrix comes near the ends of the range.
#[inline]
pub fn has_moderate_scale<B: Backend>(plan: &Plan<B>) -> bool {
    plan.pipeline.report.extreme == 0
}

/// The w of [`Omega::Relaxed`].
pub fn relaxed_weight(rank: usize) -> f64 {
    crate::steps::relaxed_weight(rank)
}
