//! From a given SVD: the decomposition of Σ, whose outer factors are then multiplied by U and V.
//!
//! Unlike `igmd_core::gmd_from_svd`, this takes any U and V, whole stacks, and the UCD.

use igmd_core::{Complex, Matrix, MatrixRef};

use crate::Channels;

/// U or V, and room for one of them and for its product.
pub(crate) struct Vectors<'a> {
    all: &'a dyn Channels,
    given: Vec<Complex<f64>>,
    product: Matrix<f64>,
}

impl<'a> Vectors<'a> {
    pub fn new(all: &'a dyn Channels, product_cols: usize) -> Self {
        let (rows, cols) = all.shape();
        let product = Matrix::from_fn(rows, product_cols, |_, _| Complex::ZERO);
        Self { all, given: vec![Complex::ZERO; rows * cols], product }
    }

    /// Those of matrix `index` times `small`, which is real. The vectors that it does not use follow
    /// in the columns from `used` on, as gmd.m has them. `None` if they are not finite.
    pub fn times(
        &mut self,
        index: usize,
        small: MatrixRef<'_, f64>,
        used: usize,
    ) -> Option<MatrixRef<'_, f64>> {
        self.all.copy_to(index, &mut self.given);
        let rows = self.product.rows();
        let given = self.given.chunks_exact(rows).enumerate();
        let mut unused = given.clone().filter(|&(k, _)| (0..used).all(|j| small[(k, j)].re == 0.0));
        for (j, column) in self.product.as_mut_slice().chunks_exact_mut(rows).enumerate() {
            column.fill(Complex::ZERO);
            for (k, vector) in given.clone().filter(|&(k, _)| small[(k, j)].re != 0.0) {
                column.iter_mut().zip(vector).for_each(|(sum, x)| *sum += x * small[(k, j)].re);
            }
            if j >= used
                && let Some((_, vector)) = unused.next()
            {
                column.copy_from_slice(vector);
            }
        }
        self.given.iter().all(|z| z.is_finite()).then_some(self.product.as_ref())
    }
}
