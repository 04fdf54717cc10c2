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
mod walker;

pub(crate) use layout::Layout;
pub(crate) use survey::survey;

use crate::error::{Result, fail};
use crate::node::Node;
use crate::request::{Request, Selection};
use batch::Batch;
use path::Partner;

pub(crate) fn select(
    variables: Vec<(String, Node)>,
    request: &Request,
    hints: &mut Vec<String>,
) -> Result<(Batch, Layout)> {
    let selection = &request.selection;
    let mut batch = match (&selection.var, &request.imag) {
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
    if let Some(lengths) = &request.shape {
        batch = reshape::reshape(batch, lengths, hints)?;
    }
    let layout = axes::lay_out(&batch, selection, hints)?;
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
