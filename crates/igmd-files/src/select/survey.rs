//! Finds everything in a file that `--var` can name.

use super::batch::Batch;
use super::walker::Walker;
use crate::error::Result;
use crate::limits::check_depth;
use crate::node::{Content, Node};

/// For each variable, the leaves of its tree. Elements that are alike stay together as one batch.
pub(crate) fn survey(variables: Vec<(String, Node)>) -> impl Iterator<Item = Vec<Batch>> {
    let mut walker = Walker::default();
    variables.into_iter().map(move |variable| {
        let name = variable.0.clone();
        let mut leaves = Vec::new();
        match visit(&mut walker, Batch::single(variable), 0, &mut leaves) {
            Ok(()) => leaves,
            Err(error) => vec![Batch::single((name, Node::broken(error)))],
        }
    })
}

fn visit(walker: &mut Walker, batch: Batch, depth: usize, leaves: &mut Vec<Batch>) -> Result<()> {
    check_depth(depth)?;
    walker.count(0)?;
    if batch.odd_member().is_none() {
        match children(walker, &batch) {
            Ok(children) if children.is_empty() => {
                leaves.push(batch);
                return Ok(());
            }
            Ok(children) => {
                return children
                    .into_iter()
                    .try_for_each(|child| visit(walker, child, depth + 1, leaves));
            }
            // Structs with different fields are visited one by one, like arrays of different shapes.
            Err(error) if error.is_usage() && batch.members.len() > 1 => {}
            Err(error) => return Err(error),
        }
    }
    batch
        .members
        .into_iter()
        .try_for_each(|member| visit(walker, Batch::single(member), depth, leaves))
}

fn children(walker: &mut Walker, batch: &Batch) -> Result<Vec<Batch>> {
    let node = batch.sample();
    Ok(match node.content {
        _ if node.shape.contains(&0) => Vec::new(),
        Content::Cell(_) => vec![walker.elements(batch)?],
        Content::Struct(_) => walker.fields(batch)?.into_iter().map(|(_, field)| field).collect(),
        _ => Vec::new(),
    })
}
