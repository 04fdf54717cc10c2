//! `igmd vectors`.

use std::path::PathBuf;

use igmd_cordic::{Batch, Cordic};
use igmd_engine::front::{Options, Table};
use igmd_study::Channels;
use igmd_tables::Observer;
use igmd_tables::table::{CHOICE, COMMON, STUDY, SWEEPS};
use igmd_tables::words::matrices;

use crate::args::{SourceArgs, flags};
use crate::console::{self, Console, say};
use crate::failure::Failure;
use crate::folder::Folder;
use crate::limits::VECTOR_WORDS;
use crate::source;

const DEFAULT_CHANNELS: usize = 16;

pub const TABLE: Table = &[CHOICE, COMMON, STUDY];

#[derive(clap::Args)]
#[command(args = flags(TABLE))]
pub struct Args {
    /// Save the hex files and manifest.json in this folder
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The datapath: cordic:W or cordic:W:STEPS, and any options
    #[arg(long, default_value = "cordic:16")]
    backend: Cordic,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args, options: &Options) -> Result<(), Failure> {
    let method = options.method()?;
    let source = source::open((&args.source, options), |_| DEFAULT_CHANNELS, |_| DEFAULT_CHANNELS)?;
    let ((rows, cols), count) = (source.shape(), source.count());
    let streams = method.streams_for(rows, cols)?;
    // The input, the start and the factors, and R after each stage.
    let check_size = |stages: usize| {
        let entries =
            (count as f64) * (7 * rows * cols) as f64 + stages as f64 * (streams * streams) as f64;
        check_words(2.0 * entries)
    };
    let most_stages = |sweeps: usize| {
        if options.is_iteration() { sweeps * (streams - 1) } else { streams * (streams - 1) / 2 }
    };
    check_size(count * most_stages(options.get(&SWEEPS).unwrap_or(0)))?;
    let mut batch = Batch::new(args.backend, rows, cols, method)?;
    let mut folder = Folder::new(&args.output, args.source.input.as_deref())?;

    batch.load(&source.entries(0..count))?;
    batch.run();
    let sweeps: Vec<_> = (0..count).map(|index| batch.words(index).map(|gmd| gmd.sweeps)).collect();
    check_size(sweeps.iter().flatten().map(|&sweeps| most_stages(sweeps)).sum())?;
    if let Some((index, Err(error))) = sweeps.iter().enumerate().find(|it| it.1.is_err()) {
        let failed = matrices(sweeps.iter().filter(|it| it.is_err()).count());
        let cause =
            format!("{failed} failed, the first at index {}: {error}", source.index_in_all(index));
        if sweeps.iter().all(Result::is_err) {
            return Err(Failure::Data(cause));
        }
        console::warn(cause);
    }
    Console.warn_of_overflows(
        &args.backend,
        (0..count).filter(|&index| batch.tally(index).overflows > 0).count(),
    );
    if !source.is_drawn() {
        let indices: String =
            (0..count).map(|index| format!("{}\n", source.index_in_all(index))).collect();
        folder.save("indices.txt".into(), &indices)?;
    }
    batch.vectors().into_iter().try_for_each(|(name, text)| folder.save(name.into(), &text))?;
    say(format_args!(
        "{}; backend {}; method {}",
        source.description(),
        args.backend,
        options.label()
    ))?;
    say(folder.summary())
}

fn check_words(words: f64) -> Result<(), Failure> {
    if words > VECTOR_WORDS {
        return Err(Failure::Usage(format!(
            "the files would hold {words:.1e} numbers, and {VECTOR_WORDS:e} are allowed; ask for fewer --channels or --sweeps"
        )));
    }
    Ok(())
}
