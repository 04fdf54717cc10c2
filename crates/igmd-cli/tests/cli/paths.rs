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
}
