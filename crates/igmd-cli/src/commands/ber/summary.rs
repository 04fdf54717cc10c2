//! The last lines of `ber`: which link needs the least SNR.

use igmd_engine::front::{Named, Options};
use igmd_mimo::Cancel;
use igmd_tables::ber::{Row, best, is_by_stream};
use igmd_tables::table::{CANCEL, CODE_RATE, CSI_ERROR, SCHEMES, TARGET_BER, USERS};

use crate::table::Table;

pub fn target(options: &Options) -> String {
    match options.get(&CODE_RATE) {
        Some(rate) => format!("a code of rate {}", (1e4 * rate).round() / 1e4),
        None => format!("a bit error rate of {:e}", options.value(&TARGET_BER)),
    }
}

fn cancels(rows: &[Row]) -> bool {
    rows.iter().any(|row| row.variant.scheme.name().ends_with("vblast"))
}

/// What the results rest on, each after the `separator`.
pub fn assumptions(rows: &[Row], options: &Options, separator: &str) -> String {
    let all = [
        options.has(&USERS).then(|| format!("{separator}users {:?}", options.list(&USERS))),
        cancels(rows).then(|| format!("{separator}{} cancellation", options.value(&CANCEL).name())),
        options.get(&CSI_ERROR).map(|db| format!("{separator}CSI error {db} dB")),
    ];
    all.into_iter().flatten().collect()
}

/// One line for each scheme and backend. The best iteration stands for all.
pub fn report(rows: &[Row], options: &Options) -> String {
    let snrs = if is_by_stream(rows) {
        &["streams pooled", "one code rate on all streams"][..]
    } else {
        &["SNR"]
    };
    let mut table = Table::new(2, ["scheme", "backend"].iter().chain(snrs).copied());
    for row in best(rows) {
        let [scheme, init, omega, sweeps] = row.variant.cells();
        let name = match &row.variant.iteration {
            Some(it) if it.sweeps == 0 => format!("{scheme} (best: {init}, no sweeps)"),
            Some(_) => format!("{scheme} (best: {init}, {sweeps} × {omega})"),
            None => scheme.to_string(),
        };
        let needs = row.needs(is_by_stream(rows)).map(|need| match need {
            (Some(snr), note) if note.is_empty() => format!("{snr:.1} dB"),
            (Some(snr), note) => format!("{snr:.0} dB ({note})"),
            (None, note) => note,
        });
        table.push([name, row.backend.to_string()].into_iter().chain(needs));
    }
    let who = if options.has(&USERS) { "the weakest user needs" } else { "is needed" };
    format!("The SNR that {who} for {}:\n\n{table}{}", target(options), remarks(rows, options))
}

/// What the ranking leaves out, as a paragraph of its own.
fn remarks(rows: &[Row], options: &Options) -> String {
    let (is_coded, has_users) = (options.has(&CODE_RATE), options.has(&USERS));
    let is_alone = !options.has(&SCHEMES);
    let remarks = [
        (
            is_alone && has_users,
            "To add the rivals: --schemes gmd-thp,ucd-thp,zf-linear,rzf-linear.",
        ),
        (
            is_alone && !has_users,
            "To add the rivals: --schemes gmd-thp,ucd-thp,svd-linear,svd-loaded,mmse-vblast.",
        ),
        (
            !is_coded && !has_users,
            "A code can change this order: try --code-rate, with svd-loaded among the --schemes.",
        ),
        (
            is_coded,
            "gmi assumes a long, strong code. With a convolutional code, linear receivers without bit loading lose several dB more than the GMD.",
        ),
        (
            is_coded && cancels(rows) && options.value(&CANCEL).0 == Cancel::Hard,
            "Hard cancellation passes errors on. For a receiver that decodes each stream first, use --cancel ideal.",
        ),
    ];
    let lines: String = remarks.iter().filter(|it| it.0).map(|it| format!("\n{}", it.1)).collect();
    if lines.is_empty() { lines } else { format!("\n{lines}") }
}
