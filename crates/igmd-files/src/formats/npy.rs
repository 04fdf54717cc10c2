//! NumPy's .npy arrays, alone or as members of an .npz.

use std::rc::Rc;

use super::npy_header::{self, MAGIC};
use crate::bytes::Bytes;
use crate::error::{Result, fail, printable};
use crate::node::{Content, Convention, Document, Lazy, Node, Numbers};
use crate::plane::{Encoding, Planes, Scalar};
use crate::shape::entry_count;

pub(super) fn open(file: Bytes) -> Result<Document> {
    let node = node(&file.clone(), Rc::new(move || Ok(file.clone())))?;
    // Loading copies nothing here, and shows a truncated file up even in a listing.
    node.numbers().map(|numbers| (numbers.load)()).transpose()?;
    Ok(Document::new("NumPy .npy", vec![(String::new(), node)]))
}

/// `head` holds at least the header of the file that `whole` gives.
pub(super) fn node(head: &Bytes, whole: Lazy<Bytes>) -> Result<Node> {
    let header = npy_header::parse(head)?;
    let count = entry_count(&header.shape)?;
    let content = match header.descr.as_deref().and_then(numeric_type) {
        Some((encoding, complex)) => Content::Numbers(Numbers {
            class: encoding.scalar,
            complex,
            convention: Convention::NumPy { fortran_order: header.fortran_order },
            load: Rc::new(move || {
                entries(whole()?.skip(header.data_start)?, encoding, complex, count)
            }),
        }),
        None => other_type(header.descr.as_deref()),
    };
    Ok(Node { shape: header.shape, content })
}

fn entries(data: Bytes, encoding: Encoding, complex: bool, count: usize) -> Result<Planes> {
    let end = count.saturating_mul(encoding.scalar.size() << usize::from(complex));
    if data.get(end..).is_some_and(|rest| rest.starts_with(MAGIC)) {
        fail!(
            Unsupported,
            "several arrays were saved one after another; stack them, or use numpy.savez"
        );
    }
    Planes::interleaved(data, encoding, complex, count)
}

/// The encoding of each part, and whether there are two.
fn numeric_type(descr: &str) -> Option<(Encoding, bool)> {
    let mut chars = descr.chars();
    let (order, family) = (chars.next()?, chars.next()?);
    let size: usize = chars.as_str().parse().ok()?;
    let scalar = match (family, size) {
        ('c', 8 | 16) => Scalar::new('f', size / 2)?,
        _ => Scalar::new(family, size)?,
    };
    let big_endian = match order {
        '<' => false,
        '>' => true,
        '|' | '=' => cfg!(target_endian = "big"),
        _ => return None,
    };
    Some((Encoding { scalar, big_endian }, family == 'c'))
}

fn other_type(descr: Option<&str>) -> Content {
    let refused = |kind: &str, fix| Content::Refused { kind: printable(kind), fix };
    let Some(descr) = descr else {
        return refused("structured", "save its numbers as a plain array");
    };
    match descr.chars().nth(1) {
        Some('O') => refused(
            "pickled object",
            "pickles can run code, so save a plain array, as from numpy.stack",
        ),
        Some('b') => Content::Other("bool".into()),
        Some('S' | 'U') => Content::Other("string".into()),
        Some('M' | 'm') => Content::Other("time".into()),
        _ => refused(&format!("'{descr}'"), "convert it with astype(complex)"),
    }
}
