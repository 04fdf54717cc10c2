//! Chooses the variable where `--var` is not given.

use super::batch::Batch;
use super::{parts, reshape, survey, table};
use crate::error::{Result, fail};
use crate::node::{Content, Node};
use crate::request::Request;
use crate::shape::long_axes;

/// How much a value looks like a channel.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    None,
    /// A scalar or a real vector: most likely a parameter.
    Slight,
    /// A real matrix, a complex vector, or something we cannot look into.
    Fair,
    ComplexMatrix,
}

pub(super) fn only_candidate(
    variables: Vec<(String, Node)>,
    request: &Request,
    hints: &mut Vec<String>,
) -> Result<Batch> {
    let mut batches: Vec<_> = survey(variables).flatten().collect();
    // A damaged variable may be the channel, so nothing else may be taken in its place.
    batches.iter().try_for_each(Batch::require_uniform)?;
    if batches.len() == 1 {
        return Ok(batches.remove(0));
    }
    let likeness = |batch: &Batch| likeness(batch.sample(), request);
    let best = batches.iter().map(likeness).max().unwrap_or(Likeness::None);
    if best == Likeness::None {
        fail!(NoMatrix, "the file holds no array of numbers:\n{}", table::choices(batches.iter()));
    }
    batches.retain(|batch| likeness(batch) >= best.min(Likeness::Fair));
    batches.sort_by_cached_key(|batch| std::cmp::Reverse(likeness(batch)));
    let chosen = if batches.get(1).is_some_and(|second| likeness(second) == best) {
        break_tie(&mut batches, |batch| likeness(batch) > best, hints)?
    } else {
        batches.remove(0)
    };
    if let Some(other) = batches.first() {
        let more = match batches.len() - 1 {
            0 => String::new(),
            count => format!(" or {count} more"),
        };
        hints.push(format!(
            "took {}, the only complex matrix, and not {}{more}; use --var to choose another",
            chosen.label(),
            other.label()
        ));
    }
    Ok(chosen)
}

/// Takes the two parts of a complex array out of `batches`, if together they alone are the best.
fn break_tie(
    batches: &mut Vec<Batch>,
    is_better: impl Fn(&Batch) -> bool,
    hints: &mut Vec<String>,
) -> Result<Batch> {
    let mut joined = Vec::new();
    for pair in parts::pairs(batches) {
        let batch = parts::join(&batches[pair.re], &batches[pair.im])?;
        joined.extend(is_better(&batch).then_some((pair, batch)));
    }
    if joined.len() != 1 {
        let join = match joined.first() {
            Some((pair, _)) => parts::flags(&batches[pair.re], &batches[pair.im]),
            None => "--var RE --imag IM".into(),
        };
        fail!(
            Variable,
            "several arrays could be the channel; choose one with --var, or join real and imaginary parts as in {join}:\n{}",
            table::choices(batches.iter())
        );
    }
    let (pair, batch) = joined.remove(0);
    if pair.by_one_letter {
        hints.push(format!(
            "read {} as one complex array, because their names match; use --var to read only one \
             of them",
            batch.label()
        ));
    }
    batches.remove(pair.re.max(pair.im));
    batches.remove(pair.re.min(pair.im));
    Ok(batch)
}

fn likeness(node: &Node, request: &Request) -> Likeness {
    let numbers = match &node.content {
        _ if node.shape.contains(&0) => return Likeness::None,
        Content::Numbers(numbers) => numbers,
        Content::Refused { .. } => return Likeness::Fair,
        _ => return Likeness::None,
    };
    let shape = match &request.shape {
        None => node.shape.clone(),
        Some(lengths) => match reshape::fit(lengths, &node.shape) {
            Ok(shape) => shape,
            Err(_) => return Likeness::Slight,
        },
    };
    let (complex, long_axes) = match request.selection.complex_axis {
        None => (numbers.complex, long_axes(&shape)),
        Some(axis) if !numbers.complex && shape.get(axis) == Some(&2) => {
            (true, long_axes(&shape) - 1)
        }
        Some(_) => (false, long_axes(&shape)),
    };
    match (complex, long_axes) {
        (true, 2..) => Likeness::ComplexMatrix,
        (true, 1) | (false, 2..) => Likeness::Fair,
        _ => Likeness::Slight,
    }
}
