//! The peers: only the complex SVD, with both sets of vectors. Any other GMD does at least that.

use std::hint::black_box;

use igmd_core::{Complex, Matrix};
use igmd_faer::faer::diag::Diag;
use igmd_faer::faer::dyn_stack::{MemBuffer, MemStack};
use igmd_faer::faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use igmd_faer::faer::traits::ComplexField;
use igmd_faer::faer::{Mat, Par};

use crate::ours::each;
use crate::{Backend, Shape, Workload, count, rayleigh, to_f32};

/// Another library's SVD.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Peer {
    /// The low-level call, on one thread, with its scratch and its outputs reused.
    Faer,
    /// On static matrices up to 8×8, and without sorting the singular values.
    Nalgebra,
}

/// `peer` in f64 for that backend, and otherwise in f32.
pub fn peer(peer: Peer, backend: Backend, shape: Shape) -> Workload {
    let channels = rayleigh(shape, count(shape, 1, 500));
    macro_rules! nalgebra {
        ($channels:expr) => {
            with_nalgebra_matrices!(shape, |convert| each($channels.map(convert), |h| {
                black_box(&h.clone_owned().svd_unordered(true, true));
            }))
        };
    }
    match (peer, backend) {
        (Peer::Faer, Backend::F64) => faer(shape, channels),
        (Peer::Faer, _) => faer(shape, channels.map(to_f32)),
        (Peer::Nalgebra, Backend::F64) => nalgebra!(channels),
        (Peer::Nalgebra, _) => nalgebra!(channels.map(to_f32)),
    }
}

fn faer<T: Copy + 'static>(
    (rows, cols): Shape,
    channels: impl Iterator<Item = Matrix<T>>,
) -> Workload
where
    Complex<T>: ComplexField,
{
    let (size, thin) = (rows.min(cols), ComputeSvdVectors::Thin);
    let (mut u, mut sigma, mut v) =
        (Mat::zeros(rows, size), Diag::zeros(size), Mat::zeros(cols, size));
    let mut scratch = MemBuffer::new(svd_scratch::<Complex<T>>(
        rows,
        cols,
        thin,
        thin,
        Par::Seq,
        Default::default(),
    ));
    each(channels.map(|h| Mat::from_fn(rows, cols, |i, j| h[(i, j)])), move |h| {
        let stack = MemStack::new(&mut scratch);
        _ = black_box(svd(
            h.as_ref(),
            sigma.as_mut(),
            Some(u.as_mut()),
            Some(v.as_mut()),
            Par::Seq,
            stack,
            Default::default(),
        ));
    })
}
