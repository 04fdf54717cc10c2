//! Dealing the groups of a run to as many threads as pay.

use std::num::NonZero;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::{LazyLock, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use igmd_simd::plumbing::Layout;

use crate::error::Error;
use crate::output::Output;
use crate::plan::Plan;
use crate::results::lock;
use crate::shared::Shared;

/// The work that a thread must get to be worth starting: several times what starting it takes.
const LEAST_WORK: Duration = Duration::from_micros(500);
/// No backend does more products of two entries in that time.
const LEAST_PRODUCTS: usize = 1 << 21;

/// Asking the system takes as long as a small job.
static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));

/// As many of the `requested` threads as are of any use. Each takes address space for its stack and its heap.
pub fn useful_threads(requested: usize) -> usize {
    if requested > 1 { requested.min((*CORES).max(4)) } else { requested }
}

/// Decomposes these matrices into the room for them.
type Work<'a> = &'a (dyn Fn(Range<usize>, Output<'_>) -> Result<(), Error> + Sync);

/// The work that no thread has taken yet.
struct Queue<'a> {
    rest: Range<usize>,
    output: Output<'a>,
    failure: Option<Error>,
}

impl Plan {
    /// Gives `work` each group of `count` matrices, whose `output` has this `layout`, until it fails.
    pub(crate) fn deal(
        &self,
        count: usize,
        layout: Layout,
        mut output: Output<'_>,
        work: Work<'_>,
    ) -> Result<(), Error> {
        let (size, mut done) = (self.group_size(), 0);
        let mut threads = useful_threads(self.threads.map_or(1, NonZero::get));
        if self.threads.is_none() && count > size {
            let products = layout.rows * layout.cols * layout.rows.min(layout.cols);
            threads = count.saturating_mul(products) / LEAST_PRODUCTS;
            if threads < *CORES {
                // The time of a matrix depends on too much to be foretold, so the first few are timed.
                let start = Instant::now();
                done = self.width.lanes;
                work(0..done, output.part(0..done, layout))?;
                let shares =
                    start.elapsed().div_duration_f32(LEAST_WORK) * (count / done - 1) as f32;
                threads = threads.max(shares as usize);
            }
            threads = threads.min(*CORES);
        }
        match threads.min((count - done).div_ceil(size)) {
            0 | 1 => (done..count).step_by(size).try_for_each(|first| {
                let range = first..count.min(first + size);
                work(range.clone(), output.part(range, layout))
            }),
            threads => {
                self.share(threads, done..count, layout, output.part(done..count, layout), work)
            }
        }
    }

    /// `output` starts at the first of `matrices`.
    fn share(
        &self,
        threads: usize,
        matrices: Range<usize>,
        layout: Layout,
        mut output: Output<'_>,
        work: Work<'_>,
    ) -> Result<(), Error> {
        let (size, start) = (self.group_size(), matrices.start);
        let shared = [0, 1, 2].map(|it| Shared::take(&mut output.factors[it], layout.shapes()[it]));
        let queue = Mutex::new(Queue { rest: matrices, output, failure: None });
        let next = || {
            let Queue { rest, output, failure } = &mut *lock(&queue);
            let range = rest.start..rest.end.min(rest.start + size);
            rest.start = range.end;
            (failure.is_none() && !range.is_empty())
                .then(|| (output.take(range.len(), layout), range))
        };
        let drain = || {
            let mut drafts = shared.each_ref().map(|it| it.as_ref().map(|it| it.draft(size)));
            while let Some((mut output, range)) = next() {
                for (factor, draft) in output.factors.iter_mut().zip(&mut drafts) {
                    *factor = draft.as_mut().map(|draft| draft.buffer()).or(factor.take());
                }
                let result = work(range.clone(), output);
                drafts
                    .iter_mut()
                    .flatten()
                    .for_each(|it| it.copy_back(range.start - start, range.len()));
                if let Err(error) = result {
                    lock(&queue).failure.get_or_insert(error);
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
        lock(&queue).failure.take().map_or(Ok(()), Err)
    }
}
