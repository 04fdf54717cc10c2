//! What was measured of each backend, as a table.

use igmd_tables::compare::Row;
use igmd_tables::words::grouped;

use crate::table::Table;

pub fn duration(nanoseconds: f64) -> String {
    let (value, unit) = match nanoseconds {
        ..1e3 => (nanoseconds, "ns"),
        ..1e6 => (nanoseconds / 1e3, "µs"),
        _ => (nanoseconds / 1e6, "ms"),
    };
    format!("{value:.*} {unit}", usize::from(value < 100.0) + usize::from(value < 10.0))
}

pub fn table(rows: &[Row], count: usize) -> Table {
    let header = [
        "backend",
        "lanes",
        "time",
        "timed on",
        "median residual",
        "residual",
        "orthogonality",
        "spread",
        "sigma error",
        "digits",
        "failed",
        "lost rank",
        "adder bits",
    ];
    let mut table = Table::new(2, header);
    for Row { backend, timing, accuracy, adder_bits } in rows {
        table.push([
            backend.to_string(),
            timing.isa.to_string(),
            duration(timing.nanoseconds),
            if timing.matrices == count { "all".into() } else { grouped(timing.matrices) },
            accuracy.residual_median().to_string(),
            accuracy.residual_max().to_string(),
            accuracy.orthogonality_max().to_string(),
            accuracy.spread_max().to_string(),
            accuracy.sigma_error_max().to_string(),
            format!("{:.1}", accuracy.correct_digits()),
            grouped(accuracy.failed()),
            grouped(accuracy.lost_rank()),
            adder_bits.map(|bits| grouped(bits.round() as usize)).unwrap_or_default(),
        ]);
    }
    table
}
