//! The factors of one small matrix, for reading.

use igmd_core::Complex;
use igmd_files::{Entries, Factors};

use crate::table::Table;

pub fn factors(factors: &Factors) -> String {
    let rank = factors.rank[0] as usize;
    let shown =
        [("Q", &factors.q, factors.rows), ("R", &factors.r, rank), ("S", &factors.s, factors.cols)];
    let shown =
        shown.into_iter().filter(|(_, entries, _)| **entries != Entries::Double(Vec::new()));
    let text = shown.map(|(name, entries, rows)| match entries {
        Entries::Double(entries) if rank > 0 => {
            let columns = entries.chunks(entries.len() / factors.streams).take(rank);
            matrix(name, &columns.map(|column| &column[..rows]).collect::<Vec<_>>())
        }
        _ => format!("\n{name} has no columns"),
    });
    text.collect::<Vec<_>>().join("\n")
}

/// Six decimals, after taking out a power of ten if the entries are far from 1.
fn matrix(name: &str, columns: &[&[Complex<f64>]]) -> String {
    let parts = || columns.iter().flat_map(|column| column.iter());
    let largest = parts().map(|z| z.re.abs().max(z.im.abs())).fold(0.0, f64::max);
    let decade = if (0.1..1e4).contains(&largest) { 0 } else { largest.log10().floor() as i32 };
    let is_real = parts().all(|z| z.im == 0.0);
    let cell = |z: Complex<f64>| {
        // Adding zero makes −0 into 0.
        let Complex { re, im } = z / 10f64.powf(decade.into()) + Complex::ZERO;
        match z {
            _ if z == Complex::ZERO => "0".to_owned(),
            // A gain on R's diagonal must not read as zero.
            _ if name == "R" && im == 0.0 && re.abs() < 1e-4 => format!("{re:.2e}"),
            _ if is_real => format!("{re:.6}"),
            _ => format!("{re:.6}{im:+.6}i"),
        }
    };
    let row = |i: usize| {
        [String::new()].into_iter().chain(columns.iter().map(move |column| cell(column[i])))
    };
    let mut table = Table::new(0, row(0));
    (1..columns[0].len()).for_each(|i| table.push(row(i)));
    let scale = if decade == 0 { String::new() } else { format!(" 1e{decade} ×") };
    format!("\n{name} ={scale}\n{table}")
}
