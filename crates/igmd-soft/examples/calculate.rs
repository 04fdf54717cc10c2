//! Reads lines of `FORMAT X Y`, and writes x + y, x − y, x · y and x / y in that format.
//! `scripts/check-apytypes` compares them with another implementation's.

use std::error::Error;
use std::io::{BufWriter, Write, stdin, stdout};

use igmd_core::Backend;
use igmd_soft::SoftFloat;

fn main() -> Result<(), Box<dyn Error>> {
    let mut output = BufWriter::new(stdout().lock());
    for line in stdin().lines() {
        let line = line?;
        let [format, x, y] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err("each line must be FORMAT X Y, such as: e6m9 1.5 0.1".into());
        };
        let b: SoftFloat = format.parse()?;
        let (x, y) = (b.constant(x.parse()?), b.constant(y.parse()?));
        let results = [b.add(&x, &y), b.sub(&x, &y), b.mul(&x, &y), b.div(&x, &y)];
        writeln!(output, "{}", results.map(|x| format!("{x:e}")).join(" "))?;
    }
    Ok(output.flush()?)
}
