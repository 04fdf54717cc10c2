//! The flags that choose the channels.

use std::path::PathBuf;

use clap::Args;

use super::parse;
use crate::limits;

#[derive(Args)]
#[command(next_help_heading = "Reading INPUT")]
pub struct ReadArgs {
    /// The variable to read, such as H, data.H or H_total{2}
    #[arg(long, value_name = "NAME", requires = "input")]
    pub var: Option<String>,
    /// The variable that holds the imaginary parts of --var
    #[arg(long, value_name = "VAR", requires = "input")]
    pub imag: Option<String>,
    /// Reshape the array first, as NumPy does; one length may be -1
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        allow_hyphen_values = true,
        requires = "input"
    )]
    pub shape: Vec<isize>,
    /// The receive and the transmit axis, counted from 0
    #[arg(long, value_name = "ROW,COL", value_parser = parse::axes, requires = "input")]
    pub axes: Option<(usize, usize)>,
    /// An axis of length 2 that holds the real and imaginary parts
    #[arg(long, value_name = "AXIS", requires = "input")]
    pub complex_axis: Option<usize>,
}

#[derive(Args)]
pub struct SourceArgs {
    /// Your own channels, in any file that `decompose` reads [default: draw channels]
    pub input: Option<PathBuf>,
    /// Receive × transmit antennas of the drawn channels [default: 7]
    #[arg(long, value_name = "K|NxM", value_parser = parse::size, conflicts_with = "input", help_heading = "Channels")]
    pub size: Option<(usize, usize)>,
    /// How many channels to draw, or to take evenly from INPUT
    #[arg(long, value_name = "N", value_parser = parse::within(1, limits::CHANNELS), help_heading = "Channels")]
    pub channels: Option<usize>,
    /// The seed of all that is random
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Channels")]
    pub seed: u64,
    /// Kronecker correlation of neighbouring antennas, for both sides or for each
    #[arg(long, value_name = "RX[,TX]", value_parser = parse::correlation, conflicts_with = "input", allow_hyphen_values = true, help_heading = "Channels")]
    pub correlation: Option<(f64, f64)>,
    /// Add a line of sight with FACTOR times the scattered power
    #[arg(
        long,
        value_name = "FACTOR",
        conflicts_with = "input",
        allow_hyphen_values = true,
        help_heading = "Channels"
    )]
    pub rician: Option<f64>,
    #[command(flatten)]
    pub read: ReadArgs,
}
