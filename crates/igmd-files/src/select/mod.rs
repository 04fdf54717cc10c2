//! Picks the arrays of a file that are the channels, and the axes that are their rows and columns.

mod axes;
mod batch;
mod choose;
mod layout;
mod path;
mod reshape;
mod survey;
pub(crate) mod table;
mod walker;

pub(crate) use layout::Layout;
pub(crate) use survey::survey;

use crate::error::Result;
use crate::node::Node;
use crate::request::Request;
use batch::Batch;

/// Which part of a file to read. The default takes the one obvious array and its usual axes.
///
/// Axes count from 0 in the stored array, and for a cell in each of its arrays.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    /// `--var`: a name, with MATLAB's indexing for cells and structs, such as `H_total{2}`,
    /// `data.H` or `csi{:}.csi`.
    pub var: Option<String>,
    /// `--axes`: the axis of the rows and the axis of the columns.
    pub axes: Option<(usize, usize)>,
    /// `--complex-axis`: an axis of length 2 that holds the real and the imaginary part.
    pub complex_axis: Option<usize>,
}

pub(crate) fn select(
    variables: Vec<(String, Node)>,
    request: &Request,
    hints: &mut Vec<String>,
) -> Result<(Batch, Layout)> {
    let selection = &request.selection;
    let mut batch = match &selection.var {
        Some(var) => path::resolve(variables, var)?,
        None => choose::only_candidate(variables, request, hints)?,
    };
    if let Some(lengths) = &request.shape {
        batch = reshape::reshape(batch, lengths, hints)?;
    }
    let layout = axes::lay_out(&batch, selection, hints)?;
    Ok((batch, layout))
}
