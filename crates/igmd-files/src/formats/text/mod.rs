//! One matrix as text.
//!
//! The csv crate is not used: it needs the separator told, and cannot split `1 + 2j  3 - 4j`.

mod columns;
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
    let mut pairs = Vec::new();
    if entries.iter().all(|entry| entry.im.is_none()) {
        pairs = columns::pairs(&table, lines::comment_above(&text, table.rows[0].line), &mut hints);
    }
    let (mut format, mut width) = (table.description(), table.width());
    if pairs.is_empty() {
        hints.extend(doubts::index_column(&table));
    } else {
        (entries, width) = (columns::join(entries, width, &pairs), pairs.len());
        format += " with real and imaginary columns";
    }
    Ok(Document {
        format,
        variables: vec![(String::new(), node(&entries, width))],
        hints,
        shape_hints: doubts::other_shapes(&table, &entries),
        decimals: Some(entries.into_iter().map(Entry::into_parts).collect()),
    })
}

fn node(entries: &[Entry], width: usize) -> Node {
    let parts = entries.iter().flat_map(|entry| [&entry.re, &entry.im]);
    let raw: Vec<_> =
        parts.flat_map(|part| number::to_f64(part.as_deref()).0.to_le_bytes()).collect();
    let complex = entries.iter().any(|entry| entry.im.is_some());
    let (raw, count) = (Bytes::from(raw), entries.len());
    let encoding = Encoding { scalar: Scalar::F64, big_endian: false };
    let load = Rc::new(move || Planes::interleaved(raw.clone(), encoding, true, count));
    let numbers = Numbers { class: Scalar::F64, complex, convention: Convention::C_ORDER, load };
    Node { shape: vec![count / width, width], content: Content::Numbers(numbers) }
}
