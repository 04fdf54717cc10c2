//! The table of what a file holds.

use std::fmt;

use crate::node::Document;
use crate::select::{survey, table};

/// A cell of thousands of unlike arrays must not push the other variables off the screen.
const ROWS_PER_VARIABLE: usize = 50;

/// What a file holds. It displays as the format and an aligned table, with no final newline.
#[derive(Clone, Debug)]
pub struct Listing {
    format: String,
    rows: Vec<[String; 3]>,
}

impl Listing {
    pub(crate) fn new(document: Document) -> Self {
        // One variable at a time, so that only one is ever decompressed.
        let rows = survey(document.variables)
            .flat_map(|batches| table::rows(batches.iter(), ROWS_PER_VARIABLE));
        Self { format: document.format, rows: rows.collect() }
    }
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.format, table::align(&self.rows, ""))
    }
}
