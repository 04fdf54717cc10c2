//! Factors as an uncompressed MAT v5 file, with the matrix axes first.
//!
//! matrw is not used because it drops write errors, and needs a copy of the data.

use std::io::{self, BufWriter, Write};

use super::factors::{Array, Values, needs_json};
use crate::error::{Result, fail};
use crate::shape::fortran_position;

/// MATLAB does not load a larger variable from this format.
const MAX_VARIABLE_BYTES: usize = i32::MAX as usize;

const INT8: u32 = 1;
const UINT8: u32 = 2;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const SINGLE: u32 = 7;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;

const COMPLEX_DOUBLE_CLASS: u32 = 0x806;
const COMPLEX_SINGLE_CLASS: u32 = 0x807;
const DOUBLE_CLASS: u32 = 6;
const UINT8_CLASS: u32 = 9;
const UINT32_CLASS: u32 = 13;

pub(super) struct Variable<'a> {
    /// From the variable's tag to its name.
    header: Vec<u8>,
    part_type: u32,
    part_bytes: usize,
    parts: usize,
    array: &'a Array<'a>,
}

pub(super) fn plan<'a>(arrays: &'a [Array], batch_shape: &[usize]) -> Result<Vec<Variable<'a>>> {
    arrays.iter().map(|array| variable(array, batch_shape)).collect()
}

fn variable<'a>(array: &'a Array, batch_shape: &[usize]) -> Result<Variable<'a>> {
    let (class, part_type, size, parts) = match array.values {
        Values::Single(_) => (COMPLEX_SINGLE_CLASS, SINGLE, 4, 2),
        Values::Double(_) => (COMPLEX_DOUBLE_CLASS, DOUBLE, 8, 2),
        Values::Real(_) => (DOUBLE_CLASS, DOUBLE, 8, 1),
        Values::U32(_) => (UINT32_CLASS, UINT32, 4, 1),
        Values::U8(_) => (UINT8_CLASS, UINT8, 1, 1),
        Values::Decimal(_) => return needs_json(),
    };
    let mut shape = [&array.page_shape, batch_shape].concat();
    shape.resize(shape.len().max(2), 1);
    let lengths: Vec<_> = shape.iter().flat_map(|&len| (len as u32).to_le_bytes()).collect();
    let flags = [class, 0].map(u32::to_le_bytes);
    let head = [
        element(UINT32, flags.as_flattened()),
        element(INT32, &lengths),
        element(INT8, array.name.as_bytes()),
    ]
    .concat();
    let part_bytes = array.values.len() * size;
    let bytes = head.len() + parts * (8 + part_bytes.next_multiple_of(8));
    if shape.iter().chain([&bytes]).any(|&it| it > MAX_VARIABLE_BYTES) {
        fail!(
            Destination,
            "{} takes {bytes} bytes, and a .mat variable holds at most 2 GiB; write .npz instead",
            array.name
        );
    }
    let header = [&tag(MATRIX, bytes), head.as_slice()].concat();
    Ok(Variable { header, part_type, part_bytes, parts, array })
}

fn tag(kind: u32, len: usize) -> [u8; 8] {
    (u64::from(kind) | (len as u64) << 32).to_le_bytes()
}

fn padding(len: usize) -> &'static [u8] {
    &[0; 8][..len.next_multiple_of(8) - len]
}

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    [&tag(kind, data.len()), data, padding(data.len())].concat()
}

pub(super) fn write(
    out: &mut dyn Write,
    variables: &[Variable],
    batch_shape: &[usize],
) -> io::Result<()> {
    // A buffer of a known type spares a virtual call for each number.
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write!(out, "{:116}", "MATLAB 5.0 MAT-file, written by igmd")?;
    out.write_all(b"\0\0\0\0\0\0\0\0\x00\x01IM")?;
    for variable in variables {
        out.write_all(&variable.header)?;
        for part in 0..variable.parts {
            out.write_all(&tag(variable.part_type, variable.part_bytes))?;
            write_part(&mut out, variable.array, part, batch_shape)?;
            out.write_all(padding(variable.part_bytes))?;
        }
    }
    out.flush()
}

/// Part 0 is real and part 1 imaginary. Pages follow in Fortran order over the batch.
fn write_part(
    out: &mut impl Write,
    array: &Array,
    part: usize,
    batch_shape: &[usize],
) -> io::Result<()> {
    let page_len: usize = array.page_shape.iter().product();
    let reversed: Vec<_> = batch_shape.iter().rev().copied().collect();
    let starts =
        (0..batch_shape.iter().product()).map(|page| fortran_position(page, &reversed) * page_len);
    starts.flat_map(|start| start..start + page_len).try_for_each(|at| match array.values {
        Values::Single(values) => {
            out.write_all(&[values[at].re, values[at].im][part].to_le_bytes())
        }
        Values::Double(values) => {
            out.write_all(&[values[at].re, values[at].im][part].to_le_bytes())
        }
        Values::Real(values) => out.write_all(&values[at].to_le_bytes()),
        Values::U32(values) => out.write_all(&values[at].to_le_bytes()),
        Values::U8(values) => out.write_all(&[values[at]]),
        Values::Decimal(_) => needs_json().map_err(io::Error::other),
    })
}
