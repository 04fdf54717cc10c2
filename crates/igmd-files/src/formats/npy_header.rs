//! The header of a .npy file: a Python dict with three known keys.
//!
//! npyz is not used because it allocates whatever header length a file claims, and brings a
//! general Python parser for these few tokens.

use crate::bytes::Bytes;
use crate::error::{Error, Result, fail};
use crate::limits::check_axes;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy itself refuses headers beyond 10,000 bytes.
pub(super) const MAX_BYTES: usize = 1 << 14;

pub(super) struct Header {
    /// Such as `<c16`; `None` for a structured type.
    pub(super) descr: Option<String>,
    pub(super) fortran_order: bool,
    pub(super) shape: Vec<usize>,
    pub(super) data_start: usize,
}

pub(super) fn parse(file: &Bytes) -> Result<Header> {
    let (start, len) = match file.strip_prefix(MAGIC) {
        Some(&[1, 0, a, b, ..]) => (10, usize::from(u16::from_le_bytes([a, b]))),
        Some(&[2 | 3, 0, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        Some(&[major @ 4..=255, minor, ..]) => {
            fail!(Unsupported, ".npy version {major}.{minor} is not read; versions 1 to 3 are")
        }
        _ => return Err(Error::damaged("no .npy header")),
    };
    if len > MAX_BYTES - start {
        return Err(Error::damaged(format!("a .npy header of {len} bytes")));
    }
    let text = file.slice(start, len)?;
    let header = Tokens(&String::from_utf8_lossy(&text)).dict(start + len).ok_or_else(|| {
        Error::damaged("the .npy header does not give a type, an order and a shape")
    })?;
    check_axes(header.shape.len())?;
    Ok(header)
}

struct Tokens<'a>(&'a str);

impl<'a> Tokens<'a> {
    fn dict(mut self, data_start: usize) -> Option<Header> {
        let (mut descr, mut fortran_order, mut shape) = (None, None, None);
        self.expect("{")?;
        self.list("}", |tokens| {
            let key = tokens.string()?;
            tokens.expect(":")?;
            let repeated = match key {
                "descr" => descr.replace(tokens.descr()?).is_some(),
                "fortran_order" => fortran_order.replace(tokens.boolean()?).is_some(),
                "shape" => shape.replace(tokens.shape()?).is_some(),
                _ => return None,
            };
            (!repeated).then_some(())
        })?;
        self.0.trim().is_empty().then_some(Header {
            descr: descr?,
            fortran_order: fortran_order?,
            shape: shape?,
            data_start,
        })
    }

    /// Items between commas, with an optional last comma, up to `close`.
    fn list(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        while self.expect(close).is_none() {
            item(self)?;
            if self.expect(",").is_none() {
                return self.expect(close);
            }
        }
        Some(())
    }

    fn descr(&mut self) -> Option<Option<String>> {
        if self.expect("[").is_none() {
            return Some(Some(self.string()?.into()));
        }
        // The other two values hold no brackets, so the last one ends the list of fields.
        self.0 = self.0.rsplit_once(']')?.1;
        Some(None)
    }

    fn boolean(&mut self) -> Option<bool> {
        self.expect("True").map(|()| true).or_else(|| self.expect("False").map(|()| false))
    }

    fn shape(&mut self) -> Option<Vec<usize>> {
        let mut shape = Vec::new();
        self.expect("(")?;
        self.list(")", |tokens| {
            let text = tokens.0.trim_start();
            let (digits, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
            shape.push(digits.parse().ok()?);
            // Python 2 marks its long integers.
            tokens.0 = rest.strip_prefix('L').unwrap_or(rest);
            Some(())
        })?;
        Some(shape)
    }

    fn string(&mut self) -> Option<&'a str> {
        // Python 2 marks its Unicode strings.
        let _ = self.expect("u");
        let quote = ["'", "\""].into_iter().find(|quote| self.expect(quote).is_some())?;
        let string;
        (string, self.0) = self.0.split_once(quote)?;
        Some(string)
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.0 = self.0.trim_start().strip_prefix(token)?;
        Some(())
    }
}
