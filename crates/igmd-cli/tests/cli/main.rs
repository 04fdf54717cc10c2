//! The command, as a user runs it.

mod grids;
mod hardware;
mod paths;
mod transceivers;
mod users;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

struct Run {
    code: i32,
    out: String,
    err: String,
}

fn command(folder: &Path, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_igmd"));
    command
        .args(args.split(' '))
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn igmd_with_input(folder: &Path, args: &str, input: &str) -> Run {
    let mut child = command(folder, args).spawn().unwrap();
    // A usage error may end the process before it reads.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

fn igmd(folder: &Path, args: &str) -> Run {
    igmd_with_input(folder, args, "4, 1\n0, 1\n")
}

fn succeed(folder: &Path, args: &str) -> String {
    let run = igmd(folder, args);
    assert_eq!(run.code, 0, "{args}: {}", run.err);
    run.out
}

/// A folder with h.npy: five real 2×2 matrices, of rank 2, NaN, rank 1, infinite and rank 0.
fn folder() -> TempDir {
    let values = [[4e-8, 1e-8, 0.0, 1e-8], [f64::NAN; 4], [2e3; 4], [f64::INFINITY; 4], [0.0; 4]];
    let folder = TempDir::new().unwrap();
    save(&folder.path().join("h.npy"), &values);
    folder
}

fn save(path: &Path, matrices: &[[f64; 4]]) {
    let count = matrices.len();
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({count}, 2, 2), }}");
    let mut bytes = [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:<117}\n").as_bytes()].concat();
    bytes.extend(matrices.as_flattened().iter().flat_map(|x| x.to_le_bytes()));
    std::fs::write(path, bytes).unwrap();
}

fn test_data() -> PathBuf {
    std::env::var_os("IGMD_TEST_DATA").expect("IGMD_TEST_DATA is not set").into()
}

fn backends() -> impl Iterator<Item = (&'static str, f64)> {
    let all = [
        ("bf16", 2f64.powi(-7)),
        ("f16", 2f64.powi(-10)),
        ("f32", 2f64.powi(-23)),
        ("f64", f64::EPSILON),
        ("mp:128", f64::EPSILON),
    ];
    all.into_iter().filter(|(name, _)| cfg!(feature = "mp") || !name.starts_with("mp"))
}

fn matrices(path: &Path, var: &str) -> Vec<igmd_faer::faer::Mat<igmd_faer::Complex<f64>>> {
    let selection =
        igmd_files::Selection { var: (!var.is_empty()).then(|| var.into()), ..Default::default() };
    let file = igmd_files::read(path, &selection).unwrap();
    let matrix = |index| {
        let mut entries = vec![Default::default(); file.rows() * file.cols()];
        file.copy_matrix(index, &mut entries);
        igmd_faer::faer::Mat::from_fn(file.rows(), file.cols(), |i, j| entries[j * file.rows() + i])
    };
    (0..file.len()).map(matrix).collect()
}

/// The saved factors multiply to each finite H, and are zero for the others.
fn check_factors(input: &Path, output: &Path, epsilon: f64) {
    let [q, r, s] = ["Q", "R", "S"].map(|var| matrices(output, var));
    for (index, h) in matrices(input, "").iter().enumerate() {
        if h.is_all_finite() {
            let residual = (&q[index] * &r[index] * s[index].adjoint() - h).norm_l2();
            assert!(
                residual <= 10.0 * h.nrows().max(h.ncols()) as f64 * epsilon * h.norm_l2(),
                "{index}"
            );
        } else {
            assert_eq!([&q, &r, &s].map(|factor| factor[index].norm_max()), [0.0; 3]);
        }
    }
}

fn csv(path: PathBuf) -> Vec<Vec<String>> {
    std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .map(|line| line.split(',').map(String::from).collect())
        .collect()
}

