//! A group's results, in a form that is the same for every backend.

use igmd_core::{Complex, Error, Gmd, MatrixRef, Outcome};
use igmd_simd::plumbing::Layout;

/// The results of each matrix, one after another.
pub struct Computed {
    pub(crate) layout: Layout,
    pub(crate) factors: [Vec<Complex<f64>>; 3],
    /// The places of the matrices whose factors did not go straight to the output.
    pub(crate) unwritten: Vec<usize>,
    pub(crate) sinr: Vec<f64>,
    pub(crate) outcomes: Vec<Result<Outcome, Error>>,
    /// Floating point has none.
    pub(crate) tallies: Vec<Tally>,
}

/// What a fixed-point backend counts for one matrix.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The results that did not fit their word.
    pub overflows: u64,
    /// The adder bits, vectorings, rotations and critical path.
    pub costs: [u64; 4],
}

/// The result for one matrix, rounded to f64, with zeros beyond its rank.
#[derive(Clone, Copy)]
pub struct Factors<'a> {
    /// Q, or the W of a UCD.
    pub equalizer: MatrixRef<'a, f64>,
    /// R.
    pub triangle: MatrixRef<'a, f64>,
    /// S, or the F of a UCD.
    pub precoder: MatrixRef<'a, f64>,
    /// Empty unless it is a UCD.
    pub sinr: &'a [f64],
    /// Its exponent takes the factors to the units of H: see [`scales`](Self::scales).
    pub outcome: Outcome,
}

impl<'a> Factors<'a> {
    /// For the measures, which take a UCD's factors in the places of a GMD's.
    pub fn as_gmd(&self) -> Gmd<MatrixRef<'a, f64>> {
        Gmd::new(self.equalizer, self.triangle, self.precoder, self.outcome)
    }

    /// The equaliser, the triangle and the precoder, each with two powers of two that take it to the
    /// units of H. Their product may lie outside the range of f64.
    #[inline]
    pub fn scales(&self) -> [(MatrixRef<'a, f64>, [f64; 2]); 3] {
        let power =
            |exponent: i32| f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52);
        let halves = |exponent: i32| [power(exponent / 2), power(exponent - exponent / 2)];
        let exponent = self.outcome.exponent;
        let of_equalizer = if self.sinr.is_empty() { 0 } else { -exponent };
        [
            (self.equalizer, halves(of_equalizer)),
            (self.triangle, halves(exponent)),
            (self.precoder, [1.0; 2]),
        ]
    }
}

impl Computed {
    /// For no matrices yet.
    pub fn new(layout: Layout) -> Self {
        let (factors, unwritten, sinr, outcomes, tallies) = Default::default();
        Self { layout, factors, unwritten, sinr, outcomes, tallies }
    }

    /// Makes room for the outcomes and the SINRs of `count` matrices.
    pub fn reserve(&mut self, count: usize) -> Result<(), Error> {
        self.unwritten.clear();
        reserve(&mut self.unwritten, count)?;
        self.unwritten.extend(0..count);
        resize(&mut self.sinr, count * self.layout.sinrs, &0.0)?;
        resize(&mut self.outcomes, count, &Err(Error::Empty))
    }

    #[inline]
    pub(crate) fn get(&self, place: usize) -> Result<Factors<'_>, Error> {
        let (Self { layout, factors: [q, r, s], .. }, outcome) = (self, self.outcomes[place]?);
        let Gmd { q: equalizer, r: triangle, s: precoder, .. } =
            layout.view([q, r, s], place, outcome)?;
        Ok(Factors { equalizer, triangle, precoder, sinr: self.sinr(place), outcome })
    }

    /// Those of one matrix's streams.
    #[inline]
    pub fn sinr(&self, place: usize) -> &[f64] {
        &self.sinr[place * self.layout.sinrs..][..self.layout.sinrs]
    }
}

pub(crate) fn reserve<T>(values: &mut Vec<T>, length: usize) -> Result<(), Error> {
    values.try_reserve(length.saturating_sub(values.len())).map_err(|_| Error::OutOfMemory)
}

pub(crate) fn resize<T: Clone>(values: &mut Vec<T>, length: usize, value: &T) -> Result<(), Error> {
    reserve(values, length)?;
    values.resize(length, value.clone());
    Ok(())
}
