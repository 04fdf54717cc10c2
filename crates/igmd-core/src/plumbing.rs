//! What an arithmetic that is no [`Backend`](crate::Backend) shares with the core: the orders of
//! stages, the stopping rules, and the options of a method. Not for users.

pub use crate::mmse::Loading;
pub use crate::schedule::direct::direct_passes;
pub use crate::schedule::iterate::{Iteration, Stopping, Tolerance};
pub use crate::steps::omega::relaxed_weight;
use crate::types::method::Choice;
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

/// Whether it is [`near`](Method::near).
#[inline]
pub fn is_near(method: &Method) -> bool {
    method.options().is_near
}

/// The antennas of each of its users. Empty if it has none.
#[inline]
pub fn users(method: &Method) -> &[usize] {
    method.options().users.as_deref().unwrap_or_default()
}

/// `method`, such that a matrix whose largest part is beyond 2^±40 has an [exponent](crate::Gmd::exponent) in
/// any format. In f32 and f64, no factor then comes near the ends of the range.
pub fn keeping_extreme_scales(mut method: Method) -> Method {
    method.options_mut().keeps_extremes = true;
    method
}
