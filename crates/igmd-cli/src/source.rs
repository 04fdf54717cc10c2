//! The channels of a command: from the user's file, or drawn.

use std::path::Path;
use std::sync::Arc;

use igmd_core::Complex;
use igmd_mimo::Fading;
use igmd_study::Channels;
use rayon::prelude::*;

use crate::args::{ReadArgs, SourceArgs};
use crate::failure::Failure;
use crate::{console, limits};

pub fn read(path: &Path, args: &ReadArgs) -> Result<igmd_files::Channels, Failure> {
    let selection = igmd_files::Selection {
        var: args.var.clone(),
        axes: args.axes,
        complex_axis: args.complex_axis,
    };
    let file = igmd_files::read(path, &selection)?;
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
}

/// Matrices spread evenly over all that there are, times a gain.
#[derive(Clone)]
pub struct Source {
    all: Arc<dyn Channels + Send>,
    count: usize,
    gain: f64,
    origin: String,
    is_drawn: bool,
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
            let (count, origin) = (
                args.channels.unwrap_or(read(file.shape())),
                format!("from {}", file.0.description()),
            );
            return Ok(Self {
                count: count.min(file.count()),
                all: Arc::new(file),
                gain: 1.0,
                origin,
                is_drawn: false,
            });
        }
        let shape = args.size.unwrap_or((7, 7));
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

    pub fn drawn(channels: impl Channels + Send + 'static, origin: String) -> Self {
        Self { count: channels.count(), all: Arc::new(channels), gain: 1.0, origin, is_drawn: true }
    }

    pub fn is_drawn(&self) -> bool {
        self.is_drawn
    }

    pub fn at_most(&self, count: usize) -> Self {
        Self { count: self.count.min(count), ..self.clone() }
    }

    /// Scales a file's channels, all by one gain, so that their finite entries have a mean power of 1.
    pub fn at_unit_power(self) -> Result<Self, Failure> {
        if self.is_drawn {
            return Ok(self);
        }
        let (rows, cols) = self.shape();
        let norm = |index: usize| {
            self.entries(index..index + 1)
                .iter()
                .fold(0.0, |norm: f64, z| norm.hypot(z.re).hypot(z.im))
        };
        let norms: Vec<f64> =
            (0..self.count).into_par_iter().map(norm).filter(|norm| norm.is_finite()).collect();
        let gain = ((norms.len() * rows * cols) as f64).sqrt()
            / norms.iter().fold(0.0, |total: f64, norm| total.hypot(*norm));
        if !gain.is_normal() {
            return Err(Failure::Data(
                "no usable matrix: each is zero, or holds NaN or infinity".into(),
            ));
        }
        if norms.len() < self.count {
            console::warn(format_args!(
                "skipped {} with NaN or infinity",
                console::matrices(self.count - norms.len())
            ));
        }
        Ok(Self {
            gain,
            origin: format!("{}, times {gain:.3e} for unit power", self.origin),
            ..self
        })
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
        let sample = match self.all.count() {
            all if all > self.count => {
                format!(" (spread over {}; see --channels)", console::grouped(all))
            }
            _ => String::new(),
        };
        format!("{} of {rows}×{cols}{sample}, {}", console::matrices(self.count), self.origin)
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
        entries.iter_mut().for_each(|entry| *entry *= self.gain);
    }
}
