//! Between matrices in memory and one matrix in each lane.
//!
//! A matrix is cut into pieces of consecutive numbers. One piece of every matrix fills some registers,
//! which are then shuffled so that each holds one number of all the matrices.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use igmd_core::Error;

use crate::lanes::REGISTERS;
use crate::prefetch::prefetch_after;
use crate::vector::Vector;

const MOST_LANES: usize = 16;

type Tile<V> = [<V as Vector>::Register; MOST_LANES];
/// One number of all the matrices of a group.
type Packed<V> = [<V as Vector>::Register; REGISTERS];

/// How matrices lie in memory, counted in the numbers that a lane holds.
#[derive(Clone, Copy)]
pub struct Arrangement {
    pub shape: (usize, usize),
    /// From matrix to matrix, from row to row and from column to column.
    pub strides: [usize; 3],
    /// The numbers of an entry in memory, and in the lanes. A real entry has half of them in memory.
    pub widths: [usize; 2],
}

/// Consecutive numbers of a matrix.
struct Piece {
    /// From the start of the matrix.
    offset: usize,
    /// Where each belongs in the lanes.
    places: [u32; MOST_LANES],
    /// Whether those are consecutive too.
    is_in_order: bool,
}

/// The pieces of one array's matrices. They are cut anew when its arrangement changes.
pub struct Packing {
    /// What they were cut for: the strides within a matrix, and the numbers of an entry.
    key: (usize, usize, usize),
    /// Those of each of the [`lengths`].
    pieces: [Vec<Piece>; 4],
}

const fn lengths(lanes: usize) -> [usize; 4] {
    [lanes, lanes / 2, 2, 1]
}

/// Evaluates `$work` for each length that there are pieces of, in machine code of its own.
macro_rules! for_each_length {
    ($v:ident, $all:expr, |$pieces:ident, $length:ident| $work:expr) => {
        for_each_length!($v, $all, |$pieces, $length| $work, 0 1 2 3)
    };
    ($v:ident, $all:expr, |$pieces:ident, $length:ident| $work:expr, $($kind:literal)+) => {$(
        if let $pieces @ [_, ..] = &$all[$kind][..] {
            $v.vectorize(
                #[inline(always)]
                || {
                    let $length = const { lengths(V::LANES)[$kind] };
                    $work
                },
            );
        }
    )+};
}

impl Packing {
    /// For `packed` or the like. It has room for the pieces of any arrangement, so that no run allocates.
    pub fn new<V: Vector, T>(packed: &[T]) -> Result<Self, Error> {
        let (numbers, mut pieces) =
            (size_of_val(packed) / size_of::<Packed<V>>(), [const { Vec::new() }; 4]);
        for (pieces, length) in pieces.iter_mut().zip(lengths(V::LANES)) {
            pieces.try_reserve_exact(numbers / length).map_err(|_| Error::OutOfMemory)?;
        }
        Ok(Self { key: (0, 0, 0), pieces })
    }

    #[inline(always)]
    fn fit(&mut self, arrangement: Arrangement, lanes: usize) {
        let key = (arrangement.strides[1], arrangement.strides[2], arrangement.widths[0]);
        if key != self.key {
            self.key = key;
            self.cut(arrangement, lanes);
        }
    }

    #[cold]
    fn cut(&mut self, arrangement: Arrangement, lanes: usize) {
        let Arrangement { shape: (rows, cols), strides: [_, down, across], widths } = arrangement;
        let mut axes = [(down, rows, 1), (across, cols, rows)];
        axes.sort_unstable();
        let [inner, outer] = axes;
        // The offset and the place of each number, in the order of memory.
        let number = |index: usize| {
            let (entry, part) = (index / widths[0], index % widths[0]);
            let (i, j) = (entry % inner.1, entry / inner.1);
            (i * inner.0 + j * outer.0 + part, (i * inner.2 + j * outer.2) * widths[1] + part)
        };
        self.pieces.iter_mut().for_each(Vec::clear);
        let (mut first, end) = (0, rows * cols * widths[0]);
        while first < end {
            let (offset, mut places, mut run) = (number(first).0, [0; MOST_LANES], 0);
            for (from, to) in (first..end).take(lanes).map(number) {
                if from != offset + run {
                    break;
                }
                (places[run], run) = (to as u32, run + 1);
            }
            let kind = lengths(lanes).iter().take_while(|&&length| length > run).count();
            let length = lengths(lanes)[kind];
            let is_in_order = places[..length].windows(2).all(|pair| pair[1] == pair[0] + 1);
            self.pieces[kind].push(Piece { offset, places, is_in_order });
            first += length;
        }
    }

    /// Spreads `count` matrices over the lanes of `packed`. Spare lanes repeat the last matrix.
    #[inline(always)]
    pub fn pack<V: Vector>(
        &mut self,
        v: V,
        (matrices, count, arrangement): (&[V::Lane], usize, Arrangement),
        packed: &mut [Packed<V>],
    ) {
        self.fit(arrangement, V::LANES);
        if arrangement.widths[0] < arrangement.widths[1] {
            packed.fill(Zeroable::zeroed());
        }
        let next = arrangement.strides[0];
        for_each_length!(v, self.pieces, |pieces, length| {
            if are_adjacent::<V>(next, count, length) {
                for piece in pieces {
                    let from = &matrices[piece.offset..][..REGISTERS * V::LANES * length];
                    prefetch_after(from);
                    for register in 0..REGISTERS {
                        let mut tile: Tile<V> = Zeroable::zeroed();
                        let from = &from[register * V::LANES * length..][..V::LANES * length];
                        cast_slice_mut(&mut tile[..length]).copy_from_slice(from);
                        piece.put(v, (tile, length), packed, register);
                    }
                }
                return;
            }
            for register in 0..REGISTERS {
                for piece in pieces {
                    let mut tile: Tile<V> = Zeroable::zeroed();
                    for lane in 0..V::LANES {
                        let start =
                            (register * V::LANES + lane).min(count - 1) * next + piece.offset;
                        let to: &mut [V::Lane] = cast_slice_mut(&mut tile);
                        to[lane * length..][..length]
                            .copy_from_slice(&matrices[start..start + length]);
                    }
                    piece.put(v, (tile, length), packed, register);
                }
            }
        });
    }

