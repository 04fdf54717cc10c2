//! Tables that parse, but may mean something else.

use super::number::{self, Entry};
use super::separator::Separator;
use super::table::{Table, counts};
use crate::error::{Result, fail, printable};

/// Fails where another reading is as likely, and returns hints where it is only possible.
pub(super) fn check(table: &Table, entries: &[Entry]) -> Result<Vec<String>> {
    check_decimal_marks(table)?;
    check_enclosed_commas(table)?;
    check_detached_imaginary_parts(table, entries)?;
    check_numbered_header(table)?;
    let hints = [
        numbered_columns(table),
        grouped_points(table),
        skipped_numbers(table),
        skipped_labels(table),
        skipped_remarks(table),
        bit_strings(table),
        beyond_f64(table, entries),
    ];
    Ok(hints.into_iter().flatten().collect())
}

/// Hints that `entries`, which are those of the matrix, may be meant in another shape.
pub(super) fn other_shapes(table: &Table, entries: &[Entry]) -> Vec<String> {
    [split_parts(table, entries), blocks(table, entries), one_line(table, entries)]
        .into_iter()
        .flatten()
        .collect()
}

fn check_decimal_marks(table: &Table) -> Result<()> {
    let has_decimal_comma = |cell: &str| cell.contains(',') && number::pair(cell).is_none();
    let Some((line, _, cell)) = table.cells().find(|it| has_decimal_comma(it.2)) else {
        return Ok(());
    };
    let cell = printable(cell);
    if let Some((other_line, _, other)) = table.cells().find(|it| it.2.contains('.')) {
        fail!(
            Ambiguous,
            "'{cell}' on line {line} has a comma, but '{}' on line {other_line} has a point; use one decimal mark, and no thousands separator",
            printable(other)
        );
    }
    if table.separator == Separator::Semicolon && table.rows.len() == 1 && table.headings.is_empty()
    {
        fail!(
            Ambiguous,
            "line {line}: '{cell}' may be one number with a decimal comma, or a row of two; put each row on its own line, or use decimal points"
        );
    }
    if table.separator != Separator::Semicolon && may_group_thousands(table, ',') {
        fail!(
            Ambiguous,
            "line {line}: the comma in '{cell}' may mark decimals or thousands; use decimal points, and no thousands separator"
        );
    }
    Ok(())
}

/// `(1,234)` is complex to C++, which writes every entry so, and negative to an accountant.
fn check_enclosed_commas(table: &Table) -> Result<()> {
    let may_be_negative = |cell: &str| {
        let digits = cell.strip_prefix('(').and_then(|it| it.split_once(','));
        digits.is_some_and(|(left, right)| {
            left.bytes().all(|it| it.is_ascii_digit())
                && right.starts_with(|c: char| c.is_ascii_digit())
        }) && number::pair(cell).is_some()
    };
    if table.cells().any(|it| number::pair(it.2).is_none())
        && let Some((line, _, cell)) = table.cells().find(|it| may_be_negative(it.2))
    {
        fail!(
            Ambiguous,
            "line {line}: '{}' may be complex or negative; write it like 1+2i, or with a minus sign",
            printable(cell)
        );
    }
    Ok(())
}

/// Whether `mark` occurs, and only as it would in `12,345`.
fn may_group_thousands(table: &Table, mark: char) -> bool {
    let is_grouped = |number: &str| {
        number.split_once(mark).is_some_and(|(left, right)| {
            let is_digits = right.bytes().all(|byte| byte.is_ascii_digit());
            (1..=3).contains(&left.len()) && !left.starts_with('0') && right.len() == 3 && is_digits
        })
    };
    let numbers = table.cells().flat_map(|it| it.2.split(['+', '-', '(', ')', 'i', 'j', ' ']));
    let mut marked = numbers.filter(|number| number.contains(mark)).peekable();
    marked.peek().is_some() && marked.all(is_grouped)
}

/// `1 -2j` is two entries to MATLAB, and one as NumPy prints it.
fn check_detached_imaginary_parts(table: &Table, entries: &[Entry]) -> Result<()> {
    if table.separator != Separator::Space {
        return Ok(());
    }
    let cells: Vec<_> = table.cells().zip(entries).collect();
    let detached: Vec<_> = cells
        .windows(2)
        .filter_map(|pair| {
            let [((_, _, left), real), ((line, column, right), imaginary)] = *pair else {
                return None;
            };
            let is_pair = column > 1
                && real.im.is_none()
                && imaginary.re.is_none()
                && right.starts_with(['+', '-']);
            is_pair.then_some((line, left, right))
        })
        .collect();
    let all_paired = 2 * detached.len() == entries.len();
    if let Some((line, left, right)) =
        detached.iter().find(|it| all_paired || it.2.starts_with('+'))
    {
        fail!(
            Ambiguous,
            "line {line}: '{} {}' may be one entry or two; separate entries with commas",
            printable(left),
            printable(right)
        );
    }
    Ok(())
}

