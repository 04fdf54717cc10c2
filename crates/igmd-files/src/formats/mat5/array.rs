//! One MAT v5 array: flags, shape and name, then numbers or further arrays.

use std::rc::Rc;

use super::elements::{Elements, MATRIX};
use crate::error::{Error, Result};
use crate::limits::{check_axes, check_values};
use crate::node::{Content, Convention, Fields, Lazy, Node, Numbers};
use crate::plane::{Planes, Scalar};
use crate::shape::entry_count;

const CELL: u32 = 1;
const STRUCT: u32 = 2;
const OBJECT: u32 = 3;
const CHAR: u32 = 4;
const SPARSE: u32 = 5;
const FIRST_NUMERIC: u32 = 6;
const LAST_NUMERIC: u32 = 15;
const FUNCTION: u32 = 16;
const OPAQUE: u32 = 17;
const NUMERIC_CLASSES: [Scalar; 10] = {
    use Scalar::*;
    [F64, F32, I8, U8, I16, U16, I32, U32, I64, U64]
};

const LOGICAL_FLAG: u32 = 0x200;
const COMPLEX_FLAG: u32 = 0x800;

struct Header {
    flags: u32,
    shape: Vec<usize>,
    name: String,
}

/// An array whose bytes are all at hand.
pub(super) fn stored(body: Elements) -> Result<(String, Node)> {
    if body.is_empty() {
        // This is how MATLAB writes a cell element that was never set.
        let content = Content::Other("double".into());
        return Ok((String::new(), Node { shape: vec![0, 0], content }));
    }
    lazy(body.clone(), Rc::new(move || Ok(body.clone())))
}

/// An array of which `head` is the beginning, and `whole` gives all.
pub(super) fn lazy(mut head: Elements, whole: Lazy<Elements>) -> Result<(String, Node)> {
    let Header { flags, shape, name } = header(&mut head)?;
    let count = entry_count(&shape)?;
    let data = move || {
        let mut body = whole()?;
        header(&mut body).map(|_| body)
    };
    let content = match flags & 0xff {
        _ if flags & LOGICAL_FLAG != 0 => Content::Other("logical".into()),
        CELL => Content::Cell(Rc::new(move || arrays(data()?, count))),
        STRUCT => Content::Struct(Rc::new(move || fields(data()?, count))),
        CHAR => Content::Other("char".into()),
        SPARSE => Content::sparse(),
        OBJECT | OPAQUE => Content::Other("object".into()),
        FUNCTION => Content::Other("function_handle".into()),
        class @ FIRST_NUMERIC..=LAST_NUMERIC => {
            let complex = flags & COMPLEX_FLAG != 0;
            Content::Numbers(Numbers {
                class: NUMERIC_CLASSES[(class - FIRST_NUMERIC) as usize],
                complex,
                convention: Convention::Matlab,
                load: Rc::new(move || planes(data()?, complex, count)),
            })
        }
        class => {
            Content::Refused { kind: format!("class {class}"), fix: "save it as a double array" }
        }
    };
    Ok((name, Node { shape, content }))
}

fn header(body: &mut Elements) -> Result<Header> {
    let flags = body.words()?.word()?;
    let mut shape = Vec::new();
    // Strings, tables and other newer objects have no shape here.
    if flags & 0xff != OPAQUE {
        let mut lengths = body.words()?;
        check_axes(lengths.len() / 4)?;
        while !lengths.is_empty() {
            shape.push(lengths.word()? as usize);
        }
    }
    Ok(Header { flags, shape, name: name(&body.next()?.1) })
}

fn name(padded: &[u8]) -> String {
    let end = padded.iter().position(|&byte| byte == 0).unwrap_or(padded.len());
    String::from_utf8_lossy(&padded[..end]).into_owned()
}

fn planes(mut data: Elements, complex: bool, count: usize) -> Result<Planes> {
    let re = data.plane(count)?;
    let im = complex.then(|| data.plane(count)).transpose()?;
    data.finish().map(|()| Planes::new(re, im))
}

fn arrays(mut data: Elements, count: usize) -> Result<Vec<Node>> {
    if count > data.len() / 8 {
        return Err(Error::damaged(format!(
            "{count} arrays are announced in {} bytes",
            data.len()
        )));
    }
    check_values(count)?;
    let mut nodes = Vec::new();
    for _ in 0..count {
        let (MATRIX, body) = data.next()? else {
            return Err(Error::damaged("a cell or struct holds something other than arrays"));
        };
        nodes.push(stored(data.over(body)).map_or_else(Node::broken, |(_, node)| node));
    }
    data.finish().map(|()| nodes)
}

fn fields(mut data: Elements, count: usize) -> Result<Fields> {
    let name_len = data.words()?.word()?.max(1) as usize;
    let (_, names) = data.next()?;
    let names = names.chunks(name_len);
    check_values(names.len())?;
    // The file runs through all fields of one element before the next element.
    let values = arrays(data, count.saturating_mul(names.len()))?;
    let mut fields: Fields = names.map(|padded| (name(padded), Vec::new())).collect();
    for (field, value) in (0..fields.len()).cycle().zip(values) {
        fields[field].1.push(value);
    }
    Ok(fields)
}
