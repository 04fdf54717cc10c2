//! Finds the rectangle of entries below the titles and beside the row labels.

use super::lines::{Line, check_cells, is_spreadsheet_error};
use super::number;
use super::separator::Separator;
use crate::error::{Result, fail};
use crate::part_names;

pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) cells: Vec<&'a str>,
}

impl<'a> Row<'a> {
    fn filled(&self) -> impl Iterator<Item = &'a str> {
        self.cells.iter().copied().filter(|cell| !cell.is_empty())
    }

    /// How many cells are values. The `I` of a header `I,Q` is no imaginary unit.
    pub(super) fn values(&self) -> usize {
        let values = self.filled().filter(|cell| is_value(cell)).count();
        let is_unit = |cell: &str| cell.eq_ignore_ascii_case("i");
        if !self.filled().any(is_unit) {
            return values;
        }
        let pairs = part_names::pairs(&self.cells);
        values
            - pairs
                .iter()
                .filter(|it| is_unit(self.cells[it.re]) || is_unit(self.cells[it.im]))
                .count()
    }

    /// The place of the first cell that is not empty.
    fn start(&self) -> usize {
        self.cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0)
    }

    /// The place after the last cell that is not empty.
    fn end(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).unwrap_or(0) + 1
    }
}

pub(super) struct Table<'a> {
    pub(super) separator: Separator,
    /// Titles and headers, which are skipped.
    pub(super) headings: Vec<Row<'a>>,
    /// At least one, all of one width.
    pub(super) rows: Vec<Row<'a>>,
    pub(super) labelled: bool,
    /// The line and the last cell of the first remark that was skipped.
    pub(super) remark: Option<(usize, &'a str)>,
}

