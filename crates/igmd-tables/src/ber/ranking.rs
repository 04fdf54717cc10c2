//! The links, by the SNR that they need.

use igmd_mimo::{Needed, Point};

use super::{Row, is_by_stream};
use crate::lists::distinct_by;
use crate::{Cell, Columns};

/// Over a wider step, an interpolated SNR can be off by several tenths of a dB.
const WIDEST_STEP_DB: f64 = 5.0;

impl Row {
    /// Each SNR that it needs, if that is known, and what else must be said of it.
    pub fn needs(&self, by_stream: bool) -> impl Iterator<Item = (Option<f64>, String)> {
        let points = &self.curve.points;
        let explain = move |needed: Needed| match needed {
            Needed::Snr(snr) => {
                let steps = points.windows(2).map(|pair| (pair[0].snr_db, pair[1].snr_db));
                let mut wide = steps
                    .filter(|&(low, high)| low < snr && snr < high && high - low > WIDEST_STEP_DB);
                let note =
                    wide.next().map(|(low, high)| format!("rough: between {low} and {high} dB"));
                (Some(snr), note.unwrap_or_default())
            }
            Needed::AtMost(snr) => (None, format!("at most {snr} dB")),
            Needed::Above(snr) if points.iter().all(|it| it.errors > 0 || it.gmi.is_some()) => {
                (None, format!("not reached at {snr} dB"))
            }
            _ => (None, "too few bits to tell".into()),
        };
        // Where each antenna decodes alone, `needed` is already that of the weakest stream.
        let weakest = self.curve.needed_by_weakest.unwrap_or(self.curve.needed);
        [self.curve.needed].into_iter().chain(by_stream.then_some(weakest)).map(explain)
    }
}

/// The best first. Where the SNR is only bounded, the better result at that bound decides.
fn ranked(rows: &[Row]) -> Vec<&Row> {
    let key = |row: &Row| {
        let (bound, snr) = match row.curve.needed {
            Needed::Snr(snr) => return (snr, 0.0),
            Needed::AtMost(snr) => (snr, snr),
            _ => (f64::INFINITY, row.curve.points.last().map_or(0.0, |it| it.snr_db)),
        };
        let point = row.curve.points.iter().find(|point| point.snr_db == snr);
        let is_pooled = row.curve.needed_by_weakest.is_some();
        let rate = |it: &Point| if is_pooled { it.gmi } else { it.weakest_code_rate };
        (bound, point.map_or(0.0, |it| rate(it).map_or(it.weakest_ber, |rate| -rate)))
    };
    let mut rows: Vec<&Row> = rows.iter().collect();
    rows.sort_by(|x, y| key(x).0.total_cmp(&key(y).0).then(key(x).1.total_cmp(&key(y).1)));
    rows
}

/// The best row of each scheme in each backend, the best first.
pub fn best(rows: &[Row]) -> Vec<&Row> {
    distinct_by(&ranked(rows), |row| (row.variant.scheme, row.backend.clone())).copied().collect()
}

pub fn summary(rows: &[Row]) -> Columns {
    let by_stream = is_by_stream(rows);
    let cells = |row: &Row| {
        let needs =
            row.needs(by_stream).flat_map(|(snr, note)| [Cell::fixed(snr, 3), Cell::Word(note)]);
        row.variant.cells().into_iter().chain([Cell::word(&row.backend)]).chain(needs).collect()
    };
    let more = if by_stream { ",weakest_needed_snr_db,weakest_note" } else { "" };
    Columns {
        names: format!("scheme,init,omega,sweeps,backend,needed_snr_db,note{more}"),
        rows: ranked(rows).into_iter().map(cells).collect(),
    }
}
