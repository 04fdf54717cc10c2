//! Joins real and imaginary parts that are stored as two arrays.

use std::rc::Rc;

use super::batch::Batch;
use crate::error::{Result, fail};
use crate::node::{Content, Numbers};
use crate::part_names::{self, Pair};
use crate::plane::Planes;

/// The batches that are named as two parts, and can be joined.
pub(super) fn pairs(batches: &[Batch]) -> Vec<Pair> {
    let names: Vec<_> = batches.iter().map(|batch| batch.name.as_str()).collect();
    let mut pairs = part_names::pairs(&names);
    pairs.retain(|pair| check(&batches[pair.re], &batches[pair.im]).is_ok());
    pairs
}

pub(super) fn check(re: &Batch, im: &Batch) -> Result<()> {
    for part in [re, im] {
        if part.require_numbers()?.complex {
            fail!(Variable, "{} is already complex; --imag joins two real arrays", part.label());
        }
    }
    if re.members[0].0 == im.members[0].0 {
        fail!(Variable, "--var and --imag both name {}", re.label());
    }
    if (&re.outer, &re.sample().shape) != (&im.outer, &im.sample().shape) {
        fail!(Variable, "{} but {}; --imag needs the same shape", re.subject(), im.subject());
    }
    Ok(())
}

pub(super) fn join(re: &Batch, im: &Batch) -> Result<Batch> {
    check(re, im)?;
    let differ = re.require_numbers()?.convention != im.require_numbers()?.convention;
    let mut members = re.members.clone();
    for ((_, node), (_, other)) in members.iter_mut().zip(&im.members) {
        let mut other = other.clone();
        if differ {
            node.make_c_order();
            other.make_c_order();
        }
        if let (Content::Numbers(re), Content::Numbers(im)) = (&mut node.content, other.content) {
            let load_re = Rc::clone(&re.load);
            let load = Rc::new(move || {
                let (re, im) = (load_re()?, (im.load)()?);
                Ok(Planes { re: re.re, im: Some(im.re), unwritten: re.unwritten + im.unwritten })
            });
            *re = Numbers { complex: true, load, ..*re };
        }
    }
    Ok(Batch {
        name: format!("{} + i·{}", re.label(), im.label()),
        outer: re.outer.clone(),
        members,
    })
}

/// The flags that join two parts.
pub(super) fn flags(re: &Batch, im: &Batch) -> String {
    format!("--var '{}' --imag '{}'", re.label(), im.label())
}
