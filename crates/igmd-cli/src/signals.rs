//! Signals end the process as they would any other, once its unfinished files are gone.
//!
//! If they cannot be watched they still end it, and at worst leave a temporary file.

use std::sync::Mutex;

/// Held from a signal until it has ended the process.
static ENDING: Mutex<()> = Mutex::new(());

/// A signal makes writes fail, and that failure must not end the process first.
pub fn wait_if_ending() {
    drop(ENDING.lock());
}

fn discard_and(end: impl FnOnce()) {
    let _ending = ENDING.lock();
    igmd_files::discard_unfinished();
    end();
}

#[cfg(unix)]
pub fn watch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    let Ok(mut signals) = Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    let watcher = std::thread::Builder::new().spawn(move || {
        for signal in &mut signals {
            discard_and(|| drop(emulate_default_handler(signal)));
        }
    });
    // `nohup` and a shell's `&` start a process with signals ignored, so that it outlives them.
    for signal in [SIGHUP, SIGINT, SIGTERM] {
        if watcher.is_ok() && !is_ignored(signal) {
            let _ = handle.add_signal(signal);
        }
    }
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "neither std nor signal-hook can ask for a signal's action")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`. With a null new action the call changes nothing, and
    // only writes the current one to `action`.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Windows has no ending by a signal, so this exits as a shell reports SIGINT.
#[cfg(not(unix))]
pub fn watch() {
    let _ = ctrlc::set_handler(|| discard_and(|| std::process::exit(130)));
}
