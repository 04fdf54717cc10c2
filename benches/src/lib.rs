//! The workloads that the criterion suite and the table of ratios share.

/// Evaluates `$work` with `$convert` making nalgebra matrices: static up to 8×8, as users would.
macro_rules! with_nalgebra_matrices {
    ($shape:expr, |$convert:ident| $work:expr) => {
        with_nalgebra_matrices!($shape, |$convert| $work, 2 3 4 7 8)
    };
    ($shape:expr, |$convert:ident| $work:expr, $($size:literal)+) => {{
        use igmd_nalgebra::nalgebra::{DMatrix, SMatrix};
        match $shape {
            $(($size, $size) => {
                let $convert = |h: Matrix<_>| SMatrix::<_, $size, $size>::from_column_slice(h.as_slice());
                $work
            })+
            (rows, cols) => {
                let $convert = |h: Matrix<_>| DMatrix::from_column_slice(rows, cols, h.as_slice());
                $work
            }
        }
    }};
}

mod ours;
mod peers;

use igmd_core::{Complex, Exact, FactorSet, Igmd, Init, Matrix, Method, Mmse, Omega};
use igmd_mimo::{Channels, Fading};

pub use ours::{Backend, batch, f32_chains, flat_f32_batch, one_shot, simba, single, soft_and_mp};
pub use peers::{Peer, peer};

/// Rows and columns.
pub type Shape = (usize, usize);

/// The shapes that are benchmarked.
#[rustfmt::skip]
pub const SHAPES: [Shape; 12] = [
    (2, 2), (3, 3), (4, 4), (7, 7), (8, 8), (16, 16), (64, 64), (256, 256),
    (64, 4), (4, 64), (2, 32), (16, 64),
];

/// Work that is ready to be timed: its input is drawn and its memory planned.
pub struct Workload {
    /// The matrices of one run.
    pub matrices: usize,
    /// Does one run.
    pub run: Box<dyn FnMut()>,
}

/// The exact methods, four sweeps of the paper's iteration from each start, and the UCD.
pub fn methods() -> Vec<(&'static str, Method)> {
    let igmd = |init| Igmd::new(init, Omega::Geometric).sweeps(4).into();
    vec![
        ("auto", Exact::auto().into()),
        ("direct", Exact::direct().into()),
        ("balance", Exact::balance().into()),
        ("auto-rs", Exact::auto().factors(FactorSet::Rs).into()),
        ("svd", Exact::svd().into()),
        ("paired", Exact::paired().into()),
        ("igmd-qr", igmd(Init::Qr)),
        ("igmd-vbqr", igmd(Init::Vbqr)),
        ("igmd-svd", igmd(Init::Svd)),
        ("igmd-interleaved-svd", igmd(Init::InterleavedSvd)),
        ("ucd", Mmse::new(10.0).into()),
        ("ucd-equal-power", Mmse::new(10.0).equal_power().into()),
    ]
}

/// `most` matrices up to 16×16, and beyond that as many as make the same work, or `least`.
fn count((rows, cols): Shape, least: usize, most: usize) -> usize {
    (most * 4096 / (rows * cols * rows.min(cols))).clamp(least, most)
}

fn rayleigh((rows, cols): Shape, count: usize) -> impl Iterator<Item = Matrix<f64>> {
    let fading = Fading::rayleigh(rows, cols, count).expect("benchmarks are not empty");
    (0..count).map(move |index| {
        let entries: Vec<Complex<f64>> = fading.entries(index..index + 1);
        Matrix::from_fn(rows, cols, |i, j| entries[j * rows + i])
    })
}

fn to_f32(h: Matrix<f64>) -> Matrix<f32> {
    h.as_ref().map(|&x| x as f32)
}
