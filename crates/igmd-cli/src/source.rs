//! The channels of a command: from the user's file, or drawn.

use std::path::Path;
use std::sync::Arc;

use igmd_core::Complex;
use igmd_mimo::Fading;
use igmd_study::Channels;

use crate::args::{ReadArgs, SourceArgs};
use crate::failure::Failure;
use crate::{console, limits};

pub const DEFAULT_SIZE: (usize, usize) = (7, 7);

pub fn read(path: &Path, args: &ReadArgs) -> Result<igmd_files::Channels, Failure> {
    let selection = igmd_files::Selection {
        var: args.var.clone(),
        axes: args.axes,
        complex_axis: args.complex_axis,
    };
    let mut request = args.imag.iter().fold(selection.into(), igmd_files::Request::imag);
    if !args.shape.is_empty() {
        request = request.shape(&args.shape[..]);
    }
    let file = request.read(path)?;
    file.hints().iter().for_each(console::warn);
    limits::check_shape((file.rows(), file.cols())).map_err(Failure::Data)?;
    Ok(file)
}

/// As many matrices as take the work of `count` matrices of 7×7.
pub fn affordable(count: usize, (rows, cols): (usize, usize)) -> usize {
    (count * 343 / (rows * cols * rows.min(cols))).clamp(1, count)
}

pub struct File(pub igmd_files::Channels);

impl Channels for File {
    fn shape(&self) -> (usize, usize) {
        (self.0.rows(), self.0.cols())
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        self.0.copy_matrix(index, entries);
    }

    fn copy_f32_to(&self, index: usize, entries: &mut [Complex<f32>]) -> bool {
        self.0.copy_single_matrix(index, entries)
    }

    fn decimals_of(&self, index: usize) -> Option<&[(String, String)]> {
        self.0.decimals()?.chunks(self.0.rows() * self.0.cols()).nth(index)
    }
}

/// Matrices spread evenly over all that there are.
#[derive(Clone)]
pub struct Source {
    all: Arc<dyn Channels + Send>,
    count: usize,
    /// The end of the description.
    origin: String,
    /// The model, if they are drawn.
    fading: Option<Fading>,
}

impl Source {
    /// Without `--channels`, `drawn` says how many to draw, and `read` how many at most to take
    /// from a file.
    pub fn open(
        args: &SourceArgs,
        drawn: fn((usize, usize)) -> usize,
        read: fn((usize, usize)) -> usize,
    ) -> Result<Self, Failure> {
        if let Some(path) = &args.input {
            let file = File(self::read(path, &args.read)?);
            let count = args.channels.unwrap_or(read(file.shape())).min(file.count());
            let mut origin = format!(", from {}", file.0.description());
            if count < file.count() {
                let all = console::grouped(file.count());
                origin = format!(" (spread over {all}; see --channels){origin}");
            }
            return Ok(Self { count, all: Arc::new(file), origin, fading: None });
        }
        let shape = args.size.unwrap_or(DEFAULT_SIZE);
        let mut fading = Fading::rayleigh(shape.0, shape.1, args.channels.unwrap_or(drawn(shape)))?
            .seed(args.seed);
        let mut model = "Rayleigh".to_owned();
        if let Some(factor) = args.rician {
            (fading, model) = (fading.rician(factor)?, format!("Rician with factor {factor}"));
        }
        if let Some((receive, transmit)) = args.correlation {
            fading = fading.correlated(receive, transmit)?;
            model += &format!(", correlated by {receive} and {transmit}");
        }
        Ok(Self::drawn(fading, format!("{model}, seed {}", args.seed)))
    }

    pub fn drawn(channels: Fading, model: String) -> Self {
        let origin = format!(", {model}");
        Self { count: channels.count(), all: Arc::new(channels), origin, fading: Some(channels) }
    }

    pub fn is_drawn(&self) -> bool {
        self.fading.is_some()
    }

    /// As many others of the same kind, if they are drawn.
    pub fn redrawn(&self, seed: u64) -> Self {
        let Some(fading) = self.fading.map(|fading| fading.seed(seed)) else { return self.clone() };
        Self { all: Arc::new(fading), fading: Some(fading), ..self.clone() }
    }

    pub fn at_most(&self, count: usize) -> Self {
        Self { count: self.count.min(count), ..self.clone() }
    }

    /// The same matrices, each divided by its entry of `divisors`.
    pub fn divided(self, divisors: Vec<f64>, remark: &str) -> Self {
        let origin = format!("{}, {remark}", self.origin);
        Self { count: self.count, all: Arc::new(Divided(self, divisors)), origin, fading: None }
    }

    /// One from each of `count` equal stretches. The place in the stretch varies, since a fixed
    /// stride can fall on the same subcarrier every time.
    pub fn index_in_all(&self, index: usize) -> usize {
        const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
        let start =
            |index: usize| (index as u128 * self.all.count() as u128 / self.count as u128) as usize;
        start(index)
            + ((index as f64 * GOLDEN_RATIO).fract() * (start(index + 1) - start(index)) as f64)
                as usize
    }

    pub fn description(&self) -> String {
        let (rows, cols) = self.shape();
        format!("{} of {rows}×{cols}{}", console::matrices(self.count), self.origin)
    }
}

impl Channels for Source {
    fn shape(&self) -> (usize, usize) {
        self.all.shape()
    }

    fn count(&self) -> usize {
        self.count
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        self.all.copy_to(self.index_in_all(index), entries);
    }
}

struct Divided(Source, Vec<f64>);

impl Channels for Divided {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn count(&self) -> usize {
        self.0.count()
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        self.0.copy_to(index, entries);
        entries.iter_mut().for_each(|entry| *entry /= self.1[index]);
    }
}
