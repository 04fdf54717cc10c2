//! The options of the studies: each one's name, default, choices and help.

use igmd_engine::Exact;
use igmd_engine::front::parse::{number, within};
pub use igmd_engine::front::table::*;
use igmd_engine::front::{Key, Named, Options, Row, Table};
use igmd_mimo::{Cancel, Qam, Simulation};

use crate::schemes::SchemeName;
use crate::{Refusal, limits};

pub const SNRS: Key<f64> = Key::new(
    ["snr_db", "DB", ""],
    snr,
    "Total transmit power over the noise power at one antenna, in dB",
);
pub const SCHEMES: Key<SchemeName> =
    Key::named(["schemes", "igmd-thp,gmd-thp"], "The links to simulate");
pub const QAM: Key<u32> =
    Key::new(["qam", "M", "16"], qam, "The order of the QAM: 4, 16, 64, 256, 1024 or 4096");
pub const VECTORS: Key<usize> = Key::new(
    ["vectors", "N", "16"],
    within::<1, { limits::VECTORS }>,
    "Symbol vectors sent over each channel",
);
pub const TARGET_BER: Key<f64> = Key::new(
    ["target_ber", "X", "0.001"],
    |text| target(number(text)?, Simulation::target_ber),
    "The bit error rate that the link must reach",
);
pub const CODE_RATE: Key<f64> = Key::new(
    ["code_rate", "X", ""],
    code_rate,
    "Evaluate the link with a long binary code of this rate, such as 0.75 or 3/4, instead of \
     --target-ber",
);
pub const CANCEL: Key<Feedback> = Key::named(
    ["cancel", "hard"],
    "What V-BLAST subtracts: its hard decisions, or the true symbols (ideal), as if it decoded \
     each stream first",
);
pub const CSI_ERROR: Key<f64> = Key::new(
    ["csi_error", "DB", ""],
    csi_error,
    "The power of the error in the transmitter's channel estimate, in dB relative to H's mean \
     power, such as -20",
);
pub const MAX_LOSS: Key<f64> = Key::new(
    ["max_loss", "DB", "0.2"],
    number,
    "The largest acceptable SNR loss against the exact GMD in f64, in dB",
);
pub const CHANNELS: Key<usize> = Key::new(
    ["channels", "N", ""],
    within::<1, { limits::CHANNELS }>,
    "The number of random channels, or of evenly spaced matrices from INPUT",
);
pub const SEED: Key<u64> =
    Key::new(["seed", "N", "0"], seed, "The seed of the random channels, bits and noise");
pub const NORMALIZE: Key<Normalize> = Key::named(
    ["normalize", "all"],
    "Scale INPUT so that its entries have a mean power of 1: with one gain for all matrices, with \
     a gain for each, or not at all",
);

/// Those of every study.
pub const STUDY: &[Row] = &[CHANNELS.one(), SEED.one(), THREADS.one()];
/// Those of the studies that try each backend at each SNR.
const LINK: &[Row] = &[BACKEND.list(), USERS.list(), EQUAL_POWER.one(), NORMALIZE.one()];

