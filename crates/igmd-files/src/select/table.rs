//! Tables of names, shapes and types, for `igmd info` and for errors.

use super::batch::Batch;
use crate::node::Content;

const CHOICES_SHOWN: usize = 30;

/// The table that follows an error message.
pub(super) fn choices<'a>(batches: impl ExactSizeIterator<Item = &'a Batch>) -> String {
    align(&rows(batches, CHOICES_SHOWN), "  ")
}

pub(crate) fn rows<'a>(
    batches: impl ExactSizeIterator<Item = &'a Batch>,
    limit: usize,
) -> Vec<[String; 3]> {
    let hidden = batches.len().saturating_sub(limit);
    let mut rows: Vec<_> = batches.take(limit).map(row).collect();
    if hidden > 0 {
        rows.push([format!("… and {hidden} more"), String::new(), String::new()]);
    }
    rows
}

fn row(batch: &Batch) -> [String; 3] {
    let node = batch.sample();
    let kind = match &node.content {
        Content::Refused { kind, fix } => format!("{kind} (not read: {fix})"),
        Content::Broken(error) => format!("unreadable: {error}"),
        _ => node.type_name(),
    };
    let name = if batch.name.is_empty() { "-".into() } else { batch.label() };
    [name, batch.shape_text(), kind]
}

pub(crate) fn align(rows: &[[String; 3]], indent: &str) -> String {
    if rows.is_empty() {
        return format!("{indent}(nothing)");
    }
    let heading = ["name", "shape", "type"].map(String::from);
    let rows = || std::iter::once(&heading).chain(rows);
    let width = |column: usize| rows().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let (names, shapes) = (width(0), width(1));
    let lines: Vec<_> = rows()
        .map(|[name, shape, kind]| {
            format!("{indent}{name:names$}  {shape:shapes$}  {kind}").trim_end().to_owned()
        })
        .collect();
    lines.join("\n")
}
