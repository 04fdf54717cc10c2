//! Picks the arrays of a file that are the channels, and the axes that are their rows and columns.

mod axes;
mod batch;
mod choose;
mod layout;
mod parts;
mod path;
mod reshape;
mod survey;
pub(crate) mod table;
mod users;
mod walker;

pub(crate) use layout::Layout;
pub(crate) use survey::survey;

use crate::error::{Result, fail};
use crate::node::{Content, Node};
use crate::request::{Request, Users};
use batch::Batch;
use path::Partner;

/// One batch, or else one for each user of a cell.
pub(crate) fn select(
    variables: Vec<(String, Node)>,
    request: &Request,
    hints: &mut Vec<String>,
) -> Result<Vec<(Batch, Layout)>> {
    let is_cell = request.users == Users::InCell;
    let cells: Vec<_> = variables.iter().filter(|it| is_cell && holds_numbers(&it.1)).collect();
    let only_cell = if let [(name, _)] = cells[..] { Some(name.clone()) } else { None };
    let batch = match (&request.selection.var.clone().or(only_cell), &request.imag) {
        (Some(re), Some(im)) => {
            let re = path::resolve(&variables, re)?.0;
            let im = path::resolve(&variables, im).map_err(|error| error.about("--imag"))?.0;
            parts::join(&re, &im)?
        }
        (Some(var), None) => {
            let (batch, partners) = path::resolve(&variables, var)?;
            hints
                .extend(partners.iter().find_map(|partner| half_hint(&variables, &batch, partner)));
            batch
        }
        (None, Some(_)) => fail!(Variable, "--imag needs --var, to name the real parts"),
        (None, None) => choose::only_candidate(variables, request, hints)?,
    };
    if is_cell {
        users::split(batch, request, hints)
    } else {
        Ok(vec![arrange(batch, request, hints)?])
    }
}

/// Whether it is a cell that starts with an array of numbers.
fn holds_numbers(node: &Node) -> bool {
    let Content::Cell(open) = &node.content else { return false };
    open().is_ok_and(|elements| elements.first().is_some_and(|it| it.numbers().is_some()))
}

fn arrange(
    mut batch: Batch,
    request: &Request,
    hints: &mut Vec<String>,
) -> Result<(Batch, Layout)> {
    if let Some(lengths) = &request.shape {
        batch = reshape::reshape(batch, lengths, hints)?;
    }
    let layout = axes::lay_out(&batch, request, hints)?;
    Ok((batch, layout))
}

fn half_hint(variables: &[(String, Node)], batch: &Batch, partner: &Partner) -> Option<String> {
    batch.sample().numbers().filter(|numbers| !numbers.complex)?;
    let other = path::resolve(variables, &partner.var).ok()?.0;
    let (re, im) = if partner.is_imaginary { (batch, &other) } else { (&other, batch) };
    parts::check(re, im).ok()?;
    Some(format!(
        "{} looks like half of a complex array, but was read as a real one; {} joins both parts",
        batch.label(),
        parts::flags(re, im)
    ))
}
