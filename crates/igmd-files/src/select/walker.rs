//! Steps into cells and structs, counting the values it meets against the limit.

use std::rc::Rc;

use super::batch::Batch;
use crate::error::{Result, fail};
use crate::limits::check_values;
use crate::node::{Content, Fields, Node};
use crate::shape::{fortran_position, show};

#[derive(Default)]
pub(super) struct Walker {
    visited: usize,
}

impl Walker {
    /// `{:}`: every element of every cell in the batch.
    pub(super) fn elements(&mut self, batch: &Batch) -> Result<Batch> {
        let mut elements = inside(batch, "{:}")?;
        for (name, node) in &batch.members {
            let name_of = |position: usize| format!("{name}{{{}}}", position + 1);
            self.append(&mut elements, &node.shape, &open_cell(batch, node)?, name_of)?;
        }
        Ok(elements)
    }

    /// `.name`: for each field, its name and its value in every struct of the batch.
    pub(super) fn fields(&mut self, batch: &Batch) -> Result<Vec<(String, Batch)>> {
        let mut columns: Vec<(String, Batch)> = Vec::new();
        for (member, (name, node)) in batch.members.iter().enumerate() {
            let mut fields = open_struct(batch, node)?;
            if member == 0 {
                for (field, _) in &fields {
                    columns.push((field.clone(), inside(batch, &format!(".{field}"))?));
                }
            } else {
                // Structs may list the same fields in different orders.
                fields.sort_by(|a, b| a.0.cmp(&b.0));
            }
            for (position, (field, column)) in columns.iter_mut().enumerate() {
                let found = if member == 0 {
                    Ok(position)
                } else {
                    fields.binary_search_by(|it| it.0.cmp(field))
                };
                let Ok(position) = found else {
                    return differing_fields(batch);
                };
                let values = &fields[position].1;
                let name_of = |position: usize| match values.len() {
                    1 => format!("{name}.{field}"),
                    _ => format!("{name}({}).{field}", position + 1),
                };
                self.append(column, &node.shape, values, name_of)?;
            }
            if fields.len() != columns.len() {
                return differing_fields(batch);
            }
        }
        Ok(columns)
    }

    /// `{2}` or `(2)`: one element of each cell or struct array. `position` is in Fortran order.
    pub(super) fn element(&mut self, batch: &Batch, position: usize, index: &str) -> Result<Batch> {
        let mut members = Vec::new();
        for (name, node) in &batch.members {
            self.count(node.shape.iter().product())?;
            let element = if index.starts_with('{') {
                open_cell(batch, node)?.swap_remove(position)
            } else {
                let pick =
                    |(field, mut values): (_, Vec<_>)| (field, vec![values.swap_remove(position)]);
                let fields: Fields = open_struct(batch, node)?.into_iter().map(pick).collect();
                Node {
                    shape: vec![1, 1],
                    content: Content::Struct(Rc::new(move || Ok(fields.clone()))),
                }
            };
            members.push((format!("{name}{index}"), element));
        }
        Ok(Batch { name: format!("{}{index}", batch.name), outer: batch.outer.clone(), members })
    }

    fn append(
        &mut self,
        batch: &mut Batch,
        shape: &[usize],
        values: &[Node],
        name_of: impl Fn(usize) -> String,
    ) -> Result<()> {
        for index in 0..values.len() {
            let position = fortran_position(index, shape);
            let name = name_of(position);
            // A long name weighs more, so that the limit bounds memory too.
            self.count(1 + name.len() / 256)?;
            batch.members.push((name, values[position].clone()));
        }
        Ok(())
    }

    pub(super) fn count(&mut self, values: usize) -> Result<()> {
        self.visited = self.visited.saturating_add(values);
        check_values(self.visited)
    }
}

/// A batch one level down, for the caller to fill.
fn inside(batch: &Batch, step: &str) -> Result<Batch> {
    let shape = &batch.sample().shape;
    if shape.contains(&0) {
        fail!(NoMatrix, "{} is empty ({})", batch.label(), show(shape));
    }
    let outer = batch.outer.iter().chain(shape).copied().filter(|&len| len > 1);
    Ok(Batch { name: format!("{}{step}", batch.name), outer: outer.collect(), members: Vec::new() })
}

fn open_cell(batch: &Batch, node: &Node) -> Result<Vec<Node>> {
    match &node.content {
        Content::Cell(open) => open(),
        _ => fail!(
            Variable,
            "{} is of type {}, and {{…}} in --var needs a cell",
            batch.label(),
            node.type_name()
        ),
    }
}

fn open_struct(batch: &Batch, node: &Node) -> Result<Fields> {
    let name = batch.label();
    match &node.content {
        Content::Struct(open) => open(),
        Content::Cell(_) => {
            fail!(Variable, "{name} is a cell; in --var, index it first with {{1}} or {{:}}")
        }
        _ => fail!(
            Variable,
            "{name} is of type {}, and a field or (…) in --var needs a struct",
            node.type_name()
        ),
    }
}

fn differing_fields<T>(batch: &Batch) -> Result<T> {
    fail!(
        Variable,
        "the structs in {} have different fields; pick one in --var, as with {{1}}",
        batch.label()
    )
}
