//! From an estimate of a symbol to the log-likelihood ratios of its bits.

use num_complex::Complex64 as C64;

use crate::gmi::Ratios;
use crate::qam::Qam;

/// A level this unlikely beside the nearest is left out of a sum.
const NEGLIGIBLE: f64 = 1e-12;

/// For one stream's unbiased estimates, whose errors it takes to be Gaussian.
pub(crate) struct Demapper {
    qam: Qam,
    /// Whether the constellation repeats over the plane, as under THP.
    repeats: bool,
    /// A level that is d steps away has the likelihood exp(−`sharpness`·d²).
    sharpness: f64,
    /// exp(−2·`sharpness`), by which the ratio of neighbouring likelihoods falls with each step.
    decay: f64,
}

impl Demapper {
    pub fn new(qam: Qam, repeats: bool, sinr: f64) -> Self {
        let sharpness = qam.step().powi(2) * sinr.min(1e30);
        // Noise that is wider than the period leaves no trace of a bit.
        let is_drowned = repeats && sharpness * f64::from(qam.order()) < 1.0;
        let sharpness = if is_drowned { 0.0 } else { sharpness };
        Self { qam, repeats, sharpness, decay: (-2.0 * sharpness).exp() }
    }

    /// Adds the ratio of each bit of the symbol that was `sent`, given its estimate `z`.
    pub fn add(&self, z: C64, sent: u16, ratios: &mut Ratios) {
        if self.sharpness > 0.0 {
            self.add_axis(self.qam.steps(z.re) - 0.5, sent >> (self.qam.bits() / 2), ratios);
            self.add_axis(self.qam.steps(z.im) - 0.5, sent, ratios);
        }
    }

    /// The levels lie at x = 0, 1, 2, ….
    #[inline]
    fn add_axis(&self, x: f64, sent: u16, ratios: &mut Ratios) {
        let (bits, top) = (self.qam.bits() as usize / 2, i64::from(self.qam.top_level()));
        let nearest = crate::qam::floor(x.clamp(-1e15, 1e15) + 0.5);
        let nearest = if self.repeats { nearest } else { nearest.clamp(0, top) };
        let offset = x - nearest as f64;
        let label = |steps: i64| Qam::gray(((nearest + steps) & top) as u16);
        // Each way, and how many steps lead to a level. Copies beyond six periods are negligible.
        let ways = [(-1, nearest), (1, top - nearest)]
            .map(|(way, room)| (way, if self.repeats { 6 * (top + 1) } else { room }));
        let exponent = |steps: i64| self.sharpness * steps as f64 * (steps as f64 - 2.0 * offset);

        // For each bit, the likelihoods of the levels that agree with the nearest, and of the others.
        let mut sums = [[1.0, 0.0]; Qam::MOST_BITS as usize / 2];
        for (way, room) in ways {
            let (mut likelihood, mut ratio) = (1.0, (-exponent(way)).exp());
            for steps in 1..=room {
                (likelihood, ratio) = (likelihood * ratio, ratio * self.decay);
                if likelihood < NEGLIGIBLE {
                    break;
                }
                let differs = label(way * steps) ^ label(0);
                for (bit, sums) in sums[..bits].iter_mut().enumerate() {
                    sums[usize::from(differs >> bit & 1)] += likelihood;
                }
            }
        }
        for (bit, &[same, other]) in sums[..bits].iter().enumerate() {
            let differs = |steps: &i64| (label(*steps) ^ label(0)) >> bit & 1 == 1;
            let rival = |(way, room): (i64, i64)| (1..=room).map(|it| way * it).find(differs);
            let ratio = match other > 0.0 {
                true => (same / other).ln(),
                false => ways.into_iter().filter_map(rival).map(exponent).fold(f64::MAX, f64::min),
            };
            ratios.add(if (label(0) ^ sent) >> bit & 1 == 0 { ratio } else { -ratio });
        }
    }
}
