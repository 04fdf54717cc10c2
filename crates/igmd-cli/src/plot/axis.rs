//! Axes with round ticks. plotters' own log axis stops at the range of f64.

use std::f64::consts::LOG2_10;
use std::ops::Range;

use igmd_study::Magnitude;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

const MOST_INTERVALS: f64 = 10.0;

/// Errors below this power of ten get at most `SQUEEZED` of their axis, so that a format of hundreds of
/// bits leaves room to tell the narrow ones apart.
const KNEE: f64 = -18.0;
const SQUEEZED: f64 = 0.22;

#[derive(Clone, Copy)]
pub struct Axis {
    pub label: &'static str,
    is_log: bool,
    has_knee: bool,
}

impl Axis {
    pub fn linear(label: &'static str) -> Self {
        Self { label, is_log: false, has_knee: false }
    }

    pub fn log(label: &'static str) -> Self {
        Self { is_log: true, ..Self::linear(label) }
    }

    /// A log axis for the errors of formats of any width.
    pub fn errors(label: &'static str) -> Self {
        Self { has_knee: true, ..Self::log(label) }
    }

    /// The value at a coordinate.
    pub(super) fn text(self, coordinate: f64) -> String {
        match self.is_log {
            true => format!("{:.4}", Magnitude::from_log2(coordinate * LOG2_10)),
            false => coordinate.to_string(),
        }
    }

    /// Ticks are round numbers, or whole decades, and enclose `values`.
    pub(super) fn fitted(self, values: impl Iterator<Item = f64>) -> Scale {
        let (low, high) = values
            .map(|x| (x, x))
            .reduce(|x, y| (x.0.min(y.0), x.1.max(y.1)))
            .unwrap_or((0.0, 1.0));
        if self.is_log && high - low < 2.0 && low >= -3.0 {
            return Scale { is_log: true, ticks: within_decades(low, high), knee: None };
        }
        // A linear axis of a few units may count sweeps.
        let finest = if self.is_log || high - low >= 1.0 || high == low { 0 } else { -3 };
        let is_squeezed =
            self.has_knee && high > KNEE && (KNEE - low) / (high - low) > 1.5 * SQUEEZED;
        if !is_squeezed {
            return Scale {
                is_log: self.is_log,
                ticks: ticks(low, high, finest, MOST_INTERVALS),
                knee: None,
            };
        }
        let (mut lower, upper) = (ticks(low, KNEE, 0, 2.0), ticks(KNEE, high, 0, MOST_INTERVALS));
        let knee = upper[0];
        // A label just under the knee would run into that of the knee.
        let nearest = knee - 0.25 * (knee - lower[0]);
        lower.retain(|&tick| tick < nearest);
        Scale { is_log: true, ticks: [lower, upper].concat(), knee: Some(knee) }
    }
}

/// About `most` steps or fewer, of 1, 2 or 5 times a power of ten from 10^`finest` on.
fn ticks(low: f64, high: f64, finest: i32, most: f64) -> Vec<f64> {
    let mut steps =
        (finest..).flat_map(|decade| [1.0, 2.0, 5.0].map(|step| step * 10f64.powi(decade)));
    let step = steps.find(|step| (high - low) / step <= most).unwrap_or(1.0);
    let first = (low / step).floor() as i64;
    (first..=((high / step - 1e-3).ceil() as i64).max(first + 1))
        .map(|tick| tick as f64 * step)
        .collect()
}

/// The logarithms of 1, 2 and 5 times the powers of ten.
fn within_decades(low: f64, high: f64) -> Vec<f64> {
    let steps = |decade| [1f64, 2.0, 5.0].map(|step| f64::from(decade) + step.log10());
    let all: Vec<f64> = (-3..=high as i32 + 1).flat_map(steps).collect();
    let first = all.partition_point(|&tick| tick <= low + 1e-9) - 1;
    all[first..=all.partition_point(|&tick| tick < high - 1e-9).max(first + 1)].to_vec()
}

pub(super) struct Scale {
    is_log: bool,
    /// Two or more, rising.
    ticks: Vec<f64>,
    pub knee: Option<f64>,
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (from, to): (i32, i32)) -> i32 {
        let Range { start, end } = self.range();
        let fraction = match self.knee {
            None => (value - start) / (end - start),
            Some(knee) if value < knee => SQUEEZED * (value - start) / (knee - start),
            Some(knee) => SQUEEZED + (1.0 - SQUEEZED) * (value - knee) / (end - knee),
        };
        from + (fraction * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> Range<f64> {
        self.ticks[0]..self.ticks[self.ticks.len() - 1]
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        let raised = |digit: char| {
            digit
                .to_digit(10)
                .and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize))
                .unwrap_or('⁻')
        };
        let power = |decade: f64| decade.to_string().chars().map(raised).collect::<String>();
        let has_fractions = self.ticks.iter().any(|tick| tick.fract() != 0.0);
        if self.is_log && has_fractions && self.range().end <= 4.0 {
            ((10f64.powf(*value) * 1e3).round() / 1e3).to_string()
        } else if self.is_log && value.fract() != 0.0 {
            format!("{:.0}×10{}", 10f64.powf(value.fract()), power(value.floor()))
        } else if self.is_log {
            format!("10{}", power(*value))
        } else {
            ((value * 1e3).round() / 1e3).to_string()
        }
    }
}
