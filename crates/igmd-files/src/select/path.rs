//! Follows a `--var` expression such as `runs{2}.H`.

use super::batch::Batch;
use super::walker::Walker;
use super::{parts, survey, table};
use crate::error::{Error, ErrorKind, Result, fail, printable};
use crate::limits::check_depth;
use crate::node::{Content, Node};
use crate::part_names;
use crate::shape::show;

/// An expression whose name says that it is the other part of a complex array.
pub(super) struct Partner {
    pub(super) var: String,
    pub(super) is_imaginary: bool,
}

pub(super) fn resolve(variables: &[(String, Node)], var: &str) -> Result<(Batch, Vec<Partner>)> {
    // A leading slash is how HDF5 users write a path.
    let mut rest = var.trim().trim_start_matches('/');
    let mut partners = Vec::new();
    let Some(found) = take_name(variables, "", &mut rest, &mut partners) else {
        return Err(unknown_variable(variables.to_vec(), var));
    };
    let mut batch = Batch::single(variables[found].clone());
    let mut walker = Walker::default();
    for depth in 1.. {
        let node = batch.sample();
        // Whoever reads the arrays checks that they are alike. Those of several users need not be.
        if !(rest.is_empty() && node.numbers().is_some()) {
            batch.require_uniform()?;
        }
        let is_full_cell = matches!(node.content, Content::Cell(_)) && !node.shape.contains(&0);
        if rest.is_empty() && !is_full_cell {
            break;
        }
        check_depth(depth)?;
        batch = match rest {
            "" => walker.elements(&batch)?,
            _ => step(&mut walker, batch, &mut rest, &mut partners)?,
        };
    }
    if matches!(batch.sample().content, Content::Struct(_)) {
        let fields: Vec<_> = walker.fields(&batch)?.into_iter().map(|(_, field)| field).collect();
        if let (2, [pair]) = (fields.len(), parts::pairs(&fields).as_slice()) {
            return Ok((parts::join(&fields[pair.re], &fields[pair.im])?, Vec::new()));
        }
        let choices = table::choices(fields.iter());
        fail!(Variable, "{} is a struct; name a field with --var:\n{choices}", batch.label());
    }
    Ok((batch, partners))
}

/// Takes one index or field off the front of `rest`.
fn step(
    walker: &mut Walker,
    batch: Batch,
    rest: &mut &str,
    partners: &mut Vec<Partner>,
) -> Result<Batch> {
    if let Some(after_dot) = rest.strip_prefix(['.', '/']) {
        *rest = after_dot;
        let mut fields = walker.fields(&batch)?;
        if let Some(found) = take_name(&fields, &format!("{}.", batch.name), rest, partners) {
            return Ok(fields.swap_remove(found).1);
        }
        let choices = table::choices(fields.iter().map(|(_, field)| field));
        fail!(Variable, "{} has no field '{rest}'; --var can name:\n{choices}", batch.label());
    }
    let end = match rest.chars().next() {
        Some('{') => rest.find('}'),
        Some('(') => rest.find(')'),
        _ => None,
    };
    let Some(end) = end else {
        fail!(
            Variable,
            "cannot follow '{rest}' in --var; write it like H{{2}}, data.H, runs(2).H or csi{{:}}.csi"
        );
    };
    let index;
    (index, *rest) = rest.split_at(end + 1);
    let shape = &batch.sample().shape;
    match (index, position(&index[1..end], shape)) {
        ("{:}", _) => walker.elements(&batch),
        ("(:)", _) if matches!(batch.sample().content, Content::Struct(_)) => Ok(batch),
        (_, Some(position)) => walker.element(&batch, position, index),
        (_, None) => fail!(
            Variable,
            "{} is {} and has no element {index}; indices in --var count from 1, as in MATLAB",
            batch.label(),
            show(shape)
        ),
    }
}

/// The place, in Fortran order, of one linear index or of one subscript per axis.
fn position(subscripts: &str, shape: &[usize]) -> Option<usize> {
    let subscripts: Vec<_> = subscripts.split(',').collect();
    let linear = [shape.iter().product()];
    let lengths = if subscripts.len() == 1 { &linear } else { shape };
    if subscripts.len() != lengths.len() {
        return None;
    }
    subscripts.iter().zip(lengths).rev().try_fold(0, |position, (subscript, &len)| {
        let subscript = subscript.trim().parse::<usize>().ok()?.checked_sub(1)?;
        (subscript < len).then(|| position * len + subscript)
    })
}

/// Finds the item with the longest name that `rest` begins with, since names in .npz and HDF5
/// files may hold dots. Of two equal names the later wins, as in NumPy and MATLAB.
fn take_name<T>(
    items: &[(String, T)],
    before: &str,
    rest: &mut &str,
    partners: &mut Vec<Partner>,
) -> Option<usize> {
    let ends_name = |after: &str| after.is_empty() || after.starts_with(['.', '/', '{', '(']);
    let names: Vec<_> = items.iter().map(|(name, _)| name.as_str()).collect();
    let (found, name) = names
        .iter()
        .enumerate()
        .filter(|(_, name)| !name.is_empty() && rest.strip_prefix(**name).is_some_and(ends_name))
        .max_by_key(|(_, name)| name.len())?;
    *rest = &rest[name.len()..];
    if let Some(pair) = part_names::pairs(&names).iter().find(|it| [it.re, it.im].contains(&found))
    {
        let is_imaginary = pair.re == found;
        let other = names[if is_imaginary { pair.im } else { pair.re }];
        partners.push(Partner { var: format!("{before}{other}{rest}"), is_imaginary });
    }
    Some(found)
}

fn unknown_variable(variables: Vec<(String, Node)>, var: &str) -> Error {
    let var = printable(var);
    for (_, node) in &variables {
        if let Content::Broken(error) = &node.content {
            return error.clone().about(format!("no variable '{var}' in the readable part"));
        }
    }
    let message = match variables.as_slice() {
        [(name, _)] if name.is_empty() => {
            "the file holds one array without a name; leave out --var".into()
        }
        _ => {
            let batches: Vec<_> = survey(variables).flatten().collect();
            format!("no variable '{var}'; --var can name:\n{}", table::choices(batches.iter()))
        }
    };
    Error::new(ErrorKind::Variable, message)
}
