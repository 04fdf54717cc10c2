//! The start and the schedule that a method means for one backend and shape.

use crate::schedule::pair_off::Pairing;
use crate::types::method::Choice;
use crate::{Backend, Igmd, Init, Kernel, Method};

/// Measured: from this K on, the stages that `balance` spares outweigh its dearer ones.
const BALANCE_FROM: usize = 4;

/// Decided once, when planning. It depends on neither the lanes nor the number of matrices, so
/// neither changes a result.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub start: Start,
    pub schedule: Schedule,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    Svd,
    InterleavedSvd,
    /// The V-BLAST order inside a UCD.
    ReversedSvd,
    /// A matrix that the QR does not prove to have full rank takes the SVD, and is paired off.
    QrOrSvd,
    /// As `QrOrSvd`, but a 2×2 matrix of full rank needs no schedule after it.
    TwoByTwo,
    /// A matrix of less than full rank fails.
    Qr,
    /// As `Qr`, in V-BLAST order.
    Vbqr,
}

#[derive(Clone, Debug)]
pub(crate) enum Schedule {
    Direct,
    Balance,
    PairOff(Pairing),
    Prescribe,
    Iterate(Igmd),
}

impl Route {
    pub fn new<B: Backend>(b: &B, rows: usize, cols: usize, method: Method) -> Self {
        let takes_svd = method.needs_svd(rows, cols);
        let has_target = method.ratios().is_some();
        // The closed form takes no care of a short range, or of few bits.
        let format = b.format();
        let has_closed_form = (rows, cols) == (2, 2)
            && method.options().kernel == Kernel::Fused
            && (format.has_subnormals && !format.is_narrow() && !format.has_few_bits());
        let largest_user = method.options().users.iter().flatten().copied().max();
        let (method, is_ucd) = match method {
            Method::Mmse(mmse) => (*mmse.levelling, true),
            Method::Exact(_) | Method::Igmd(_) => (method, false),
        };
        let from_svd = |pairing| (Start::Svd, Schedule::PairOff(pairing));
        let (start, schedule) = match method {
            Method::Exact(exact) if largest_user.is_some() => match exact.choice {
                Choice::Auto if largest_user < Some(BALANCE_FROM) => (Start::Qr, Schedule::Direct),
                Choice::Direct => (Start::Qr, Schedule::Direct),
                _ => (Start::Qr, Schedule::Balance),
            },
            Method::Exact(_) if has_target => (Start::Svd, Schedule::Prescribe),
            Method::Exact(exact) => match exact.choice {
                Choice::Paired => from_svd(Pairing::Farthest),
                Choice::Svd => from_svd(Pairing::First),
                Choice::Auto if is_ucd => from_svd(Pairing::Farthest),
                Choice::Auto | Choice::Direct | Choice::Balance if takes_svd => {
                    from_svd(Pairing::First)
                }
                Choice::Auto if b.prefers_svd(rows, cols) => from_svd(Pairing::First),
                Choice::Auto if has_closed_form => {
                    (Start::TwoByTwo, Schedule::PairOff(Pairing::First))
                }
                Choice::Auto if rows.min(cols) < BALANCE_FROM => (Start::QrOrSvd, Schedule::Direct),
                Choice::Direct => (Start::QrOrSvd, Schedule::Direct),
                Choice::Auto | Choice::Balance => (Start::QrOrSvd, Schedule::Balance),
            },
            Method::Igmd(igmd) => {
                let start = match igmd.init {
                    Init::Svd => Start::Svd,
                    Init::InterleavedSvd => Start::InterleavedSvd,
                    Init::Qr if is_ucd && largest_user.is_none() => Start::Svd,
                    Init::Qr => Start::Qr,
                    Init::Vbqr if is_ucd => Start::ReversedSvd,
                    Init::Vbqr => Start::Vbqr,
                };
                (start, Schedule::Iterate(igmd))
            }
            Method::Mmse(_) => unreachable!("`Mmse::method` keeps a UCD out of a UCD"),
        };
        Self { start, schedule }
    }

    /// Whether a UCD is levelled as any GMD is. Pairing off has stages of its own there.
    #[inline(always)]
    pub fn uses_gmd_stages(&self) -> bool {
        !matches!(self.schedule, Schedule::PairOff(_))
    }
}
