//! Long work, which Ctrl-C can leave at once.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, PoisonError, RwLock};
use std::thread;
use std::time::Duration;

use igmd_engine::{Channels, Complex, Stack};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::arrays::Input;

const BETWEEN_CHECKS: Duration = Duration::from_millis(50);

/// The caller's matrices, until the call ends.
#[derive(Clone)]
pub struct Loan {
    stack: Arc<RwLock<Option<Stack<'static>>>>,
    shape: (usize, usize),
    count: usize,
    stored_bits: Option<u32>,
    pub is_stopped: Arc<AtomicBool>,
    /// Whether a read after that unwinds its thread, rather than give NaN. A study has no other way to stop.
    pub ends_its_reader: bool,
}

impl Loan {
    /// Runs `work` on the matrices themselves, unless they are gone. The call cannot end meanwhile, so
    /// `work` must heed `is_stopped` soon.
    pub fn hold<T>(&self, work: impl FnOnce(&Stack<'_>) -> T) -> Option<T> {
        self.stack.read().unwrap_or_else(PoisonError::into_inner).as_ref().map(work)
    }

    fn revoke(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        *self.stack.write().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

impl Channels for Loan {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn count(&self) -> usize {
        self.count
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        match self.hold(|stack| stack.copy_to(index, entries)) {
            // Unlike a panic, this prints nothing. Nobody waits for the thread any more.
            None if self.ends_its_reader => std::panic::resume_unwind(Box::new(())),
            None => entries.fill(f64::NAN.into()),
            Some(()) => {}
        }
    }

    fn stored_bits(&self) -> Option<u32> {
        self.stored_bits
    }

    fn is_real(&self) -> bool {
        self.hold(|stack| stack.is_real()).unwrap_or_default()
    }
}

/// Runs `work` on a thread of its own, while this one watches for signals and calls `meanwhile`.
///
/// One large matrix cannot be stopped half way. So after a signal the work loses its input, is told to
/// stop, and is left to end by itself.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    input: &Input,
    meanwhile: &dyn Fn() -> PyResult<()>,
    work: impl FnOnce(Loan) -> T + Send + 'static,
) -> PyResult<T> {
    let stack = input.stack();
    let loan = Loan {
        shape: stack.shape(),
        count: stack.count(),
        stored_bits: stack.stored_bits(),
        // SAFETY: the loan is revoked before this function returns.
        #[allow(unsafe_code)]
        stack: Arc::new(RwLock::new(Some(unsafe { input.unbounded() }))),
        is_stopped: Arc::default(),
        ends_its_reader: false,
    };
    let lent = loan.clone();
    let result = wait_for(py, meanwhile, move || work(lent));
    py.detach(|| loan.revoke());
    result
}

fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    meanwhile: &dyn Fn() -> PyResult<()>,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let (is_running, mut has_ended) = mpsc::channel::<()>();
    let thread = thread::Builder::new().spawn(move || {
        let _until_the_end = is_running;
        work()
    })?;
    loop {
        let has_ended = &mut has_ended;
        if py.detach(move || has_ended.recv_timeout(BETWEEN_CHECKS))
            != Err(RecvTimeoutError::Timeout)
        {
            return thread.join().map_err(|_| PyRuntimeError::new_err("igmd failed internally"));
        }
        py.check_signals()?;
        meanwhile()?;
    }
}