/// pandas heads its columns 0, 1, 2, … and writes no float as a bare integer.
fn check_numbered_header(table: &Table) -> Result<()> {
    let is_integer = |cell: &str| cell.parse::<i64>().is_ok();
    let mut below = table.cells().skip(table.width());
    if first_row_counts(table) && below.all(|it| !is_integer(it.2)) {
        fail!(
            Ambiguous,
            "line {}: 0, 1, … may number the columns or be the first row; start a header with #, or write the row as 0.0, 1.0, …",
            table.rows[0].line
        );
    }
    Ok(())
}

fn first_row_counts(table: &Table) -> bool {
    let first = &table.rows[0].cells;
    table.rows.len() > 1 && matches!(first[..], ["0", _, ..]) && counts(first.iter().copied())
}

/// A first row of `0 1` is too common in small examples to remark on.
fn numbered_columns(table: &Table) -> Option<String> {
    (table.width() > 2 && first_row_counts(table)).then(|| {
        "the first row counts the columns, but was read as part of the matrix; if it is a header, start it with #".into()
    })
}

fn grouped_points(table: &Table) -> Option<String> {
    (table.separator == Separator::Semicolon && may_group_thousands(table, '.')).then(|| {
        "points were read as decimal marks; if they group thousands, save the file without them"
            .into()
    })
}

fn skipped_numbers(table: &Table) -> Option<String> {
    let mut titles = table.headings.iter().filter(|row| !row.cells[0].is_empty());
    let title = titles.find(|row| row.values() > 0)?;
    Some(format!("line {} holds numbers, but was skipped as a title", title.line))
}

fn skipped_labels(table: &Table) -> Option<String> {
    let unannounced = table.labelled && table.headings.is_empty();
    unannounced.then(|| "the first column holds no numbers, and was skipped as row labels".into())
}

fn skipped_remarks(table: &Table) -> Option<String> {
    let (line, remark) = table.remark?;
    Some(format!(
        "text after the numbers, such as '{}' on line {line}, was skipped as remarks; if it is an entry, write it as a number",
        printable(remark)
    ))
}

/// What Verilog's `$readmemb` takes. Nothing says whether they have a sign or a binary point.
fn bit_strings(table: &Table) -> Option<String> {
    let first = table.rows[0].cells[0];
    let is_bits =
        |cell: &str| cell.len() == first.len() && cell.bytes().all(|it| b"01".contains(&it));
    let is_padded = first.len() > 1 && table.cells().any(|it| it.2.starts_with('0'));
    ((first.len() > 3 || is_padded) && table.cells().all(|it| is_bits(it.2))).then(|| format!(
        "the entries look like bit strings, but were read as decimal numbers; if '{}' is binary, write the values in decimal, with their signs",
        printable(first)
    ))
}

fn beyond_f64(table: &Table, entries: &[Entry]) -> Option<String> {
    entries.iter().zip(table.cells()).find_map(|(entry, (line, _, cell))| {
        let parts = [&entry.re, &entry.im].map(|part| number::to_f64(part.as_deref()));
        let (value, _) = parts.into_iter().find(|(_, in_range)| !in_range)?;
        Some(format!(
            "line {line}: '{}' is beyond the range of f64, which reads a part of it as {value:e}; only the mp backend keeps it",
            printable(cell)
        ))
    })
}

pub(super) fn index_column(table: &Table) -> Option<String> {
    let may_be_index =
        !table.headings.is_empty() && !table.labelled && table.rows.len() > 1 && table.width() > 1;
    (may_be_index && counts(table.first_column()))
        .then(|| "the first column counts the rows, but was read as part of the matrix; if it is an index, remove it".into())
}

fn split_parts(table: &Table, entries: &[Entry]) -> Option<String> {
    let names_imaginary = |cell: &&str| {
        let mut words = cell.split(|c: char| !c.is_alphabetic());
        words.any(|word| ["im", "imag", "imaginary"].iter().any(|it| it.eq_ignore_ascii_case(word)))
    };
    let header = table.headings.last().filter(|row| row.cells.iter().any(names_imaginary))?;
    entries.iter().all(|entry| entry.im.is_none()).then(|| format!(
        "line {} names imaginary parts, but each column was read as a real column of the matrix; if the parts alternate, pass --shape {},-1,2 --complex-axis 2",
        header.line, table.rows.len()
    ))
}

/// Blocks of one row are only wide line spacing.
fn blocks(table: &Table, entries: &[Entry]) -> Option<String> {
    let blocks = table.rows.chunk_by(|above, below| above.line + 1 == below.line);
    let (count, height) = (blocks.clone().count(), blocks.clone().next()?.len());
    let width = entries.len() / table.rows.len();
    (count > 1 && height > 1 && blocks.map(<[_]>::len).all(|len| len == height)).then(|| format!(
        "{count} blocks of {height} rows were read as one matrix; if each is a matrix, pass --shape {count},{height},{width}"
    ))
}

/// Eight numbers are the fewest that make a complex 2×2 matrix.
fn one_line(table: &Table, entries: &[Entry]) -> Option<String> {
    let is_real = entries.iter().all(|entry| entry.im.is_none());
    (table.rows.len() == 1 && entries.len() >= 8 && is_real).then(|| {
        "the only line was read as one real row; if it is a matrix, pass --shape ROWS,COLS, or for real and imaginary parts in turn --shape ROWS,COLS,2 --complex-axis 2".into()
    })
}
