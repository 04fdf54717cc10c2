//! `igmd ber`.

pub mod output;
pub mod summary;

use igmd_engine::front::{Named, Options};
use igmd_study::Channels;
use igmd_tables::ber;
use igmd_tables::table::{METHOD, QAM, VECTORS};

use crate::args::StudyArgs;
use crate::console::{Console, say};
use crate::failure::Failure;
use crate::folder::{Folder, save_and_print};
use crate::source;

pub fn run(args: &StudyArgs, options: &Options) -> Result<(), Failure> {
    let (source, options) = source::open_for_users(&args.source, options)?;
    let (options, qam) = (&options, options.value(&QAM));
    let study = ber::Study::new(options, source.shape())?;
    let source = source.for_links(options, &Console)?;
    let mut folder = Folder::of_study(args)?;

    let rows = study.run(&source, &Console)?;
    ber::advise(&rows, &source, options, &Console);
    if let Some(folder) = &mut folder {
        output::add(folder, &rows, source.shape(), options)?;
        folder.add_table("summary", &ber::summary(&rows).into());
    }
    save_and_print(folder, || {
        say(format_args!(
            "{}; {qam}-QAM, {} vectors each{}{}\n\n{}\n\n{}",
            source.description(),
            options.value(&VECTORS),
            options.get(&METHOD).map(|it| format!("; method {}", it.name())).unwrap_or_default(),
            summary::assumptions(&rows, options, "; "),
            output::report(&rows, options),
            summary::report(&rows, options)
        ))
    })
}
