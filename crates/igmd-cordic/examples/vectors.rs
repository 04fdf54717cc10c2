//! Writes test vectors to a folder: those of a few special matrices, and of random ones.
//!
//! ```text
//! cargo run --example vectors -- out cordic:16 4 4 direct
//! cargo run --example vectors -- out cordic:12:floor 3 5 hm svd
//! ```

use std::error::Error;
use std::fs;
use std::path::Path;

use igmd_cordic::{Batch, Complex, Exact, Igmd, Init, Method, Omega};

const USAGE: &str = "usage: vectors DIR BACKEND ROWS COLS (direct | am|gm|hm|relaxed START)";

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [folder, backend, rows, cols, rest @ ..] = &args[..] else { return Err(USAGE.into()) };
    let (rows, cols) = (rows.parse()?, cols.parse()?);
    let mut batch = Batch::new(rows, cols, method(rest).ok_or(USAGE)?, backend.parse()?)?;
    batch.load(&matrices(rows, cols))?;

    fs::create_dir_all(folder)?;
    for (name, text) in batch.vectors() {
        fs::write(Path::new(folder).join(name), text)?;
    }
    Ok(())
}

fn method(args: &[String]) -> Option<Method> {
    let [rule, start] = args else {
        return (args == ["direct"]).then(|| Exact::direct().into());
    };
    let omega = match rule.as_str() {
        "am" => Omega::Arithmetic,
        "gm" => Omega::Geometric,
        "hm" => Omega::Harmonic,
        "relaxed" => Omega::Relaxed,
        _ => return None,
    };
    let init = match start.as_str() {
        "qr" => Init::Qr,
        "svd" => Init::Svd,
        "interleaved-svd" => Init::InterleavedSvd,
        _ => return None,
    };
    Some(Igmd::new(init, omega).sweeps(4).into())
}

fn matrices(rows: usize, cols: usize) -> Vec<Complex<f64>> {
    let mut state = 1u64;
    let mut uniform = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    };
    let mut entries = Vec::new();
    for kind in 0..16 {
        for (i, j) in (0..cols).flat_map(|j| (0..rows).map(move |i| (i, j))) {
            let z = Complex::new(uniform(), uniform());
            entries.push(match kind {
                0 => f64::from(i == j).into(),
                1 => z * f64::from(i == j),
                2 => z.re.into(),
                3 => Complex::new(0.5, 0.5), // of rank 1
                4 => z * 0.25f64.powi(j as i32),
                5 => z * 0.25f64.powi((cols - 1 - j) as i32),
                _ => z,
            });
        }
    }
    entries
}
