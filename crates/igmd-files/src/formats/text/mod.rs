//! One matrix as text.
//!
//! The csv crate is not used: it needs the separator told, and cannot split `1 + 2j  3 - 4j`.

mod decode;
mod doubts;
mod lines;
mod number;
mod separator;
mod table;

use std::rc::Rc;

pub(super) use decode::is_text;

use crate::bytes::Bytes;
use crate::error::{Result, fail, printable};
use crate::node::{Content, Convention, Document, Node, Numbers};
use crate::plane::{Encoding, Planes, Scalar};
use number::Entry;
use table::Table;

pub(super) fn open(content: &[u8]) -> Result<Document> {
    let text = decode::decode(content);
    let table = Table::new(&lines::significant(&text)?)?;
    let mut entries = Vec::new();
    for (line, column, cell) in table.cells() {
        match number::parse(cell) {
            Some(entry) => entries.push(entry),
            None if cell.is_empty() => fail!(
                Malformed,
                "line {line}, entry {column} is empty; write 0, or NaN if it is unknown"
            ),
            None => fail!(
                Malformed,
                "line {line}, entry {column}: cannot read '{}' as a number; write it like 1.5, -2e-3 or 1+2i, or start a comment with #",
                printable(cell)
            ),
        }
    }
    let mut hints = doubts::check(&table, &entries)?;
    let node = node(&table, &entries, &mut hints);
    Ok(Document {
        format: table.description(),
        variables: vec![(String::new(), node)],
        decimals: Some(entries.into_iter().map(Entry::into_parts).collect()),
        hints,
        shape_hints: Vec::new(),
    })
}

fn node(table: &Table, entries: &[Entry], hints: &mut Vec<String>) -> Node {
    let mut raw = Vec::with_capacity(entries.len() * 16);
    let mut beyond_f64 = None;
    for (entry, (line, _, cell)) in entries.iter().zip(table.cells()) {
        for part in [&entry.re, &entry.im] {
            let (value, in_range) = number::to_f64(part.as_deref());
            raw.extend(value.to_le_bytes());
            if !in_range {
                beyond_f64.get_or_insert_with(|| format!(
                    "line {line}: '{}' is beyond the range of f64, which reads a part of it as {value:e}; only the mp backend keeps it",
                    printable(cell)
                ));
            }
        }
    }
    hints.extend(beyond_f64);
    let complex = entries.iter().any(|entry| entry.im.is_some());
    let (raw, count) = (Bytes::from(raw), entries.len());
    let encoding = Encoding { scalar: Scalar::F64, big_endian: false };
    let load = Rc::new(move || Planes::interleaved(raw.clone(), encoding, true, count));
    let numbers = Numbers { class: Scalar::F64, complex, convention: Convention::C_ORDER, load };
    Node { shape: vec![table.rows.len(), table.width()], content: Content::Numbers(numbers) }
}
