//! Signals, sent to commands that the tests start.

#![cfg(unix)]

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use libc::{SIGHUP, SIGINT, SIGTERM};
use tempfile::TempDir;

const SIGNALS: [i32; 3] = [SIGHUP, SIGINT, SIGTERM];

/// An `igmd` that waits for the end of its input, after a shell has run `setup`.
fn reading(folder: &TempDir, setup: &str) -> Child {
    // A signal that this process inherited as ignored would stay so in the child; a caught one does not.
    for signal in SIGNALS {
        signal_hook::flag::register_conditional_default(signal, Arc::new(true.into())).unwrap();
    }
    let script = format!("{setup}\nexec \"$0\" decompose - -o out.npz");
    let mut child = Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_igmd")])
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    // More than a pipe holds, so the write returns only once igmd is reading.
    let text = format!("4, 1\n0, 1{}\n", " ".repeat(1 << 21));
    child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    child
}

fn send(signal: i32, child: &Child) {
    let kill = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in SIGNALS {
        let folder = TempDir::new().unwrap();
        let mut child = reading(&folder, &format!("trap '' {signal}"));
        send(signal, &child);
        assert!(child.wait().unwrap().success() && folder.path().join("out.npz").exists());
    }
}

#[test]
fn any_other_ends_the_command_by_that_signal_and_leaves_no_file() {
    for (signal, ignored) in [(SIGHUP, SIGINT), (SIGINT, SIGTERM), (SIGTERM, SIGHUP)] {
        let folder = TempDir::new().unwrap();
        let mut child = reading(&folder, &format!("trap '' {ignored}"));
        let _still_open = child.stdin.take();
        send(ignored, &child);
        send(signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    }
}
