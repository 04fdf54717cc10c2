//! The time that a backend takes.

use std::time::{Duration, Instant};

use igmd_core::{Complex, Error, Method};
use igmd_engine::Backend;
use igmd_engine::plumbing::{Job, Mode, plan};
use igmd_simd::Isa;

use crate::{Channels, SharedBackend, Subject};

const RUNS: u32 = 5;
/// Keeps the memory of a timed run small.
const MOST_ENTRIES: usize = 1 << 22;

/// Up to this many entries, lanes are filled for the timing even by a lone matrix.
const MOST_REPEATED_ENTRIES: usize = 1 << 17;

/// The time per matrix, and how it was taken.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// Nanoseconds per matrix, in the fastest run.
    pub nanoseconds: f64,
    /// The matrices in a run: the first so many of the channels.
    pub matrices: usize,
    /// The instruction set.
    pub isa: Isa,
}

/// Times the decomposition alone, on this thread and after a warm-up: the best of at least five
/// runs, on as many of `channels` as fit into about `budget`. Where they are too few to fill the
/// lanes, they are repeated, so that the time is that of a matrix in a batch, unless they are larger
/// than about 64×64.
///
/// # Errors
///
/// No matrices, an empty shape, or an option that is invalid in itself or for the shape.
///
/// ```
/// use igmd_core::{Matrix, Method};
/// use igmd_study::{DoubleDouble, Subject};
///
/// let channels = vec![Matrix::from_real_rows(&[[3.0, 1.0], [2.0, 5.0]])];
/// let budget = std::time::Duration::from_millis(1);
/// let timing = igmd_study::timing(&Subject::new(DoubleDouble), &channels, &Method::default(), budget)?;
/// assert_eq!(timing.matrices, 1);
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub fn timing<B: SharedBackend>(
    subject: &Subject<B>,
    channels: &dyn Channels,
    method: &Method,
    budget: Duration,
) -> Result<Timing, Error> {
    timing_on(&subject.into(), channels, method, budget)
}

/// [`timing`] of a backend of the engine.
///
/// # Errors
///
/// Those of [`timing`].
pub fn timing_on(
    backend: &Backend,
    channels: &dyn Channels,
    method: &Method,
    budget: Duration,
) -> Result<Timing, Error> {
    let (rows, cols) = channels.shape();
    let (plan, repeated) = (plan(backend, (rows, cols), method.clone())?, Repeated(channels));
    let most = channels.count().min(MOST_ENTRIES.div_ceil(rows * cols));
    if most == 0 {
        return Err(Error::Empty);
    }
    let first = |count| plan.decompose(Job { range: 0..count, ..Job::new(&repeated) }, Mode::Keep);
    let lanes = first(0)?.width().lanes;
    let whole_lanes = match lanes * rows * cols <= MOST_REPEATED_ENTRIES {
        true => most.next_multiple_of(lanes),
        false if most < lanes => most,
        false => most / lanes * lanes,
    };
    let mut timed = whole_lanes.min(lanes);
    let mut results = loop {
        let (start, results) = (Instant::now(), first(timed)?);
        if timed == whole_lanes || 2 * RUNS * start.elapsed() > budget {
            break results;
        }
        timed = whole_lanes.min(2 * timed);
    };

    let (mut best, mut runs, first_start) = (Duration::MAX, 0, Instant::now());
    while runs < RUNS || first_start.elapsed() < budget / 2 {
        let start = Instant::now();
        results.repeat();
        best = best.min(start.elapsed());
        runs += 1;
    }
    Ok(Timing {
        nanoseconds: best.as_secs_f64() * 1e9 / timed as f64,
        matrices: timed.min(most),
        isa: results.width().isa_for(timed),
    })
}

/// Starts again after the last matrix.
struct Repeated<'a>(&'a dyn Channels);

impl Channels for Repeated<'_> {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn count(&self) -> usize {
        usize::MAX
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        self.0.copy_to(index % self.0.count(), entries);
    }
}
