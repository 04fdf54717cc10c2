//! The options of a decomposition: each one's name, default, choices and help. The command's flags and
//! the bindings' options are made from these.

use igmd_core::{Exact, FactorSet, Init, Kernel, Omega};

use super::key::{Key, Row, Table};
use super::limits;
use super::parse::{backend, flag, number, within};
use crate::Backend;

pub const BACKEND: Key<Backend> = Key::new(
    ["backend", "NAME", "f64"],
    backend,
    "The number format of the computation: f64, f32, f16, bf16, eEmM, dd, mp:BITS or cordic:W",
);
/// `None` is the iteration.
pub const METHOD: Key<Option<Exact>> = Key::named(
    ["method", "auto"],
    "An exact method, or igmd, the iterative one. Any of --init, --omega, --sweeps and --tol \
     selects igmd. For a V-BLAST receiver use paired, which has the least error propagation. But its precoder jumps between \
     OFDM subcarriers: see --along of decompose",
);
pub const INIT: Key<Init> = Key::named(
    ["init", "interleaved-svd"],
    "The decomposition that the iteration starts from; with --users it is qr",
);
pub const OMEGA: Key<Omega> = Key::named(
    ["omega", "gm"],
    "The iteration's update rule Ω: the mean that it takes of two diagonal entries",
);
pub const SWEEPS: Key<usize> = Key::new(
    ["sweeps", "N", ""],
    within::<0, { limits::SWEEPS }>,
    "Run exactly N sweeps. A sweep is one iteration along R's diagonal",
);
pub const TOL: Key<f64> = Key::new(
    ["tol", "X", ""],
    number,
    "Iterate until the spread of the diagonal, max/min − 1, is at most X [default: 2Kε]",
);
pub const KERNEL: Key<Kernel> = Key::named(
    ["kernel", ""],
    "The formulas for the rotations of each 2×2 step. The exact UCD for one user ignores this option [default: paper for the iteration, else fused]",
);
pub const STREAMS: Key<usize> = Key::new(
    ["streams", "L", ""],
    within::<1, { limits::SIDE }>,
    "Keep only the L strongest streams; a UCD may also send more than min(N, M)",
);
pub const RANK_TOL: Key<f64> = Key::new(
    ["rank_tol", "X", ""],
    number,
    "Treat singular values up to X times the largest as zero [default: max(N, M)·ε, or ε in \
     formats of at most 16 significand bits. If INPUT is less precise than the backend, ber and rate use its \
     ε]",
);
pub const FACTORS: Key<FactorSet> = Key::named(
    ["factors", "qrs"],
    "The factors to compute: a transmitter needs rs, and a receiver qr",
);
pub const DIAGONAL: Key<f64> = Key::new(
    ["diagonal", "X", ""],
    number,
    "Give R a diagonal in these ratios, one for each stream (the GTD)",
);
pub const USERS: Key<usize> = Key::new(
    ["users", "N", ""],
    within::<1, { limits::SIDE }>,
    "Multi-user MIMO: each user's number of receive antennas, such as 2,2,1. H holds the users' \
     rows in that order, and Q is block diagonal",
);
pub const SNR_DB: Key<f64> = Key::new(
    ["snr_db", "SNR_DB", ""],
    number,
    "Compute the UCD, the MMSE form of the GMD, for this SNR in dB. INPUT is not normalized. The \
     results are F, W, R and each stream's sinr",
);
pub const EQUAL_POWER: Key<bool> =
    Key::new(["equal_power", "", ""], flag, "Give the UCD equal power in place of water-filling");
pub const THREADS: Key<usize> = Key::new(
    ["threads", "N", ""],
    within::<1, { limits::THREADS }>,
    "Threads to use [default: one for each core]",
);

/// Those that choose a method.
pub const CHOICE: &[Row] = &[METHOD.one(), INIT.one(), OMEGA.one(), SWEEPS.one(), TOL.one()];
/// Those that every method takes.
pub const COMMON: &[Row] = &[KERNEL.one(), STREAMS.one(), RANK_TOL.one()];

pub const DECOMPOSE: Table = &[
    &[BACKEND.one()],
    CHOICE,
    COMMON,
    &[FACTORS.one(), DIAGONAL.list(), USERS.list(), SNR_DB.one(), EQUAL_POWER.one(), THREADS.one()],
];
