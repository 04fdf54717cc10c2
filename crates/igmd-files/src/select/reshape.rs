//! `--shape`: NumPy's reshape of each array in a batch.

use super::batch::Batch;
use crate::error::{Result, fail};
use crate::limits::MAX_AXES;
use crate::node::Convention;

pub(super) fn reshape(
    mut batch: Batch,
    lengths: &[isize],
    hints: &mut Vec<String>,
) -> Result<Batch> {
    let convention = batch.require_numbers()?.convention;
    let old = &batch.sample().shape;
    let shape = fit(lengths, old).map_err(|error| error.about(batch.subject()))?;
    let long = |shape: &[usize]| shape.iter().copied().filter(|&len| len > 1).collect::<Vec<_>>();
    if convention == Convention::Matlab && long(old) != long(&shape) {
        hints.push(format!(
            "--shape read {} row by row as NumPy does, not column by column as MATLAB does; for a vector such as H(:), reverse the lengths and pass --axes",
            batch.label()
        ));
    }
    for (_, node) in &mut batch.members {
        node.make_c_order();
        node.shape.clone_from(&shape);
    }
    Ok(batch)
}

/// The shape that `lengths` gives to an array of shape `old`.
pub(super) fn fit(lengths: &[isize], old: &[usize]) -> Result<Vec<usize>> {
    let known = || lengths.iter().filter(|&&len| len > 0).map(|len| len.unsigned_abs());
    let open = lengths.iter().filter(|&&len| len == -1).count();
    if open > 1 || known().count() + open != lengths.len() || lengths.len() > MAX_AXES {
        fail!(Axes, "--shape takes up to {MAX_AXES} positive lengths, of which one may be -1");
    }
    let count: usize = old.iter().product();
    let product = known().try_fold(1, usize::checked_mul);
    let Some(product) =
        product.filter(|&it| it == count || (open == 1 && count.is_multiple_of(it)))
    else {
        let list: Vec<_> = lengths.iter().map(isize::to_string).collect();
        fail!(Axes, "its {count} entries do not fit --shape {}", list.join(","));
    };
    Ok(lengths.iter().map(|&len| usize::try_from(len).unwrap_or(count / product)).collect())
}
