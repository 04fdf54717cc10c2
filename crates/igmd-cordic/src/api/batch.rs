//! Many matrices of one shape.

use alloc::vec::Vec;
use core::ops::Range;

use igmd_core::{Complex, Error, Gmd, Matrix, MatrixRef, Method, Outcome, Stop};

use crate::api::quantize::{Scaling, quantize, value};
use crate::arithmetic::signal::{self, Lanes};
use crate::pipeline::{Event, Pipeline, Watch};
use crate::{Cordic, Tally, refill};

/// A datapath, a method and the memory for matrices of one shape: [`load`](Self::load) them,
/// [`run`](Self::run), and read each by its index. No result depends on the other matrices or on
/// the CPU.
///
/// ```
/// use igmd_cordic::{Batch, Complex, Cordic, Error, Exact};
///
/// let mut batch = Batch::new(Cordic::new(12)?, 1, 1, Exact::auto())?;
/// batch.load(&[Complex::new(-3.0, 0.0), Complex::new(f64::NAN, 0.0)])?;
/// batch.run();
/// let gmd = batch.words(0)?;
/// assert_eq!((gmd.q[(0, 0)].re, gmd.r[(0, 0)].re, gmd.exponent), (-1024, 1536, 1));
/// assert_eq!(batch.words(1), Err(Error::NonFinite));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Panics
///
/// A method that takes an `index` panics unless it is that of a loaded matrix.
#[derive(Clone, Debug)]
pub struct Batch {
    pub(super) cordic: Cordic,
    pub(super) shape: (usize, usize),
    pub(super) pipeline: Pipeline,
    pub(super) input: Vec<Complex<i32>>,
    factors: [Vec<Complex<i32>>; 3],
    pub(super) records: Vec<Record>,
}

/// All that is known of a matrix apart from its words.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    pub scaling: Result<Scaling, Error>,
    outcome: Result<Outcome, Error>,
    tally: Tally,
}

impl Batch {
    /// How many matrices are decomposed together. Fewer take as long.
    pub const LANES: usize = signal::LANES;

    /// Plans `method` for matrices of `rows` × `cols`. [`Exact::auto`](crate::Exact::auto) means
    /// `direct`. The method's kernel is not used, since CORDIC has its own.
    ///
    /// # Errors
    ///
    /// An empty shape, an option that is invalid in itself or for the shape,
    /// [`Error::UnsupportedMethod`] or [`Error::OutOfMemory`]. A side longer than 2^(W−4) is
    /// [`Error::TooLarge`]: its entries would be lost in the rounding.
    pub fn new(
        cordic: Cordic,
        rows: usize,
        cols: usize,
        method: impl Into<Method>,
    ) -> Result<Self, Error> {
        let pipeline = Pipeline::new(cordic, rows, cols, &method.into())?;
        let (input, factors, records) = Default::default();
        Ok(Self { cordic, shape: (rows, cols), pipeline, input, factors, records })
    }

    /// Scales and rounds matrices, which follow one another, each column by column. They replace
    /// those loaded before.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] or [`Error::OutOfMemory`], and then none is loaded.
    pub fn load(&mut self, entries: &[Complex<f64>]) -> Result<(), Error> {
        self.records.clear();
        let size = self.shape.0 * self.shape.1;
        if !entries.len().is_multiple_of(size) {
            return Err(Error::Length { shape: self.shape, found: entries.len() });
        }
        let count = entries.len() / size;
        refill(&mut self.input, entries.len(), Complex::ZERO)?;
        for (factor, (rows, cols)) in self.factors.iter_mut().zip(self.pipeline.shapes()) {
            refill(factor, count * rows * cols, Complex::ZERO)?;
        }
        self.records.try_reserve(count).map_err(|_| Error::OutOfMemory)?;
        for (h, words) in entries.chunks_exact(size).zip(self.input.chunks_exact_mut(size)) {
            let scaling = quantize(self.cordic, h, words);
            self.records.push(Record { scaling, outcome: Err(Error::Empty), tally: Tally::ZERO });
        }
        Ok(())
    }

    /// Decomposes the loaded matrices.
    pub fn run(&mut self) {
        let count = self.records.len();
        for first in (0..count).step_by(Self::LANES) {
            self.run_group(first..count.min(first + Self::LANES), &mut |_, _| {});
        }
    }

