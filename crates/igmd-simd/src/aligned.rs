//! A buffer that starts on a cache line, so that storing a register never touches two.

const LINE: usize = 64;

#[derive(Default)]
pub struct Aligned<T> {
    /// Padding, then the values, then spare room.
    storage: Vec<T>,
    start: usize,
    length: usize,
}

impl<T: Copy + Default> Aligned<T> {
    /// Makes room for `length` values, which are stale.
    pub fn reuse(&mut self, length: usize) -> &mut [T] {
        let spare = LINE / size_of::<T>();
        if self.storage.len() < length + spare {
            self.storage = Vec::new();
            self.storage.resize(length + spare, T::default());
        }
        (self.start, self.length) = (self.storage.as_ptr().align_offset(LINE).min(spare), length);
        &mut self.storage[self.start..][..length]
    }

    pub fn as_slice(&self) -> &[T] {
        &self.storage[self.start..][..self.length]
    }
}

impl<T: Copy + Default> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.reuse(self.length).copy_from_slice(self.as_slice());
        copy
    }
}