    /// Collects the first `count` lanes of `packed` into `matrices`.
    #[inline(always)]
    pub fn unpack<V: Vector>(
        &mut self,
        v: V,
        packed: &[Packed<V>],
        (matrices, count, arrangement): (&mut [V::Lane], usize, Arrangement),
    ) {
        self.fit(arrangement, V::LANES);
        let next = arrangement.strides[0];
        for_each_length!(v, self.pieces, |pieces, length| {
            if are_adjacent::<V>(next, count, length) {
                for piece in pieces {
                    let to = &mut matrices[piece.offset..][..REGISTERS * V::LANES * length];
                    prefetch_after(to);
                    for register in 0..REGISTERS {
                        let tile = piece.take(v, packed, register, length);
                        let to = &mut to[register * V::LANES * length..][..V::LANES * length];
                        to.copy_from_slice(cast_slice(&tile[..length]));
                    }
                }
                return;
            }
            for register in 0..REGISTERS.min(count.div_ceil(V::LANES)) {
                for piece in pieces {
                    let tile = piece.take(v, packed, register, length);
                    let from: &[V::Lane] = cast_slice(&tile);
                    for lane in 0..V::LANES {
                        let matrix = register * V::LANES + lane;
                        let start = matrix * next + piece.offset;
                        if matrix < count {
                            matrices[start..start + length]
                                .copy_from_slice(&from[lane * length..][..length]);
                        }
                    }
                }
            }
        });
    }
}

/// Whether the pieces of a full group follow one another, as those of a resource grid do.
#[inline(always)]
fn are_adjacent<V: Vector>(next: usize, count: usize, length: usize) -> bool {
    next == length && count == REGISTERS * V::LANES
}

impl Piece {
    /// Packs `tile`, which holds this piece of one matrix after another.
    #[inline(always)]
    fn put<V: Vector>(
        &self,
        v: V,
        (tile, length): (Tile<V>, usize),
        packed: &mut [Packed<V>],
        register: usize,
    ) {
        let rows =
            if length == V::LANES { transposed(v, tile) } else { unzipped::<V>(tile, length) };
        if self.is_in_order {
            let packed = &mut packed[self.places[0] as usize..][..length];
            for i in 0..length {
                packed[i][register] = rows[i];
            }
        } else {
            for i in 0..length {
                packed[self.places[i] as usize][register] = rows[i];
            }
        }
    }

    /// The reverse of [`put`](Self::put).
    ///
    /// A masked rotation can turn −0 into +0, so all zeros are made +0: not even their sign depends
    /// on a neighbour.
    #[inline(always)]
    fn take<V: Vector>(
        &self,
        v: V,
        packed: &[Packed<V>],
        register: usize,
        length: usize,
    ) -> Tile<V> {
        let zero = v.splat(0.0);
        let mut rows = [zero; MOST_LANES];
        if self.is_in_order {
            let packed = &packed[self.places[0] as usize..][..length];
            for i in 0..length {
                rows[i] = v.add(packed[i][register], zero);
            }
        } else {
            for i in 0..length {
                rows[i] = v.add(packed[self.places[i] as usize][register], zero);
            }
        }
        if length == V::LANES { transposed(v, rows) } else { zipped::<V>(rows, length) }
    }
}

/// A perfect shuffle of the rows, done once for each bit of the lane's number, is a transpose.
#[inline(always)]
fn transposed<V: Vector>(v: V, mut tile: Tile<V>) -> Tile<V> {
    for round in 0..V::LANES.ilog2() {
        let rows = tile;
        for i in 0..V::LANES / 2 {
            [tile[2 * i], tile[2 * i + 1]] = v.zip(rows[i], rows[i + V::LANES / 2], round);
        }
    }
    tile
}

/// From one piece after another to one register for each of their `length` numbers. The compiler
/// finds the shuffles.
#[inline(always)]
fn unzipped<V: Vector>(tile: Tile<V>, length: usize) -> Tile<V> {
    let mut rows = tile;
    let (from, to) = (cast_slice::<_, V::Lane>(&tile), cast_slice_mut::<_, V::Lane>(&mut rows));
    for i in 0..length {
        for lane in 0..V::LANES {
            to[i * V::LANES + lane] = from[lane * length + i];
        }
    }
    rows
}

/// The reverse of [`unzipped`].
#[inline(always)]
fn zipped<V: Vector>(rows: Tile<V>, length: usize) -> Tile<V> {
    let mut tile = rows;
    let (from, to) = (cast_slice::<_, V::Lane>(&rows), cast_slice_mut::<_, V::Lane>(&mut tile));
    for lane in 0..V::LANES {
        for i in 0..length {
            to[lane * length + i] = from[i * V::LANES + lane];
        }
    }
    tile
}
