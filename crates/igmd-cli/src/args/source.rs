//! The flags that choose the channels.

use std::path::PathBuf;

use clap::Args;
use igmd_engine::front::{Named, Options};
use igmd_tables::table::{NORMALIZE, Normalize};

use super::parse;

pub const DEFAULT_SIZE: (usize, usize) = (7, 7);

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
    /// The axis that counts the users, or "cell" for a cell with an array for each. It stacks them along
    /// the rows, and sets --users
    #[arg(long, value_name = "AXIS", value_parser = UserAxis::parse, requires = "input", hide = true)]
    pub user_axis: Option<UserAxis>,
}

#[derive(Clone, Copy)]
pub enum UserAxis {
    Number(usize),
    Cell,
}

impl UserAxis {
    fn parse(text: &str) -> Result<Self, &'static str> {
        match text {
            "cell" => Ok(Self::Cell),
            _ => {
                text.parse().map(Self::Number).map_err(|_| "give an axis, counted from 0, or cell")
            }
        }
    }
}

#[derive(Args)]
pub struct StudyArgs {
    /// Save the CSV file and the plots in this folder
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub source: SourceArgs,
}

#[derive(Args)]
pub struct SourceArgs {
    /// Your own channels, in any file that `decompose` reads [default: random Rayleigh channels]
    pub input: Option<PathBuf>,
    /// Receive × transmit antennas of the random channels [default: 7]
    #[arg(long, value_name = "K|NxM", value_parser = parse::size, conflicts_with = "input", help_heading = "Channels")]
    pub size: Option<(usize, usize)>,
    /// Kronecker correlation of neighbouring antennas, at the receiver and the transmitter; one
    /// value sets both
    #[arg(long, value_name = "RX[,TX]", value_parser = parse::correlation, conflicts_with = "input", allow_hyphen_values = true, help_heading = "Channels")]
    pub correlation: Option<(f64, f64)>,
    /// The Rician K-factor: add a line of sight with FACTOR times the scattered power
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

impl SourceArgs {
    /// The flags that choose the same channels again, for a shell. The count and the seed are left out.
    pub fn flags(&self, options: &Options) -> Vec<String> {
        let SourceArgs { input, size, correlation, rician, read } = self;
        let shape = read.shape.iter().map(isize::to_string).reduce(|x, y| format!("{x},{y}"));
        let flags = [
            (
                "size",
                size.or(input.is_none().then_some(DEFAULT_SIZE))
                    .map(|(rows, cols)| format!("{rows}x{cols}")),
            ),
            ("correlation", correlation.map(|(receive, transmit)| format!("{receive},{transmit}"))),
            ("rician", rician.map(|factor| factor.to_string())),
            ("var", read.var.clone()),
            ("imag", read.imag.clone()),
            ("shape", shape),
            ("axes", read.axes.map(|(row, col)| format!("{row},{col}"))),
            ("complex-axis", read.complex_axis.map(|axis| axis.to_string())),
            (
                "normalize",
                Some(options.value(&NORMALIZE))
                    .filter(|&it| it != Normalize::All)
                    .map(|it| it.name().into()),
            ),
        ];
        // A word that starts with a dash would be read as a flag.
        let flags = flags.into_iter().filter_map(|(flag, value)| {
            let joint = if value.as_ref()?.starts_with('-') { '=' } else { ' ' };
            Some(format!("--{flag}{joint}{}", quoted(value?)))
        });
        let path = input.iter().map(|path| match path.display().to_string() {
            name if name.starts_with('-') && name != "-" => quoted(format!("./{name}")),
            name => quoted(name),
        });
        path.chain(flags).collect()
    }
}

/// `text` as one argument of a command line.
fn quoted(text: String) -> String {
    let plain = if cfg!(windows) { "_-./,=:\\" } else { "_-./,=" };
    if text.chars().all(|it| it.is_alphanumeric() || plain.contains(it)) {
        text
    } else if cfg!(windows) {
        // cmd knows no single quotes, and a file name cannot hold double ones.
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}