#[test]
fn every_backend_saves_its_factors_and_skips_bad_matrices() {
    let folder = folder();
    for (backend, epsilon) in backends() {
        let run = igmd(
            folder.path(),
            &format!("decompose h.npy -o out.npz --backend {backend} --rank-tol 0.05"),
        );
        assert!(
            run.out.contains("5 matrices of 2×2")
                && run.out.contains("1 of rank 2, 1 of rank 1, 1 of rank 0"),
            "{}",
            run.out
        );
        assert_eq!(
            run.err.matches("skipped 2 matrices (status 1), the first at index 1").count(),
            1
        );
        let output = folder.path().join("out.npz");
        check_factors(&folder.path().join("h.npy"), &output, epsilon);
    }
}

#[test]
fn each_matrix_has_its_own_status() {
    let folder = folder();
    succeed(folder.path(), "decompose h.npy -o out.json --init qr --sweeps 3");
    let json = std::fs::read_to_string(folder.path().join("out.json")).unwrap().replace(' ', "");
    for array in [r#""status":[0,1,2,1,2]"#, r#""rank":[2,0,0,0,0]"#, r#""sweeps":[3,0,0,0,0]"#] {
        assert!(json.contains(array), "{json}");
    }
}

#[test]
#[ignore = "needs IGMD_TEST_DATA"]
fn measured_channels_are_decomposed() {
    let data = test_data();
    let (folder, channels) = (folder(), data.join("channels"));
    let output = folder.path().join("out.npz");
    for name in ["nexmon_4x4.npy", "atheros_3x2.npy", "cdl_16x64.npy"] {
        for (backend, epsilon) in backends() {
            let out = succeed(
                &channels,
                &format!("decompose {name} -o {} --backend {backend}", output.display()),
            );
            assert!(
                backend == "mp:128" || out.contains(&igmd_faer::Isa::best().to_string()),
                "{out}"
            );
            check_factors(&channels.join(name), &output, epsilon);
        }
    }
    assert!(
        succeed(&data.join("files"), "decompose nan_subcarriers.mat --axes 2,3")
            .contains("2,340 decomposed, 220 skipped")
    );
}

#[test]
fn one_small_matrix_is_printed() {
    let out = succeed(folder().path(), "decompose -");
    assert!(
        out.contains("Q =") && out.contains("S =") && out.matches("2.000000").count() == 2,
        "{out}"
    );
    let out = succeed(folder().path(), "decompose - --init qr --omega am --sweeps 1");
    assert!(
        out.contains("2.500000")
            && out.contains("1.600000")
            && out.contains("1 at the sweep limit"),
        "{out}"
    );
}

#[cfg(feature = "mp")]
#[test]
fn mp_keeps_digits_and_range_that_f64_lacks() {
    let folder = folder();
    let run = igmd_with_input(
        folder.path(),
        "decompose - --backend mp:200 -o out.json",
        "2e1000, 0\n0, 1.00000000000000000000000000000002e1000\n",
    );
    assert_eq!(run.code, 0, "{}", run.err);
    // √2 · (1 + 1e-32)
    assert!(
        std::fs::read_to_string(folder.path().join("out.json"))
            .unwrap()
            .contains("1.414213562373095048801688724209712220705")
    );
    assert!(run.out.contains("e-6") && !run.out.contains("inf"), "{}", run.out);
}

#[test]
fn text_is_reshaped_and_its_parts_are_joined() {
    let folder = folder();
    for (backend, epsilon) in backends() {
        let args =
            format!("decompose - --shape -1,1,1,2 --complex-axis 3 -o r.npz --backend {backend}");
        let run = igmd_with_input(folder.path(), &args, "3 4 0 2 -12 5\n");
        assert_eq!(run.code, 0, "{}", run.err);
        let gains = matrices(&folder.path().join("r.npz"), "R");
        assert_eq!(gains.len(), 3);
        for (r, expected) in gains.iter().zip([5.0, 2.0, 13.0]) {
            assert!((r[(0, 0)].re / expected - 1.0).abs() <= 2.0 * epsilon, "{backend}");
        }
    }
    let run = igmd(folder.path(), "decompose r.npz --var R --imag Q -o again.npz");
    assert_eq!(run.code, 2, "{}", run.err);
    assert!(run.err.contains("already complex"), "{}", run.err);
}

