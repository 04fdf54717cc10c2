//! Dealing the groups of a run to as many threads as pay.

use std::num::NonZero;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::{LazyLock, Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use igmd_simd::plumbing::Layout;

use crate::error::Error;
use crate::output::Output;
use crate::plan::Plan;
use crate::results::{Results, lock};
use crate::runner::{Follow, Job};
use crate::shared::Shared;

/// The work that a thread must get to be worth starting: several times what starting it takes.
const LEAST_WORK: Duration = Duration::from_micros(500);
/// No backend does more products of two entries in that time.
const LEAST_PRODUCTS: usize = 1 << 21;
/// The most entries of whole chains that one lane takes at a time. It bounds the memory, and the wait for a stop.
const CHAINED_ENTRIES: usize = 1 << 18;

/// Asking the system takes as long as a small job.
static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));

/// As many of the `requested` threads as are of any use. Each takes address space for its stack and its heap.
pub fn useful_threads(requested: usize) -> usize {
    if requested > 1 { requested.min((*CORES).max(4)) } else { requested }
}

/// Decomposes these matrices into the room for them, in the work space of the last results if there are those.
type Work<'a, 'r> = &'a (
        dyn Fn(Option<Results<'r>>, Range<usize>, Output<'_>) -> Result<Results<'r>, Error> + Sync
    );

/// How a run is cut. It comes in *bands* of `steps` rows of `width` matrices. A thread takes `size` columns of a
/// band, and runs their rows in order. Only chains that are long or lie side by side have more than one row.
#[derive(Clone, Copy)]
struct Cut {
    steps: usize,
    width: usize,
    size: usize,
}

impl Cut {
    /// The matrices that a band has in one row, from one column on.
    fn piece(self, band: &Range<usize>, step: usize, column: usize) -> Range<usize> {
        let start = band.start + step * self.width + column;
        start..band.end.min(start + self.size.min(self.width - column))
    }

    fn bands(self, all: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let length = self.steps * self.width;
        all.clone().step_by(length).map(move |start| start..all.end.min(start + length))
    }
}

/// The pieces that one thread runs in order, and the room for their results.
type Strand<'a> = Vec<(Range<usize>, Output<'a>)>;

impl Plan {
    /// Lanes take their chains from the axes before the chains' own, or from those after it: whichever have more.
    fn cut(&self, job: &Job<'_>) -> Cut {
        let whole = |size| Cut { steps: 1, width: size, size };
        let Follow::Along { length: steps @ 2.., stride: width @ 1.. } = job.follow else {
            return whole(self.group_size());
        };
        let is_long = steps * width > CHAINED_ENTRIES / (self.layout.rows * self.layout.cols);
        match job.range.len() / (steps * width) {
            blocks if blocks < width || is_long => {
                Cut { steps, width, size: self.width.chains_together(width) }
            }
            blocks => whole(self.width.chains_together(blocks).min(blocks) * steps * width),
        }
    }

    /// Gives `work` each group of the matrices of `job`, whose `output` has this `layout`, until it fails.
    pub(crate) fn deal(
        &self,
        job: &Job<'_>,
        layout: Layout,
        mut output: Output<'_>,
        work: Work<'_, '_>,
    ) -> Result<(), Error> {
        let (count, mut done) = (job.range.len(), 0);
        if count == 0 {
            return Ok(());
        }
        let cut = self.cut(job);
        let mut threads = useful_threads(self.threads.map_or(1, NonZero::get));
        if self.threads.is_none() && count > cut.size {
            let products =
                count.saturating_mul(layout.rows * layout.cols * layout.rows.min(layout.cols));
            threads = products / LEAST_PRODUCTS;
            if let Follow::Along { .. } = job.follow {
                // A chain cannot be begun here, to be timed.
                threads = products / (LEAST_PRODUCTS / 8);
            } else if threads < *CORES {
                // The time of a matrix depends on too much to be foretold, so the first few are timed.
                let start = Instant::now();
                done = self.width.lanes;
                work(None, 0..done, output.part(0..done, layout))?;
                let shares =
                    start.elapsed().div_duration_f32(LEAST_WORK) * (count / done - 1) as f32;
                threads = threads.max(shares as usize);
            }
            threads = threads.min(*CORES);
        }
        let threads = threads.min((count - done).div_ceil(cut.steps * cut.size));
        if threads > 1 {
            return share(
                threads,
                done..count,
                cut,
                layout,
                output.part(done..count, layout),
                work,
            );
        }
        let mut last = None;
        for band in cut.bands(done..count) {
            for column in (0..cut.width).step_by(cut.size) {
                for range in (0..cut.steps).map(|step| cut.piece(&band, step, column)) {
                    last = Some(work(last, range.clone(), output.part(range, layout))?);
                }
            }
        }
        Ok(())
    }
}

/// `output` starts at the first of `matrices`.
fn share(
    threads: usize,
    matrices: Range<usize>,
    cut: Cut,
    layout: Layout,
    mut output: Output<'_>,
    work: Work<'_, '_>,
) -> Result<(), Error> {
    let start = matrices.start;
    let shared = [0, 1, 2].map(|it| Shared::take(&mut output.factors[it], layout.shapes()[it]));
    let strands = cut.bands(matrices).flat_map(move |band| {
        let mut strands: Vec<Strand> =
            (0..cut.width).step_by(cut.size).map(|_| Vec::new()).collect();
        for step in 0..cut.steps {
            for (place, strand) in strands.iter_mut().enumerate() {
                let range = cut.piece(&band, step, place * cut.size);
                strand.push((range.clone(), output.take(range.len(), layout)));
            }
        }
        strands
    });
    let (strands, failure) = (Mutex::new(strands), OnceLock::new());
    let next = || failure.get().map_or_else(|| lock(&strands).next(), |_| None);
    let drain = || {
        let mut drafts = shared.each_ref().map(|it| it.as_ref().map(|it| it.draft(cut.size)));
        let mut last = None;
        for (range, mut output) in std::iter::from_fn(next).flatten() {
            for (factor, draft) in output.factors.iter_mut().zip(&mut drafts) {
                *factor = draft.as_mut().map(|draft| draft.buffer()).or(factor.take());
            }
            let result = work(last, range.clone(), output);
            drafts
                .iter_mut()
                .flatten()
                .for_each(|it| it.copy_back(range.start - start, range.len()));
            match result {
                Ok(results) => last = Some(results),
                Err(error) => return drop(failure.set(error)),
            }
        }
    };
    thread::scope(|scope| {
        // If no more threads can start, fewer do the work.
        let start = |_| thread::Builder::new().spawn_scoped(scope, drain).ok();
        let others: Vec<_> = (1..threads).map_while(start).collect();
        drain();
        // The scope waits only for their work, and a caller may unload the library next.
        for other in others {
            other.join().unwrap_or_else(|panic| resume_unwind(panic));
        }
    });
    failure.into_inner().map_or(Ok(()), Err)
}