/// Those of `compare`, but for its backends.
pub const COMPARED: &[Row] = &[
    METHOD.list(),
    INIT.list(),
    OMEGA.list(),
    SWEEPS.list(),
    TOL.one(),
    KERNEL.list(),
    STREAMS.one(),
    RANK_TOL.one(),
    SNR_DB.one().with(
        "",
        "Study the UCD, the MMSE form of the GMD, at this SNR in dB. INPUT is not normalized",
    ),
    EQUAL_POWER.one(),
];
pub const COMPARE: Table = &[&[BACKEND.list()], COMPARED, STUDY];
pub const BER: Table = &[
    &[
        SCHEMES.list(),
        QAM.one(),
        VECTORS.one(),
        TARGET_BER.one(),
        CODE_RATE.one(),
        CANCEL.one(),
        CSI_ERROR.one(),
        SNRS.list().with("0,4,8,12,16,20,24,28", SNRS.about.help),
        exact_only(METHOD.one()).with("", "The exact method of the gmd and ucd schemes [default: paired; auto for gmd-thp and in CORDIC]"),
        INIT.list().with("", "The decompositions that igmd-thp starts from [default: all; only the SVD ones if --streams drops a stream; qr with --users]"),
        OMEGA.list().with("am,gm,hm", "The update rules Ω of igmd-thp"),
        SWEEPS.list().with("0,1,2,4", "The numbers of sweeps (iterations) of igmd-thp; 0 gives THP on the plain QR or SVD"),
    ],
    LINK,
    COMMON,
    STUDY,
];
pub const RATE: Table = &[
    &[SNRS.list().with("-10,-5,0,5,10,15,20,25,30", SNRS.about.help)],
    &[INIT.list(), OMEGA.list(), SWEEPS.list().with("1,4", "The numbers of sweeps (iterations)")],
    LINK,
    COMMON,
    STUDY,
];
pub const DESIGN: Table = &[
    &[TARGET_BER.one(), CODE_RATE.one(), MAX_LOSS.one(), QAM.one(), NORMALIZE.one()],
    &[
        INIT.list().with(
            "",
            "The decompositions that the iteration may start from [default: all but svd]",
        ),
        OMEGA.list().with("", "The update rules Ω to try [default: all]"),
        STREAMS.one().with("", "Keep only the L strongest streams"),
    ],
    STUDY,
];

const fn exact_only(mut row: Row) -> Row {
    row.about.choices =
        || Option::<Exact>::all().iter().filter(|it| it.is_some()).map(Named::name).collect();
    row
}

/// One gain for all matrices, one for each, or none.
#[derive(Clone, Copy, PartialEq)]
pub enum Normalize {
    All,
    Each,
    None,
}

impl Named for Normalize {
    const NAMES: &'static [(&'static str, Self)] =
        &[("all", Self::All), ("each", Self::Each), ("none", Self::None)];
}

#[derive(Clone, Copy, PartialEq)]
pub struct Feedback(pub Cancel);

impl Named for Feedback {
    const NAMES: &'static [(&'static str, Self)] =
        &[("hard", Self(Cancel::Hard)), ("ideal", Self(Cancel::Ideal))];
}

/// The code rate, if the target is one.
pub fn coded(options: &Options) -> Result<Option<f64>, Refusal> {
    match options.get(&CODE_RATE) {
        Some(_) if options.has(&TARGET_BER) => {
            Err(Refusal::Usage("give either `code_rate` or `target_ber`, not both".into()))
        }
        code_rate => Ok(code_rate),
    }
}

fn code_rate(text: &str) -> Result<f64, String> {
    let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
    let rate = number(top).and_then(|top| Ok(top / number(bottom)?));
    target(rate.unwrap_or(f64::NAN), Simulation::code_rate)
        .map_err(|it| it + ", such as 0.75 or 3/4")
}

/// `value`, if a link can have it as the target that `set` gives it.
fn target(value: f64, set: fn(Simulation, f64) -> Simulation) -> Result<f64, String> {
    let checked = Qam::new(4).and_then(|qam| set(Simulation::new(qam, &[]), value).check(&[]));
    checked.map(|()| value).map_err(|error| error.to_string())
}

fn csi_error(text: &str) -> Result<f64, String> {
    let power = number(text).ok().filter(|db| (-400.0..=40.0).contains(db));
    power.ok_or_else(|| "give a number of dB from -400 up to 40, such as -20".into())
}

fn snr(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|snr| (-100.0..=400.0).contains(snr))
        .ok_or_else(|| "give numbers from -100 to 400 with commas between, such as 10,15,20".into())
}

fn qam(text: &str) -> Result<u32, String> {
    text.parse().map_err(|_| "use 4, 16, 64 or 256, or Wi-Fi's 1024 or 4096".into())
}

fn seed(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| "a whole number from 0 to 2⁶⁴ − 1 is allowed".into())
}
