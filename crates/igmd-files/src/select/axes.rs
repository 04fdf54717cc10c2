//! Decides which axes are the rows and the columns, or asks.

use super::Layout;
use super::batch::Batch;
use crate::error::{Error, ErrorKind, Result, fail};
use crate::node::Convention;
use crate::plane::Scalar;
use crate::request::{Request, Users};
use crate::shape::show;

/// Every pair of seven axes.
const CHOICES_SHOWN: usize = 21;

pub(super) fn lay_out(
    batch: &Batch,
    Request { selection, users, .. }: &Request,
    hints: &mut Vec<String>,
) -> Result<Layout> {
    let numbers = batch.require_numbers()?;
    let shape = &batch.sample().shape;
    let array = Array { shape, subject: batch.subject() };
    if let Some(axis) = selection.complex_axis {
        array.check_complex_axis(axis, numbers.complex)?;
    }
    let free: Vec<_> =
        (0..shape.len()).filter(|&axis| Some(axis) != selection.complex_axis).collect();
    let &[.., second_last, last] = free.as_slice() else {
        match selection.complex_axis {
            Some(_) => {
                fail!(Axes, "{}, so --complex-axis leaves no two axes for a matrix", array.subject)
            }
            None => fail!(
                NoMatrix,
                "{}, and a matrix needs two axes; give them with --shape, as in --shape -1,1",
                array.subject
            ),
        }
    };
    let may_be_complex = !numbers.complex && selection.complex_axis.is_none() && shape.len() > 2;
    let pairs_hint = array.pairs_hint(selection.axes).filter(|_| may_be_complex);
    let user_axis = if let Users::OnAxis(axis) = *users { Some(axis) } else { None };
    let long: Vec<_> =
        free.iter().copied().filter(|&axis| shape[axis] > 1 && Some(axis) != user_axis).collect();
    let (rows, cols) = match (selection.axes, numbers.convention, long.as_slice()) {
        (Some(axes), ..) => array.check_axes(axes, &free)?,
        (None, Convention::NumPy { .. }, _) => (second_last, last),
        // A user may have one antenna.
        (None, Convention::Matlab, _) if *users != Users::Stacked => (free[0], free[1]),
        (None, Convention::Matlab, &[rows, cols]) => (rows, cols),
        (None, Convention::Matlab, [] | [_]) => (free[0], free[1]),
        (None, Convention::Matlab, _) => {
            return Err(array.ask(&free, &long, batch.members.len(), pairs_hint));
        }
    };
    if let Some(axis) = user_axis {
        array.check_user_axis(axis, (rows, cols), &free, !batch.outer.is_empty())?;
    }
    let passes_over_unit_axis =
        numbers.convention == Convention::Matlab && (rows, cols) != (free[0], free[1]);
    let batch_of_vectors =
        shape[rows].min(shape[cols]) == 1 && long.iter().any(|axis| ![rows, cols].contains(axis));
    // Simulators put time and frequency after the antennas.
    let many_axes = long.len() > if numbers.convention == Convention::Matlab { 2 } else { 3 };
    if selection.axes.is_none() && (passes_over_unit_axis || batch_of_vectors || many_axes) {
        let example =
            if free.len() == 7 { ", such as --axes 2,4 for Sionna's antennas" } else { "" };
        hints.push(format!(
            "{}, and axes {rows},{cols} were read as {}×{} matrices; --axes chooses others{example}. --axes {rows},{cols} turns this warning off",
            array.subject, shape[rows], shape[cols]
        ));
    }
    hints.extend(pairs_hint);
    let holds_samples = matches!(numbers.class, Scalar::I8 | Scalar::I16) && !numbers.complex;
    if holds_samples && selection.complex_axis.is_none() && numbers.convention != Convention::Matlab
    {
        hints.extend(array.interleaving_hint());
    }
    Ok(Layout::new(shape, numbers.convention, (rows, cols), selection.complex_axis, user_axis))
}

struct Array<'a> {
    shape: &'a [usize],
    /// How messages begin.
    subject: String,
}

