//! The fixed-point datapath.

use std::ops::Range;

use igmd_cordic::{Batch, Cordic};
use igmd_core::{Complex, Error, Gmd, Matrix, Method, Outcome};
use igmd_simd::Isa;
use igmd_simd::plumbing::Layout;

use crate::channels::Channels;
use crate::expansion::Expansion;
use crate::output::Output;
use crate::worker::{Datapath, InLanes, Worker, write_lane};

impl Datapath for Cordic {
    /// Those of a number in [1, 2).
    fn bits(&self) -> u32 {
        self.word_length() - 1
    }

    fn keeps_decimals(&self) -> bool {
        false
    }

    fn worker(&self, rows: usize, cols: usize, method: &Method) -> Result<Box<dyn Worker>, Error> {
        let (batch, layout) =
            (Batch::new(rows, cols, method, *self)?, Layout::new(rows, cols, method)?);
        Ok(Box::new(CordicWorker { batch, layout, watched: None }))
    }
}

struct CordicWorker {
    batch: Batch,
    layout: Layout,
    /// A group of matrices that ran together, and the diagonals that each went through.
    watched: Option<(usize, Vec<Vec<f64>>)>,
}

impl CordicWorker {
    /// The factors, with zeros beyond the rank.
    fn padded(&self, place: usize) -> Result<Gmd<Matrix<f64>>, Error> {
        let mut shapes = self.layout.shapes().into_iter();
        Ok(self.batch.gmd(place)?.map(|factor| {
            let (rows, cols) = shapes.next().unwrap_or_default();
            let is_inside = |i, j| i < factor.rows() && j < factor.cols();
            Matrix::from_fn(rows, cols, |i, j| {
                if is_inside(i, j) { factor[(i, j)] } else { Complex::ZERO }
            })
        }))
    }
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
        self.batch.load(&channels.entries(range))
    }

    fn run(&mut self) {
        self.batch.run();
    }

    fn store(&self, place: usize, output: &mut Output<'_>, index: usize) -> Result<Outcome, Error> {
        let gmd = self.padded(place)?;
        output.write_factors(index, (&gmd.as_ref(), false), |&x| x, None)?;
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
        let gmd = self.padded(place)?;
        write_lane(&gmd.as_ref(), |&x| x, lane, to);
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
        Ok(self.batch.gmd(place)?.outcome())
    }

    fn overflows(&self, place: usize) -> u64 {
        self.batch.tally(place).overflows
    }

    fn costs(&self, place: usize) -> [u64; 4] {
        let tally = self.batch.tally(place);
        [tally.adder_bits, tally.vectorings, tally.rotations, tally.critical_path]
    }
}
