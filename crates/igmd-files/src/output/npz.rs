//! Factors as an uncompressed .npz, since rounded noise does not compress.

use std::io::{self, BufWriter, Write};

use flate2::CrcWriter;
use rawzip::{DataDescriptorOutput, ZipArchiveWriter};

use super::factors::{Array, Values, needs_json};
use crate::error::Result;
use crate::formats::NPY_MAGIC;

/// NumPy pads its headers so that the data is aligned to this.
const ALIGNMENT: usize = 64;

pub(super) struct Member<'a> {
    header: Vec<u8>,
    array: &'a Array<'a>,
}

pub(super) fn plan<'a>(arrays: &'a [Array], batch_shape: &[usize]) -> Result<Vec<Member<'a>>> {
    arrays.iter().map(|array| Ok(Member { header: header(array, batch_shape)?, array })).collect()
}

fn header(array: &Array, batch_shape: &[usize]) -> Result<Vec<u8>> {
    let descr = match array.values {
        Values::Single(_) => "<c8",
        Values::Double(_) => "<c16",
        Values::Real(_) => "<f8",
        Values::U32(_) => "<u4",
        Values::U8(_) => "|u1",
        Values::Decimal(_) => return needs_json(),
    };
    let shape: String = array.shape(batch_shape).iter().map(|len| format!("{len}, ")).collect();
    let dict = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape}), }}");
    let prefix = NPY_MAGIC.len() + 4;
    let len = (prefix + dict.len() + 1).next_multiple_of(ALIGNMENT) - prefix;
    let padded = format!("{dict:width$}\n", width = len - 1);
    Ok([NPY_MAGIC, &[1, 0], &(len as u16).to_le_bytes(), padded.as_bytes()].concat())
}

pub(super) fn write(out: &mut dyn Write, members: &[Member]) -> io::Result<()> {
    let mut archive = ZipArchiveWriter::new(out);
    for Member { header, array } in members {
        let name = format!("{}.npy", array.name);
        let (mut entry, _) = archive.new_file(name.as_str()).start().map_err(io::Error::other)?;
        // flate2's checksum is many times as fast as rawzip's, on long runs of bytes.
        let mut content = BufWriter::with_capacity(1 << 16, CrcWriter::new(&mut entry));
        content.write_all(header)?;
        write_values(&mut content, array)?;
        let checksum = content.into_inner().map_err(io::IntoInnerError::into_error)?.crc().sum();
        let descriptor = DataDescriptorOutput::new(checksum, entry.compressed_bytes());
        entry.finish(descriptor).map_err(io::Error::other)?;
    }
    archive.finish().map(drop).map_err(io::Error::other)
}

fn write_values(out: &mut impl Write, array: &Array) -> io::Result<()> {
    match array.values {
        Values::Single(values) => {
            write_pages(out, array, values, |z| [z.re, z.im].map(f32::to_le_bytes))
        }
        Values::Double(values) => {
            write_pages(out, array, values, |z| [z.re, z.im].map(f64::to_le_bytes))
        }
        Values::Real(values) => write_pages(out, array, values, |x| [x.to_le_bytes()]),
        Values::U32(values) => write_pages(out, array, values, |x| [x.to_le_bytes()]),
        Values::U8(values) => out.write_all(values),
        Values::Decimal(_) => needs_json().map_err(io::Error::other),
    }
}

/// Each page row by row.
fn write_pages<T, const PARTS: usize, const BYTES: usize>(
    out: &mut impl Write,
    array: &Array,
    values: &[T],
    encode: impl Fn(&T) -> [[u8; BYTES]; PARTS],
) -> io::Result<()> {
    let size = array.page_shape.iter().product::<usize>().max(1);
    let order: Vec<usize> = array.c_order().take(size).collect();
    let mut encoded = Vec::new();
    values.chunks(size).try_for_each(|page| {
        encoded.clear();
        encoded.extend(order.iter().map(|&at| encode(&page[at])));
        out.write_all(encoded.as_flattened().as_flattened())
    })
}
