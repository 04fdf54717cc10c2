//! Joins the columns that a header names as real and imaginary parts.

use super::number::Entry;
use super::table::{Table, counts};
use crate::error::printable;
use crate::part_names::{self, Pair};

/// Units and notes may stand between the names and the numbers.
const HEADER_ROWS: usize = 4;

/// The pairs of columns, or none if the table is to be read as it stands. `comment` is the one
/// above the first row, where `numpy.savetxt` puts its header.
pub(super) fn pairs(table: &Table, comment: Option<&str>, hints: &mut Vec<String>) -> Vec<Pair> {
    let headings =
        table.headings.iter().rev().take(HEADER_ROWS).map(|row| (row.cells.clone(), false));
    let mut headers = headings.chain(comment.map(|text| (table.separator.split(text), true)));
    let Some((names, pairs, is_comment)) = headers.find_map(|(cells, is_comment)| {
        let names = column_names(table, cells)?;
        let pairs = part_names::pairs(&names);
        (!pairs.is_empty()).then_some((names, pairs, is_comment))
    }) else {
        return Vec::new();
    };
    let mut skipped = vec![true; names.len()];
    skipped[0] = !counts(table.first_column());
    for pair in &pairs {
        (skipped[pair.re], skipped[pair.im]) = (false, false);
    }
    let Some(column) = skipped.iter().position(|&it| it) else {
        return pairs;
    };
    let name = printable(names[column]);
    // Beside other columns, a pair in a comment or of single letters may be chance.
    if is_comment || pairs.iter().all(|pair| pair.by_one_letter) {
        hints.push(format!(
            "every column was read as real, since '{name}' has no partner; to join the others, remove that column"
        ));
        return Vec::new();
    }
    hints.push(format!(
        "the header pairs real and imaginary columns, so those without a partner, such as '{name}', were skipped; if the rest is a list of entries or of matrices, --shape arranges it"
    ));
    pairs
}

/// The cells of a header that stand above the table's columns, if there is one for each.
fn column_names<'a>(table: &Table, mut cells: Vec<&'a str>) -> Option<Vec<&'a str>> {
    let width = table.width();
    // R writes no name above the row labels.
    if table.labelled && cells.len() > width {
        cells.remove(0);
    }
    while cells.len() > width && (table.remark.is_some() || cells.last() == Some(&"")) {
        cells.pop();
    }
    (cells.len() == width).then_some(cells)
}

pub(super) fn join(mut entries: Vec<Entry>, width: usize, pairs: &[Pair]) -> Vec<Entry> {
    let mut joined = Vec::new();
    for row in entries.chunks_mut(width) {
        joined.extend(
            pairs
                .iter()
                .map(|pair| Entry { re: row[pair.re].re.take(), im: row[pair.im].re.take() }),
        );
    }
    joined
}
