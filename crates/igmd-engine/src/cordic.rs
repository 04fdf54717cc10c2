//! The fixed-point datapath.

use igmd_cordic::{Batch, Cordic};
use igmd_core::{Complex, Error, Format, Method};
use igmd_simd::Isa;
use igmd_simd::plumbing::Width;

use crate::computed::{Computed, Tally, resize};
use crate::output::Output;
use crate::worker::{Datapath, Job, Show, Worker};

impl Datapath for Cordic {
    /// It has the bits of a number in [1, 2).
    fn format(&self) -> Format {
        Format::new(self.word_length() - 1, 0, 0)
    }

    fn worker(&self, rows: usize, cols: usize, method: &Method) -> Result<Box<dyn Worker>, Error> {
        Ok(Box::new(CordicWorker {
            batch: Batch::new(*self, rows, cols, method)?,
            input: Vec::new(),
        }))
    }

    fn is_fixed_point(&self) -> bool {
        true
    }
}

struct CordicWorker {
    batch: Batch,
    input: Vec<Complex<f64>>,
}

impl CordicWorker {
    fn load(&mut self, Job { channels, range, .. }: &Job<'_>) -> Result<(), Error> {
        let size = channels.shape().0 * channels.shape().1;
        resize(&mut self.input, range.len() * size, &Complex::ZERO)?;
        for (index, matrix) in range.clone().zip(self.input.chunks_exact_mut(size)) {
            channels.copy_to(index, matrix);
        }
        self.batch.load(&self.input)
    }

    fn read(&self, to: &mut Computed) -> Result<(), Error> {
        let (count, shapes) = (to.outcomes.len(), to.layout.shapes());
        for (all, (rows, cols)) in to.factors.iter_mut().zip(shapes) {
            all.clear();
            resize(all, count * rows * cols, &Complex::ZERO)?;
        }
        to.tallies.clear();
        for place in 0..count {
            let it = self.batch.tally(place);
            let costs = [it.adder_bits, it.vectorings, it.rotations, it.critical_path];
            to.tallies.push(Tally { overflows: it.overflows, costs });
            to.outcomes[place] = self.batch.gmd(place).map(|gmd| {
                for ((all, (rows, cols)), cut) in
                    to.factors.iter_mut().zip(shapes).zip([&gmd.q, &gmd.r, &gmd.s])
                {
                    for (j, column) in cut.as_slice().chunks(cut.rows().max(1)).enumerate() {
                        all[(place * cols + j) * rows..][..column.len()].copy_from_slice(column);
                    }
                }
                gmd.outcome()
            });
        }
        Ok(())
    }
}

impl Worker for CordicWorker {
    fn width(&self) -> Width {
        Width { lanes: Batch::LANES, fewest: 0, isa: Isa::best() }
    }

    fn decompose(
        &mut self,
        job: &Job<'_>,
        _: Option<&mut Output<'_>>,
        to: &mut Computed,
    ) -> Result<bool, Error> {
        self.load(job)?;
        self.batch.run();
        self.read(to).map(|()| false)
    }

    fn repeat(&mut self, _: &mut Computed) {
        self.batch.run();
    }

    fn watch(&mut self, job: &Job<'_>, show: Show<'_>, to: &mut Computed) -> Result<(), Error> {
        self.load(job)?;
        for first in (0..job.range.len()).step_by(Batch::LANES) {
            for (place, diagonals) in (first..).zip(self.batch.diagonals(first)) {
                for diagonal in diagonals.chunks(to.layout.streams) {
                    show(place, &diagonal.iter().map(|&x| x.into()).collect::<Vec<_>>());
                }
            }
        }
        self.read(to)
    }
}