impl<'a> Table<'a> {
    pub(super) fn new(lines: &[Line<'a>]) -> Result<Self> {
        if lines.is_empty() {
            fail!(NoMatrix, "no numbers: the input is empty, or holds only comments");
        }
        let separator = Separator::detect(lines);
        let (mut rows, mut count) = (Vec::new(), 0);
        for line in lines {
            let cells = separator.split(line.text);
            count += cells.len();
            check_cells(count)?;
            rows.push(Row { line: line.number, cells });
        }
        let mut table =
            Self { separator, headings: Vec::new(), rows, labelled: false, remark: None };
        table.split_off_headings();
        table.drop_margins();
        table.drop_labels();
        table.drop_remarks();
        table.check_rectangular()?;
        Ok(table)
    }

    pub(super) fn width(&self) -> usize {
        self.rows[0].cells.len()
    }

    /// Line, entry number and text of each cell, row by row.
    pub(super) fn cells(&self) -> impl Iterator<Item = (usize, usize, &'a str)> {
        self.rows
            .iter()
            .flat_map(|row| (1..).zip(&row.cells).map(|(column, &cell)| (row.line, column, cell)))
    }

    pub(super) fn first_column(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.rows.iter().map(|row| row.cells.first().copied().unwrap_or(""))
    }

    pub(super) fn description(&self) -> String {
        let mut description = format!("{}-separated text", self.separator.name());
        if !self.headings.is_empty() {
            description += &format!(" from line {}", self.rows[0].line);
        }
        if self.labelled {
            description += " with row labels";
        }
        description
    }

    /// A line that could be a row with a slip in it is left among the rows, to fail there.
    fn split_off_headings(&mut self) {
        let Some((last, above)) = self.rows.split_last() else {
            return;
        };
        let width = last.filled().count();
        let labelled_values = |row: &Row| {
            let count = row.filled().skip(1).take_while(|cell| is_value(cell)).count();
            (count > 1 && row.filled().next().is_some_and(is_word)).then_some(count)
        };
        let last_values = labelled_values(last);
        let is_heading = |row: &&Row| {
            let values = row.values();
            let words = row.filled().filter(|cell| is_word(cell)).count();
            // Remarks make labelled rows differ in their words, but not in their numbers.
            let is_unlike_a_row = row.filled().count() != width
                && (words > 1 || values + 1 < width)
                && labelled_values(row).is_none_or(|count| Some(count) != last_values);
            match values {
                0 => words > 0,
                _ => row.filled().next().is_some_and(is_word) && is_unlike_a_row,
            }
        };
        let count = above.iter().take_while(is_heading).count();
        self.headings = self.rows.drain(..count).collect();
    }

    /// Drops the empty cells with which a spreadsheet pads a table, but not a column with a header.
    fn drop_margins(&mut self) {
        let header = self.headings.last().filter(|row| row.filled().count() > 1);
        let left = header.into_iter().chain(&self.rows).map(Row::start).min().unwrap_or(0);
        let named = header.map_or(0, Row::end);
        for row in &mut self.rows {
            row.cells.truncate(row.end().max(named));
            row.cells.drain(..left);
        }
        for row in &mut self.headings {
            row.cells.drain(..left.min(row.start()));
        }
    }

    /// Labels are words, or the index that pandas and R write below an empty corner.
    fn drop_labels(&mut self) {
        let below_corner = |row: &Row<'a>| matches!(row.cells.as_slice(), ["", _, ..]);
        let labels = || self.first_column().skip(1);
        let numbered_header = self.rows.len() > 1
            && below_corner(&self.rows[0])
            && counts(self.rows[0].cells[1..].iter().copied())
            && (counts(labels()) || labels().all(is_word));
        if numbered_header {
            self.headings.push(self.rows.remove(0));
        }
        let indexed = self.headings.last().is_some_and(below_corner) && counts(self.first_column());
        let named =
            (self.rows.len() > 1 || !self.headings.is_empty()) && self.first_column().all(is_word);
        self.labelled = (indexed || named) && self.rows.iter().all(|row| row.cells.len() > 1);
        if self.labelled {
            for row in &mut self.rows {
                row.cells.remove(0);
            }
        }
    }

    /// Remarks are words after the numbers, which must end in the same column in every row.
    fn drop_remarks(&mut self) {
        let numbers_end = |row: &Row| row.cells.iter().rposition(|cell| is_value(cell));
        let Some(end) = numbers_end(&self.rows[0]) else {
            return;
        };
        let remarks =
            || self.rows.iter().map(|row| row.cells.iter().skip(end + 1).find(|it| !it.is_empty()));
        // A whole column like `3 dBm` is numbers that we cannot read.
        let is_numeric = |cell: &&str| {
            cell.trim_start_matches(['(', '+', '-', '.']).starts_with(char::is_numeric)
        };
        if (self.rows.len() == 1 && self.headings.is_empty())
            || self.rows.iter().any(|row| numbers_end(row) != Some(end))
            || !remarks().flatten().all(|cell| is_word(cell))
            || remarks().all(|cell| cell.is_some_and(is_numeric))
        {
            return;
        }
        let remarked = self.rows.iter().find(|row| row.end() > end + 1);
        self.remark = remarked.map(|row| (row.line, row.cells[row.end() - 1]));
        if self.remark.is_some() {
            self.rows.iter_mut().for_each(|row| row.cells.truncate(end + 1));
        }
    }

    fn check_rectangular(&self) -> Result<()> {
        let first = &self.rows[0];
        let Some(odd) = self.rows.iter().find(|row| row.cells.len() != first.cells.len()) else {
            return Ok(());
        };
        fail!(
            Malformed,
            "ragged rows: line {} has {} {}-separated entries, but line {} has {}; give every row the same number, or start a comment with #",
            odd.line,
            odd.cells.len(),
            self.separator.name(),
            first.line,
            first.cells.len()
        )
    }
}

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, …
pub(super) fn counts<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    [0_usize, 1]
        .into_iter()
        .any(|start| (start..).zip(cells.clone()).all(|(it, cell)| cell == it.to_string()))
}

/// A number, or a stand-in for a missing one.
pub(super) fn is_value(cell: &str) -> bool {
    let is_missing =
        ["NA", "N/A", "null", "None", "?"].iter().any(|it| it.eq_ignore_ascii_case(cell));
    is_missing || is_spreadsheet_error(cell) || number::parse(cell).is_some()
}

/// Text that is no attempt at a number: `tx1` and `4x4 channel` are words, but `1.2.3` is not.
fn is_word(cell: &str) -> bool {
    let longest_run = cell.split(|c: char| !c.is_alphabetic()).map(|run| run.chars().count()).max();
    let wordy = cell.starts_with(char::is_alphabetic)
        || longest_run > Some(2)
        || !cell.contains(|c: char| c.is_ascii_digit());
    !cell.is_empty() && wordy && !is_value(cell)
}
