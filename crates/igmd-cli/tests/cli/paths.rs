//! File names as users have them, on every system.

use std::fs;
use std::path::Path;
use std::process::Output;

use super::*;

fn run(folder: &Path, args: &str, paths: &[&Path]) -> Output {
    command(folder, args).args(paths).output().unwrap()
}

#[test]
fn names_with_spaces_and_any_letters_are_read_written_and_replaced() {
    let (folder, o) = (TempDir::new().unwrap(), Path::new("-o"));
    let inner = folder.path().join("Mes données 信道");
    fs::create_dir(&inner).unwrap();
    let input = inner.join("kanał 1.csv");
    for (h, mean) in [("4, 1\r\n0, 1\r\n", 2.0), ("9, 0\r\n0, 1\r\n", 3.0)] {
        fs::write(&input, h).unwrap();
        for name in ["Größe 2.npz", "Größe 2.mat"] {
            let output = inner.join(name);
            assert!(run(folder.path(), "decompose", &[&input, o, &output]).status.success());
            assert!((matrices(&output, "R")[0][(0, 0)].re - mean).abs() < 1e-14);
        }
        assert!(run(&inner, "rtl", &[&input, o, Path::new("ядро 1")]).status.success());
    }
    assert_eq!(fs::read_dir(&inner).unwrap().count(), 4, "a temporary file is left");
    assert!(inner.join("ядро 1").join("igmd_core.v").exists());

    let (npz, other_spelling) = (inner.join("Größe 2.npz"), Path::new("./Größe 2.npz"));
    let refused = run(&inner, "decompose --var R", &[&npz, o, other_spelling]);
    assert!(String::from_utf8(refused.stderr).unwrap().contains("is the input file"));
}

#[test]
fn design_prints_its_commands_for_the_shell_of_the_system() {
    let folder = TempDir::new().unwrap();
    let name = Path::new("my channels.npy");
    let channels: Vec<_> = (0..100).map(|k| [1.0, f64::from(k) / 100.0, 0.0, 1.0]).collect();
    save(&folder.path().join(name), &channels);
    let args = "design --qam 4 --target-ber 0.1 --max-loss 3 --init qr --omega gm";
    let out = String::from_utf8(run(folder.path(), args, &[name]).stdout).unwrap();
    let quote = if cfg!(windows) { '"' } else { '\'' };
    assert!(out.contains(&format!("igmd rtl {quote}my channels.npy{quote} ")), "{out}");

    save(&folder.path().join("-x.npy"), &channels);
    let out = succeed(folder.path(), &format!("{args} -- -x.npy"));
    let commands: Vec<_> =
        out.lines().filter_map(|line| line.trim().strip_prefix("igmd ")).collect();
    assert!(commands.len() > 2, "{out}");
    commands.into_iter().for_each(|command| drop(succeed(folder.path(), command)));
}

#[cfg(target_os = "linux")]
#[test]
fn a_folder_that_takes_no_files_is_refused_before_the_study() {
    for study in ["ber", "rate", "design", "convergence", "paper"] {
        let run = igmd(Path::new("."), &format!("{study} --channels 1 -o /proc"));
        assert!(
            run.code == 2
                && run.out.is_empty()
                && run.err.contains("cannot be used as the output folder"),
            "{}",
            run.err
        );
    }
}

#[test]
fn a_study_that_cannot_be_saved_is_printed_and_replaces_nothing() {
    for (study, first, blocked, result) in [
        ("ber --size 2", "ber.csv", "summary.csv", "gmd-thp"),
        ("rate --size 2", "rate.csv", "rate.svg", "capacity"),
        ("convergence --size 2", "mse.csv", "mse-qr.svg", "MSE"),
        (
            "compare --size 2 --backends f32 --ops",
            "compare.csv",
            "operations.csv",
            "Real operations",
        ),
        (
            "design --size 1 --qam 4 --target-ber 0.1 --max-loss 3 --init qr",
            "design.csv",
            "design.svg",
            "cheapest",
        ),
        ("rtl --size 2", "igmd_core.v", "corners.hex", ""),
    ] {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join(first), "old").unwrap();
        fs::create_dir(folder.path().join(blocked)).unwrap();
        let run = igmd(folder.path(), &format!("{study} --channels 100 -o ."));
        assert!(run.code == 1 && run.err.contains("no file is replaced"), "{study}: {}", run.err);
        assert!(run.out.contains(result), "{study}: {}", run.out);
        assert_eq!(fs::read_to_string(folder.path().join(first)).unwrap(), "old");
    }
}

#[test]
fn a_reused_folder_does_not_mix_two_runs_in_silence() {
    let folder = folder();
    let warnings = |args: &str| igmd(folder.path(), &format!("{args} --channels 5 -o out")).err;
    warnings("rtl h.npy");
    assert!(folder.path().join("out/indices.txt").exists());
    assert_eq!(warnings("rtl --size 2"), "");
    assert!(!folder.path().join("out/indices.txt").exists());
    assert!(warnings("vectors --size 2").contains("left from an earlier run: out"));

    assert!(!warnings("ber --size 2 --init qr").contains("earlier run"));
    assert!(warnings("ber --size 2 --init svd").contains("ber-qr.svg"));
}
