//! What an arithmetic that is no [`Backend`](crate::Backend) shares with the core: the orders of
//! stages, the stopping rules, and the options of a method. Not for users.

use crate::api::method::Choice;
pub use crate::mmse::Link;
pub use crate::schedule::direct::direct_passes;
pub use crate::schedule::iterate::{Iteration, Stopping, Tolerance};
use crate::{Exact, Igmd, Init, Method, Omega};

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

/// The w of [`Omega::Relaxed`].
pub fn relaxed_weight(rank: usize) -> f64 {
    crate::steps::relaxed_weight(rank)
}
