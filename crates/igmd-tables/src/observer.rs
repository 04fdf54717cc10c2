//! What a front end hears while a study runs.

use std::fmt::Display;

use crate::words::matrices;

pub trait Observer: Sync {
    /// An option's name is in backticks.
    fn warn(&self, text: String);

    /// What to call with each part of `total` that is done. The job ends when it is dropped.
    fn progress(&self, label: String, total: usize) -> Box<dyn Fn(usize) + Sync>;

    fn warn_of_overflows(&self, backend: &dyn Display, count: usize) {
        if count > 0 {
            self.warn(format!("{backend}: {} overflowed a word", matrices(count)));
        }
    }
}
