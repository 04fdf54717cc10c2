//! Results to standard output; warnings and progress to standard error. Nothing here panics.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use igmd_tables::Observer;

use crate::failure::{Failure, as_flags};

pub fn say(text: impl Display) -> Result<(), Failure> {
    writeln!(io::stdout(), "{text}").map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Data(format!("cannot write to standard output: {error}")),
    })
}

/// There is nowhere to report a failure of standard error.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn warn(text: impl Display) {
    // It may interrupt a line of progress.
    overwrite_line("");
    note(format_args!("warning: {text}"));
}

/// Pads with spaces, because Windows' older console would print an escape code as it is.
fn overwrite_line(text: &str) {
    static SHOWN: AtomicUsize = AtomicUsize::new(0);
    let width = SHOWN.swap(text.chars().count(), Ordering::Relaxed);
    if (width > 0 || !text.is_empty()) && io::stderr().is_terminal() {
        let _ = io::stderr().write_all(format!("\r{text:width$}\r").as_bytes());
    }
}

pub struct Console;

impl Observer for Console {
    fn warn(&self, text: String) {
        warn(as_flags(&text));
    }

    fn progress(&self, label: String, total: usize) -> Box<dyn Fn(usize) + Sync> {
        let progress = Progress::new(label, total);
        Box::new(move |count| progress.advance(count))
    }
}

/// A line on a terminal that shows how far a long job has come. It clears itself when dropped.
pub struct Progress {
    label: String,
    total: usize,
    start: Instant,
    /// The work done, and when it was last shown.
    state: Mutex<(usize, Option<Instant>)>,
}

impl Progress {
    const PAUSE: Duration = Duration::from_millis(250);

    pub fn new(label: impl Display, total: usize) -> Self {
        Self {
            label: label.to_string(),
            total,
            start: Instant::now(),
            state: Mutex::new((0, None)),
        }
    }

    /// What a study calls with each group of matrices done.
    pub fn counter(&self) -> impl Fn(usize) + Sync {
        |count| self.advance(count)
    }

    pub fn advance(&self, count: usize) {
        self.update(count, |done| {
            let fraction = done as f64 / self.total as f64;
            let left = self.start.elapsed().as_secs_f64() * (1.0 / fraction - 1.0);
            format!("{:.0}%, {left:.0} s left", 100.0 * fraction)
        });
    }

    /// For a job whose size is not known.
    pub fn show(&self, text: impl Display) {
        self.update(0, |_| format!("{text}, after {} s", self.start.elapsed().as_secs()));
    }

    fn update(&self, count: usize, text: impl FnOnce(usize) -> String) {
        let Ok(mut state) = self.state.lock() else { return };
        let (done, shown) = &mut *state;
        *done += count;
        if shown.unwrap_or(self.start).elapsed() > Self::PAUSE {
            overwrite_line(&format!("{}: {}", self.label, text(*done)));
            *shown = Some(Instant::now());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        overwrite_line("");
    }
}
