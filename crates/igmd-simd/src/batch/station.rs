//! Feeds one worker its groups of matrices.

use std::ops::Range;

use igmd_core::{Complex, Error, Method};

use super::{Channel, Precision};
use crate::Isa;
use crate::factors::Output;
use crate::prefetch::{Upcoming, addresses};
use crate::worker::Worker;

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub rows: usize,
    pub cols: usize,
    pub streams: usize,
}

impl Layout {
    pub fn shapes(self) -> [(usize, usize); 3] {
        [(self.rows, self.streams), (self.streams, self.streams), (self.cols, self.streams)]
    }

    pub fn entries(self) -> [usize; 3] {
        self.shapes().map(|(rows, cols)| rows * cols)
    }

    pub fn count_in<T>(self, entries: &[T]) -> Result<usize, Error> {
        match entries.len() % (self.rows * self.cols) {
            0 => Ok(entries.len() / (self.rows * self.cols)),
            _ => Err(Error::Length { shape: (self.rows, self.cols), found: entries.len() }),
        }
    }
}

/// A worker, and room to gather its matrices.
pub struct Station<T> {
    pub worker: Box<dyn Worker<T>>,
    gathered: Vec<Complex<T>>,
}

impl<T: Copy + Default> Station<T> {
    pub fn new<P: Precision<Scalar = T>>(
        isa: Isa,
        layout: Layout,
        method: &Method,
    ) -> Result<Self, Error> {
        let worker = P::worker(isa, layout.rows, layout.cols, method)?;
        Ok(Self {
            gathered: vec![Complex::default(); worker.lanes() * layout.rows * layout.cols],
            worker,
        })
    }

    pub fn run_flat(&mut self, layout: Layout, entries: &[Complex<T>], mut output: Output<'_, T>) {
        let mut groups = entries.chunks(self.gathered.len());
        while let Some((group, mut output)) =
            groups.next().zip(output.take(self.worker.lanes(), layout.entries()))
        {
            let here = addresses(group);
            let upcoming = Upcoming::new(here.end..here.end + here.len(), &output);
            self.worker.run(group, &mut output, &upcoming);
            output.zero_failures(layout.entries());
        }
    }

    pub fn run<P: Precision<Scalar = T>>(
        &mut self,
        layout: Layout,
        channels: &[impl Channel<P>],
        mut output: Output<'_, T>,
    ) {
        let (expected, size) = ((layout.rows, layout.cols), layout.rows * layout.cols);
        let mut groups = channels.chunks(self.worker.lanes());
        while let Some((group, mut output)) =
            groups.next().zip(output.take(self.worker.lanes(), layout.entries()))
        {
            for (channel, entries) in group.iter().zip(self.gathered.chunks_exact_mut(size)) {
                if channel.shape() == expected {
                    channel.copy_to(entries);
                }
            }
            let next = groups
                .clone()
                .next()
                .map_or(0..0, |next| span(next, size_of_val(&self.gathered[..])));
            let upcoming = Upcoming::new(next, &output);
            self.worker.run(&self.gathered[..group.len() * size], &mut output, &upcoming);
            for (channel, outcome) in group.iter().zip(output.outcomes.iter_mut()) {
                if channel.shape() != expected {
                    *outcome = Err(Error::Shape { expected, found: channel.shape() });
                }
            }
            output.zero_failures(layout.entries());
        }
    }
}

/// Where the entries of `group` lie, if that is close together: matrices that were allocated one
/// after another mostly do. `bytes` is their size without gaps.
fn span<P: Precision>(group: &[impl Channel<P>], bytes: usize) -> Range<usize> {
    let (first, last) = (group[0].address(), group[group.len() - 1].address());
    match last.checked_sub(first) {
        Some(length) if length < 8 * bytes => first..last + length / (group.len() - 1).max(1),
        _ => 0..0,
    }
}
