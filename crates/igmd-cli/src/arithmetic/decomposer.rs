//! From a file's matrices to factors that can be saved.

use std::ops::Range;

use igmd_core::{Error, Gmd, Matrix, MatrixRef, Method, ScalarBackend};
use igmd_faer::{Faer, Isa};
use igmd_study::{Channels, Magnitude, SharedBackend, Subject, measure};

use crate::source::File;

/// One matrix's factors, cut to its rank and in the units of the input.
pub struct Decomposed {
    pub gmd: Gmd<Matrix<f64>>,
    /// Every digit, where that is more than f64 holds.
    pub digits: Option<Gmd<Matrix<String>>>,
    pub residual: Magnitude,
    pub spread: Magnitude,
}

pub trait Decomposer: Sync {
    fn isa(&self, shape: (usize, usize), method: &Method) -> Result<Isa, Error>;

    /// The outer error is about the options, and the inner one about a matrix.
    fn decompose(
        &self,
        file: &File,
        range: Range<usize>,
        method: &Method,
    ) -> Result<Vec<Result<Decomposed, Error>>, Error>;
}

/// The hardware formats are measured in f64, so that measuring takes no longer than decomposing.
impl<B: SharedBackend> Decomposer for Subject<B> {
    fn isa(&self, shape: (usize, usize), method: &Method) -> Result<Isa, Error> {
        Ok(self.engine(shape, method)?.isa())
    }

    fn decompose(
        &self,
        file: &File,
        range: Range<usize>,
        method: &Method,
    ) -> Result<Vec<Result<Decomposed, Error>>, Error> {
        let (w, (rows, cols)) = (Faer::new(), file.shape());
        let (entries, mut engine) = (file.entries(range), self.engine((rows, cols), method)?);
        engine.decompose(&entries)?;
        let one = |(index, h)| {
            let mut gmd = measure::widen(self.backend(), &w, &engine.gmd(index)?);
            let (residual, spread) =
                errors(&w, MatrixRef::new(rows, cols, h)?, &gmd.as_ref(), method)?;
            // In two steps, since the power alone may lie outside f64.
            let (first, second) =
                (2f64.powi(gmd.exponent / 2), 2f64.powi(gmd.exponent - gmd.exponent / 2));
            gmd.r.as_mut_slice().iter_mut().for_each(|z| *z = *z * first * second);
            gmd.exponent = 0;
            Ok(Decomposed { gmd, digits: None, residual, spread })
        };
        Ok(entries.chunks_exact(rows * cols).enumerate().map(one).collect())
    }
}

/// The residual and the spread.
pub fn errors<W: ScalarBackend>(
    w: &W,
    h: MatrixRef<'_, W::Real>,
    gmd: &Gmd<MatrixRef<'_, W::Real>>,
    method: &Method,
) -> Result<(Magnitude, Magnitude), Error> {
    let drops_streams = method.streams_for(h.rows(), h.cols())? < h.rows().min(h.cols());
    let residual = if drops_streams {
        measure::partial_residual(w, h, gmd)
    } else {
        measure::residual(w, h, gmd)
    };
    Ok((residual, measure::spread(w, gmd)))
}
