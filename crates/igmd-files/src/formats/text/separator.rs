//! Finds what separates the entries of a row, and splits there.

use super::lines::Line;
use super::number;
use crate::limits::MAX_TEXT_CELLS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Semicolon,
    Comma,
    Tab,
    Space,
}

impl Separator {
    /// The last line with several numbers decides, as it is neither a title nor a row cut short.
    pub(super) fn detect(lines: &[Line]) -> Self {
        let is_row = |separator: Self, line: &Line| {
            let cells = separator.split(line.text);
            cells.len() > 1 && cells.iter().any(|cell| number::parse(cell).is_some())
        };
        let mut separators = lines.iter().rev().map(|line| (Self::of_line(line.text), line));
        separators.find(|&(separator, line)| is_row(separator, line)).map_or(Self::Space, |it| it.0)
    }

    fn of_line(line: &str) -> Self {
        let text = without_terminator(line).trim();
        let is_split_by = |separator: Self| separator.split(text).len() > 1;
        let blank = if is_split_by(Self::Tab) { Self::Tab } else { Self::Space };
        let commas_are_decimal = || {
            let cells = blank.split(text);
            cells.len() > 1
                && cells.iter().all(|cell| !cell.contains(',') || number::parse(cell).is_some())
        };
        if is_split_by(Self::Semicolon) {
            Self::Semicolon
        } else if is_split_by(Self::Comma) && !commas_are_decimal() {
            Self::Comma
        } else {
            blank
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Semicolon => "semicolon",
            Self::Comma => "comma",
            Self::Tab => "tab",
            Self::Space => "space",
        }
    }

    /// The cells, trimmed and unquoted. It stops just past the limit on their number.
    pub(super) fn split(self, line: &str) -> Vec<&str> {
        let (line, mark) = match self {
            Self::Semicolon => (line, ';'),
            Self::Comma => (without_terminator(line), ','),
            Self::Tab => (without_terminator(line), '\t'),
            Self::Space => return split_at_blanks(without_terminator(line)),
        };
        let mut enclosure = Enclosure::default();
        let cells = line.split(|c| enclosure.is_outside(c) && c == mark);
        cells.take(MAX_TEXT_CELLS + 1).map(unquote).collect()
    }
}

/// MATLAB users end rows with a semicolon.
fn without_terminator(line: &str) -> &str {
    line.trim_end().strip_suffix(';').unwrap_or(line)
}

/// Blanks separate, except around a sign that has a blank after it: `1 + 2j` is one entry.
fn split_at_blanks(line: &str) -> Vec<&str> {
    let mut enclosure = Enclosure::default();
    let mut cells = Vec::new();
    let mut cell = 0..0;
    let mut start = 0;
    for word in line.split(|c: char| enclosure.is_outside(c) && c.is_ascii_whitespace()) {
        let end = start + word.len();
        if !word.is_empty() && cells.len() <= MAX_TEXT_CELLS {
            let joins =
                matches!(word, "+" | "-" | "*") || line[cell.clone()].ends_with(['+', '-', '*']);
            if cell.is_empty() || !joins {
                cells.extend((!cell.is_empty()).then(|| unquote(&line[cell.clone()])));
                cell.start = start;
            }
            cell.end = end;
        }
        start = end + 1;
    }
    cells.extend((!cell.is_empty()).then(|| unquote(&line[cell])));
    cells
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim();
    let inside = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).map_or(cell, str::trim)
}

/// Tracks quotes and parentheses, inside which nothing separates.
#[derive(Default)]
struct Enclosure {
    closer: Option<char>,
}

impl Enclosure {
    fn is_outside(&mut self, c: char) -> bool {
        self.closer = match (self.closer, c) {
            (None, '"') => Some('"'),
            (None, '(') => Some(')'),
            (closer, _) => closer.filter(|&closer| closer != c),
        };
        self.closer.is_none()
    }
}
