//! The `igmd` command.

mod args;
mod cli;
mod commands;
mod console;
mod failure;
mod folder;
mod limits;
mod plot;
mod signals;
mod source;
mod table;

use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches};
use igmd_engine::front::useful_threads;
use igmd_tables::table::{BER, DECOMPOSE, DESIGN, RATE};

use crate::cli::{Cli, Command};
use crate::commands::{ber, compare, convergence, decompose, design, hardware, paper, rate};
use crate::failure::Failure;

fn main() -> ExitCode {
    signals::watch();
    let matches = Cli::command().get_matches();
    let result =
        run(Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()), &matches);
    signals::wait_if_ending();
    let (message, code) = match result {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Data(message)) => (message, 1),
        Err(Failure::Usage(message)) => (message, 2),
        // What a shell reports for a process that SIGPIPE ended.
        Err(Failure::ClosedPipe) => return ExitCode::from(141),
    };
    console::note(format_args!("error: {message}"));
    ExitCode::from(code)
}

fn run(cli: Cli, matches: &ArgMatches) -> Result<(), Failure> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(useful_threads(cli.threads.unwrap_or(0)))
        .build_global()
        .map_err(|error| Failure::Data(format!("cannot start the threads: {error}")))?;

    let options = |table| args::read(table, matches.subcommand().map_or(matches, |it| it.1));
    match cli.command {
        Command::Decompose(args) => decompose::run(&args, &options(DECOMPOSE)?),
        Command::Compare(args) => compare::run(&args, &options(compare::TABLE)?),
        Command::Convergence(args) => convergence::run(&args, &options(convergence::TABLE)?),
        Command::Ber(args) => ber::run(&args, &options(BER)?),
        Command::Rate(args) => rate::run(&args, &options(RATE)?),
        Command::Design(args) => design::run(&args, &options(DESIGN)?),
        Command::Vectors(args) => hardware::vectors(&args, &options(hardware::VECTORS)?),
        Command::Rtl(args) => hardware::rtl(&args, &options(hardware::RTL)?),
        Command::Paper(args) => paper::run(&args, &options(paper::TABLE)?),
        Command::Info { file } => console::say(igmd_files::info(&file)?),
    }
}
