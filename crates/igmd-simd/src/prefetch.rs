//! Fetches a group's output and the next group's input while the group computes.
//!
//! Left alone, memory is idle during the arithmetic and then stalls the packing: at 7×7 that took
//! as long as the arithmetic. One burst of prefetches would stall as well, so they are spread out.

use std::cell::Cell;
use std::ops::Range;

use crate::output::Output;
use crate::strided::{Entries, Source, Target};

const LINE: usize = 64;
/// More would not stay in the cache until it is needed.
const MOST_BYTES: usize = 1 << 22;

/// The memory that a batch is about to touch. A group may prefetch it.
#[derive(Clone, Debug, Default)]
pub struct Upcoming([Range<usize>; 5]);

impl Upcoming {
    #[inline]
    pub(crate) fn new<T>(next_input: Range<usize>, output: &Output<'_, T>) -> Self {
        let ([q, r, s], count) = (&output.factors, output.outcomes.len());
        let of = |factor: &Target<'_, T>| addresses(&factor.as_source(), count);
        let outcomes = output.outcomes.as_ptr_range();
        Self([next_input, of(q), of(r), of(s), outcomes.start.addr()..outcomes.end.addr()])
    }
}

/// Those from the start of the first matrix to the start of matrix `count`.
#[inline]
pub fn addresses<T>(matrices: &Source<'_, T>, count: usize) -> Range<usize> {
    let (start, bytes, size) = match matrices.entries {
        Entries::Complex(all) => (all.as_ptr().addr(), size_of_val(all), 2 * size_of::<T>()),
        Entries::Real(all) => (all.as_ptr().addr(), size_of_val(all), size_of::<T>()),
    };
    start..start + bytes.min(count * matrices.strides[0] * size).min(MOST_BYTES)
}

/// Fetches as much again as `numbers`, from a line after them.
#[inline(always)]
pub fn prefetch_after<T>(numbers: &[T]) {
    for offset in (0..size_of_val(numbers)).step_by(LINE) {
        prefetch(numbers.as_ptr_range().end.addr() + offset + LINE);
    }
}

#[derive(Default)]
pub struct Prefetcher {
    /// The start of each region, and how far a round moves in it.
    strides: Cell<[(usize, usize); 5]>,
    next_round: Cell<usize>,
    rounds: Cell<usize>,
    rounds_per_step: Cell<usize>,
    /// Since it was last aimed.
    steps: Cell<usize>,
}

impl Prefetcher {
    /// Plans to get through `regions` in most of the steps that the last group took. Each round
    /// touches every region, so that it needs no branch; a shorter region moves by less than a line.
    #[inline]
    pub fn aim(&self, Upcoming(regions): &Upcoming) {
        let steps = (self.steps.take() * 7).div_ceil(8).max(1);
        let rounds = regions.iter().map(Range::len).max().unwrap_or(0) / LINE + 1;
        // One division serves all regions: a small matrix would notice five.
        let share = u64::from(u32::MAX / rounds as u32) + 1;
        let stride = |region: &Range<usize>| ((region.len() as u64 * share) >> 32) as usize + 1;
        self.strides.set(regions.each_ref().map(|region| (region.start, stride(region))));
        self.next_round.set(0);
        self.rounds.set(rounds);
        self.rounds_per_step.set(rounds.div_ceil(steps));
    }

    #[inline(always)]
    pub fn step(&self) {
        self.steps.set(self.steps.get() + 1);
        let end = self.rounds.get().min(self.next_round.get() + self.rounds_per_step.get());
        for round in self.next_round.replace(end)..end {
            for (start, stride) in self.strides.get() {
                prefetch(start.wrapping_add(round * stride));
            }
        }
    }
}

#[inline(always)]
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
fn prefetch(address: usize) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 CPU has SSE, and a prefetch is a hint that cannot fault.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address)) }
}

/// Stable Rust has no prefetch for other CPUs.
#[inline(always)]
#[cfg(not(target_arch = "x86_64"))]
fn prefetch(_: usize) {}
