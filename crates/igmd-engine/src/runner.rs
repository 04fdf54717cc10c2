//! What the engine asks of a backend. Nothing here assumes floating point.

use std::ops::Range;

use igmd_core::{Error, Format, Matrix, Method};
use igmd_simd::plumbing::{Layout, Width};

use crate::channels::Channels;
use crate::computed::Computed;
use crate::expansion::Expansion;
use crate::output::Output;

/// Some matrices to decompose.
#[derive(Clone)]
pub struct Job<'a> {
    /// Where they are.
    pub channels: &'a dyn Channels,
    /// Which of those.
    pub range: Range<usize>,
    /// For a UCD: the SNR of each of `channels`, or one for all. If it is empty, the method's holds.
    pub snr_db: &'a [f64],
    /// Empty, or the U and the V of a given SVD. `channels` then holds Σ, which may have rows of zeros below.
    pub vectors: &'a [&'a dyn Channels],
    /// Only a method that is `near` heeds it.
    pub follow: Follow<'a>,
}

/// The precoders that a job's results are to be near.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs)]
pub enum Follow<'a> {
    #[default]
    Nothing,
    /// One for each of the channels.
    Near(&'a dyn Channels),
    /// See [`Plan::run_along`](crate::Plan::run_along). The range holds whole blocks of `stride` chains. Or it holds one step of
    /// some chains, and the runner has just run the step before.
    Along { length: usize, stride: usize },
}

impl Follow<'_> {
    /// Along one axis of a stack of this `shape`, in C order.
    pub fn along(shape: &[usize], axis: usize) -> Self {
        Self::Along { length: shape[axis], stride: shape[axis + 1..].iter().product() }
    }
}

impl<'a> Job<'a> {
    /// All of `channels`, as the method says.
    pub fn new(channels: &'a dyn Channels) -> Self {
        Self {
            channels,
            range: 0..channels.count(),
            snr_db: &[],
            vectors: &[],
            follow: Follow::Nothing,
        }
    }

    /// That of the results, if the plan has this one.
    pub(crate) fn layout(&self, planned: Layout) -> Layout {
        let [u, v] = self.vectors else { return planned };
        Layout { rows: u.shape().0, cols: v.shape().0, ..planned }
    }

    /// [`snr_db`](Self::snr_db) for the range alone.
    pub(crate) fn own_snr_db(&self) -> &'a [f64] {
        if self.snr_db.len() > 1 { &self.snr_db[self.range.clone()] } else { self.snr_db }
    }
}

/// What becomes of a job's factors.
pub enum Mode<'a, 'b> {
    /// They are kept, for reading.
    Keep,
    /// They go to this output, with all other results, and are kept too if the flag says so.
    Write(&'a mut Output<'b>, bool),
    /// They are not kept. This is shown each matrix's place and R's diagonal: at the start, and after
    /// each sweep.
    Watch(&'a mut dyn FnMut(usize, &[Expansion])),
}

/// An arithmetic that can decompose matrices.
pub trait Datapath: Send + Sync {
    /// Its numbers, or for fixed point the floats that are nearest to them.
    fn format(&self) -> Format;

    /// Plans `method` for one thread.
    fn runner(&self, rows: usize, cols: usize, method: &Method) -> Result<Box<dyn Runner>, Error>;

    /// See [`Backend::is_fixed_point`](crate::Backend::is_fixed_point).
    fn is_fixed_point(&self) -> bool {
        false
    }

    /// Its way with text, if that does not pass through f64.
    fn decimals(&self) -> Option<&dyn Decimals> {
        None
    }
}

/// Between text and a backend's numbers, with every digit.
pub trait Decimals {
    /// With more digits than the backend has.
    fn parse(&self, text: &str) -> Expansion;
    fn print(&self, x: &Expansion) -> String;
}

/// One thread's plan. It fills in the [`Computed`] that it is given, which has room for the job.
pub trait Runner: Send {
    /// Its lanes.
    fn width(&self) -> Width;

    /// Rounds the matrices to the backend's format, whatever their scale, and decomposes them.
    fn run(&mut self, job: &Job, mode: &mut Mode, to: &mut Computed) -> Result<(), Error>;

    /// Decomposes the same matrices again, without rounding or converting. This is what a study times.
    fn repeat(&mut self, to: &mut Computed);

    /// The factors of one matrix, unless f64 holds all their digits.
    fn exact(&self, _place: usize, _of: &Computed) -> Option<[Matrix<Expansion>; 3]> {
        None
    }
}
