//! The fixed-point datapath.

use igmd_cordic::{Batch, Cordic};
use igmd_core::{Complex, Error, Format, Method};
use igmd_simd::Isa;
use igmd_simd::plumbing::Width;

use crate::computed::{Computed, Tally, resize};
use crate::runner::{Datapath, Job, Mode, Runner};

impl Datapath for Cordic {
    /// It has the bits of a number in [1, 2).
    fn format(&self) -> Format {
        Format::new(self.word_length() - 1, 0, 0)
    }

    fn runner(&self, rows: usize, cols: usize, method: &Method) -> Result<Box<dyn Runner>, Error> {
        let batch = Batch::new(*self, rows, cols, method)?;
        Ok(Box::new(CordicRunner { batch, input: Vec::new() }))
    }

    fn is_fixed_point(&self) -> bool {
        true
    }
}

struct CordicRunner {
    batch: Batch,
    input: Vec<Complex<f64>>,
}

impl Runner for CordicRunner {
    fn width(&self) -> Width {
        Width { lanes: Batch::LANES, fewest: 0, isa: Isa::best() }
    }

    fn run(&mut self, job: &Job, mode: &mut Mode, to: &mut Computed) -> Result<(), Error> {
        let (count, size) = (job.range.len(), to.layout.rows * to.layout.cols);
        resize(&mut self.input, count * size, &Complex::ZERO)?;
        for (index, matrix) in job.range.clone().zip(self.input.chunks_exact_mut(size)) {
            job.channels.copy_to(index, matrix);
        }
        self.batch.load(&self.input)?;
        let Mode::Watch(show) = mode else {
            self.batch.run();
            return read(&self.batch, to);
        };
        for first in (0..count).step_by(Batch::LANES) {
            for (place, diagonals) in (first..).zip(self.batch.diagonals(first)) {
                for diagonal in diagonals.chunks(to.layout.streams) {
                    show(place, &diagonal.iter().map(|&x| x.into()).collect::<Vec<_>>());
                }
            }
        }
        read(&self.batch, to)
    }

    fn repeat(&mut self, _: &mut Computed) {
        self.batch.run();
    }
}

fn read(batch: &Batch, to: &mut Computed) -> Result<(), Error> {
    to.tallies.clear();
    to.factors.iter_mut().for_each(Vec::clear);
    for (place, outcome) in to.outcomes.iter_mut().enumerate() {
        let (gmd, it) = (batch.gmd(place), batch.tally(place));
        let costs = [it.adder_bits, it.vectorings, it.rotations, it.critical_path];
        to.tallies.push(Tally { overflows: it.overflows, costs });
        for (which, (rows, cols)) in to.layout.shapes().into_iter().enumerate() {
            let all = &mut to.factors[which];
            resize(all, (place + 1) * rows * cols, &Complex::ZERO)?;
            let Ok(cut) = gmd.as_ref().map(|gmd| [&gmd.q, &gmd.r, &gmd.s][which]) else { continue };
            for (j, column) in cut.as_slice().chunks(cut.rows().max(1)).enumerate() {
                all[(place * cols + j) * rows..][..column.len()].copy_from_slice(column);
            }
        }
        *outcome = gmd.map(|gmd| gmd.outcome());
    }
    Ok(())
}