    /// Decomposes one matrix, and shows `watch` the number of sweeps done and R's diagonal,
    /// without its exponent: at the start, and after each sweep or pass of `direct`.
    ///
    /// # Errors
    ///
    /// Those of [`gmd`](Self::gmd).
    pub fn watch(
        &mut self,
        index: usize,
        mut watch: impl FnMut(usize, &[f64]),
    ) -> Result<Outcome, Error> {
        let (cordic, mut diagonal) = (self.cordic, Vec::new());
        self.run_group(index..index + 1, &mut |event, urv| {
            if let Event::Sweeps(done) = event {
                diagonal.clear();
                diagonal.extend(urv.diagonal().map(|x| value(cordic, x.word(cordic, 0))));
                watch(done, &diagonal);
            }
        });
        self.records[index].outcome
    }

    /// What [`watch`](Self::watch) shows, for each of up to [`LANES`](Self::LANES) matrices from `first` on.
    #[doc(hidden)]
    pub fn diagonals(&mut self, first: usize) -> Vec<Vec<f64>> {
        let (cordic, group) = (self.cordic, first..self.records.len().min(first + Self::LANES));
        let mut all = alloc::vec![Vec::new(); group.len()];
        self.run_group(group, &mut |event, urv| {
            for (lane, seen) in
                all.iter_mut().enumerate().filter(|_| matches!(event, Event::Sweeps(_)))
            {
                seen.extend(urv.diagonal().map(|x| value(cordic, x.word(cordic, lane))));
            }
        });
        // A matrix that has stopped sits through the others' sweeps.
        for (seen, record) in all.iter_mut().zip(&self.records[first..]) {
            if let Some(outcome) = record.outcome.ok().filter(|it| it.stop != Stop::Exact) {
                seen.truncate((outcome.sweeps + 1) * self.pipeline.shapes()[1].0);
            }
        }
        all
    }

    /// The factors of a matrix, cut to its rank: the exact values of their words. They are given
    /// even after an overflow, so see its [`tally`](Self::tally).
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`]; [`Error::RankDeficient`] from the QR start and `direct`;
    /// [`Error::NoConvergence`]; [`Error::OutOfRange`] if a fixed exponent leaves only zeros, or
    /// an overflow leaves no start; and [`Error::Empty`] if it has not been run.
    pub fn gmd(&self, index: usize) -> Result<Gmd<Matrix<f64>>, Error> {
        Ok(self.uncut(index)?.cut_to_rank(|&word| value(self.cordic, word)))
    }

    /// [`gmd`](Self::gmd) in integers, which count in units of ε = 2^(2−W).
    ///
    /// # Errors
    ///
    /// Those of [`gmd`](Self::gmd).
    pub fn words(&self, index: usize) -> Result<Gmd<Matrix<i32>>, Error> {
        Ok(self.uncut(index)?.cut_to_rank(|&word| word))
    }

    /// The overflows and the cost of a matrix, as far as it got.
    pub fn tally(&self, index: usize) -> Tally {
        self.records[index].tally
    }

    /// The factors with all their streams, those beyond the rank too.
    pub(super) fn uncut(&self, index: usize) -> Result<Gmd<MatrixRef<'_, i32>>, Error> {
        let (outcome, shapes) = (self.records[index].outcome?, self.pipeline.shapes());
        let view = |factor: usize| {
            let (rows, cols) = shapes[factor];
            MatrixRef::new(rows, cols, &self.factors[factor][index * rows * cols..][..rows * cols])
        };
        Ok(Gmd::new(view(0)?, view(1)?, view(2)?, outcome))
    }

    pub(super) fn run_group(&mut self, group: Range<usize>, watch: Watch<'_>) {
        let (size, cordic) = (self.shape.0 * self.shape.1, self.cordic);
        let records = &mut self.records[group.clone()];
        let loaded = Lanes::from_fn(|lane| records.get(lane).is_some_and(|it| it.scaling.is_ok()));
        self.pipeline.run(&self.input[group.start * size..group.end * size], loaded, watch);

        for (lane, record) in records.iter_mut().enumerate() {
            let (outcome, mut tally) = self.pipeline.result(lane);
            tally.overflows += record.scaling.map_or(0, |scaling| scaling.overflows);
            record.tally = tally;
            record.outcome = record.scaling.and_then(|scaling| {
                // After an overflow, what seems to be the matter says nothing of the matrix.
                let mut outcome = outcome
                    .map_err(|error| if tally.overflows > 0 { Error::OutOfRange } else { error })?;
                outcome.exponent = scaling.exponent;
                Ok(outcome)
            });
            for (factor, (rows, cols)) in self.pipeline.shapes().into_iter().enumerate() {
                let words = &mut self.factors[factor][(group.start + lane) * rows * cols..];
                let computed = self.pipeline.urv.words(factor, cordic, lane);
                words.iter_mut().zip(computed).for_each(|(to, from)| *to = from);
            }
        }
    }
}
