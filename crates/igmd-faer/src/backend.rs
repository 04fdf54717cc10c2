//! f64 arithmetic, with faer's SVD where that is faster than the core's.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors, SvdParams, svd, svd_scratch};
use faer::{Auto, MatMut, Par, Spec, c64};
use igmd_core::{MatrixRef, Urv};
use igmd_simd::Native;
use igmd_simd::plumbing::TunedSvd;

use crate::convert::view;

/// The f64 backend, for code that is generic over backends. `Faer::new()` makes one. What it is
/// an alias of may change.
pub type Faer = Native<f64, FaerSvd>;

/// Measured: from this K on, faer's SVD beats the core's Jacobi SVD.
const FASTER_THAN_JACOBI_FROM: usize = 6;
/// Measured: from this K on, faer's SVD beats the whole of `direct`.
const FASTER_THAN_DIRECT_FROM: usize = 128;

/// faer's SVD, and its scratch for the last shape.
#[derive(Default)]
pub struct FaerSvd(Mutex<Option<((usize, usize), MemBuffer)>>);

impl TunedSvd<f64> for FaerSvd {
    fn svd(&self, h: MatrixRef<'_, f64>, start: &mut Urv<f64>) -> bool {
        let (rows, cols) = (h.rows(), h.cols());
        let size = rows.min(cols);
        if size < FASTER_THAN_JACOBI_FROM {
            return false;
        }
        let mut scratch = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        scratch.take_if(|(shape, _)| *shape != (rows, cols));
        let (_, buffer) = scratch.get_or_insert_with(|| {
            let thin = ComputeSvdVectors::Thin;
            (
                (rows, cols),
                MemBuffer::new(svd_scratch::<c64>(rows, cols, thin, thin, Par::Seq, parameters())),
            )
        });

        let [u, sigma, v] = start.factors_mut();
        sigma.fill(c64::ZERO);
        let converged = svd(
            view(h),
            MatMut::from_column_major_slice_mut(sigma, size, size).diagonal_mut(),
            Some(MatMut::from_column_major_slice_mut(u, rows, size)),
            Some(MatMut::from_column_major_slice_mut(v, cols, size)),
            Par::Seq,
            MemStack::new(buffer),
            parameters(),
        );
        converged.is_ok()
    }

    fn beats_direct(&self, rows: usize, cols: usize) -> bool {
        rows.min(cols) >= FASTER_THAN_DIRECT_FROM
    }
}

/// For an oblong matrix faer would start with its QR, which drops what is left of a nearly
/// dependent column, up to 16·N·ε of it. That is more than the bounds allow.
fn parameters() -> Spec<SvdParams, c64> {
    SvdParams { qr_ratio_threshold: f64::INFINITY, ..<SvdParams as Auto<c64>>::auto() }.into()
}

impl Clone for FaerSvd {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl fmt::Debug for FaerSvd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("FaerSvd")
    }
}
