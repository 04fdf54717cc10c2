//! A study's result, which the command saves as CSV and Python returns as arrays.

use std::fmt;

pub enum Cell {
    Word(String),
    /// `None` where it does not apply.
    Count(Option<u64>),
    /// The number, or NaN where it does not apply, and how a file gives it.
    Number(f64, String),
    Flag(bool),
}

impl Cell {
    pub fn word(word: impl ToString) -> Self {
        Self::Word(word.to_string())
    }

    pub fn count(count: usize) -> Self {
        Self::Count(Some(count as u64))
    }

    pub fn plain(number: f64) -> Self {
        Self::Number(number, number.to_string())
    }

    pub fn fixed(number: impl Into<Option<f64>>, decimals: usize) -> Self {
        let number = number.into();
        let text = number.map(|number| format!("{number:.decimals$}"));
        Self::Number(number.unwrap_or(f64::NAN), text.unwrap_or_default())
    }

    pub fn scientific(number: f64, decimals: usize) -> Self {
        Self::Number(number, format!("{number:.decimals$e}"))
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(text) | Self::Number(_, text) => f.write_str(text),
            Self::Count(count) => count.map_or(Ok(()), |count| count.fmt(f)),
            Self::Flag(flag) => flag.fmt(f),
        }
    }
}

pub struct Columns {
    /// With commas between.
    pub names: String,
    pub rows: Vec<Vec<Cell>>,
}
