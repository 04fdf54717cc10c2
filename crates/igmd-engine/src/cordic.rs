//! The fixed-point datapath.

use std::ops::Range;

use igmd_cordic::{Batch, Cordic};
use igmd_core::{Complex, Error, Format, Gmd, Matrix, Method, Outcome};
use igmd_simd::Isa;
use igmd_simd::plumbing::Layout;

use crate::channels::Channels;
use crate::expansion::Expansion;
use crate::output::Output;
use crate::worker::{Datapath, InLanes, Worker, resize, write_lane};

impl Datapath for Cordic {
    /// It has the bits of a number in [1, 2).
    fn format(&self) -> Format {
        Format::new(self.word_length() - 1, 0, 0)
    }

    fn keeps_decimals(&self) -> bool {
        false
    }

    fn is_fixed_point(&self) -> bool {
        true
    }

    fn worker(&self, rows: usize, cols: usize, method: &Method) -> Result<Box<dyn Worker>, Error> {
        let (batch, layout) =
            (Batch::new(*self, rows, cols, method)?, Layout::new(rows, cols, method)?);
        let unit = f64::from(1 << self.fraction_length()).recip();
        Ok(Box::new(CordicWorker { batch, layout, unit, unrounded: Vec::new(), watched: None }))
    }
}

struct CordicWorker {
    batch: Batch,
    layout: Layout,
    /// What a word counts in.
    unit: f64,
    unrounded: Vec<Complex<f64>>,
    /// A group of matrices that ran together, and the diagonals that each went through.
    watched: Option<(usize, Vec<Vec<f64>>)>,
}

impl Worker for CordicWorker {
    fn layout(&self) -> Layout {
        self.layout
    }

    fn isa_for(&self, _count: usize) -> Isa {
        Isa::best()
    }

    fn lanes(&self) -> usize {
        Batch::LANES
    }

    fn load(&mut self, channels: &dyn Channels, range: Range<usize>) -> Result<(), Error> {
        self.watched = None;
        let size = self.layout.rows * self.layout.cols;
        resize(&mut self.unrounded, range.len() * size, &Complex::ZERO)?;
        for (index, matrix) in range.zip(self.unrounded.chunks_exact_mut(size)) {
            channels.copy_to(index, matrix);
        }
        self.batch.load(&self.unrounded)
    }

    fn run(&mut self) {
        self.batch.run();
        self.batch.clear_lost_streams();
    }

    fn store(&self, place: usize, output: &mut Output<'_>, index: usize) -> Result<Outcome, Error> {
        let gmd = self.batch.uncut(place)?;
        output.write_factors(index, (&gmd, false), |&word| f64::from(word) * self.unit, None)?;
        Ok(gmd.outcome())
    }

    fn rounded(&self, place: usize) -> Result<Gmd<Matrix<f64>>, Error> {
        self.batch.gmd(place)
    }

    fn write_lane(
        &self,
        place: usize,
        lane: usize,
        to: &mut [InLanes; 3],
    ) -> Result<Outcome, Error> {
        let gmd = self.batch.uncut(place)?;
        write_lane(&gmd, |&word| f64::from(word) * self.unit, lane, to);
        Ok(gmd.outcome())
    }

    fn exact(&self, place: usize) -> Result<Gmd<Matrix<Expansion>>, Error> {
        Ok(self.batch.gmd(place)?.map(|factor| factor.as_ref().map(|&x| x.into())))
    }

    fn watch(
        &mut self,
        place: usize,
        show: &mut dyn FnMut(&[Expansion]),
    ) -> Result<Outcome, Error> {
        // One matrix would take as long as its whole group.
        let first = place / Batch::LANES * Batch::LANES;
        let watched = self.watched.take().filter(|watched| watched.0 == first);
        let (_, diagonals) =
            self.watched.insert(watched.unwrap_or_else(|| (first, self.batch.diagonals(first))));
        for diagonal in diagonals[place - first].chunks(self.layout.streams) {
            show(&diagonal.iter().map(|&x| x.into()).collect::<Vec<_>>());
        }
        Ok(self.batch.uncut(place)?.outcome())
    }

    fn overflows(&self, place: usize) -> u64 {
        self.batch.tally(place).overflows
    }

    fn costs(&self, place: usize) -> [u64; 4] {
        let tally = self.batch.tally(place);
        [tally.adder_bits, tally.vectorings, tally.rotations, tally.critical_path]
    }
}
