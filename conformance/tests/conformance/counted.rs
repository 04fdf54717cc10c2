//! A backend that overrides a step and both starts, and counts their calls.

use std::cell::Cell;

use igmd_core::{Backend, Format, Matrix, MatrixRef, Svd2, Urv};
use igmd_simd::Native;

use crate::matrices::{self, to_faer};

/// f64. With `starts`, it takes the QR and the SVD of a tall matrix from faer.
#[derive(Default)]
pub struct Counted {
    pub starts: Option<Cell<usize>>,
    pub svds: Cell<usize>,
}

macro_rules! native {
    ($($name:ident($($x:ident: $type:ty),*) -> $result:ty;)+) => {$(
        fn $name(&self, $($x: $type),*) -> $result {
            Native::<f64>::new().$name($($x),*)
        }
    )+};
}

impl Backend for &Counted {
    type Real = f64;
    type Mask = bool;

    native! {
        format() -> Format;
        constant(x: f64) -> f64;
        add(x: &f64, y: &f64) -> f64;
        sub(x: &f64, y: &f64) -> f64;
        mul(x: &f64, y: &f64) -> f64;
        div(x: &f64, y: &f64) -> f64;
        sqrt(x: &f64) -> f64;
        less(x: &f64, y: &f64) -> bool;
        select(mask: bool, x: &f64, y: &f64) -> f64;
        binade(x: &f64) -> f64;
    }

    fn svd2(&self, a: &f64, b: &f64, d: &f64) -> Svd2<f64> {
        self.svds.update(|count| count + 1);
        igmd_core::steps::svd2(self, a, b, d)
    }

    fn tuned_qr(&self, h: MatrixRef<'_, f64>, start: &mut Urv<f64>) -> bool {
        let Some(starts) = &self.starts else { return false };
        starts.update(|count| count + 1);
        let qr = to_faer(&h.map(|&x| x)).qr();
        let (unitary, triangle, size) = (qr.compute_thin_Q(), qr.thin_R(), h.cols());
        let phase = |k: usize| triangle[(k, k)] / triangle[(k, k)].norm();
        let entry = |i, j| {
            if i == j { triangle[(i, j)].norm().into() } else { triangle[(i, j)] * phase(i).conj() }
        };
        let [q, r, s] = start.factors_mut();
        q.copy_from_slice(
            Matrix::from_fn(h.rows(), size, |i, j| unitary[(i, j)] * phase(j)).as_slice(),
        );
        r.copy_from_slice(Matrix::from_fn(size, size, entry).as_slice());
        s.copy_from_slice(matrices::diagonal((size, size), |_| 1.0.into()).as_slice());
        true
    }

    fn tuned_svd(&self, h: MatrixRef<'_, f64>, start: &mut Urv<f64>) -> bool {
        let Some(starts) = &self.starts else { return false };
        starts.update(|count| count + 1);
        let (svd, size) = (to_faer(&h.map(|&x| x)).thin_svd().unwrap(), h.cols());
        // Rising, to show that any order will do.
        let [q, r, s] = start.factors_mut();
        q.copy_from_slice(
            Matrix::from_fn(h.rows(), size, |i, j| svd.U()[(i, size - 1 - j)]).as_slice(),
        );
        r.copy_from_slice(matrices::diagonal((size, size), |k| svd.S()[size - 1 - k]).as_slice());
        s.copy_from_slice(
            Matrix::from_fn(size, size, |i, j| svd.V()[(i, size - 1 - j)]).as_slice(),
        );
        true
    }
}
