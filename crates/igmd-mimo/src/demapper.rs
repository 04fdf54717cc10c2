//! From estimates of symbols to the log-likelihood ratios of their bits.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use crate::gmi::Ratios;
use crate::qam::{Qam, gray};
use crate::row::{BURST, Row, ZERO, each, vectorized};

/// A level that is e^20 times less likely than the nearest is left out of a sum.
const NEGLIGIBLE: f32 = 20.0;

/// For unbiased estimates, whose errors it takes to be Gaussian. It computes in f32, which is far finer than the
/// histogram of [`Ratios`]. Estimates wait until they fill a row, so that short bursts share one.
pub(crate) struct Demapper<'a> {
    ratios: &'a mut [Ratios],
    /// Whether the constellation repeats over the plane, as under THP.
    repeats: bool,
    qam: Qam,
    waiting: usize,
    z: Row,
    sent: Row<i32>,
    /// A level that is d steps away has the likelihood exp(−`sharpness`·d²).
    sharpness: Row<f32>,
    /// Which of `ratios` each belongs to.
    places: Row<usize>,
}

impl<'a> Demapper<'a> {
    pub fn new(repeats: bool, ratios: &'a mut [Ratios]) -> Self {
        let (z, sent, sharpness, places) = (ZERO, [0; _], [1.0; _], [0; _]);
        Self { ratios, repeats, qam: Qam::of_bits(0), waiting: 0, z, sent, sharpness, places }
    }

    /// Takes the estimates `z` of so many `vectors` of one stream, and the levels that were `sent`.
    #[inline(always)]
    pub fn add(
        &mut self,
        qam: Qam,
        sinr: f64,
        z: &Row,
        sent: &Row<i32>,
        vectors: usize,
        place: usize,
    ) {
        let sharpness = qam.step().powi(2) * sinr.min(1e30);
        // Noise that is wider than the period leaves no trace of a bit.
        if sharpness as f32 == 0.0 || (self.repeats && sharpness * f64::from(qam.order()) < 1.0) {
            return;
        }
        if qam != self.qam || self.waiting + 2 * vectors > 2 * BURST {
            self.flush();
            self.qam = qam;
        }
        for from in 0..vectors {
            for from in [from, BURST + from] {
                let to = self.waiting;
                (self.z[to], self.sent[to]) = (z[from], sent[from]);
                (self.sharpness[to], self.places[to]) = (sharpness as f32, place);
                self.waiting += 1;
            }
        }
    }

    /// Counts the ratio of each bit of the estimates that wait.
    #[inline(never)]
    pub fn flush(&mut self) {
        if self.waiting > 0 {
            vectorized(
                #[inline(always)]
                || self.count(),
            );
        }
        self.waiting = 0;
    }

    #[inline(always)]
    fn count(&mut self) {
        let Self { qam, z, sent, .. } = *self;
        let nearest = match self.repeats {
            true => each(|i| qam.steps(z[i]).floor()),
            false => each(|i| qam.nearest_level(z[i])),
        };
        let offset = each(|i| (qam.steps(z[i]) - 0.5 - nearest[i]) as f32);
        let nearest = each(|i| qam.in_period(nearest[i]));
        let (all, rivals) = self.likelihoods(&nearest, &offset);
        for (bit, rivals) in rivals[..qam.bits() as usize / 2].iter().enumerate() {
            // Where all rivals are negligible, the nearest one stands for them.
            let run = (2 << bit).min((qam.top_level() + 1) / 2);
            let ratio = each(
                #[inline(always)]
                |i| {
                    let behind = (nearest[i] + (1 << bit)) & (run - 1);
                    let below = self.exponent(i, nearest[i], offset[i], -behind - 1);
                    let above = self.exponent(i, nearest[i], offset[i], run - behind);
                    let far = if below < above { below } else { above };
                    let (sum, far) = if rivals[i] > 0.0 { (rivals[i], 0.0) } else { (1.0, far) };
                    let ratio = ln((all[i] - rivals[i]) / sum) + far;
                    if gray(nearest[i] ^ sent[i]) >> bit & 1 == 0 { ratio } else { -ratio }
                },
            );
            for (bin, &place) in Ratios::bins(&ratio).into_iter().zip(&self.places[..self.waiting])
            {
                self.ratios[place].count(bin);
            }
        }
    }

