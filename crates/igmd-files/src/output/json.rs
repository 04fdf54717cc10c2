//! Factors as JSON. Numbers are strings, because most JSON readers would round them to f64.
//!
//! Nothing here needs escaping, so serde_json would add only a dependency.

use std::io::{self, Write};

use super::factors::{Array, Values};
use crate::error::{Result, fail, printable};

/// Raised when a reader of the earlier version would misread the file.
const VERSION: u32 = 1;

pub(super) fn check(arrays: &[Array]) -> Result<()> {
    for array in arrays {
        if let Values::Decimal(entries) = array.values
            && let Some(bad) =
                entries.iter().flat_map(|(re, im)| [re, im]).find(|it| it.parse::<f64>().is_err())
        {
            fail!(
                InvalidFactors,
                "{} holds '{}', which is not a decimal number",
                array.name,
                printable(bad)
            );
        }
    }
    Ok(())
}

pub(super) fn write(
    out: &mut dyn Write,
    format: &str,
    arrays: &[Array],
    batch_shape: &[usize],
) -> io::Result<()> {
    write!(
        out,
        "{{\n  \"format\": \"{format}\",\n  \"version\": {VERSION},\n  \"batch_shape\": {batch_shape:?}"
    )?;
    for array in arrays {
        let shape = array.shape(batch_shape);
        write!(out, ",\n  \"{}\": ", array.name)?;
        if array.page_shape.len() < 2 {
            write_nested(out, &shape, &mut array.c_order(), array.values, 0)?;
            continue;
        }
        write!(out, "{{\n    \"shape\": {shape:?}")?;
        for (part, name) in ["re", "im"].into_iter().enumerate() {
            write!(out, ",\n    \"{name}\": ")?;
            write_nested(out, &shape, &mut array.c_order(), array.values, part)?;
        }
        write!(out, "\n  }}")?;
    }
    writeln!(out, "\n}}")
}

/// Lists within lists, with each innermost one on its own line.
fn write_nested(
    out: &mut dyn Write,
    shape: &[usize],
    positions: &mut impl Iterator<Item = usize>,
    values: Values,
    part: usize,
) -> io::Result<()> {
    let Some((&len, inner)) = shape.split_first() else {
        return positions.next().map_or(Ok(()), |at| write_number(out, values, at, part));
    };
    out.write_all(b"[")?;
    for index in 0..len {
        if index > 0 {
            out.write_all(if inner.is_empty() { b", " } else { b",\n      " })?;
        }
        write_nested(out, inner, positions, values, part)?;
    }
    out.write_all(b"]")
}

fn write_number(out: &mut dyn Write, values: Values, at: usize, part: usize) -> io::Result<()> {
    match values {
        // Widened, so that reading the digits as f64 gives the very same value.
        Values::Single(values) => {
            write!(out, "\"{:e}\"", f64::from([values[at].re, values[at].im][part]))
        }
        Values::Double(values) => write!(out, "\"{:e}\"", [values[at].re, values[at].im][part]),
        Values::Decimal(values) => write!(out, "\"{}\"", [&values[at].0, &values[at].1][part]),
        Values::Real(values) => write!(out, "\"{:e}\"", values[at]),
        Values::U32(values) => write!(out, "{}", values[at]),
        Values::U8(values) => write!(out, "{}", values[at]),
    }
}
