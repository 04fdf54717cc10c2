//! What a file holds, in terms common to all formats. Nothing is decompressed until it is asked for.

use std::rc::Rc;

use crate::error::{Error, Result};
use crate::plane::{Planes, Scalar};
use crate::shape::long_axes;

pub(crate) type Lazy<T> = Rc<dyn Fn() -> Result<T>>;

/// Each field's name, and its value in every element of a struct array, in Fortran order.
pub(crate) type Fields = Vec<(String, Vec<Node>)>;

pub(crate) struct Document {
    pub(crate) format: String,
    /// The name is empty in formats that hold a single array.
    pub(crate) variables: Vec<(String, Node)>,
    /// The digits of a text file's entries, row by row.
    pub(crate) decimals: Option<Vec<(String, String)>>,
    pub(crate) hints: Vec<String>,
    /// Hints that suggest `--shape`, and so are for those who gave none.
    pub(crate) shape_hints: Vec<String>,
}

/// One value. Its shape has passed [`entry_count`](crate::shape::entry_count).
#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) shape: Vec<usize>,
    pub(crate) content: Content,
}

#[derive(Clone)]
pub(crate) enum Content {
    Numbers(Numbers),
    /// The elements, in Fortran order.
    Cell(Lazy<Vec<Node>>),
    Struct(Lazy<Fields>),
    /// Something that is never a channel, such as a string.
    Other(String),
    /// Something that might be a channel, in a form that we do not read.
    Refused {
        kind: String,
        fix: &'static str,
    },
    Broken(Error),
}

#[derive(Clone)]
pub(crate) struct Numbers {
    pub(crate) class: Scalar,
    pub(crate) complex: bool,
    pub(crate) convention: Convention,
    pub(crate) load: Lazy<Planes>,
}

/// Whose array this is, which settles the order of its entries and its default matrix axes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Convention {
    NumPy { fortran_order: bool },
    Matlab,
}

impl Convention {
    pub(crate) const C_ORDER: Self = Self::NumPy { fortran_order: false };
}

impl Document {
    pub(crate) fn new(format: impl Into<String>, variables: Vec<(String, Node)>) -> Self {
        Self {
            format: format.into(),
            variables,
            decimals: None,
            hints: Vec::new(),
            shape_hints: Vec::new(),
        }
    }
}

impl Node {
    /// Keeps a failure inside the tree, where it stops nobody from reading the other values.
    pub(crate) fn broken(error: Error) -> Self {
        Self { shape: Vec::new(), content: Content::Broken(error) }
    }

    pub(crate) fn numbers(&self) -> Option<&Numbers> {
        match &self.content {
            Content::Numbers(numbers) => Some(numbers),
            _ => None,
        }
    }

    /// Makes this a NumPy array in C order. Loading it then copies one that is stored otherwise.
    pub(crate) fn make_c_order(&mut self) {
        let Content::Numbers(numbers) = &mut self.content else {
            return;
        };
        if numbers.convention != Convention::C_ORDER && long_axes(&self.shape) > 1 {
            let (load, shape) = (Rc::clone(&numbers.load), self.shape.clone());
            numbers.load = Rc::new(move || {
                let Planes { re, im, unwritten } = load()?;
                let im = im.map(|plane| plane.to_c_order(&shape)).transpose()?;
                Ok(Planes { re: re.to_c_order(&shape)?, im, unwritten })
            });
        }
        numbers.convention = Convention::C_ORDER;
    }

    pub(crate) fn type_name(&self) -> String {
        match &self.content {
            Content::Numbers(numbers) => numbers.type_name(),
            Content::Cell(_) => "cell".into(),
            Content::Struct(_) => "struct".into(),
            Content::Other(kind) | Content::Refused { kind, .. } => kind.clone(),
            Content::Broken(_) => "unreadable".into(),
        }
    }
}

impl Content {
    pub(crate) fn sparse() -> Self {
        Self::Refused { kind: "sparse".into(), fix: "save full(H) instead" }
    }
}

impl Numbers {
    /// The name that the array's own language gives its type.
    fn type_name(&self) -> String {
        let matlab = self.convention == Convention::Matlab;
        let real = match self.class {
            Scalar::F64 if matlab => "double",
            Scalar::F32 if matlab => "single",
            class => class.name(),
        };
        match (self.complex, real) {
            (false, _) => real.into(),
            (true, "float64") => "complex128".into(),
            (true, "float32") => "complex64".into(),
            (true, _) => format!("complex {real}"),
        }
    }
}
