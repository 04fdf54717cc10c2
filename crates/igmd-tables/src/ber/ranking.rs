//! The links, by the SNR that they need.

use igmd_mimo::Needed;

use super::Row;
use crate::{Cell, Columns};

impl Row {
    /// The SNR that it needs, or else what is known of that.
    pub fn needed(&self) -> Result<f64, String> {
        match self.curve.needed {
            Needed::Snr(snr) => Ok(snr),
            Needed::AtMost(snr) => Err(format!("at most {snr} dB")),
            Needed::Above(snr) => Err(format!("not reached at {snr} dB")),
            _ => Err(String::new()),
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
        let (snr, note) = (row.needed().ok(), row.needed().err().unwrap_or_default());
        let more = [Cell::word(&row.backend), Cell::fixed(snr, 3), Cell::Word(note)];
        row.link.cells().into_iter().chain(more).collect()
    };
    Columns {
        names: "scheme,init,omega,sweeps,backend,needed_snr_db,note".into(),
        rows: ranked(rows).into_iter().map(cells).collect(),
    }
}
