//! Symbol vectors on their way through a link, side by side.
//!
//! A signal has one row for each stream or antenna, and each row has a value for every vector.

use igmd_core::MatrixRef;
use num_complex::Complex64 as C64;

use super::{Cancel, Link, Transceiver};

/// The most vectors in a signal.
pub(crate) const BURST: usize = 64;

impl Link {
    /// From `symbols` to the streams `u`, and to the antennas `x`.
    pub(crate) fn precode(&self, symbols: &[u16], u: &mut [C64], x: &mut [C64]) {
        let vectors = u.len() / self.streams();
        for (k, qam) in self.qams.iter().enumerate().rev() {
            let (own, later) = u[k * vectors..].split_at_mut(vectors);
            let points = symbols[k * vectors..].iter().map(|&symbol| qam.point(symbol));
            if self.transceiver == Transceiver::Thp {
                combine(self.interference_on(k), later, own);
                own.iter_mut().zip(points).for_each(|(u, point)| *u = qam.modulo(point - *u));
            } else {
                own.iter_mut().zip(points).for_each(|(u, point)| *u = point);
            }
        }
        multiply(self.precoder.as_ref(), u, x);
    }

    pub(crate) fn equalize(&self, y: &[C64], z: &mut [C64]) {
        multiply(self.equalizer.as_ref(), y, z);
    }

    /// Leaves each symbol's estimate in `z`. `points` holds those that were sent, or is overwritten.
    pub(crate) fn decide(
        &self,
        z: &mut [C64],
        points: &mut [C64],
        cancel: Cancel,
        symbols: &mut [u16],
    ) {
        let (vectors, mut known) = (z.len() / self.streams(), [C64::ZERO; BURST]);
        for (k, qam) in self.qams.iter().enumerate().rev() {
            let (z, symbols) =
                (&mut z[k * vectors..][..vectors], &mut symbols[k * vectors..][..vectors]);
            if self.transceiver == Transceiver::Thp {
                symbols.iter_mut().zip(z).for_each(|(symbol, z)| *symbol = qam.nearest_copy(*z));
                continue;
            }
            let (own, later) = points[k * vectors..].split_at_mut(vectors);
            combine(self.interference_on(k), later, &mut known[..vectors]);
            for ((symbol, z), known) in symbols.iter_mut().zip(z).zip(&known) {
                *z -= known;
                *symbol = qam.nearest(*z);
            }
            if cancel == Cancel::Hard {
                own.iter_mut().zip(symbols).for_each(|(point, symbol)| *point = qam.point(*symbol));
            }
        }
    }

    /// What output k gets of each later stream.
    fn interference_on(&self, k: usize) -> &[C64] {
        &self.interference.as_slice()[k * self.streams()..][k + 1..self.streams()]
    }
}

/// Y ← A·X.
pub(crate) fn multiply(a: MatrixRef<'_, f64>, x: &[C64], y: &mut [C64]) {
    let vectors = y.len() / a.rows();
    for (i, y) in y.chunks_exact_mut(vectors).enumerate() {
        combine(a.as_slice()[i..].iter().step_by(a.rows()), x, y);
    }
}

/// `sum` ← Σ `weights`\[j\] · (row j of `rows`).
#[inline]
pub(super) fn combine<'a>(
    weights: impl IntoIterator<Item = &'a C64>,
    mut rows: &[C64],
    sum: &mut [C64],
) {
    sum.fill(C64::ZERO);
    for weight in weights {
        let row;
        (row, rows) = rows.split_at(sum.len());
        sum.iter_mut().zip(row).for_each(|(sum, x)| *sum += weight * x);
    }
}
