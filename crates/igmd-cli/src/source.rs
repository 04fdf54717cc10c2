//! The channels of a command: from the user's file, or drawn.

use std::path::Path;

use igmd_core::Complex;
use igmd_engine::front::Options;
use igmd_mimo::Fading;
use igmd_study::Channels;
use igmd_tables::table::{CHANNELS, SEED, USERS};
use igmd_tables::words::grouped;
use igmd_tables::{Source, limits};

use crate::args::{DEFAULT_SIZE, ReadArgs, SourceArgs, UserAxis};
use crate::console;
use crate::failure::Failure;

pub const DRAWN: usize = 10_000;

/// The file, and `options` with its users.
pub fn read(path: &Path, args: &ReadArgs, options: &Options) -> Result<(File, Options), Failure> {
    let selection = igmd_files::Selection {
        var: args.var.clone(),
        axes: args.axes,
        complex_axis: args.complex_axis,
    };
    let mut request = igmd_files::Request::from(selection);
    if let Some(imag) = &args.imag {
        request = request.imag(imag);
    }
    if !args.shape.is_empty() {
        request = request.shape(&args.shape[..]);
    }
    request = match args.user_axis {
        Some(UserAxis::Number(axis)) => request.user_axis(axis),
        Some(UserAxis::Cell) => request.users_in_cell(),
        None => request,
    };
    let may_have_axis = options.has(&USERS) && args.user_axis.is_none();
    let file = request.read(path).map_err(|error| match Failure::from(error) {
        Failure::Usage(text) if may_have_axis => Failure::Usage(
            text + "\nif an axis or a cell counts the users, pass --user-axis instead of --users",
        ),
        other => other,
    })?;
    file.hints().iter().for_each(console::warn);
    limits::check_shape((file.rows(), file.cols())).map_err(Failure::Data)?;
    if may_have_axis && !args.shape.is_empty() && args.axes.is_none() && file.decimals().is_none() {
        console::warn(
            "--shape can mix up the users' rows; if an axis counts the users, use --user-axis instead. --axes turns this warning off",
        );
    }
    let options = with_users(&file, options)?;
    Ok((File(file), options))
}

fn with_users(file: &igmd_files::Channels, options: &Options) -> Result<Options, Failure> {
    let (found, given) = (file.users(), options.list(&USERS));
    let list = found.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
    if !found.is_empty() {
        return match given.is_empty() || given == found {
            true => Ok(options.with(&USERS, list)),
            false => Err(Failure::Usage(format!(
                "--user-axis gives the users {list}, but --users has others; leave out --users"
            ))),
        };
    }
    let (rows, sum) = (file.rows(), given.iter().copied().fold(0, usize::saturating_add));
    let (shape, axes) = (file.batch_shape(), file.batch_axes());
    let cell = (shape.len() == axes.len() + 1).then(|| "cell".to_owned());
    let names = axes.iter().rev().map(usize::to_string).chain(cell);
    let fitting =
        names.zip(shape.iter().rev()).filter(|&(_, len)| sum != rows && len * rows == sum);
    match fitting
        .map(|(name, _)| format!("--user-axis {name}"))
        .reduce(|x, y| format!("{y} or {x}"))
    {
        None => Ok(options.clone()),
        Some(flags) => Err(Failure::Usage(format!(
            "the users have {sum} antennas in all, but H has {rows} rows; to stack the users' matrices, pass {flags} instead of --users"
        ))),
    }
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
    if args.read.user_axis.is_some() {
        return Err(Failure::Usage("--user-axis belongs to decompose, ber and rate".into()));
    }
    Ok(read_or_draw((args, options), drawn, read)?.0)
}

/// A whole file, or else the usual number of drawn channels, and `options` with the users of the file.
pub fn open_for_users(args: &SourceArgs, options: &Options) -> Result<(Source, Options), Failure> {
    read_or_draw((args, options), |_| DRAWN, |_| usize::MAX)
}

fn read_or_draw(
    (args, options): (&SourceArgs, &Options),
    drawn: fn((usize, usize)) -> usize,
    read: fn((usize, usize)) -> usize,
) -> Result<(Source, Options), Failure> {
    let (channels, seed) = (options.get(&CHANNELS), options.value(&SEED));
    if let Some(path) = &args.input {
        let (file, options) = self::read(path, &args.read, options)?;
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
        return Ok((Source::given(file, most, if most < all { taken } else { origin }), options));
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
    Ok((Source::drawn(fading, format!("{model}, seed {seed}")), options.clone()))
}
