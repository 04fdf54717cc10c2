//! The Rust side of the test that every front end gives the same bits.
//!
//! Reads complex f64 matrices of 5×3 from standard input, each column by column, and writes each one's
//! three factors in the same way. The argument names a case of `bindings/test_same_bits.py`.

use std::io::{self, Read, Write};

use igmd_core::Matrix;
use igmd_faer::faer::{MatRef, c64};
use igmd_faer::{Complex, Exact, Igmd, Init, Mmse, Omega};
use igmd_nalgebra::nalgebra::DMatrix;

const ROWS: usize = 5;
const COLS: usize = 3;

fn factors(case: &str, h: &[c64]) -> Result<Vec<c64>, igmd_faer::Error> {
    let of_faer = |all: [igmd_faer::faer::Mat<c64>; 3]| {
        all.iter().flat_map(|factor| factor.col_iter().flat_map(|it| it.iter().copied())).collect()
    };
    let view = MatRef::from_column_major_slice(h, ROWS, COLS);
    Ok(match case {
        "f64" => igmd_faer::gmd(view).map(|it| of_faer([it.q, it.r, it.s]))?,
        "gtd" => igmd_faer::gmd_with(view, Exact::auto().diagonal(&[1.1, 1.0, 1.05]))
            .map(|it| of_faer([it.q, it.r, it.s]))?,
        "paired" => {
            igmd_faer::gmd_with(view, Exact::paired()).map(|it| of_faer([it.q, it.r, it.s]))?
        }
        "ucd" => igmd_faer::ucd(view, &Mmse::new(7.3).streams(4))
            .map(|it| of_faer([it.w, it.r, it.f]))?,
        "f32" => {
            let h = h.iter().map(|z| Complex::new(z.re as f32, z.im as f32));
            let method = Igmd::new(Init::Vbqr, Omega::Harmonic).sweeps(4);
            let it = igmd_nalgebra::gmd_with(&DMatrix::from_iterator(ROWS, COLS, h), method)?;
            let all = it.q.iter().chain(&it.r).chain(&it.s);
            all.map(|z| c64::new(z.re.into(), z.im.into())).collect()
        }
        _ => {
            let h = Matrix::from_fn(ROWS, COLS, |i, j| view[(i, j)]);
            let it = igmd_cordic::gmd("cordic:16".parse().expect("a datapath"), h.as_ref())?;
            let r = it.r.as_slice().iter().map(|z| z * 2f64.powi(it.exponent));
            it.q.as_slice().iter().copied().chain(r).chain(it.s.as_slice().to_vec()).collect()
        }
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (case, mut bytes) = (std::env::args().nth(1).ok_or("name a case")?, Vec::new());
    io::stdin().read_to_end(&mut bytes)?;
    let parts: Vec<f64> = bytes.as_chunks().0.iter().map(|&it| f64::from_ne_bytes(it)).collect();
    let entries: Vec<c64> = parts.as_chunks().0.iter().map(|&[re, im]| c64::new(re, im)).collect();
    for h in entries.chunks(ROWS * COLS) {
        for z in factors(&case, h)? {
            io::stdout().write_all([z.re, z.im].map(f64::to_ne_bytes).as_flattened())?;
        }
    }
    Ok(())
}
