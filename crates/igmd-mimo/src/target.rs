//! What a link must reach, and the SNR at which it does.

use crate::error::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    Ber(f64),
    CodeRate(f64),
}

impl Target {
    pub const DEFAULT: Self = Self::Ber(1e-3);

    pub fn check(self) -> Result<(), Error> {
        match self {
            Self::Ber(x) if !(1e-9..=0.2).contains(&x) => Err(Error::TargetBer(x)),
            Self::CodeRate(x) if !(0.01..=0.99).contains(&x) => Err(Error::CodeRate(x)),
            _ => Ok(()),
        }
    }

    pub fn is_coded(self) -> bool {
        matches!(self, Self::CodeRate(_))
    }

    /// The part of the bits that may be wrong, or with a code the part of their information that may be lost.
    pub fn allowed_loss(self) -> f64 {
        match self {
            Self::Ber(rate) => rate,
            Self::CodeRate(rate) => 1.0 - rate,
        }
    }
}

/// The SNR in dB that a link needs for its target. It is never extrapolated.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Needed {
    /// It lies between two of the simulated SNRs, and is interpolated.
    Snr(f64),
    /// The target is met at this SNR, which is the lowest that was simulated or has no bit errors.
    AtMost(f64),
    /// The target is not met at this SNR, the highest that was simulated; or the bits are too few to show it.
    Above(f64),
}

impl Needed {
    /// Where a margin first reaches 0. `points` are SNRs and their margins.
    pub(crate) fn of(mut points: Vec<(f64, f64)>) -> Self {
        points.sort_by(|x, y| x.0.total_cmp(&y.0));
        points.dedup_by_key(|it| it.0);
        let Some(after) = points.iter().position(|it| it.1 >= 0.0) else {
            return Self::Above(points.last().map_or(f64::NEG_INFINITY, |it| it.0));
        };
        let (snr, margin) = points[after];
        if after == 0 || !(snr + margin).is_finite() {
            return Self::AtMost(snr);
        }
        // A monotone cubic (Fritsch and Butland), since a straight line over 4 dB can be 0.2 dB off.
        let secant = |end: usize| {
            let (from, to) = (points.get(end.checked_sub(1)?)?, points.get(end)?);
            Some((to.1 - from.1) / (to.0 - from.0))
                .filter(|slope| (0.0..f64::INFINITY).contains(slope))
        };
        let (start, own) = (points[after - 1], secant(after).unwrap_or(1.0));
        let [first, last] =
            [after - 1, after + 1].map(|it| secant(it).map(|it| 2.0 * it / (it + own)));
        // At an end of the curve, the slope is that of a parabola.
        let [first, last] = [(first, last), (last, first)]
            .map(|(it, other)| it.unwrap_or(2.0 - other.unwrap_or(1.0)));
        let risen = |t: f64| t * (t * (3.0 - 2.0 * t) + (1.0 - t) * (first * (1.0 - t) - last * t));
        let wanted = start.1 / (start.1 - margin);
        let part = (1..30)
            .map(|it| 0.5f64.powi(it))
            .fold(0.0, |t, step| if risen(t + step) < wanted { t + step } else { t });
        Self::Snr(start.0 + part * (snr - start.0))
    }
}
