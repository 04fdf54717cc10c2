//! The channels of a command: from the user's file, or drawn.

use std::path::Path;

use igmd_core::Complex;
use igmd_engine::front::Options;
use igmd_mimo::Fading;
use igmd_study::Channels;
use igmd_tables::table::{CHANNELS, SEED};
use igmd_tables::words::grouped;
use igmd_tables::{Source, limits};

use crate::args::{DEFAULT_SIZE, ReadArgs, SourceArgs};
use crate::console;
use crate::failure::Failure;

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

    fn stored_bits(&self) -> Option<u32> {
        self.0.stored_bits()
    }

    fn decimals_of(&self, index: usize) -> Option<&[(String, String)]> {
        self.0.decimals()?.chunks(self.0.rows() * self.0.cols()).nth(index)
    }
}

/// Without `--channels`, `drawn` says how many to draw, and `read` how many at most to take from a file.
pub fn open(
    (args, options): (&SourceArgs, &Options),
    drawn: fn((usize, usize)) -> usize,
    read: fn((usize, usize)) -> usize,
) -> Result<Source, Failure> {
    let (channels, seed) = (options.get(&CHANNELS), options.value(&SEED));
    if let Some(path) = &args.input {
        let file = File(self::read(path, &args.read)?);
        let (rows, cols) = file.shape();
        if file.count() == 1 && rows > 16 * cols && args.read.shape.is_empty() {
            console::warn(format_args!(
                "the input was read as one matrix of {rows}×{cols}; if each row is a matrix of N×M, \
                 pass --shape -1,N,M"
            ));
        }
        let (most, origin) = (channels.unwrap_or(read(file.shape())), file.0.description());
        let (all, origin) = (file.count(), format!(", from {origin}"));
        let taken = format!(" (spread over {}; see --channels){origin}", grouped(all));
        return Ok(Source::given(file, most, if most < all { taken } else { origin }));
    }
    let shape = args.size.unwrap_or(DEFAULT_SIZE);
    let mut fading =
        Fading::rayleigh(shape.0, shape.1, channels.unwrap_or(drawn(shape)))?.seed(seed);
    let mut model = "Rayleigh".to_owned();
    if let Some(factor) = args.rician {
        (fading, model) = (fading.rician(factor)?, format!("Rician with factor {factor}"));
    }
    if let Some((receive, transmit)) = args.correlation {
        fading = fading.correlated(receive, transmit)?;
        model += &format!(", correlated by {receive} and {transmit}");
    }
    Ok(Source::drawn(fading, format!("{model}, seed {seed}")))
}

/// [`open`], for the studies that take a whole file, or else draw 10,000 channels.
pub fn open_all(args: &SourceArgs, options: &Options) -> Result<Source, Failure> {
    open((args, options), |_| 10_000, |_| usize::MAX)
}
