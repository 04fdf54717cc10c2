//! A burst of symbol vectors on its way through a link.

use num_complex::Complex64 as C64;

use super::{Cancel, Link, Transceiver};
use crate::row::{BURST, Row, combine, each, multiply};

impl Link {
    /// The level of each axis of the `symbols`, which are stream k's.
    #[inline(always)]
    pub(crate) fn levels(&self, k: usize, symbols: &[u16; BURST]) -> Row<i32> {
        let (qam, mut labels) = (self.qams[k], [0; 2 * BURST]);
        for (i, &symbol) in symbols.iter().enumerate() {
            [labels[i], labels[BURST + i]] = qam.labels(symbol);
        }
        each(|i| qam.level(labels[i]))
    }

    /// From the symbols' `levels` to the streams `u`, and to the antennas `x`.
    #[inline(always)]
    pub(crate) fn precode(&self, levels: &[Row<i32>], u: &mut [Row], x: &mut [Row]) {
        for (k, qam) in self.qams.iter().enumerate().rev() {
            let point = each(|i| qam.amplitude(levels[k][i].into()));
            u[k] = match self.transceiver {
                Transceiver::Thp => {
                    let known = self.interference_on(k, u);
                    each(|i| qam.wrap(point[i] - known[i]))
                }
                Transceiver::Vblast => point,
            };
        }
        multiply(self.precoder.as_ref(), u, x);
    }

    pub(crate) fn equalize(&self, y: &[Row], z: &mut [Row]) {
        multiply(self.equalizer.as_ref(), y, z);
    }

    /// The levels that stream k is taken to have, once the later ones are decided. It leaves their estimates in `z`.
    /// `points` holds those that were sent, or is overwritten.
    #[inline(always)]
    pub(crate) fn decide(
        &self,
        k: usize,
        z: &mut Row,
        points: &mut [Row],
        cancel: Cancel,
    ) -> Row<i32> {
        let qam = self.qams[k];
        if self.transceiver == Transceiver::Thp {
            return each(|i| qam.in_period(qam.steps(z[i]).floor()));
        }
        let known = self.interference_on(k, points);
        *z = each(|i| z[i] - known[i]);
        let nearest = each(|i| qam.nearest_level(z[i]));
        if cancel == Cancel::Hard {
            points[k] = each(|i| qam.amplitude(nearest[i]));
        }
        each(|i| qam.in_period(nearest[i]))
    }

    /// What output k gets of the later `streams`.
    #[inline(always)]
    fn interference_on(&self, k: usize, streams: &[Row]) -> Row {
        let gains: &[C64] =
            &self.interference.as_slice()[k * streams.len()..][k + 1..streams.len()];
        combine(|j| gains[j], &streams[k + 1..])
    }
}
