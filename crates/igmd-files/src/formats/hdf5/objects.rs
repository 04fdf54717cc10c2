//! Maps HDF5 groups and datasets to nodes, by the attributes that MATLAB puts on them.

use std::collections::HashMap;
use std::rc::Rc;

use hdf5_pure::{AttrValue, Dataset, Datatype, Group, Object};

use super::dataset::{numeric_type, shape};
use super::explain;
use super::storage::{require_complete, unwritten_entries};
use crate::error::{Error, Result, printable};
use crate::limits::{check_axes, check_values};
use crate::node::{Content, Convention, Fields, Node, Numbers};
use crate::plane::Planes;
use crate::shape::entry_count;

type Attributes = HashMap<String, AttrValue>;

#[derive(Clone, Copy)]
pub(super) struct Reader {
    /// Whether the file has a MAT header.
    pub(super) matlab: bool,
    pub(super) file_bytes: u64,
}

pub(super) fn members(group: &Group) -> Result<Vec<(String, Object)>> {
    let datasets = group.iter_datasets().map_err(explain)?;
    let groups = group.iter_groups().map_err(explain)?;
    let mut members: Vec<_> = datasets
        .map(|(name, dataset)| (name, Object::Dataset(Box::new(dataset))))
        .chain(groups.map(|(name, group)| (name, Object::Group(group))))
        .collect();
    members.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(members)
}

impl Reader {
    pub(super) fn node(self, object: Object) -> Node {
        let node = match object {
            Object::Group(group) => self.group(group),
            Object::Dataset(dataset) => self.dataset(*dataset),
            _ => Ok(Node { shape: Vec::new(), content: Content::Other("HDF5 object".into()) }),
        };
        node.unwrap_or_else(Node::broken)
    }

    fn dataset(self, dataset: Dataset) -> Result<Node> {
        let attributes = dataset.attrs().map_err(explain)?;
        let class = class(&attributes);
        let (shape, convention) = if self.matlab || class.is_some() {
            (matlab_shape(&dataset)?, Convention::Matlab)
        } else {
            (shape(&dataset)?, Convention::C_ORDER)
        };
        if attributes.get("MATLAB_empty").is_some_and(|flag| flag.as_u64() != Some(0)) {
            return self.empty(&dataset, entry_count(&shape)?, class);
        }
        let count = entry_count(&shape)?;
        let datatype = dataset.datatype().ok();
        let content = match (class, datatype.as_ref().and_then(numeric_type)) {
            (Some("cell"), _) => Content::Cell(Rc::new(move || self.referents(&dataset))),
            (Some(class), _) if !is_numeric(class) => Content::Other(printable(class)),
            (_, Some((encoding, complex))) => {
                let load = Rc::new(move || {
                    let unwritten = unwritten_entries(&dataset, self.file_bytes)?;
                    let raw = dataset.read_raw().map_err(explain)?;
                    let planes = Planes::interleaved(raw.into(), encoding, complex, count)?;
                    Ok(Planes { unwritten, ..planes })
                });
                Content::Numbers(Numbers { class: encoding.scalar, complex, convention, load })
            }
            (_, None) => match datatype {
                Some(
                    Datatype::String { .. } | Datatype::VariableLength { is_string: true, .. },
                ) => Content::Other("string".into()),
                Some(Datatype::Enumeration { .. }) => Content::Other("enum".into()),
                _ => Content::Refused {
                    kind: "non-standard HDF5".into(),
                    fix: "save it as a plain real or complex array",
                },
            },
        };
        Ok(Node { shape, content })
    }

    /// MATLAB stores the shape of an empty array in place of its entries.
    fn empty(self, dataset: &Dataset, axes: usize, class: Option<&str>) -> Result<Node> {
        check_axes(axes)?;
        require_complete(dataset, self.file_bytes)?;
        let shape: Vec<_> =
            dataset.read_u64().map_err(explain)?.iter().map(|&len| len as usize).collect();
        entry_count(&shape)?;
        Ok(Node { shape, content: Content::Other(printable(class.unwrap_or("empty"))) })
    }

    fn group(self, group: Group) -> Result<Node> {
        let attributes = group.attrs().map_err(explain)?;
        let content = match class(&attributes) {
            _ if attributes.contains_key("MATLAB_sparse") => Content::sparse(),
            _ if attributes.contains_key("OCTAVE_NEW_FORMAT") => {
                Content::Refused { kind: "Octave HDF5".into(), fix: "use save -v7" }
            }
            Some("struct") => return self.structure(members(&group)?),
            Some(class) => Content::Other(printable(class)),
            None => Content::Struct(Rc::new(move || Ok(self.scalar_fields(members(&group)?)))),
        };
        Ok(Node { shape: Vec::new(), content })
    }

    /// In a struct array, each field is an array of references that has no class of its own.
    fn structure(self, members: Vec<(String, Object)>) -> Result<Node> {
        let shape = match members.first() {
            Some((_, Object::Dataset(first))) if is_field_array(first)? => matlab_shape(first)?,
            _ => {
                let open =
                    move || Ok(self.scalar_fields(members.iter().filter_map(duplicate).collect()));
                return Ok(Node { shape: vec![1, 1], content: Content::Struct(Rc::new(open)) });
            }
        };
        let common = shape.clone();
        let field = move |(name, object): &(String, Object)| match object {
            Object::Dataset(references) if matlab_shape(references)? == common => {
                Ok((name.clone(), self.referents(references)?))
            }
            _ => Err(Error::damaged("the fields of a struct array differ in shape")),
        };
        let open = move || members.iter().map(&field).collect();
        Ok(Node { shape, content: Content::Struct(Rc::new(open)) })
    }

    fn scalar_fields(self, members: Vec<(String, Object)>) -> Fields {
        members.into_iter().map(|(name, object)| (name, vec![self.node(object)])).collect()
    }

    fn referents(self, references: &Dataset) -> Result<Vec<Node>> {
        let count = entry_count(&shape(references)?)?;
        require_complete(references, self.file_bytes)?;
        check_values(count)?;
        let objects = references.dereference().map_err(explain)?;
        if objects.len() != count {
            return Err(Error::damaged("a cell or struct array lacks some elements"));
        }
        Ok(objects.into_iter().map(|object| self.node(object)).collect())
    }
}

/// [`Object`] is not `Clone`, though what it holds is.
fn duplicate((name, object): &(String, Object)) -> Option<(String, Object)> {
    match object {
        Object::Group(group) => Some((name.clone(), Object::Group(group.clone()))),
        Object::Dataset(dataset) => Some((name.clone(), Object::Dataset(dataset.clone()))),
        _ => None,
    }
}

fn class(attributes: &Attributes) -> Option<&str> {
    attributes.get("MATLAB_class")?.as_str()
}

fn is_numeric(class: &str) -> bool {
    let class = class.strip_prefix('u').unwrap_or(class);
    matches!(class, "double" | "single" | "int8" | "int16" | "int32" | "int64")
}

fn is_field_array(dataset: &Dataset) -> Result<bool> {
    let holds_references = matches!(dataset.datatype(), Ok(Datatype::Reference { .. }));
    Ok(holds_references && class(&dataset.attrs().map_err(explain)?).is_none())
}

/// MATLAB writes its column-major arrays as they lie, so HDF5 sees the axes reversed.
fn matlab_shape(dataset: &Dataset) -> Result<Vec<usize>> {
    let mut shape = shape(dataset)?;
    shape.reverse();
    shape.resize(shape.len().max(2), 1);
    Ok(shape)
}
