//! Axes with round ticks. plotters' own log axis stops at the range of f64.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

const MOST_INTERVALS: f64 = 10.0;

#[derive(Clone, Copy)]
pub struct Axis {
    pub label: &'static str,
    is_log: bool,
}

impl Axis {
    pub fn linear(label: &'static str) -> Self {
        Self { label, is_log: false }
    }

    pub fn log(label: &'static str) -> Self {
        Self { label, is_log: true }
    }

    /// Ticks are whole numbers, or whole decades, and enclose `values`.
    pub(super) fn fitted(self, values: impl Iterator<Item = f64>) -> Scale {
        let (low, high) = values
            .map(|x| (x, x))
            .reduce(|x, y| (x.0.min(y.0), x.1.max(y.1)))
            .unwrap_or((0.0, 1.0));
        let mut steps =
            (0..).flat_map(|decade| [1.0, 2.0, 5.0].map(|step| step * 10f64.powi(decade)));
        let step = steps.find(|step| (high - low) / step <= MOST_INTERVALS).unwrap_or(1.0);
        let first = (low / step).floor();
        Scale {
            is_log: self.is_log,
            step,
            range: first * step..(high / step - 1e-3).ceil().max(first + 1.0) * step,
        }
    }
}

pub(super) struct Scale {
    is_log: bool,
    step: f64,
    range: Range<f64>,
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let fraction = (value - self.range.start) / (self.range.end - self.range.start);
        from + (fraction * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        (0..)
            .map(|tick| self.range.start + f64::from(tick) * self.step)
            .take_while(|&tick| tick <= self.range.end)
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        let whole = (*value as i64).to_string();
        let raised = |digit: char| {
            digit
                .to_digit(10)
                .and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize))
                .unwrap_or('⁻')
        };
        if self.is_log {
            format!("10{}", whole.chars().map(raised).collect::<String>())
        } else {
            whole
        }
    }
}
