//! The factorisation that is worked on, and the two ways to turn its entries.

use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use igmd_core::{Complex, Error};

use crate::arithmetic::Unit;
use crate::arithmetic::signal::Signal;
use crate::{Cordic, refill};

pub(super) type Entry = Complex<Signal>;
/// A row and a column.
type Place = (usize, usize);

const ZERO: Entry = real(Signal::ZERO);

pub(super) const fn real(re: Signal) -> Entry {
    Complex::new(re, Signal::ZERO)
}

/// A matrix of words, column by column.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub rows: usize,
    entries: Vec<Entry>,
}

impl Grid {
    pub fn new(rows: usize, cols: usize) -> Result<Self, Error> {
        let mut entries = Vec::new();
        refill(&mut entries, rows * cols, ZERO)?;
        Ok(Self { rows, entries })
    }

    /// Zeros, and 1 at `row_of(j)` in each column j.
    pub fn set_ones(&mut self, cordic: Cordic, row_of: impl Fn(usize) -> usize) {
        self.entries.fill(ZERO);
        for (j, column) in self.entries.chunks_exact_mut(self.rows.max(1)).enumerate() {
            column[row_of(j)].re = Signal::constant(1 << cordic.point());
        }
    }

    /// Multiplies an entry by e^(i·`angle`).
    pub fn turn(&mut self, unit: &mut Unit, place: Place, angle: &Signal) {
        let Complex { re, im } = &mut self[place];
        unit.rotate(re, im, angle);
    }

    /// Rotates the real parts of two entries, and their imaginary parts. `first` is stored first.
    pub fn mix(&mut self, unit: &mut Unit, first: Place, second: Place, angle: &Signal) {
        let (before, after) = self.entries.split_at_mut(second.1 * self.rows + second.0);
        let (x, y) = (&mut before[first.1 * self.rows + first.0], &mut after[0]);
        unit.rotate(&mut x.re, &mut y.re, angle);
        unit.rotate(&mut x.im, &mut y.im, angle);
    }

    /// Exchanges two entries in one lane.
    pub fn exchange(&mut self, lane: usize, first: Place, second: Place) {
        let (x, y) = (self[first], self[second]);
        for (place, from) in [(first, y), (second, x)] {
            self[place].re.lanes[lane] = from.re.lanes[lane];
            self[place].im.lanes[lane] = from.im.lanes[lane];
        }
    }
}

impl Index<Place> for Grid {
    type Output = Entry;

    fn index(&self, (i, j): Place) -> &Entry {
        &self.entries[j * self.rows + i]
    }
}

impl IndexMut<Place> for Grid {
    fn index_mut(&mut self, (i, j): Place) -> &mut Entry {
        &mut self.entries[j * self.rows + i]
    }
}

/// H = Q·R·Sᴴ on its way to the GMD. A factor that is not wanted has no rows.
#[derive(Clone, Debug)]
pub(crate) struct Urv {
    pub(super) q: Grid,
    pub(super) r: Grid,
    pub(super) s: Grid,
    /// The leading streams, which are worked on: all of them during the start.
    pub(super) size: usize,
}

impl Urv {
    pub fn diagonal(&self) -> impl Iterator<Item = Signal> {
        (0..self.size).map(|k| self.r[(k, k)].re)
    }

    /// The diagonal (a, d) of the block at row k.
    pub(super) fn neighbours(&self, k: usize) -> (Signal, Signal) {
        (self.r[(k, k)].re, self.r[(k + 1, k + 1)].re)
    }

    /// The entries of Q, R or S, column by column.
    pub(super) fn entries(&self, factor: usize) -> impl Iterator<Item = &Entry> {
        let (grid, rows) =
            [(&self.q, self.q.rows), (&self.r, self.size), (&self.s, self.s.rows)][factor];
        (0..self.size).flat_map(move |j| (0..rows).map(move |i| &grid[(i, j)]))
    }

    /// Their words in one lane.
    pub fn words(
        &self,
        factor: usize,
        cordic: Cordic,
        lane: usize,
    ) -> impl Iterator<Item = Complex<i32>> {
        let entries = self.entries(factor);
        entries.map(move |z| Complex::new(z.re.word(cordic, lane), z.im.word(cordic, lane)))
    }

    /// Exchanges two streams of an SVD in one lane.
    pub(super) fn exchange_streams(&mut self, lane: usize, j: usize, k: usize) {
        self.r.exchange(lane, (j, j), (k, k));
        for factor in [&mut self.q, &mut self.s] {
            (0..factor.rows).for_each(|i| factor.exchange(lane, (i, j), (i, k)));
        }
    }
}
