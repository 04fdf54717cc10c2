//! Rows of text, shown aligned or saved as CSV.

use std::fmt;

use igmd_tables::Columns;

pub struct Table {
    /// So many columns on the left hold words, and the others numbers.
    words: usize,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(words: usize, header: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self { words, rows: Vec::new() };
        table.push(header);
        table
    }

    /// A table that is only saved.
    pub fn with_csv_header(header: &str) -> Self {
        Self::new(0, header.split(','))
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(row.into_iter().map(|cell| cell.to_string()).collect());
    }

    /// No cell holds a comma or a quote.
    pub fn csv(&self) -> String {
        self.rows.iter().map(|row| row.join(",") + "\n").collect()
    }
}

impl From<Columns> for Table {
    fn from(Columns { names, rows }: Columns) -> Self {
        let mut table = Self::with_csv_header(&names);
        rows.into_iter().for_each(|row| table.push(row));
        table
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.rows[0].len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let cell = |(column, (cell, &width)): (usize, (&String, &usize))| {
                if column < self.words {
                    format!("{cell:width$}")
                } else {
                    format!("{cell:>width$}")
                }
            };
            row.iter()
                .zip(&widths)
                .enumerate()
                .map(cell)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
                .to_owned()
        };
        f.write_str(&self.rows.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}
