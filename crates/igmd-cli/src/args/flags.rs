//! The flags that a table of options gives.

use clap::builder::PossibleValuesParser;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches};
use igmd_engine::Error;
use igmd_engine::front::{About, Options, Row, Table};

/// `--threads` belongs to the whole command.
fn rows(table: Table) -> impl Iterator<Item = &'static Row> {
    table.iter().copied().flatten().filter(|row| row.about.name != "threads")
}

pub fn flags(table: Table) -> impl Iterator<Item = Arg> {
    rows(table).map(flag)
}

fn flag(row: &'static Row) -> Arg {
    let About { name, value, help, default, choices } = row.about;
    let flag = Arg::new(name).long(name.replace('_', "-")).help(help).help_heading(match name {
        "method" | "init" | "omega" | "sweeps" | "tol" | "kernel" | "streams" | "rank_tol" => {
            Some("Method")
        }
        "channels" | "seed" | "normalize" => Some("Channels"),
        _ => None,
    });
    let mut flag = match (name, row.is_list) {
        _ if value.is_empty() => return flag.action(ArgAction::SetTrue),
        ("snr_db", false) => flag.long("ucd"),
        ("snr_db", true) => flag.long("snr"),
        ("backend", true) => flag.alias("backends"),
        ("schemes", _) => flag.alias("scheme"),
        ("tol", _) => flag.conflicts_with("sweeps"),
        ("normalize", _) => flag.requires("input"),
        _ => flag,
    };
    flag = flag.value_name(value).default_value(Some(default).filter(|it| !it.is_empty()));
    if row.is_list {
        flag = flag.value_name("LIST").value_delimiter(',').action(ArgAction::Append);
    }
    match choices() {
        none if none.is_empty() => flag
            .allow_hyphen_values(true)
            .value_parser(|it: &str| row.check(it).map(|()| it.to_owned())),
        choices => flag.value_parser(PossibleValuesParser::new(choices)),
    }
}

/// The options that were given by the [`flags`] of `table`.
pub fn read(table: Table, matches: &ArgMatches) -> Result<Options, Error> {
    let names = rows(table).map(|row| row.about.name);
    let given = names.filter(|name| matches.value_source(name) == Some(ValueSource::CommandLine));
    let text = |name| {
        let values = matches.get_raw(name).into_iter().flatten().map(|it| it.to_string_lossy());
        values.collect::<Vec<_>>().join(",")
    };
    Options::new(table, given.map(|name| (name.to_owned(), text(name))))
}