    /// Over that of the `nearest` level: the likelihood of all levels, and for each bit of those that differ in it.
    #[inline(always)]
    fn likelihoods(
        &self,
        nearest: &Row<i32>,
        offset: &Row<f32>,
    ) -> (Row<f32>, [Row<f32>; Qam::MOST_BITS as usize / 2]) {
        let (top, least) = (self.qam.top_level(), exp(-NEGLIGIBLE));
        let bluntest =
            self.sharpness[..self.waiting].iter().fold(f32::MAX, |x, &y| if y < x { y } else { x });
        let reach = ((NEGLIGIBLE / bluntest + 0.25).sqrt() + 0.5) as i32;
        let reach = if self.repeats { reach } else { reach.min(top) };
        // With each step, the ratio of neighbouring likelihoods falls by this.
        let decay = each(
            #[inline(always)]
            |i| exp(-2.0 * self.sharpness[i]),
        );
        let (mut all, mut rivals) = ([1.0; _], [[0.0; _]; _]);
        for way in [-1, 1] {
            let mut likelihood: Row<f32> = [1.0; _];
            let mut ratio = each(
                #[inline(always)]
                |i| exp(-self.exponent(i, nearest[i], offset[i], way)),
            );
            for steps in 1..reach + 1 {
                let level = each(|i| nearest[i] + way * steps);
                likelihood = each(|i| {
                    let next = likelihood[i] * ratio[i];
                    if (next > least) & self.has(level[i]) { next } else { 0.0 }
                });
                (ratio, all) = (each(|i| ratio[i] * decay[i]), each(|i| all[i] + likelihood[i]));
                let differs = each(|i| gray(level[i] & top ^ nearest[i]));
                for (bit, sum) in rivals[..self.qam.bits() as usize / 2].iter_mut().enumerate() {
                    let add =
                        |i: usize| if differs[i] & 1 << bit == 0 { 0.0 } else { likelihood[i] };
                    *sum = each(|i| (sum as &Row<f32>)[i] + add(i));
                }
            }
        }
        (all, rivals)
    }

    #[inline(always)]
    fn has(&self, level: i32) -> bool {
        self.repeats | (level & !self.qam.top_level() == 0)
    }

    /// How much less likely than the `nearest` level is the one so many `steps` above it, as a logarithm.
    #[inline(always)]
    fn exponent(&self, i: usize, nearest: i32, offset: f32, steps: i32) -> f32 {
        let exponent = self.sharpness[i] * (steps as f32 * (steps as f32 - 2.0 * offset));
        if self.has(nearest + steps) { exponent } else { f32::MAX }
    }
}

/// eˣ for x ≤ 0 to five digits, but at least e⁻³⁰. The standard library's has no vector form, and depends on the system.
#[inline(always)]
fn exp(x: f32) -> f32 {
    // Adding this rounds to a whole number, and leaves that in the lowest bits.
    const ROUND: f32 = 1.5 * (1 << 23) as f32;
    let x = if x > -30.0 { x } else { -30.0 };
    let octaves = x * LOG2_E + ROUND;
    let y = x - (octaves - ROUND) * LN_2;
    let series =
        1.0 + y * (1.0 + y * (0.5 + y * (1.0 / 6.0 + y * (1.0 / 24.0 + y * (1.0 / 120.0)))));
    f32::from_bits(series.to_bits().wrapping_add(octaves.to_bits() << 23))
}

/// ln x to five digits, likewise.
#[inline(always)]
fn ln(x: f32) -> f32 {
    let octaves = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let rest = f32::from_bits(x.to_bits().wrapping_sub((octaves << 23) as u32));
    let y = (rest - 1.0) / (rest + 1.0);
    octaves as f32 * LN_2 + y * (2.0 + y * y * (2.0 / 3.0 + y * y * 0.4))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the definition, in f64.
    fn ratio(qam: Qam, repeats: bool, sinr: f64, z: f64, sent: i32, bit: u32) -> f32 {
        let (top, periods) = (qam.top_level(), if repeats { 8 } else { 0 });
        let side = |differs: i32| {
            let levels = (-periods * (top + 1)..=top + periods * (top + 1))
                .filter(|level| gray(level & top ^ sent) >> bit & 1 == differs);
            let exponents: Vec<f64> =
                levels.map(|it| -sinr * (z - qam.amplitude(it.into())).powi(2)).collect();
            let most = exponents.iter().copied().fold(f64::MIN, f64::max);
            most + exponents.iter().map(|it| (it - most).exp()).sum::<f64>().ln()
        };
        (side(0) - side(1)) as f32
    }

    #[test]
    fn the_information_is_that_of_the_exact_ratios() {
        for (order, repeats) in
            [4, 16, 64, 4096].into_iter().flat_map(|it| [(it, false), (it, true)])
        {
            for sinr in [0.3f64, 3.0, 30.0, 1e3, 1e5] {
                let (qam, mut ours, mut exact) =
                    (Qam::new(order).unwrap(), Ratios::default(), Ratios::default());
                for burst in 0..40 {
                    let sent = each(|i| (7 * burst + 3 * i as i32) & qam.top_level());
                    // Every ninth error is far larger than the demapper expects.
                    let error = |n: i32| {
                        f64::from(n * n).sin() * if n % 9 == 0 { 0.7 } else { 1.0 / sinr.sqrt() }
                    };
                    let z = each(|i| qam.amplitude(sent[i].into()) + error(16 * burst + i as i32));
                    let mut demapper = Demapper::new(repeats, std::slice::from_mut(&mut ours));
                    demapper.add(qam, sinr, &z, &sent, BURST, 0);
                    demapper.flush();
                    for bit in 0..qam.bits() / 2 {
                        let bins =
                            Ratios::bins(&each(|i| ratio(qam, repeats, sinr, z[i], sent[i], bit)));
                        bins.into_iter().for_each(|bin| exact.count(bin));
                    }
                }
                let [ours, exact] = [ours, exact].map(|it| it.most_information() / 320.0);
                assert!((ours - exact).abs() < 1e-3, "{order}, {repeats}, {sinr}: {ours}, {exact}");
            }
        }
    }
}
