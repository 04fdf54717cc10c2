//! `igmd design`.

mod output;

use std::cell::Cell;

use igmd_engine::front::Options;
use igmd_study::Channels;
use igmd_tables::design;
use igmd_tables::table::SEED;

use crate::args::StudyArgs;
use crate::commands::hardware::integer_bits;
use crate::console::{Console, Progress, say};
use crate::failure::Failure;
use crate::folder::{Folder, save_and_print};
use crate::source;

pub fn run(args: &StudyArgs, options: &Options) -> Result<(), Failure> {
    let requirement = design::requirement(options)?;
    let source = source::open((&args.source, options), design::channels, design::channels)?;
    let file_bits = integer_bits(&source);
    let source = source.for_links(options, &Console)?;
    let mut folder = Folder::of_study(args)?;

    let (progress, runs) = (Progress::new("searching", 0), Cell::new(0));
    let fresh = source.redrawn(options.value(&SEED).wrapping_add(1));
    let designs = requirement.search(&source, &fresh, &|backend| {
        runs.set(runs.get() + 1);
        let (done, all) = (runs.get(), design::SIMULATIONS);
        progress.show(format_args!("simulation {done} of about {all}, in {backend}"));
    })?;
    drop(progress);

    if let Some(folder) = &mut folder {
        folder.add_table("design", &design::columns(&designs).into());
        folder.add_plot("design", &output::plot(&designs, options, source.shape()))?;
    }
    save_and_print(folder, || {
        say(output::report(&designs, (&args.source, options), &source, file_bits))
    })
}
