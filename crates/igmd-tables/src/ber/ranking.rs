//! The links, by the SNR that they need.

use igmd_mimo::Needed;

use super::Row;
use crate::{Cell, Columns};

/// Over a wider step, an interpolated SNR can be off by several tenths of a dB.
const WIDEST_STEP_DB: f64 = 5.0;

impl Row {
    /// The SNR that it needs, if that is known, and what else must be said of it.
    pub fn needed(&self) -> (Option<f64>, String) {
        let points = &self.curve.points;
        match self.curve.needed {
            Needed::Snr(snr) => {
                let steps = points.windows(2).map(|pair| (pair[0].snr_db, pair[1].snr_db));
                let mut wide = steps
                    .filter(|&(low, high)| low < snr && snr < high && high - low > WIDEST_STEP_DB);
                (
                    Some(snr),
                    wide.next()
                        .map(|(low, high)| format!("rough: between {low} and {high} dB"))
                        .unwrap_or_default(),
                )
            }
            Needed::AtMost(snr) => (None, format!("at most {snr} dB")),
            Needed::Above(snr) if points.iter().all(|it| it.errors > 0 || it.gmi.is_some()) => {
                (None, format!("not reached at {snr} dB"))
            }
            _ => (None, "too few bits to tell".into()),
        }
    }
}

/// The best first. Where the SNR is only bounded, the better result at that bound decides.
pub fn ranked(rows: &[Row]) -> Vec<&Row> {
    let key = |row: &Row| {
        let (bound, snr) = match row.curve.needed {
            Needed::Snr(snr) => return (snr, 0.0),
            Needed::AtMost(snr) => (snr, snr),
            _ => (f64::INFINITY, row.curve.points.last().map_or(0.0, |it| it.snr_db)),
        };
        let point = row.curve.points.iter().find(|point| point.snr_db == snr);
        (bound, point.map_or(0.0, |it| it.gmi.map_or(it.ber(), |gmi| -gmi)))
    };
    let mut rows: Vec<&Row> = rows.iter().collect();
    rows.sort_by(|x, y| key(x).0.total_cmp(&key(y).0).then(key(x).1.total_cmp(&key(y).1)));
    rows
}

pub fn summary(rows: &[Row]) -> Columns {
    let cells = |row: &Row| {
        let (snr, note) = row.needed();
        let more = [Cell::word(&row.backend), Cell::fixed(snr, 3), Cell::Word(note)];
        row.variant.cells().into_iter().chain(more).collect()
    };
    Columns {
        names: "scheme,init,omega,sweeps,backend,needed_snr_db,note".into(),
        rows: ranked(rows).into_iter().map(cells).collect(),
    }
}
