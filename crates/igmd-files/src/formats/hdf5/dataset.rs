//! The shape and the type of one HDF5 dataset.

use hdf5_pure::{CompoundMember, Dataset, Datatype, DatatypeByteOrder, FloatingPointLayout};

use super::explain;
use crate::error::Result;
use crate::limits::check_axes;
use crate::part_names;
use crate::plane::{Encoding, Scalar};
use crate::shape::entry_count;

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

pub(super) fn lengths(shape: &[u64]) -> Vec<usize> {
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
    let named = part_names::pairs(&[&re.name, &im.name]).first().is_some_and(|pair| pair.re == 0);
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
