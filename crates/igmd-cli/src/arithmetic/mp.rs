//! The `mp` backend, which reads and writes decimal digits without passing through f64.

use std::ops::Range;

use igmd_core::{Backend, Complex, Error, Matrix, MatrixRef, Method};
use igmd_faer::Isa;
use igmd_mp::{Float, Mp};
use igmd_study::{Channels, Subject, measure};

use super::decomposer::{Decomposed, Decomposer};
use super::studies::{Measured, Studies};
use crate::source::File;

/// Enough that the reference's own errors never show, and that it holds any f64.
const GUARD_BITS: u32 = 64;

pub fn studies(bits: u32) -> Result<Box<dyn Studies>, Error> {
    let (backend, reference) = (Mp::new(bits)?, Mp::new(bits + GUARD_BITS)?);
    Ok(Box::new(Measured { subject: Subject::new(backend), reference }))
}

pub fn decomposer(bits: u32) -> Result<Box<dyn Decomposer>, Error> {
    Ok(Box::new(Precise { bits, reference: Mp::new(bits + GUARD_BITS)? }))
}

struct Precise {
    bits: u32,
    reference: Mp,
}

impl Precise {
    fn read(file: &File, index: usize, bits: u32) -> Result<Matrix<Float>, Error> {
        let (rows, cols) = file.shape();
        let Some(decimals) = file.0.decimals() else {
            return Ok(MatrixRef::new(rows, cols, &file.entries(index..index + 1))?
                .map(|x| Float::with_val(bits, x)));
        };
        let parse = |text: &str| {
            Float::parse(text).map_or(Float::with_val(bits, f64::NAN), |x| Float::with_val(bits, x))
        };
        Ok(Matrix::from_fn(rows, cols, |i, j| {
            Complex::new(parse(&decimals[j * rows + i].0), parse(&decimals[j * rows + i].1))
        }))
    }
}

impl Decomposer for Precise {
    fn plan(&self, (rows, cols): (usize, usize), method: &Method) -> Result<(Isa, usize), Error> {
        method.streams_for(rows, cols).map(|_| (Isa::Scalar, 1))
    }

    fn decompose(
        &self,
        file: &File,
        range: Range<usize>,
        method: &Method,
        needs_digits: bool,
    ) -> Result<Vec<Result<Decomposed, Error>>, Error> {
        let one = |index: usize| {
            let gmd = igmd_mp::gmd_with(Self::read(file, index, self.bits)?.as_ref(), method)?;
            let given = Self::read(file, index, self.reference.format().bits())?;
            let streams = method.streams_for(given.rows(), given.cols())?;
            let residual =
                measure::residual_for(&self.reference, given.as_ref(), &gmd.as_ref(), streams);
            let spread = measure::spread(&self.reference, &gmd.as_ref());
            let digits =
                needs_digits.then(|| gmd.as_ref().map(|factor| factor.map(|x| format!("{x:e}"))));
            Ok(Decomposed {
                gmd: gmd.as_ref().map(|factor| factor.map(Float::to_f64)),
                digits,
                residual,
                spread,
            })
        };
        Ok(range.map(one).collect())
    }
}
