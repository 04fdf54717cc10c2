//! A buffer whose matrices interleave cannot be split among threads. So each thread writes a group to
//! a draft of its own, and then copies that to the buffer under a lock.

use std::any::Any;
use std::sync::Mutex;

use crate::buffer::{Buffer, EntriesMut, of_any_type};
use crate::results::lock;

pub struct Shared<'a> {
    buffer: Mutex<Buffer<'a>>,
    shape: (usize, usize),
}

/// One thread's room for `count` matrices, which are its inmost axis.
pub struct Draft<'s, 'a> {
    shared: &'s Shared<'a>,
    entries: Box<dyn Entries>,
    count: usize,
}

/// A vector of the buffer's type.
trait Entries: Any {
    fn lend(&mut self) -> EntriesMut<'_>;
}

impl<T: 'static> Entries for Vec<T>
where
    for<'a> &'a mut [T]: Into<EntriesMut<'a>>,
{
    fn lend(&mut self) -> EntriesMut<'_> {
        self.as_mut_slice().into()
    }
}

impl<'a> Shared<'a> {
    /// Takes `buffer` if its matrices interleave.
    pub fn take(buffer: &mut Option<Buffer<'a>>, shape: (usize, usize)) -> Option<Self> {
        let buffer = buffer.take_if(|buffer| buffer.interleaves(shape))?;
        Some(Self { buffer: Mutex::new(buffer), shape })
    }

    pub fn draft(&self, count: usize) -> Draft<'_, 'a> {
        let length = count * self.shape.0 * self.shape.1;
        let entries: Box<dyn Entries> =
            of_any_type!(&lock(&self.buffer).entries, |all| Box::new(vec![
                all[0].to_owned();
                length
            ]));
        Draft { shared: self, entries, count }
    }
}

impl Draft<'_, '_> {
    pub fn buffer(&mut self) -> Buffer<'_> {
        Buffer::strided(self.entries.lend(), [1, self.count, self.shared.shape.0 * self.count])
    }

    /// Copies its first `count` matrices to the buffer's, from `first` on.
    pub fn copy_back(&mut self, first: usize, count: usize) {
        let (Shared { buffer, shape }, from) = (self.shared, &*self.entries as &dyn Any);
        let buffer = &mut *lock(buffer);
        let [next, down, across] = buffer.strides(*shape);
        for entry in 0..shape.0 * shape.1 {
            let start = first * next + entry % shape.0 * down + entry / shape.0 * across;
            let run = entry * self.count..entry * self.count + count;
            of_any_type!(&mut buffer.entries, |all| copy(from, run, &mut all[start..], next));
        }
    }
}

fn copy<T: Clone + 'static>(
    from: &dyn Any,
    run: std::ops::Range<usize>,
    to: &mut [T],
    step: usize,
) {
    let from = &from.downcast_ref::<Vec<T>>().expect("a draft has its buffer's type")[run];
    match step {
        1 => to[..from.len()].clone_from_slice(from),
        _ => to.iter_mut().step_by(step).zip(from).for_each(|(to, from)| to.clone_from(from)),
    }
}
