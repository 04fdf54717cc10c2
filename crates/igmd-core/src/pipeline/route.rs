//! The task, the start and the schedule that a method means for one backend and shape.

use alloc::boxed::Box;

use super::Task;
use super::ucd::{Begin, Stages, UcdTask};
use super::users::{Users, UsersUcd};
use crate::backend::vector::real;
use crate::mmse::Loading;
use crate::schedule::excess::Excess;
use crate::schedule::pair_off::Pairing;
use crate::schedule::prescribe::Target;
use crate::schedule::{Leveller, Schedule};
use crate::start::Start;
use crate::start::near::Near;
use crate::start::order::Order;
use crate::start::vblast::Sorter;
use crate::start::workspace::Workspace;
use crate::types::matrix::filled;
use crate::types::method::Choice;
use crate::work::scale::{Scaling, highest_top, top_for};
use crate::{Backend, Error, FactorSet, Format, Init, Kernel, Mask, Method, Urv};

/// Measured: from this K on, the stages that `balance` spares outweigh its dearer ones.
const BALANCE_FROM: usize = 4;

pub(super) fn scaling(
    format: Format,
    rows: usize,
    cols: usize,
    method: &Method,
) -> Result<Scaling, Error> {
    let (usual, options) = (top_for(format, rows, cols)?, method.options());
    let top = match method {
        // f16 needs room above H for loud noise.
        Method::Mmse(_) => usual.min(2),
        // This leaves the most room below the strongest user.
        _ if options.users.is_some() => highest_top(format, rows * cols).max(usual),
        _ => usual,
    };
    Ok(Scaling { top, keeps_extremes: options.keeps_extremes })
}

pub(super) fn task<B: Backend>(
    b: &B,
    method: &Method,
    streams: usize,
    work: &mut Workspace<B::Real>,
) -> Result<Task<B::Real>, Error> {
    let (shape @ (rows, cols), zero) = ((work.h.rows(), work.h.cols()), real(b, 0.0));
    let leveller = leveller(b, method, streams, work)?;
    let is_near = method.options().is_near;
    let near = |work: &mut _| Near::new(b, work, streams).map(Box::new);
    Ok(match (method, &method.options().users) {
        (Method::Mmse(mmse), Some(antennas)) => {
            let urv = Urv::new((rows, rows + cols), rows, FactorSet::Qrs, &zero)?;
            let mut wide = Workspace::new(urv, work.cutoff, &zero)?;
            let users = Users::new(b, antennas, leveller, &mut wide)?;
            let loading = Loading::new(b, mmse, rows, streams)?;
            Task::UsersUcd(Box::new(UsersUcd { users, wide, loading }))
        }
        (Method::Mmse(mmse), None) => {
            if streams > rows.min(cols) {
                work.reserve_aside(&zero)?;
            }
            let stages = match leveller.schedule {
                Schedule::PairOff(pairing) => Stages::Own(pairing, leveller.tree),
                _ if is_near => Stages::OfGmd(Begin::Near(near(work)?), leveller),
                _ => Stages::OfGmd(Begin::InOrder(order(&mmse.levelling, streams)), leveller),
            };
            Task::Ucd(UcdTask { loading: Loading::new(b, mmse, rows, streams)?, stages })
        }
        (_, Some(antennas)) => Task::Users(Users::new(b, antennas, leveller, work)?),
        (_, None) => {
            let start = match method {
                _ if is_near => Start::Near(near(work)?),
                _ if takes_svd(b, method, shape) => Start::Svd(order(method, streams)),
                _ if has_closed_form(b, method, shape) => Start::TwoByTwo,
                Method::Igmd(igmd) if igmd.init == Init::Qr => Start::Qr,
                Method::Igmd(_) => Start::Vbqr(Sorter::new(streams, &zero)?),
                _ => Start::QrOrSvd,
            };
            if B::Mask::LANES > 1
                && matches!(start, Start::TwoByTwo | Start::QrOrSvd | Start::Near(_))
            {
                work.reserve_aside(&zero)?;
            }
            Task::Gmd(start, leveller)
        }
    })
}

fn leveller<B: Backend>(
    b: &B,
    method: &Method,
    streams: usize,
    work: &mut Workspace<B::Real>,
) -> Result<Leveller<B::Real>, Error> {
    let (shape, options, zero) =
        ((work.h.rows(), work.h.cols()), method.options(), b.constant(0.0));
    let mut tree = filled(streams.next_power_of_two(), &zero)?;
    let longest = options.users.iter().flatten().copied().max().unwrap_or(streams);
    let from_svd = options.users.is_none()
        && !options.is_near
        && (takes_svd(b, method, shape) || has_closed_form(b, method, shape));
    let schedule = match (method.levelling(), method.ratios()) {
        (Method::Igmd(igmd), _) => Schedule::Iterate(igmd.clone()),
        (_, Some(ratios)) => Schedule::Prescribe(Target::new(
            b,
            ratios,
            work.cutoff.length,
            &mut work.urv,
            &mut tree,
        )),
        _ => match choice(method.levelling()) {
            Some(Choice::Paired) => Schedule::PairOff(Pairing::Farthest),
            Some(Choice::Auto) if from_svd && matches!(method, Method::Mmse(_)) => {
                Schedule::PairOff(Pairing::Farthest)
            }
            _ if from_svd => Schedule::PairOff(Pairing::First),
            Some(Choice::Auto) if longest < BALANCE_FROM => Schedule::Direct,
            Some(Choice::Direct) => Schedule::Direct,
            _ => Schedule::Balance(filled(longest - 1, &Excess::new(zero.clone(), zero))?),
        },
    };
    Ok(Leveller { schedule, kernel: options.kernel, kept: streams, tree })
}

fn choice(method: &Method) -> Option<Choice> {
    if let Method::Exact(exact) = method { Some(exact.choice) } else { None }
}

fn takes_svd<B: Backend>(b: &B, method: &Method, (rows, cols): (usize, usize)) -> bool {
    method.needs_svd(rows, cols)
        || (choice(method) == Some(Choice::Auto) && b.prefers_svd(rows, cols))
}

/// The closed form takes no care of a short range, or of few bits.
fn has_closed_form<B: Backend>(b: &B, method: &Method, shape: (usize, usize)) -> bool {
    let format = b.format();
    (shape, choice(method), method.options().kernel) == ((2, 2), Some(Choice::Auto), Kernel::Fused)
        && (format.has_subnormals && !format.is_narrow() && !format.has_few_bits())
}

/// In a UCD, the two QR starts stand for the orders that they would give a diagonal matrix.
fn order(method: &Method, streams: usize) -> Order {
    match method {
        Method::Igmd(igmd) if igmd.init == Init::InterleavedSvd => Order::Interleaved,
        Method::Igmd(igmd) if igmd.init == Init::Vbqr => Order::Rising(streams),
        _ => Order::Falling,
    }
}