#[test]
fn only_the_factors_asked_for_are_saved() {
    let folder = folder();
    succeed(folder.path(), "decompose h.npy -o all.npz");
    let out = succeed(folder.path(), "decompose h.npy --factors rs -o some.npz");
    assert!(out.contains("worst     spread"), "{out}");
    for var in ["R", "S"] {
        let [all, some] =
            ["all.npz", "some.npz"].map(|file| matrices(&folder.path().join(file), var));
        assert_eq!(all, some);
    }
    succeed(folder.path(), "decompose h.npy --factors rs -o some.mat");
    for (file, has_q) in [("all.npz", true), ("some.npz", false), ("some.mat", false)] {
        let listing = succeed(folder.path(), &format!("info {file}"));
        assert_eq!(listing.split_whitespace().any(|word| word == "Q"), has_q, "{listing}");
    }
    let out = succeed(folder.path(), "decompose - --factors qr");
    assert!(out.contains("Q =") && !out.contains("\nS "), "{out}");
}

#[test]
fn errors_name_their_cause_and_write_nothing() {
    let folder = folder();
    for (args, code, words) in [
        ("decompose h.npy -o out.npz --strict", 1, "2 matrices (status 1), the first at index 1"),
        ("decompose missing.npy", 1, "missing.npy"),
        ("decompose h.npy -o out.txt", 2, ".npz"),
        (
            "decompose h.npy --backend f8",
            2,
            "f64, f32, f16, bf16 or mp:BITS; or eEmM, dd or cordic:W",
        ),
        (
            "decompose h.npy --backend mp:99999999",
            2,
            if cfg!(feature = "mp") { "4 to 65536" } else { "--features mp" },
        ),
        ("decompose h.npy --method direct --sweeps 2", 2, "--method igmd"),
        ("decompose h.npy --sweeps 2 --tol 0.1", 2, "--tol"),
        ("decompose h.npy --sweeps 99999999", 2, "0 to 1000000"),
        ("decompose h.npy --tol -1", 2, "tolerance is -1"),
        ("decompose h.npy --init qr --streams 1", 2, "interleaved-svd"),
        ("compare --size 5000", 2, "1 to 4096"),
        ("compare --size 4000", 2, "4194304 entries"),
        ("ber --qam 32", 2, "32-QAM is not supported; use 4, 16, 64 or 256"),
        ("ber --schemes gmd-thp --sweeps 4", 2, "belong to igmd-thp"),
        ("ber --normalize each", 2, "INPUT"),
        ("ber --channels 0", 2, "1 to 1000000000"),
        ("ber --size 4x2 --streams 3", 2, "3 streams asked for; this shape allows 1 to 2"),
        ("convergence --correlation 1.5", 2, "correlation is 1.5"),
        ("paper -o h.npy", 2, "output folder"),
    ] {
        let run = igmd(folder.path(), args);
        assert!(
            run.code == code && run.err.contains(words) && run.out.is_empty(),
            "{args}: {} {}",
            run.code,
            run.err
        );
    }
    for (args, input, words) in [
        ("decompose - -o out.npz", "nan, 1\n1, 1\n", "NaN"),
        (
            "decompose - -o out.npz --init vbqr",
            "1, 1\n1, 1\n",
            "use the svd or interleaved-svd start",
        ),
        ("decompose - -o out.npz --backend f32", "1e-60, 0\n0, 1e-60\n", "--backend f64"),
        ("decompose - --backend cordic:12:exponent=0", "1e-9, 0\n0, 1e-9\n", ":exponent"),
    ] {
        let run = igmd_with_input(folder.path(), args, input);
        assert!(run.code == 1 && run.err.contains(words), "{args}: {}", run.err);
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_ends_quietly_after_the_file_is_whole() {
    let folder = folder();
    let mut child = command(folder.path(), "decompose - -o out.npz").spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"4, 1\n0, 1\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(141), &[][..]));
    assert_eq!(matrices(&folder.path().join("out.npz"), "R")[0][(0, 0)].re, 2.0);
}

#[test]
fn compare_writes_its_table_and_plots() {
    let folder = folder();
    let out = succeed(
        folder.path(),
        "compare --size 3 --channels 40 --backends f16,f64 --ops --target-error 1e-6 -o study",
    );
    let table = csv(folder.path().join("study/compare.csv"));
    assert_eq!(
        table[0][..9].join(","),
        "backend,method,ns_per_matrix,residual_median,residual_max,orthogonality_max,spread_max,sigma_error_max,failed"
    );
    let median = |row: usize| table[row][3].parse::<f64>().unwrap();
    assert!((2e-4..3e-3).contains(&median(1)) && (5e-17..7e-16).contains(&median(2)));
    assert!(out.contains("cheapest backend  f64") && out.contains("multiplications"), "{out}");
    if cfg!(feature = "mp") {
        let bits: u32 = out
            .split("fewest bits")
            .nth(1)
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let reaches = |bits| {
            succeed(
                folder.path(),
                &format!("compare --size 3 --channels 40 --bits {bits} --target-error 1e-6"),
            )
            .contains("cheapest backend  mp")
        };
        assert!(reaches(bits) && !reaches(bits - 1));
    }
    for plot in ["error-vs-time", "error-vs-condition", "spread-vs-sweeps"] {
        assert!(
            std::fs::read_to_string(folder.path().join(format!("study/{plot}.svg")))
                .unwrap()
                .contains("f16")
        );
    }
}

#[test]
fn compare_counts_failures_and_spares_its_input() {
    let folder = folder();
    let out = succeed(folder.path(), "compare h.npy --backends f32 --target-error 1e-3 -o .");
    assert!(out.contains("(with streams lost in 2 matrices)"), "{out}");
    assert_eq!(csv(folder.path().join("compare.csv"))[1][8..10], ["2", "2"]);
    std::fs::write(folder.path().join("compare.csv"), "4, 1\n0, 1\n").unwrap();
    assert_eq!(igmd(folder.path(), "compare compare.csv --backends f32 -o .").code, 2);
    assert_eq!(csv(folder.path().join("compare.csv")).len(), 2);
}

#[test]
fn ber_is_the_same_on_any_threads_and_bounds_empty_points() {
    let folder = folder();
    let args = "ber --size 3 --channels 300 --snr 60,-5,15 --init vbqr --omega gm --sweeps 0,2 --backend f16,f64 --schemes igmd-thp,gmd-thp,gmd-vblast,svd-linear";
    assert!(succeed(folder.path(), &format!("{args} --threads 1 -o one")).contains('<'));
    succeed(folder.path(), &format!("{args} --threads 3 -o three"));
    let table = csv(folder.path().join("one/ber.csv"));
    assert_eq!(table, csv(folder.path().join("three/ber.csv")));
    assert_eq!(
        table[0][..10].join(","),
        "scheme,init,omega,sweeps,snr_db,ber,bits,errors,ci_low,ci_high"
    );
    assert_eq!(
        (table.len(), table[1][..5].join(",")),
        (1 + 2 * 5 * 3, "igmd-thp,vbqr,gm,0,-5".into())
    );
}

#[test]
fn ber_explains_a_curve_that_says_little() {
    let folder = folder();
    let warnings = |flags: &str, h: &str| {
        igmd_with_input(folder.path(), &format!("ber - --schemes gmd-thp {flags}"), h).err
    };
    // Of full rank, so that no bit is guessed.
    let weak = "1 0 0\n0 1 0\n0 0 1e-9\n";
    let err = warnings("--snr 10,28", weak);
    assert!(
        err.contains("at 28 dB a typical channel has 2 above the noise, of the 3 sent"),
        "{err}"
    );
    assert!(err.contains("try --streams 2") && !err.contains("guessed"), "{err}");
    assert!(warnings("--snr -20", weak).contains("try a higher --snr"));
    assert_eq!(warnings("--snr 0,28 --streams 2", weak), "");

    let err = warnings("--snr 28 --streams 2", weak);
    assert!(err.contains("no error in 128 bits") && err.contains("sample of 1 matrix"), "{err}");
    let err = warnings("--snr 28", "1 1\n1 1\n");
    assert!(err.starts_with("warning: weak streams") && err.contains("guessed"), "{err}");
}

#[test]
fn a_spread_of_power_is_reported_and_can_be_removed() {
    let folder = folder();
    let scaled = |gain: f64| [4.0, 1.0, 0.0, 1.0].map(|x| x * gain);
    save(&folder.path().join("level.npy"), &[3.0, 3.0, 3.0, f64::NAN].map(scaled));
    save(&folder.path().join("spread.npy"), &[1e-9, 1e-200, 1e-8, 0.0].map(scaled));
    for study in ["ber --snr 10,20", "convergence --omega am --sweeps 2"] {
        let run = |input: &str| igmd(folder.path(), &format!("{study} {input}"));
        let table = |run: &Run| run.out.split_once('\n').unwrap().1.to_owned();
        let [level, all, each] =
            ["level.npy", "spread.npy", "spread.npy --normalize each"].map(run);
        assert!(all.err.contains("over 20 dB below the mean in 2 of 4 matrices"), "{}", all.err);
        assert!(each.err.contains("skipped 1 matrix of zeros"), "{}", each.err);
        assert!(!level.err.contains("--normalize") && !each.err.contains("--normalize"));
        assert_eq!(table(&each), table(&level));
        assert_ne!(table(&all), table(&level));
    }
}

#[test]
fn paper_writes_seven_figures() {
    let folder = folder();
    succeed(folder.path(), "paper --channels 50 -o figures");
    let names = std::fs::read_dir(folder.path().join("figures"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    assert_eq!(names.filter(|path| path.extension().unwrap() == "svg").count(), 7);
    succeed(folder.path(), "convergence --channels 50 -o mse");
    let table = csv(folder.path().join("mse/mse.csv"));
    assert_eq!(
        (table[0].join(","), &table),
        ("init,omega,sweeps,mse,backend".into(), &csv(folder.path().join("figures/mse.csv")))
    );
    let last = csv(folder.path().join("figures/stages.csv")).pop().unwrap();
    let balance =
        csv(folder.path().join("figures/stages.csv")).into_iter().rfind(|row| row[0] == "balance");
    assert!(balance.is_some_and(|row| row[1] == "7" && row[2].parse::<f64>().unwrap() < 1e-28));
    assert!(last[..2] == ["direct", "21"] && last[2].parse::<f64>().unwrap() < 1e-28);
}

#[test]
fn extreme_gains_are_printed() {
    let folder = folder();
    let out = igmd_with_input(folder.path(), "decompose - --sweeps 0", "1e9 0\n0 1e-3\n").out;
    assert!(out.contains("1e9 ×") && out.contains("1.00e-12"), "{out}");
    let out = igmd_with_input(folder.path(), "decompose -", "4e-310 0\n0 1e-310\n").out;
    assert!(out.contains("1e-310 ×") && out.contains("2.000000"), "{out}");
}

#[test]
fn compare_claims_nothing_that_it_did_not_reach() {
    let folder = folder();
    let out = succeed(
        folder.path(),
        "compare --size 3 --channels 20 --backends f64,f64 --rank-tol 0.3 --target-error 1e-3",
    );
    assert!(
        out.contains("fewest sweeps     none reaches it") && out.matches("\nf64").count() == 1,
        "{out}"
    );
    let run = igmd_with_input(folder.path(), "compare - --backends f64 -o study", "1 1\n1 1\n");
    assert!(run.err.contains("error-vs-condition.svg is left out"), "{}", run.err);
}
