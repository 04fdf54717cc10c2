//! Reads a file as `igmd` does, and prints its matrices or writes them as H = H·I·Iᴴ.
//!
//! ```text
//! convert info FILE
//! convert decompose FILE [-o OUT] [--var NAME] [--axes ROW,COL] [--complex-axis AXIS]
//!                        [--imag NAME] [--shape LIST]
//! ```

use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use igmd_files::{Channels, Destination, Entries, Factors, Request, Selection};
use num_complex::Complex;

const USAGE: &str = "usage: convert info|decompose FILE [-o OUT] [--var NAME] [--axes R,C] [--complex-axis A] [--imag NAME] [--shape LIST]";

fn main() -> ExitCode {
    let Err(error) = run(&std::env::args().skip(1).collect::<Vec<_>>()) else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error}");
    let is_usage = error.downcast_ref().is_none_or(igmd_files::Error::is_usage);
    ExitCode::from(if is_usage { 2 } else { 1 })
}

fn run(arguments: &[String]) -> Result<(), Box<dyn Error>> {
    let [command, input, flags @ ..] = arguments else {
        return Err(USAGE.into());
    };
    let input = Path::new(input);
    if command == "info" {
        return Ok(writeln!(io::stdout(), "{}", igmd_files::info(input)?)?);
    }
    let (request, output) = parse_flags(flags)?;
    let destination = output.map(|path| Destination::new(&path, Some(input))).transpose()?;
    let channels = request.read(input)?;
    eprintln!("{}", channels.description());
    for hint in channels.hints() {
        eprintln!("hint: {hint}");
    }
    let mut factors = trivial_factors(&channels);
    if let Some(decimals) = channels.decimals()
        && destination.as_ref().is_some_and(Destination::keeps_every_digit)
    {
        factors.q = Entries::Decimal(decimals.to_vec());
    }
    match destination {
        Some(destination) => destination.write(&factors)?,
        None => writeln!(io::stdout(), "{}×{} {:?}", factors.rows, factors.cols, factors.q)?,
    }
    Ok(())
}

fn parse_flags(flags: &[String]) -> Result<(Request, Option<PathBuf>), Box<dyn Error>> {
    let (mut selection, mut output) = (Selection::default(), None);
    let (mut imag, mut shape) = (None, None::<Vec<isize>>);
    for pair in flags.chunks(2) {
        let [flag, value] = pair else {
            return Err(USAGE.into());
        };
        match flag.as_str() {
            "-o" => output = Some(value.into()),
            "--var" => selection.var = Some(value.clone()),
            "--complex-axis" => selection.complex_axis = Some(value.parse()?),
            "--imag" => imag = Some(value),
            "--shape" => shape = Some(value.split(',').map(str::parse).collect::<Result<_, _>>()?),
            "--axes" => {
                let (rows, cols) = value.split_once(',').ok_or(USAGE)?;
                selection.axes = Some((rows.parse()?, cols.parse()?));
            }
            _ => return Err(USAGE.into()),
        }
    }
    let mut request = Request::from(selection);
    if let Some(var) = imag {
        request = request.imag(var);
    }
    if let Some(lengths) = shape {
        request = request.shape(lengths);
    }
    Ok((request, output))
}

fn trivial_factors(channels: &Channels) -> Factors {
    let (count, rows, cols) = (channels.len(), channels.rows(), channels.cols());
    let mut q = vec![Complex::new(0.0, 0.0); count * rows * cols];
    let mut status = Vec::with_capacity(count);
    for (index, h) in q.chunks_mut(rows * cols).enumerate() {
        channels.copy_matrix(index, h);
        status.push(u8::from(!h.iter().all(|it| it.re.is_finite() && it.im.is_finite())));
    }
    let identity: Vec<_> =
        (0..cols * cols).map(|at| Complex::new(f64::from(at % (cols + 1) == 0), 0.0)).collect();
    Factors {
        batch_shape: channels.batch_shape().to_vec(),
        rows,
        cols,
        streams: cols,
        q: Entries::Double(q),
        r: Entries::Double(identity.repeat(count)),
        s: Entries::Double(identity.repeat(count)),
        rank: vec![cols as u32; count],
        sweeps: vec![0; count],
        status,
    }
}
