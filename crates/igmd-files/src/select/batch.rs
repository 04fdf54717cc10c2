//! The values that one `--var` expression stands for.

use std::mem::discriminant;

use crate::error::{Result, fail, printable};
use crate::node::{Content, Node, Numbers};
use crate::plane::Planes;
use crate::shape::show;

/// One value, or the same place in every element of a cell or a struct array.
pub(crate) struct Batch {
    pub(super) name: String,
    /// The axes of the enclosing cells and struct arrays, without those of length 1.
    pub(crate) outer: Vec<usize>,
    /// Each value under its own name, in C order over `outer`. Never empty.
    pub(super) members: Vec<(String, Node)>,
}

impl Batch {
    pub(super) fn single((name, node): (String, Node)) -> Self {
        Self { name: name.clone(), outer: Vec::new(), members: vec![(name, node)] }
    }

    /// The member that stands for all. MATLAB stores a complex array with no imaginary part as
    /// real, so one complex member makes the batch complex.
    pub(super) fn sample(&self) -> &Node {
        let mut nodes = self.members.iter().map(|(_, node)| node);
        let complex = nodes.find(|node| node.numbers().is_some_and(|it| it.complex));
        complex.unwrap_or(&self.members[0].1)
    }

    /// The first member that differs from the first in shape or kind.
    pub(super) fn odd_member(&self) -> Option<&(String, Node)> {
        fn form(node: &Node) -> impl PartialEq {
            let shape = (!matches!(node.content, Content::Other(_))).then_some(&node.shape);
            (shape, discriminant(&node.content), node.numbers().map(|it| it.convention))
        }
        let first = form(&self.members[0].1);
        self.members.iter().find(|(_, node)| form(node) != first)
    }

    pub(super) fn require_uniform(&self) -> Result<()> {
        for (name, node) in &self.members {
            if let Content::Broken(error) = &node.content {
                return Err(error.clone().about(label(name)));
            }
        }
        if let Some(odd) = self.odd_member() {
            let [first, odd] = [&self.members[0], odd]
                .map(|(name, node)| (label(name), show(&node.shape), node.type_name()));
            fail!(
                Variable,
                "{} is not one batch: {} is {} {} but {} is {} {}; pick one, as in --var '{}'",
                self.label(),
                first.0,
                first.1,
                first.2,
                odd.0,
                odd.1,
                odd.2,
                first.0
            );
        }
        Ok(())
    }

    /// The type of the members, if they are equally shaped arrays with at least one entry.
    pub(super) fn require_numbers(&self) -> Result<&Numbers> {
        self.require_uniform()?;
        let (name, node) = (self.label(), self.sample());
        match &node.content {
            Content::Refused { kind, fix } => {
                fail!(Unsupported, "{name}: cannot read {kind} data; {fix}")
            }
            _ if node.shape.contains(&0) => {
                fail!(NoMatrix, "{name} is empty ({})", show(&node.shape))
            }
            Content::Numbers(numbers) => Ok(numbers),
            _ if self.name.is_empty() => {
                fail!(NoMatrix, "{name} holds {}, not numbers", node.type_name())
            }
            _ => fail!(
                Variable,
                "{name} is of type {}, not an array of numbers; `igmd info` lists the names for --var",
                node.type_name()
            ),
        }
    }

    pub(crate) fn load(&self, hints: &mut Vec<String>) -> Result<Vec<Planes>> {
        let arrays = self.members.iter().filter_map(|(name, node)| Some((name, node.numbers()?)));
        let arrays = arrays.map(|(name, it)| (it.load)().map_err(|error| error.about(label(name))));
        let arrays: Vec<_> = arrays.collect::<Result<_>>()?;
        let unwritten: usize = arrays.iter().map(|planes| planes.unwritten).sum();
        if unwritten > 0 {
            hints.push(format!(
                "{} is partly written: {unwritten} entries were read as its fill value, which is usually 0; to leave them out, save the written part alone",
                self.label()
            ));
        }
        Ok(arrays)
    }

    pub(super) fn label(&self) -> String {
        label(self.name.trim_end_matches("{:}"))
    }

    pub(super) fn shape_text(&self) -> String {
        let node = self.sample();
        let shape = match node.content {
            Content::Numbers(_) => show(&node.shape),
            _ if node.shape.is_empty() => "-".into(),
            _ => show(&node.shape),
        };
        if self.outer.is_empty() { shape } else { format!("{} of {shape}", show(&self.outer)) }
    }

    /// How messages about the shape begin.
    pub(super) fn subject(&self) -> String {
        format!("{} is {}", self.label(), self.shape_text())
    }

    pub(crate) fn summary(&self) -> String {
        let form = format!("{} {}", self.shape_text(), self.sample().type_name());
        if self.name.is_empty() { form } else { format!("{}: {form}", self.label()) }
    }
}

fn label(name: &str) -> String {
    if name.is_empty() { "the array".into() } else { printable(name) }
}
