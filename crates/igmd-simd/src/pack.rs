//! Between matrices stored one after another and one matrix in each lane.
//!
//! Both directions transpose square tiles in registers. A last tile that would run over the end of
//! the matrix is moved back to overlap its neighbour.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut, pod_read_unaligned};

use crate::vector::Vector;

const MOST_LANES: usize = 16;

type Tile<V> = [<V as Vector>::Register; MOST_LANES];

/// Spreads `matrices` over the lanes of `packed`. Spare lanes repeat the last matrix.
#[inline(always)]
pub fn pack<V: Vector>(v: V, matrices: &[V::Lane], packed: &mut [V::Register]) {
    let length = packed.len();
    let last = matrices.len() - length;
    let mut tile: Tile<V> = [V::Register::zeroed(); MOST_LANES];
    if length < V::LANES {
        for (lane, row) in tile[..V::LANES].iter_mut().enumerate() {
            *row = v.load_partial(&matrices[last.min(lane * length)..][..length]);
        }
        packed.copy_from_slice(&transpose(v, tile)[..length]);
        return;
    }
    for start in tile_starts::<V>(length) {
        for (lane, row) in tile[..V::LANES].iter_mut().enumerate() {
            *row = pod_read_unaligned(cast_slice(
                &matrices[last.min(lane * length) + start..][..V::LANES],
            ));
        }
        packed[start..][..V::LANES].copy_from_slice(&transpose(v, tile)[..V::LANES]);
    }
}

/// Collects the first lanes of `packed` into `matrices`.
///
/// A masked rotation can turn −0 into +0, so all zeros are made +0: not even their sign depends
/// on a neighbour.
#[inline(always)]
pub fn unpack<V: Vector>(v: V, packed: &[V::Register], matrices: &mut [V::Lane]) {
    let length = packed.len();
    let zero = v.splat(0.0);
    let mut tile: Tile<V> = [zero; MOST_LANES];
    if length < V::LANES {
        for (row, &register) in tile.iter_mut().zip(packed) {
            *row = v.add(register, zero);
        }
        for (matrix, row) in matrices.chunks_exact_mut(length).zip(transpose(v, tile)) {
            v.store_partial(matrix, row);
        }
        return;
    }
    for start in tile_starts::<V>(length) {
        for (row, &register) in tile.iter_mut().zip(&packed[start..][..V::LANES]) {
            *row = v.add(register, zero);
        }
        let rows = transpose(v, tile);
        for (lane, row) in rows[..V::LANES].iter().enumerate() {
            let from = lane * length + start;
            if let Some(values) = matrices.get_mut(from..from + V::LANES) {
                cast_slice_mut::<_, u8>(values).copy_from_slice(bytemuck::bytes_of(row));
            }
        }
    }
}

#[inline(always)]
fn tile_starts<V: Vector>(length: usize) -> impl Iterator<Item = usize> {
    (0..length.div_ceil(V::LANES)).map(move |tile| (tile * V::LANES).min(length - V::LANES))
}

/// A perfect shuffle of the rows, done once for each bit of the lane's number, is a transpose.
#[inline(always)]
fn transpose<V: Vector>(v: V, mut tile: Tile<V>) -> Tile<V> {
    for _ in 0..V::LANES.ilog2() {
        let rows = tile;
        for i in 0..V::LANES / 2 {
            [tile[2 * i], tile[2 * i + 1]] = v.zip(rows[i], rows[i + V::LANES / 2]);
        }
    }
    tile
}
