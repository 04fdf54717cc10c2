//! `--user-axis cell`: a cell with an array for each user.

use super::batch::Batch;
use super::{Layout, arrange};
use crate::error::{Result, fail};
use crate::request::Request;
use crate::shape::show;

pub(super) fn split(
    cell: Batch,
    request: &Request,
    hints: &mut Vec<String>,
) -> Result<Vec<(Batch, Layout)>> {
    if cell.outer.len() != 1 {
        fail!(
            Axes,
            "{}, but --user-axis cell needs one row or column of a cell, with two users or more; name the cell with --var, as in --var data.H",
            cell.subject()
        );
    }
    let mut users: Vec<(Batch, Layout)> = Vec::new();
    for member in cell.members {
        // The first user's hints hold for all.
        let hints = if users.is_empty() { &mut *hints } else { &mut Vec::new() };
        let (batch, layout) = arrange(Batch::single(member), request, hints)?;
        let rest = |it: &Layout| [it.batch_shape(), vec![it.cols.len]].concat();
        if let Some((first, _)) = users.first().filter(|first| rest(&first.1) != rest(&layout)) {
            fail!(
                Axes,
                "{} but {} is {}; users may differ only in their rows",
                first.subject(),
                batch.label(),
                show(&batch.sample().shape)
            );
        }
        users.push((batch, layout));
    }
    Ok(users)
}
