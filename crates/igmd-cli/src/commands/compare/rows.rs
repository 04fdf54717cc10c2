//! What was measured of each backend, as a table and as CSV.

use igmd_engine::Backend;
use igmd_study::{Accuracy, Timing};

use crate::console::grouped;
use crate::table::Table;

pub struct Row {
    pub backend: Backend,
    pub timing: Timing,
    pub accuracy: Accuracy,
}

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
    ];
    let mut table = Table::new(2, header);
    for Row { backend, timing, accuracy } in rows {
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
        ]);
    }
    table
}

pub fn csv(rows: &[Row], method: &str) -> Table {
    let mut table = Table::with_csv_header(
        "backend,method,ns_per_matrix,residual_median,residual_max,orthogonality_max,spread_max,\
         sigma_error_max,failed,lost_rank,digits,matrices,timed_matrices,isa",
    );
    for Row { backend, timing, accuracy } in rows {
        let errors = [
            accuracy.residual_median(),
            accuracy.residual_max(),
            accuracy.orthogonality_max(),
            accuracy.spread_max(),
            accuracy.sigma_error_max(),
        ];
        let lead = [backend.to_string(), method.to_owned(), format!("{:.1}", timing.nanoseconds)];
        let tail = [
            accuracy.failed().to_string(),
            accuracy.lost_rank().to_string(),
            format!("{:.2}", accuracy.correct_digits()),
            accuracy.samples().len().to_string(),
            timing.matrices.to_string(),
            timing.isa.to_string(),
        ];
        table.push(lead.into_iter().chain(errors.map(|error| format!("{error:.3}"))).chain(tail));
    }
    table
}
