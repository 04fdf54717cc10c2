//! Test matrices for what a few random channels would leave untested in a core.

use alloc::vec::Vec;
use core::iter::repeat_n;

use igmd_core::{Complex, Error};

use super::quantize::{integer, value};
use crate::arithmetic::tape::Node;
use crate::{Batch, Cordic};

/// The most operations that are spent on looking for a matrix that shows one wrong constant.
const SEARCH_OPERATIONS: usize = 200_000;
/// Starting a group of matrices takes about as long as so many operations.
const OVERHEAD: usize = 200;

impl Batch {
    /// A batch like this one with those matrices decomposed, and their entries. `nodes` are the core's operations. With
    /// `input_bits`, the entries are integers.
    pub(super) fn corners(
        &self,
        nodes: &[Node],
        input_bits: Option<u32>,
    ) -> Result<(Self, Vec<Complex<f64>>), Error> {
        let mut batch = self.clone();
        batch.cordic = Cordic { exponent: input_bits.is_none().then_some(0), ..self.cordic };
        let part = |x| input_bits.map_or(x, |bits| integer(x, bits as i32 - 2, bits));
        let as_input = |z: Complex<f64>| Complex::new(part(z.re), part(z.im));
        let mut entries = input_bits.map(|bits| self.scales(bits)).unwrap_or_default();
        entries.extend(batch.extremes());
        entries.iter_mut().for_each(|z| *z = as_input(*z));
        entries.extend(batch.witnesses(nodes, as_input)?);
        batch.load(&entries)?;
        batch.run();
        Ok((batch, entries))
    }

    /// Matrices for a scaler whose inputs of so many `bits` stand for [−2, 2). The testbench relies on the order of the first three.
    fn scales(&self, bits: u32) -> Vec<Complex<f64>> {
        let (size, last_bit) = (self.shape.0 * self.shape.1, 1.0 / f64::from(1 << (bits - 2)));
        let epsilon = value(self.cordic, 1);
        // The largest norms; a last bit; and a norm of 7/4 that is met, met by rounding, and missed.
        let mut entries = [-2.0, 2.0].map(|x| alloc::vec![Complex::new(x, x); size]).concat();
        for (re, im) in [
            (0.0, -last_bit),
            (1.75, 0.0),
            (1.75 + epsilon / 4.0, 0.0),
            (-1.75, (epsilon / 2.0).max(last_bit)),
        ] {
            entries.extend(repeat_n(Complex::ZERO, size - 1).chain([Complex::new(re, im)]));
        }
        let mut uniform = uniform();
        for length in 0..bits {
            entries.extend(
                uniform.by_ref().take(size).map(|z| z * last_bit * f64::from(1u32 << length)),
            );
        }
        entries
    }

    fn extremes(&self) -> Vec<Complex<f64>> {
        let ((rows, cols), epsilon) = (self.shape, value(self.cordic, 1));
        let floor = self.pipeline.rank_floor(1 << (self.cordic.word - 4)) as f64 * epsilon;
        let ending_in = |last| move |k| if k + 1 == rows.min(cols) { last } else { 0.25 };
        // An equal diagonal; no rank, just enough and just too little; a graded diagonal; and the
        // one word that has no negative.
        let diagonals: [&dyn Fn(usize) -> f64; 6] = [
            &|_| 0.25,
            &|_| 0.0,
            &ending_in(floor + epsilon),
            &ending_in(floor),
            &|k| -1.0 / f64::from(1 << (k % 4)),
            &|_| -2.0,
        ];
        let mut entries = Vec::new();
        for diagonal in diagonals {
            let entry = |i, j| Complex::from(if i == j { diagonal(i) } else { 0.0 });
            entries.extend((0..rows * cols).map(|place| entry(place % rows, place / rows)));
        }
        // Full matrices, from a few last bits up to sizes that overflow.
        let mut uniform = uniform();
        for scale in [16.0 * self.pipeline.rank_floor(0).max(1) as f64 * epsilon, 1.0, 2.0] {
            entries.extend(uniform.by_ref().take(rows * cols).map(|z| z * scale));
        }
        entries
    }

    /// For each constant, a matrix whose factors change with its last bit, if a search among random
    /// matrices finds one. Most matrices hide such an error in their rounding.
    fn witnesses(
        &mut self,
        nodes: &[Node],
        as_input: impl Fn(Complex<f64>) -> Complex<f64>,
    ) -> Result<Vec<Complex<f64>>, Error> {
        let (size, mut witnesses) = (self.shape.0 * self.shape.1, Vec::new());
        let mut unseen = self.pipeline.unit.tables.near_misses(self.cordic.point(), nodes);
        let mut entries = uniform().map(|z| as_input(z * 1.5 / size.isqrt() as f64));
        for _ in 0..SEARCH_OPERATIONS.div_ceil(nodes.len() + OVERHEAD) {
            if unseen.is_empty() {
                break;
            }
            let group: Vec<_> = entries.by_ref().take(Self::LANES * size).collect();
            self.load(&group)?;
            self.run();
            let (mut spoilt, mut is_taken) = (self.clone(), [false; Self::LANES]);
            unseen.retain(|tables| {
                spoilt.pipeline.unit.tables.clone_from(tables);
                spoilt.run();
                let showing = (0..Self::LANES).filter(|&it| spoilt.uncut(it) != self.uncut(it));
                let witness = showing.max_by_key(|&index| is_taken[index]);
                witness.inspect(|&index| is_taken[index] = true).is_none()
            });
            witnesses
                .extend(group.chunks(size).zip(is_taken).filter(|it| it.1).flat_map(|it| it.0));
        }
        Ok(witnesses)
    }
}

/// The same random entries every time, with parts in [−1, 1].
fn uniform() -> impl Iterator<Item = Complex<f64>> {
    let mut state = 1u64;
    let mut part = move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        state as i64 as f64 / i64::MAX as f64
    };
    core::iter::repeat_with(move || Complex::new(part(), part()))
}
