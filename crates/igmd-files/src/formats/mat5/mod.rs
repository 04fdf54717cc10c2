//! MAT-files of level 5, which `save -v6` and `save -v7` write.
//!
//! No crate is fit: matfile skips cells and structs, and matrw panics on classes it does not know,
//! where one such variable must not stop us from reading another.

mod array;
mod elements;

use std::rc::Rc;

use flate2::bufread::ZlibDecoder;

use super::inflate;
use crate::bytes::Bytes;
use crate::error::{Error, Result};
use crate::limits::check_values;
use crate::node::{Document, Node};
use elements::{COMPRESSED, Elements, MATRIX};

const HEADER_BYTES: usize = 128;
/// Enough for an array's flags, shape and name.
const HEAD_BYTES: usize = 4096;

pub(super) fn open(file: &Bytes) -> Result<Document> {
    let big_endian = file.get(126) == Some(&b'M');
    let mut elements = Elements::new(file.skip(HEADER_BYTES)?, big_endian);
    let mut variables = Vec::new();
    while !elements.is_empty() {
        check_values(variables.len())?;
        let start = file.len() - elements.len();
        let broken = |error| (format!("(variable at byte {start})"), Node::broken(error));
        let variable = match elements.next() {
            Ok((MATRIX, body)) => array::stored(elements.over(body)),
            Ok((COMPRESSED, stream)) => compressed(stream, big_endian),
            failure => {
                // Without a sound tag there is no telling where the next variable begins.
                let error =
                    failure.err().unwrap_or_else(|| Error::damaged("no variable begins here"));
                variables.push(broken(error));
                break;
            }
        };
        match variable {
            // The workspace behind objects and function handles is a nameless array of bytes.
            Ok((name, _)) if name.is_empty() && !variables.is_empty() => {}
            variable => variables.push(variable.unwrap_or_else(broken)),
        }
    }
    Ok(Document::new("MAT v5", variables))
}

fn compressed(stream: Bytes, big_endian: bool) -> Result<(String, Node)> {
    let mut head =
        Elements::new(inflate::head(ZlibDecoder::new(&*stream), HEAD_BYTES)?, big_endian);
    let (MATRIX, len) = (head.word()?, head.word()?) else {
        return Err(Error::damaged("compressed data that is not a variable"));
    };
    let whole = move || {
        let element = inflate::whole(ZlibDecoder::new(&*stream), stream.len(), u64::from(len) + 8)?;
        Ok(Elements::new(element.skip(8)?, big_endian))
    };
    array::lazy(head, Rc::new(whole))
}
