//! MAT-files of level 4, which `save -v4` writes: matrices one after another, with no signature.

use std::rc::Rc;

use crate::bytes::Bytes;
use crate::error::{Error, Result};
use crate::limits::check_values;
use crate::node::{Content, Convention, Document, Node, Numbers};
use crate::plane::{Encoding, Planes, Scalar};
use crate::shape::entry_count;

const WORDS_BYTES: usize = 20;
const STORED_TYPES: [Scalar; 6] = {
    use Scalar::*;
    [F64, F32, I32, I16, U16, U8]
};
const TEXT: usize = 1;
const SPARSE: usize = 2;

struct Header {
    encoding: Encoding,
    class: usize,
    shape: Vec<usize>,
    complex: bool,
    name: String,
    bytes: usize,
}

pub(super) fn is_mat4(head: &[u8]) -> bool {
    header(head).is_some()
}

pub(super) fn open(file: &Bytes) -> Result<Document> {
    let mut rest = file.clone();
    let mut variables = Vec::new();
    while !rest.is_empty() {
        check_values(variables.len())?;
        let start = file.len() - rest.len();
        match variable(&mut rest) {
            Ok(variable) => variables.push(variable),
            Err(error) => {
                variables.push((format!("(variable at byte {start})"), Node::broken(error)));
                break;
            }
        }
    }
    Ok(Document::new("MAT v4", variables))
}

/// Takes one variable off the front of `rest`.
fn variable(rest: &mut Bytes) -> Result<(String, Node)> {
    let Header { encoding, class, shape, complex, name, bytes } =
        header(rest).ok_or_else(|| Error::damaged("no variable begins here"))?;
    let count = entry_count(&shape)?;
    *rest = rest.skip(bytes)?;
    let mut plane = || {
        let data = rest.slice(0, count.saturating_mul(encoding.scalar.size()))?;
        *rest = rest.skip(data.len())?;
        Planes::interleaved(data, encoding, false, count).map(|planes| planes.re)
    };
    let (re, im) = (plane()?, complex.then(plane).transpose()?);
    let content = match class {
        TEXT => Content::Other("char".into()),
        SPARSE => Content::sparse(),
        _ => Content::Numbers(Numbers {
            class: Scalar::F64,
            complex,
            convention: Convention::Matlab,
            load: Rc::new(move || Ok(Planes::new(re.clone(), im.clone()))),
        }),
    };
    Ok((name, Node { shape, content }))
}

fn header(data: &[u8]) -> Option<Header> {
    let (words, rest) = data.split_first_chunk::<WORDS_BYTES>()?;
    // The first word's decimal digits are the byte order, 0, the stored type and the class.
    let big_endian = words[2..4] != [0, 0];
    let decode = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    let [code, rows, cols, complex, name_bytes] =
        std::array::from_fn(|at| decode(words.as_chunks().0[at]) as usize);
    let code = code.checked_sub(1000 * usize::from(big_endian))?;
    let scalar = *STORED_TYPES.get(code / 10)?;
    let [name @ .., 0] = rest.get(..name_bytes)? else {
        return None;
    };
    let name = String::from_utf8_lossy(name).trim_end_matches('\0').to_owned();
    (code % 10 <= SPARSE && complex <= 1 && !name.is_empty()).then(|| Header {
        encoding: Encoding { scalar, big_endian },
        class: code % 10,
        shape: vec![rows, cols],
        complex: complex == 1,
        name,
        bytes: WORDS_BYTES + name_bytes,
    })
}
