//! `design`: every arithmetic that the search tried.

use igmd_engine::front::{Named, Options};
use igmd_mimo::{Candidate, Designs, Family, Qam, Requirement};

use crate::table::{INIT, MAX_LOSS, OMEGA, QAM, SEED, STREAMS, TARGET_BER, coded};
use crate::{Cell, Columns, Refusal, affordable};

/// Of 7×7. Smaller matrices get up to four times as many, and larger ones down to `FEWEST`.
const CHANNELS: usize = 10_000;
const FEWEST: usize = 500;
/// About how many a search runs.
pub const SIMULATIONS: usize = 200;

/// How many to draw, or at most to take from a user's, by default.
pub fn channels((rows, cols): (usize, usize)) -> usize {
    match rows * cols {
        entries @ ..=49 => (CHANNELS * 49 / entries).min(4 * CHANNELS),
        _ => affordable(CHANNELS, (rows, cols)).max(FEWEST),
    }
}

/// The table's defaults are the library's:
///
/// ```
/// let options = igmd_engine::front::Options::new(igmd_tables::table::DESIGN, [("qam", "4")]).unwrap();
/// let expected = igmd_mimo::Requirement::new(igmd_mimo::Qam::new(4).unwrap());
/// assert_eq!(igmd_tables::design::requirement(&options).unwrap(), expected);
/// ```
pub fn requirement(options: &Options) -> Result<Requirement, Refusal> {
    let mut requirement = Requirement::new(Qam::new(options.value(&QAM))?)
        .target_ber(options.value(&TARGET_BER))
        .max_loss(options.value(&MAX_LOSS))
        .iterations(&options.list(&INIT), &options.list(&OMEGA))
        .seed(options.value(&SEED));
    if let Some(code_rate) = coded(options)? {
        requirement = requirement.code_rate(code_rate);
    }
    if let Some(streams) = options.get(&STREAMS) {
        requirement = requirement.streams(streams);
    }
    Ok(requirement)
}

pub fn family_name(family: Family) -> &'static str {
    if family == Family::Float { "float" } else { "cordic" }
}

/// The columns method and sweeps.
pub fn method(candidate: &Candidate) -> [Cell; 2] {
    let method = match &candidate.iteration {
        Some((init, omega, _)) => format!("igmd {} {}", init.name(), omega.name()),
        None if candidate.family == Family::Cordic => "direct".into(),
        None => "auto".into(),
    };
    [Cell::Word(method), Cell::Count(candidate.iteration.as_ref().map(|it| it.2 as u64))]
}

pub fn columns(designs: &Designs) -> Columns {
    let rate = |rate| Cell::scientific(rate, 2);
    let cells = |it: &Candidate| {
        let operations =
            it.cost.operations.map(|it| [it.additions, it.multiplications, it.divisions, it.roots]);
        let counts = [Some(it.cost.adder_bits)]
            .into_iter()
            .chain((0..4).map(|kind| operations.map(|counts| counts[kind])))
            .chain([it.cost.vectorings, it.cost.rotations, it.cost.critical_path]);
        let is_answer = designs.answer(it.family, it.iteration.is_some()) == Some(it);
        [Cell::word(family_name(it.family)), Cell::word(&it.backend)]
            .into_iter()
            .chain(method(it))
            .chain([it.snr_db, it.loss_db, it.loss_ci_db].map(|db| Cell::fixed(db, 3)))
            .chain([Cell::Flag(it.meets)])
            .chain(counts.map(|count| Cell::fixed(count, 0)))
            .chain([it.retried, is_answer].map(Cell::Flag))
            .chain([it.failed_share, it.error_floor, it.error_floor_bound].map(rate))
            .collect()
    };
    Columns {
        names: "family,backend,method,sweeps,snr_db,loss_db,loss_ci_db,meets,adder_bits,additions,\
                multiplications,divisions,roots,vectorings,rotations,critical_path,retried,answer,\
                failed_share,error_floor,error_floor_bound"
            .into(),
        rows: designs.candidates.iter().map(cells).collect(),
    }
}
