//! The type and the storage of one HDF5 dataset.

use std::collections::HashSet;

use hdf5_pure::{
    CompoundMember, Dataset, Datatype, DatatypeByteOrder, FloatingPointLayout, Layout,
};

use super::explain;
use crate::error::{Error, Result, fail};
use crate::limits::{MAX_BYTES, MAX_EXPANSION, check_axes, check_bytes};
use crate::plane::{Encoding, Scalar};
use crate::shape::entry_count;

/// Deflate, shuffle, Fletcher-32 and LZF.
const KNOWN_FILTERS: [u16; 4] = [1, 2, 3, 32000];

const BINARY16: FloatingPointLayout = FloatingPointLayout {
    bit_offset: 0,
    bit_precision: 16,
    exponent_location: 10,
    exponent_size: 5,
    mantissa_location: 0,
    mantissa_size: 10,
    exponent_bias: 15,
};

/// The shape in HDF5's own C order.
pub(super) fn shape(dataset: &Dataset) -> Result<Vec<usize>> {
    let shape = lengths(&dataset.shape().map_err(explain)?);
    check_axes(shape.len())?;
    entry_count(&shape).map(|_| shape)
}

fn lengths(shape: &[u64]) -> Vec<usize> {
    shape.iter().map(|&len| usize::try_from(len).unwrap_or(usize::MAX)).collect()
}

/// The encoding of each part, and whether there are two.
pub(super) fn numeric_type(datatype: &Datatype) -> Option<(Encoding, bool)> {
    let Datatype::Compound { size, members } = datatype else {
        return Some((encoding(datatype)?, false));
    };
    let (re, im) = match members.as_slice() {
        [only] => return Some((native_complex(*size, only)?, true)),
        [re, im] => (re, im),
        _ => return None,
    };
    let part = encoding(&re.datatype)?;
    let width = part.scalar.size() as u64;
    let named = matches!((&*re.name, &*im.name), ("real", "imag") | ("r", "i") | ("re", "im"));
    let packed = (re.byte_offset, im.byte_offset, u64::from(*size)) == (0, width, 2 * width);
    (named && packed && re.datatype == im.datatype).then_some((part, true))
}

/// hdf5-pure 0.47 takes HDF5 2.0's complex type for a compound, and so parses the float type of its
/// parts as one member. The float's class, flags and sign bit become the name, its size the offset,
/// and its precision and exponent's place the size of an integer.
fn native_complex(size: u32, member: &CompoundMember) -> Option<Encoding> {
    let (&[class, flags @ (0x20 | 0x21), sign], Datatype::FixedPoint { size: bits, .. }) =
        (member.name.as_bytes(), &member.datatype)
    else {
        return None;
    };
    let scalar = match (size, member.byte_offset, class & 0xf, sign, bits.to_le_bytes()) {
        (4, 2, 1, 15, [0, 16, 0, 10]) => Scalar::F16,
        (8, 4, 1, 31, [0, 32, 0, 23]) => Scalar::F32,
        (16, 8, 1, 63, [0, 64, 0, 52]) => Scalar::F64,
        _ => return None,
    };
    Some(Encoding { scalar, big_endian: flags & 1 == 1 })
}

fn encoding(datatype: &Datatype) -> Option<Encoding> {
    let (scalar, order) = match datatype {
        Datatype::FloatingPoint { size, byte_order, layout } => match (size, *layout) {
            (2, BINARY16) => (Scalar::F16, byte_order),
            (4, FloatingPointLayout::IEEE754_BINARY32) => (Scalar::F32, byte_order),
            (8, FloatingPointLayout::IEEE754_BINARY64) => (Scalar::F64, byte_order),
            _ => return None,
        },
        Datatype::FixedPoint { size, byte_order, layout }
            if layout.bit_offset == 0
                && u64::from(layout.bit_precision) == 8 * u64::from(*size) =>
        {
            (Scalar::new(if layout.signed { 'i' } else { 'u' }, *size as usize)?, byte_order)
        }
        _ => return None,
    };
    match order {
        DatatypeByteOrder::LittleEndian => Some(Encoding { scalar, big_endian: false }),
        DatatypeByteOrder::BigEndian => Some(Encoding { scalar, big_endian: true }),
        _ => None,
    }
}

/// Checks that the file stores every entry. The library would allocate whatever the shape claims,
/// and fill what is missing with zeros.
pub(super) fn check_storage(dataset: &Dataset, file_bytes: u64) -> Result<()> {
    let shape = shape(dataset)?;
    let entry_bytes = dataset.element_size().map_err(explain)?;
    let bytes = (entry_count(&shape)? as u64).saturating_mul(entry_bytes);
    if let Some(id) = dataset.filters().iter().find(|id| !KNOWN_FILTERS.contains(id)) {
        fail!(Unsupported, "HDF5 filter {id} is not read; save it with gzip or no compression");
    }
    let complete = match dataset.layout().map_err(explain)? {
        Layout::Compact { size } | Layout::Contiguous { address: Some(_), size } => {
            size == bytes && size <= file_bytes
        }
        Layout::Contiguous { address: None, .. } => false,
        Layout::Chunked { chunk_shape, .. } => {
            has_every_chunk(dataset, &shape, &lengths(&chunk_shape), entry_bytes, file_bytes)?
        }
        _ => fail!(Unsupported, "a virtual dataset is not read; save a copy of its numbers"),
    };
    if !complete {
        return Err(Error::damaged("the file does not store every entry of the array"));
    }
    check_bytes(bytes, MAX_BYTES)
}

fn has_every_chunk(
    dataset: &Dataset,
    shape: &[usize],
    chunk_shape: &[usize],
    entry_bytes: u64,
    file_bytes: u64,
) -> Result<bool> {
    if chunk_shape.len() != shape.len() || chunk_shape.contains(&0) {
        return Ok(false);
    }
    let axes = || shape.iter().zip(chunk_shape);
    let needed: usize = axes().map(|(len, &step)| len.div_ceil(step)).product();
    let chunk_bytes = (entry_count(chunk_shape)? as u64).saturating_mul(entry_bytes);
    let expansion = if dataset.filters().is_empty() { 1 } else { MAX_EXPANSION };
    let least_stored = chunk_bytes.div_ceil(expansion).max(1);
    if (needed as u64).saturating_mul(least_stored) > file_bytes {
        return Ok(false);
    }
    let chunks = dataset.chunks().map_err(explain)?;
    let mut corners = HashSet::new();
    let sound = chunks.iter().all(|chunk| {
        let on_grid = |(&at, (&len, &step)): (&u64, (&usize, &usize))| {
            at < len as u64 && at.is_multiple_of(step as u64)
        };
        (least_stored..=file_bytes).contains(&chunk.storage_size)
            && chunk.offset.iter().zip(axes()).all(on_grid)
            && corners.insert(&chunk.offset)
    });
    Ok(sound && chunks.len() == needed)
}
