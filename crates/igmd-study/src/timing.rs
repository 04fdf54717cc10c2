//! The time that a backend takes.

use std::time::{Duration, Instant};

use igmd_core::{Error, Method};
use igmd_simd::Isa;

use crate::{Channels, SharedBackend, Subject};

const RUNS: u32 = 5;
/// Keeps the memory of a timed run small.
const MOST_ENTRIES: usize = 1 << 22;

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
/// runs, on as many of `channels` as fit into about `budget`.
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
    let (rows, cols) = channels.shape();
    let mut engine = subject.engine((rows, cols), method)?;
    let most = channels.count().min(MOST_ENTRIES.div_ceil(rows * cols));
    if most == 0 {
        return Err(Error::Empty);
    }
    // Lanes cost the same full or empty, so they start full.
    let mut matrices = most.min(engine.lanes());
    loop {
        let entries = channels.entries(0..matrices);
        let start = Instant::now();
        engine.decompose(&entries)?;
        if matrices == most || 2 * RUNS * start.elapsed() > budget {
            break;
        }
        matrices = most.min(2 * matrices);
    }

    let (mut best, mut runs, first_start) = (Duration::MAX, 0, Instant::now());
    while runs < RUNS || first_start.elapsed() < budget / 2 {
        let start = Instant::now();
        engine.repeat()?;
        best = best.min(start.elapsed());
        runs += 1;
    }
    Ok(Timing {
        nanoseconds: best.as_secs_f64() * 1e9 / matrices as f64,
        matrices,
        isa: engine.isa(),
    })
}