impl Array<'_> {
    fn check_exists(&self, flag: &str, axis: usize) -> Result<()> {
        if axis >= self.shape.len() {
            fail!(Axes, "{} and has no axis {axis}; {flag} counts from 0", self.subject);
        }
        Ok(())
    }

    fn check_complex_axis(&self, axis: usize, complex: bool) -> Result<()> {
        if complex {
            fail!(Axes, "{} and already complex; leave out --complex-axis", self.subject);
        }
        self.check_exists("--complex-axis", axis)?;
        match self.shape[axis] {
            2 => Ok(()),
            len => fail!(
                Axes,
                "{}; --complex-axis needs an axis of length 2, but axis {axis} has length {len}",
                self.subject
            ),
        }
    }

    fn check_axes(&self, (rows, cols): (usize, usize), free: &[usize]) -> Result<(usize, usize)> {
        if rows == cols {
            fail!(Axes, "--axes needs two different axes, not {rows},{cols}");
        }
        for axis in [rows, cols] {
            self.check_exists("--axes", axis)?;
            if !free.contains(&axis) {
                fail!(Axes, "axis {axis} is given to both --axes and --complex-axis");
            }
        }
        Ok((rows, cols))
    }

    fn check_user_axis(
        &self,
        axis: usize,
        (rows, cols): (usize, usize),
        free: &[usize],
        is_in_cell: bool,
    ) -> Result<()> {
        let cell = if is_in_cell {
            ". If each array of the cell is a user, pass --user-axis cell"
        } else {
            ""
        };
        let cause = match axis {
            _ if axis >= self.shape.len() => {
                format!("has no axis {axis}; --user-axis counts from 0")
            }
            _ if !free.contains(&axis) => {
                format!("axis {axis} is given to both --user-axis and --complex-axis")
            }
            _ if axis == rows || axis == cols => format!(
                "--user-axis {axis} is a matrix axis: the rows are on axis {rows} and the columns on axis {cols}; --axes chooses others. If each row is a user, pass --users 1,1,… instead"
            ),
            _ => return Ok(()),
        };
        fail!(Axes, "{}, and {cause}{cell}", self.subject)
    }

    /// Points at axes of length 2, unless the user has named them as matrix axes.
    fn pairs_hint(&self, named: Option<(usize, usize)>) -> Option<String> {
        let is_named = |axis| named.is_some_and(|(rows, cols)| axis == rows || axis == cols);
        let flags: Vec<_> = (0..self.shape.len())
            .filter(|&axis| self.shape[axis] == 2 && !is_named(axis))
            .map(|axis| format!("--complex-axis {axis}"))
            .collect();
        (!flags.is_empty()).then(|| {
            format!(
                "{} and real; if an axis of length 2 holds real and imaginary parts, pass {}",
                self.subject,
                flags.join(" or ")
            )
        })
    }

    /// Radios store I and Q in turn, as short integers.
    fn interleaving_hint(&self) -> Option<String> {
        let (last, others) = self.shape.split_last()?;
        let others: String = others.iter().map(|len| format!("{len},")).collect();
        (*last > 2 && last.is_multiple_of(2)).then(|| format!(
            "{} short integers; if I and Q alternate in the last axis, pass --shape {others}{},2 --complex-axis {}",
            self.subject, last / 2, self.shape.len()
        ))
    }

    fn ask(
        &self,
        free: &[usize],
        long: &[usize],
        arrays: usize,
        pairs_hint: Option<String>,
    ) -> Error {
        let mut lines = vec![format!(
            "{}; say which axes are the rows (receive) and the columns (transmit):",
            self.subject
        )];
        let pairs = long.iter().flat_map(|&rows| long.iter().map(move |&cols| (rows, cols)));
        for (rows, cols) in pairs.filter(|(rows, cols)| rows < cols).take(CHOICES_SHOWN) {
            let others = free.iter().filter(|axis| ![rows, cols].contains(axis));
            let count = others.map(|&axis| self.shape[axis]).fold(arrays, usize::saturating_mul);
            let size = show(&[self.shape[rows], self.shape[cols]]);
            lines.push(format!("  --axes {rows},{cols}  {count} matrices of {size}"));
        }
        lines.push("swap the two numbers for the transpose".into());
        lines.extend(pairs_hint);
        Error::new(ErrorKind::Axes, lines.join("\n"))
    }
}
