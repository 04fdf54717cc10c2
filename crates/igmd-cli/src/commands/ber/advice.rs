//! Why a curve says little, and what to try.

use igmd_engine::Backend;
use igmd_study::Channels;

use super::design::Row;
use crate::args::StageArgs;
use crate::console::{self, grouped};
use crate::lists::distinct_by;
use crate::source::Source;

/// A link with more errors than this is of no use.
const USELESS_BER: f64 = 0.1;
/// Enough channels for a median.
const SAMPLE: usize = 101;

pub fn warn(rows: &[Row], source: &Source, stage: StageArgs) {
    weak_streams(rows, source, stage).into_iter().for_each(console::warn);
    distinct_by(rows, |row| row.backend.clone())
        .filter_map(|row| lost_streams(rows, &row.backend))
        .for_each(console::warn);
    for Row { backend, .. } in distinct_by(rows, |row| row.backend.clone()) {
        let own = rows.iter().filter(|row| row.backend == *backend);
        console::warn_of_overflows(
            backend,
            own.map(|row| row.curve.overflowed).max().unwrap_or(0) as usize,
        );
    }
    no_errors(rows).into_iter().for_each(console::warn);
}

fn weak_streams(rows: &[Row], source: &Source, stage: StageArgs) -> Option<String> {
    let highest = rows.iter().filter_map(|row| row.curve.points.last());
    let best = highest.min_by(|x, y| x.ber().total_cmp(&y.ber()))?;
    if best.ber() < USELESS_BER {
        return None;
    }
    let sent = stage.streams.unwrap_or(source.shape().0.min(source.shape().1));
    let strong = igmd_mimo::streams_above_noise(&source.at_most(SAMPLE), best.snr_db);
    let fewer =
        if strong > 0 { format!("--streams {strong} or fewer, or ") } else { String::new() };
    (strong < sent).then(|| {
        format!(
            "weak streams keep the rate high: at {} dB a typical channel has {strong} above the noise, \
             of the {sent} sent; try {fewer}a higher --snr",
            best.snr_db
        )
    })
}

fn lost_streams(rows: &[Row], backend: &Backend) -> Option<String> {
    let own = rows.iter().filter(|row| row.backend == *backend);
    let most = own.map(|row| row.curve.short_of_streams).max().filter(|&most| most > 0)?;
    Some(format!(
        "{backend}: in up to {} the rank is too low for all streams or the decomposition fails, \
         and the bits of those lost count as guessed; from an SVD start, --streams sends fewer",
        console::matrices(most as usize)
    ))
}

fn no_errors(rows: &[Row]) -> Option<String> {
    let mut curves = rows.iter().map(|row| &row.curve);
    let curve = curves.find(|curve| curve.points.iter().all(|point| point.errors == 0))?;
    Some(format!(
        "a curve has no error in {} bits at any SNR. Its bound allows for a bad channel that a sample of {} \
         could miss, so more channels lower it and more --vectors do not; to see errors, try a lower \
         --snr or a higher --qam",
        grouped(curve.points.first()?.bits as usize),
        console::matrices(curve.channels as usize)
    ))
}
