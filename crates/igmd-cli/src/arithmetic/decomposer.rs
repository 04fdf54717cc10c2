//! From a file's matrices to factors that can be saved.

use std::ops::Range;

use igmd_core::{Error, Gmd, Matrix, MatrixRef, Method};
use igmd_faer::{Faer, Isa};
use igmd_study::{Channels, Magnitude, SharedBackend, Subject, measure};

use crate::source::File;

/// One matrix's factors, cut to its rank and in the units of the input.
pub struct Decomposed {
    pub gmd: Gmd<Matrix<f64>>,
    /// Every digit, where it is needed and more than f64 holds.
    pub digits: Option<Gmd<Matrix<String>>>,
    pub residual: Magnitude,
    pub spread: Magnitude,
}

pub trait Decomposer: Sync {
    /// The instruction set, and how many matrices to decompose at a time.
    fn plan(&self, shape: (usize, usize), method: &Method) -> Result<(Isa, usize), Error>;

    /// The outer error is about the options, and the inner one about a matrix.
    fn decompose(
        &self,
        file: &File,
        range: Range<usize>,
        method: &Method,
        needs_digits: bool,
    ) -> Result<Vec<Result<Decomposed, Error>>, Error>;
}

/// The hardware formats are measured in f64, so that measuring takes no longer than decomposing.
impl<B: SharedBackend> Decomposer for Subject<B> {
    fn plan(&self, shape: (usize, usize), method: &Method) -> Result<(Isa, usize), Error> {
        self.engine(shape, method).map(|engine| (engine.isa(), engine.group_size()))
    }

    fn decompose(
        &self,
        file: &File,
        range: Range<usize>,
        method: &Method,
        _: bool,
    ) -> Result<Vec<Result<Decomposed, Error>>, Error> {
        let (w, (rows, cols)) = (Faer::new(), file.shape());
        let (entries, mut engine) = (file.entries(range), self.engine((rows, cols), method)?);
        engine.decompose(&entries)?;
        let one = |(index, h)| {
            let (scaled, h) = (engine.gmd(index)?, MatrixRef::new(rows, cols, h)?);
            let wide = measure::widen(self.backend(), &w, &scaled);
            let residual = measure::residual_for(&w, h, &wide.as_ref(), scaled.r.cols());
            let (spread, gmd) =
                (measure::spread(&w, &wide.as_ref()), measure::in_f64(&w, &wide.as_ref()));
            Ok(Decomposed { gmd, digits: None, residual, spread })
        };
        Ok(entries.chunks_exact(rows * cols).enumerate().map(one).collect())
    }
}
