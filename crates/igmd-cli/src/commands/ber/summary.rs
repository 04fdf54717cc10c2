//! The last lines of `ber`: which link needs the least SNR.

use igmd_engine::front::{Named, Options};
use igmd_tables::ber::{Row, ranked};
use igmd_tables::lists::distinct_by;
use igmd_tables::table::{CANCEL, CODE_RATE, CSI_ERROR, TARGET_BER, USERS};

use crate::table::Table;

pub fn target(options: &Options) -> String {
    match options.get(&CODE_RATE) {
        Some(rate) => format!("a code of rate {}", (1e4 * rate).round() / 1e4),
        None => format!("a bit error rate of {:e}", options.value(&TARGET_BER)),
    }
}

/// What the results rest on, each after the `separator`.
pub fn assumptions(rows: &[Row], options: &Options, separator: &str) -> String {
    let cancels = rows.iter().any(|row| row.variant.scheme.name().ends_with("vblast"));
    let all = [
        options.has(&USERS).then(|| format!("{separator}users {:?}", options.list(&USERS))),
        cancels.then(|| format!("{separator}{} cancellation", options.value(&CANCEL).name())),
        options.get(&CSI_ERROR).map(|db| format!("{separator}CSI error {db} dB")),
    ];
    all.into_iter().flatten().collect()
}

/// One line for each scheme and backend. The best iteration stands for all.
pub fn report(rows: &[Row], options: &Options) -> String {
    let (ranked, mut table) = (ranked(rows), Table::new(2, ["scheme", "backend", "SNR"]));
    for row in distinct_by(&ranked, |row| (row.variant.scheme, row.backend.clone())) {
        let [scheme, init, omega, sweeps] = row.variant.cells();
        let name = match &row.variant.iteration {
            Some(it) if it.sweeps == 0 => format!("{scheme} (best: {init}, no sweeps)"),
            Some(_) => format!("{scheme} (best: {init}, {sweeps} × {omega})"),
            None => scheme.to_string(),
        };
        let snr = match row.needed() {
            (Some(snr), note) if note.is_empty() => format!("{snr:.1} dB"),
            (Some(snr), note) => format!("{snr:.0} dB ({note})"),
            (None, note) => note,
        };
        table.push([name, row.backend.to_string(), snr]);
    }
    let remark = match options.has(&CODE_RATE) || options.has(&USERS) {
        true => "",
        false => {
            "\n\nA code can change this order: try --code-rate, with svd-loaded among the --schemes."
        }
    };
    let who = if options.has(&USERS) { "the weakest user needs" } else { "is needed" };
    format!("The SNR that {who} for {}:\n\n{table}{remark}", target(options))
}
