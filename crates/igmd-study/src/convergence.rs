//! How the spread falls from sweep to sweep.

use igmd_core::{Error, Igmd, Plan};
use rayon::prelude::*;

use crate::measure::spread_of;
use crate::{Channels, Magnitude, SharedBackend};

/// The median spread over `channels` at the start and after each sweep of `method`. A matrix that
/// has stopped keeps its last spread; one that fails is left out.
///
/// # Errors
///
/// An empty shape, or an option that is invalid in itself or for the shape.
///
/// ```
/// use igmd_core::{Igmd, Init, Matrix, Omega};
///
/// let channels = vec![Matrix::from_real_rows(&[[3.0, 1.0], [0.0, 1.0]])];
/// let method = Igmd::new(Init::Qr, Omega::Arithmetic).sweeps(1);
/// let spreads = igmd_study::spread_by_sweep(&igmd_study::DoubleDouble, &channels, &method)?;
/// assert_eq!(format!("{} {}", spreads[0], spreads[1]), "2.0e0 3.3e-1");
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn spread_by_sweep<B: SharedBackend>(
    backend: &B,
    channels: &dyn Channels,
    method: &Igmd,
) -> Result<Vec<Magnitude>, Error> {
    let (b, (rows, cols)) = (backend, channels.shape());
    let plan = Plan::new(b.clone(), rows, cols, method)?;
    let history = |index: usize| {
        let (mut plan, mut spreads) = (plan.clone(), Vec::new());
        b.quantize(&channels.entries(index..index + 1), plan.input_mut());
        plan.execute_watching(|_, diagonal| {
            spreads.push(spread_of(b, diagonal.iter().filter(|x| b.less(&b.constant(0.0), x))));
        });
        plan.outcome(0).is_ok().then_some(spreads)
    };
    let histories: Vec<Vec<Magnitude>> =
        (0..channels.count()).into_par_iter().filter_map(history).collect();
    let longest = histories.iter().map(Vec::len).max().unwrap_or(0);
    let median = |sweep: usize| {
        Magnitude::median(histories.iter().filter_map(|h| h.get(sweep).or(h.last()).copied()))
    };
    Ok((0..longest).filter_map(median).collect())
}
