//! What `ber`, `rate` and `design` say about the rounding errors in a user's channels.

use igmd_core::{Exact, FactorSet};
use igmd_engine::front::Stage;
use igmd_engine::{Backend, Channels, Doubt, Output, Plan};

use crate::words::matrices;
use crate::{Observer, Refusal, Source};

/// Names the rank tolerance that some of `backends` take from the channels' type, for a study's
/// heading. Warns if that drops a stream.
pub fn remark(
    source: &Source,
    backends: &[Backend],
    stage: Stage,
    observer: &dyn Observer,
) -> Result<String, Refusal> {
    let tolerance = backends.iter().find_map(|backend| backend.rank_tolerance_for(source));
    let (Some(tolerance), None) = (tolerance, stage.rank_tol) else { return Ok(String::new()) };
    let ((rows, cols), mut doubts) = (source.shape(), vec![0; source.count()]);
    let widest = backends.iter().max_by_key(|backend| backend.bits());
    let backend = widest.filter(|it| it.bits() > f64::MANTISSA_DIGITS).cloned();
    let plan = Plan::new(
        &backend.map_or_else(|| "f64".parse(), Ok)?,
        rows,
        cols,
        Exact::auto().factors(FactorSet::R),
    )?;
    plan.threads(1).run(source, Output::new().doubts(&mut doubts))?;
    let count = Doubt::RoundingStreams.among(&doubts).count();
    if count > 0 {
        observer.warn(format!(
            "in {}, some streams are no stronger than the rounding errors of the input's type, so \
             the rank tolerance of {tolerance:.1e} drops them",
            matrices(count)
        ));
    }
    Ok(format!("; rank tolerance {tolerance:.1e} for the input's type"))
}
