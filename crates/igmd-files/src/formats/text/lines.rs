//! Drops comments and empty rows.

use crate::error::{Result, fail};
use crate::formats::TOUCHSTONE;
use crate::limits::MAX_TEXT_CELLS;

/// Lines that mark a format whose numbers are not laid out as the matrix is.
const FOREIGN: [(&str, &str); 3] = [
    ("# Created by Octave", OCTAVE),
    ("# ndims: ", OCTAVE),
    ("%%MatrixMarket", "a Matrix Market file; convert it with scipy.io.mmread and numpy.save"),
];
const OCTAVE: &str = "Octave's own text format; use save -v7";

/// What spreadsheets write for a failed formula. These are cells, not comments.
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Counted from 1.
    pub(super) number: usize,
    pub(super) text: &'a str,
}

pub(super) fn significant(text: &str) -> Result<Vec<Line<'_>>> {
    let mut lines = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        if let Some((_, what)) = FOREIGN.iter().find(|(mark, _)| line.starts_with(mark)) {
            fail!(Unsupported, "this is {what}");
        }
        if is_touchstone_options(line) {
            fail!(Unsupported, "this is {TOUCHSTONE}");
        }
        let text = without_comment(line);
        if text.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c)) {
            lines.push(Line { number, text });
            check_cells(lines.len())?;
        }
    }
    Ok(lines)
}

/// Such as `# GHz S RI R 50`, where any word may be left out. One or two words can also head a table.
fn is_touchstone_options(line: &str) -> bool {
    let Some(options) = line.trim_start().strip_prefix('#') else { return false };
    let options = options.split('!').next().unwrap_or_default().to_ascii_lowercase();
    let count = |known: &[&str]| options.split_whitespace().filter(|it| known.contains(it)).count();
    let (units, forms) = (count(&["hz", "khz", "mhz", "ghz"]), count(&["db", "ma", "ri"]));
    let ohms = options
        .split_whitespace()
        .skip_while(|&it| it != "r")
        .filter(|it| it.parse::<f64>().is_ok());
    let (ohms, words) = (ohms.count(), options.split_whitespace().count());
    units + forms + ohms + count(&["s", "y", "z", "h", "g", "r"]) == words
        && (words > 1 && units == 1 || words > 2 && (forms == 1 || ohms > 0))
}

/// The text of the comment that stands directly above a line.
pub(super) fn comment_above(text: &str, number: usize) -> Option<&str> {
    let line = text.lines().nth(number.checked_sub(2)?)?.trim_start();
    ["#", "%", "//"].iter().find_map(|mark| line.strip_prefix(mark))
}

pub(super) fn check_cells(count: usize) -> Result<()> {
    if count > MAX_TEXT_CELLS {
        fail!(
            TooLarge,
            "more than {MAX_TEXT_CELLS} entries as text; save the matrix as .npy or .mat"
        );
    }
    Ok(())
}

fn without_comment(line: &str) -> &str {
    // A spreadsheet quotes a comment that holds its separator.
    let start = line.trim_start().trim_start_matches('"');
    if ["#", "%", "//", "```"].iter().any(|mark| start.starts_with(mark))
        && !is_spreadsheet_error(start)
    {
        return "";
    }
    // After numbers a comment needs spaces around its mark, which `5%` and `#N/A` lack.
    let marks = [" # ", "\t# ", " // ", "\t// "].iter().filter_map(|mark| line.find(mark));
    let percent = line.find(" % ").filter(|&at| line[at + 3..].starts_with(char::is_alphabetic));
    &line[..marks.chain(percent).min().unwrap_or(line.len())]
}

pub(super) fn is_spreadsheet_error(cell: &str) -> bool {
    SPREADSHEET_ERRORS.iter().any(|error| cell.starts_with(error))
}
