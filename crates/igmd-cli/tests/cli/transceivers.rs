//! The UCD, the GTD and `rate`.

use crate::{backends, csv, folder, igmd, igmd_with_input, matrices, succeed};

#[test]
fn a_ucd_is_saved_and_printed() {
    let folder = folder();
    // One mode of gain 4e3, at −70 dB: 1 + 1.6 in all, shared by three streams.
    let expected = 2.6f64.cbrt() - 1.0;
    for (backend, epsilon) in backends() {
        for output in ["out.npz", "out.mat"] {
            let flags = format!("--backend {backend} --ucd -70 --streams 3 -o {output}");
            let run =
                igmd_with_input(folder.path(), &format!("decompose - {flags}"), "2e3 2e3\n2e3 2e3");
            assert!(run.out.contains("sinr      -4."), "{}{}", run.out, run.err);
            let [f, w, r] =
                ["F", "W", "R"].map(|var| matrices(&folder.path().join(output), var).remove(0));
            let gain = (w.adjoint()
                * igmd_faer::faer::Mat::full(2, 2, igmd_faer::Complex::from(2e3))
                * &f)[(1, 1)];
            for found in [
                gain.re / (1.0 - gain.re),
                r[(2, 2)].re.powi(2) * 1e-7 - 1.0,
                f.norm_l2() * expected,
            ] {
                assert!((found / expected - 1.0).abs() < 30.0 * epsilon, "{backend}: {found}");
            }
        }
    }
    let run = igmd(folder.path(), "decompose h.npy --ucd 0 --backend f16 --factors rs -o out.json");
    assert!(
        run.err.contains("(status 6), the first at index 0: the number format cannot span"),
        "{}",
        run.err
    );
    let json =
        std::fs::read_to_string(folder.path().join("out.json")).unwrap().replace([' ', '\n'], "");
    assert!(json.contains(r#""format":"igmd-ucd""#) && !json.contains(r#""W""#), "{json}");
    assert!(json.contains(r#"["0e0","0e0"]],"rank":[0,0,1,0,0],"status":[6,1,0,1,0]"#), "{json}");

    let out = succeed(folder.path(), "decompose - --ucd -20 --sweeps 0");
    assert!(out.contains("dB; streams without a signal: 1"), "{out}");
    let out = succeed(folder.path(), "decompose - --ucd 10 --equal-power --init svd --sweeps 0");
    assert!(
        ["F =", "W =", "sinr =", "sinr      6.71 to 19.31 dB"].iter().all(|it| out.contains(it)),
        "{out}"
    );
}

#[test]
fn a_diagonal_is_met_or_has_its_own_status() {
    let folder = folder();
    let run = igmd(folder.path(), "decompose h.npy --diagonal 1,4 -o out.npz");
    assert!(
        run.err
            .contains("2 matrices (status 5), the first at index 2: the diagonal is out of reach")
    );
    let r = &matrices(&folder.path().join("out.npz"), "R")[0];
    assert!((r[(0, 0)].re / 1e-8 - 1.0).abs() < 1e-15 && (r[(1, 1)].re / 4e-8 - 1.0).abs() < 1e-15);
    let spread = run.out.split("spread ").nth(1).unwrap().lines().next().unwrap();
    assert!(spread.parse::<f64>().unwrap() < 1e-15, "{}", run.out);
    for (args, code, cause) in [
        ("--diagonal 1,5", 1, "its largest entry exceeds"),
        ("--diagonal 1,2,3", 2, "needs 2 entries"),
        ("--diagonal -1,2", 2, "must be positive"),
        ("--diagonal 1,2 --sweeps 1", 2, "needs an exact method"),
        ("--ucd nan", 2, "the SNR is NaN"),
        ("--ucd 0 --streams 3000", 2, "too large"),
        ("--equal-power", 2, "--ucd"),
    ] {
        let run = igmd(folder.path(), &format!("decompose - {args}"));
        assert!(run.code == code && run.err.contains(cause), "{args}: {}", run.err);
    }
}

#[test]
fn rate_is_the_same_on_any_threads_and_puts_the_ucd_at_capacity() {
    let folder = folder();
    let rows = [1, 3].map(|threads| {
        succeed(
            folder.path(),
            &format!("rate --size 4 --channels 600 --snr 10,0 --threads {threads} -o r"),
        );
        csv(folder.path().join("r/rate.csv"))
    });
    assert_eq!(rows[0], rows[1]);
    assert_eq!(rows[0][0][..3], ["scheme", "snr_db", "bits_per_use"]);
    let at_0_db = rows[0].iter().filter(|row| row[1] == "0");
    let (schemes, rates): (Vec<_>, Vec<f64>) =
        at_0_db.map(|row| (&row[0], row[2].parse::<f64>().unwrap())).unzip();
    assert_eq!(schemes, ["capacity", "capacity-equal-power", "ucd", "gmd", "igmd", "igmd"]);
    assert!(
        (rates[0] - rates[2]).abs() < 1e-8 && [0, 1, 3, 5, 4].map(|i| -rates[i]).is_sorted(),
        "{rates:?}"
    );
    assert!(folder.path().join("r/rate.svg").exists());

    succeed(
        folder.path(),
        "ber --size 2 --channels 300 --snr 8 --schemes ucd-thp,ucd-vblast,gmd-thp -o b",
    );
    let ber: Vec<f64> = csv(folder.path().join("b/ber.csv"))[1..]
        .iter()
        .map(|row| row[5].parse().unwrap())
        .collect();
    assert!(ber[0] < ber[2] && ber[1] < ber[2], "{ber:?}");
}

#[test]
fn vblast_takes_paired_unless_told_otherwise() {
    let folder = folder();
    let errors = |flags: &str| {
        succeed(folder.path(), &format!("ber --size 8 --channels 300 --snr 20 -o b {flags}"));
        csv(folder.path().join("b/ber.csv"))[1][7].parse::<f64>().unwrap()
    };
    for (link, default, other) in [
        ("gmd-vblast", "paired", "auto"),
        ("ucd-vblast", "paired", "svd"),
        ("gmd-thp", "auto", "paired"),
        ("gmd-vblast --backend cordic:16", "direct", "direct"),
    ] {
        let [unnamed, named, other] =
            ["", &format!(" --method {default}"), &format!(" --method {other}")]
                .map(|method| errors(&format!("--schemes {link}{method}")));
        assert_eq!(unnamed, named, "{link}");
        assert_eq!(other > 1.1 * named, default == "paired", "{link}: {other} against {named}");
    }
    for (flags, cause) in [
        ("--method igmd", "paired"),
        ("--method svd --schemes svd-linear", "gmd and ucd --schemes"),
        ("--method paired --backend cordic:16", "CORDIC has no"),
    ] {
        let run = igmd(folder.path(), &format!("ber --channels 2 {flags}"));
        assert!(run.code == 2 && run.err.contains(cause), "{flags}: {}", run.err);
    }
}

#[test]
fn an_sinr_that_rounding_cannot_give_has_a_warning() {
    let folder = folder();
    // ‖H‖² = 18, so the limit is at 10·log₁₀(2/100/18) − 20·log₁₀ ε dB.
    for (backend, limit) in [("bf16", 12.6), ("f16", 30.7), ("f32", 108.9), ("f64", 283.5)] {
        for (offset, is_told) in [(-0.2, false), (0.2, true)] {
            let flags = format!("--backend {backend} --ucd {}", limit + offset);
            let run = igmd(folder.path(), &format!("decompose - {flags}"));
            assert_eq!((run.code, run.err.contains("1 dB too high")), (0, is_told), "{flags}");
        }
    }
}

#[test]
fn the_rounding_errors_of_complex64_are_no_streams() {
    let folder = folder();
    let header = "{'descr': '<f4', 'fortran_order': False, 'shape': (40, 2, 2), }";
    let mut bytes = [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:<117}\n").as_bytes()].concat();
    let one_path =
        |index: u8| [1.0, 0.3, 0.7, 0.21].map(|x| (x * f64::from(index).exp().sin()) as f32);
    bytes.extend((0..40).flat_map(one_path).flat_map(f32::to_le_bytes));
    std::fs::write(folder.path().join("low.npy"), bytes).unwrap();

    let gmd_rate = |flags: &str, is_told: bool| {
        let run = igmd(folder.path(), &format!("rate low.npy --snr 30 -o r{flags}"));
        let told = [run.out.contains("rank tolerance 2.4e-7"), run.err.contains("drops them")];
        assert_eq!(told, [is_told; 2], "{flags}: {}{}", run.out, run.err);
        csv(folder.path().join("r/rate.csv"))[4][2].parse::<f64>().unwrap()
    };
    let single = gmd_rate(" --backend f32", false);
    assert!((gmd_rate("", true) / single - 1.0).abs() < 1e-5);
    assert!(gmd_rate(" --rank-tol 0", false) < single / 2.0);
    let run = igmd(folder.path(), "ber low.npy --snr 60 --schemes gmd-thp -o b");
    assert!(
        run.out.contains("rank tolerance") && run.err.contains("40 matrices the rank is too low")
    );

    for (flags, is_told) in [("", true), (" --backend f32", false), (" --rank-tol 0", false)] {
        let run = igmd(folder.path(), &format!("decompose low.npy{flags}"));
        assert_eq!(run.err.contains("set --rank-tol"), is_told, "{flags}: {}", run.err);
    }
}

#[test]
fn ber_with_a_code_adds_gmi_and_ranks_the_schemes() {
    let folder = folder();
    let link = "ber --size 4 --channels 300 --snr 4,8,10 --schemes gmd-thp,svd-loaded,ucd-vblast";
    let out = succeed(folder.path(), &format!("{link} --code-rate 1/2 --cancel ideal -o coded"));
    let ranking: Vec<_> =
        out.split("a code of rate 0.5:").nth(1).unwrap().lines().skip(3).collect();
    assert!(ranking[0].starts_with("ucd-vblast") && ranking[0].contains(" 6."), "{out}");
    assert!(
        ranking[2].starts_with("gmd-thp") && ranking[2].ends_with("not reached at 10 dB"),
        "{out}"
    );
    assert!(out.contains("ideal cancellation") && folder.path().join("coded/gmi.svg").exists());

    assert!(succeed(folder.path(), &format!("{link} -o plain")).contains("hard cancellation"));
    let [coded, plain] =
        ["coded", "plain"].map(|name| csv(folder.path().join(name).join("ber.csv")));
    assert_eq!(coded[0], [&plain[0][..], &["gmi".into(), "weakest_gmi".into()]].concat());
    // Only V-BLAST feeds anything back.
    for (coded, plain) in coded.iter().zip(&plain) {
        assert_eq!(coded[..11] == plain[..], coded[0] != "ucd-vblast", "{coded:?}");
    }
}

#[test]
fn a_link_that_cannot_be_built_is_refused_before_any_work() {
    let folder = folder();
    for (args, cause) in [
        ("ber --code-rate 1", "from 0.01 to 0.99"),
        ("ber --code-rate nan", "from 0.01 to 0.99"),
        ("design --code-rate 0/0", "from 0.01 to 0.99"),
        ("ber --code-rate 0.5 --target-ber 0.1", "--code-rate or --target-ber"),
        ("ber --target-ber 0.3", "1e-9 to 0.2"),
        ("ber --size 4 --users 2,2 --schemes gmd-vblast", "one receiver"),
        ("ber --size 4 --users 2,2 --init vbqr", "qr start"),
        ("ber --size 4x3 --users 2,2", "more antennas"),
        ("ber --size 4x3 --schemes zf-linear", "transmit antennas"),
        ("rate --size 4 --users 2,1", "sum to the 4 rows"),
        ("design --code-rate 1e-9", "from 0.01 to 0.99"),
        ("ber --csi-error nan", "up to 40"),
        ("ber --csi-error -inf", "from -400"),
        ("ber --size 2x4 --streams 3 --schemes mmse-linear,ucd-thp", "1 to 2"),
        ("ber --backend f64,cordic:16 --schemes ucd-thp", "CORDIC"),
    ] {
        let run = igmd(folder.path(), &format!("{args} --channels 1000000000 -o out"));
        assert!(run.code == 2 && run.err.contains(cause), "{args}: {}", run.err);
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn users_are_checked_and_reported_one_by_one() {
    let folder = folder();
    let out = igmd_with_input(folder.path(), "decompose - --users 2,1", "4 0 0\n0 1 0\n0 0 9").out;
    assert!(out.contains("users [2, 1]") && out.contains("spread 0\n"), "{out}");
    let out = succeed(
        folder.path(),
        "ber --size 4 --users 2,2 --channels 50 --schemes ucd-thp,zf-linear -o b",
    );
    assert!(
        out.contains("Bit error rate of the weakest user")
            && out.contains("the weakest user needs"),
        "{out}"
    );
    assert_eq!(csv(folder.path().join("b/ber.csv"))[0][11..], ["weakest_ber"]);
}

#[test]
fn a_ranking_says_what_it_cannot_know() {
    let folder = folder();
    for (args, words) in [
        ("--target-ber 1e-9 --snr 20,40", "too few bits to tell"),
        ("--code-rate 0.5 --snr 0,30", "between 0 and 30 dB"),
        ("--code-rate 0.5 --snr=-30", "weak streams"),
        ("--schemes mmse-linear --streams 1", "only the first 1 of the 2 transmit antennas"),
        ("--csi-error -20 --backend f16", "computed in f64"),
        ("--csi-error -20 --rician 1e300", "only in the CSI error"),
    ] {
        let run =
            igmd(folder.path(), &format!("ber --size 2 --channels 50 --schemes gmd-thp {args}"));
        assert!(
            run.out.contains(words) || run.err.contains(words),
            "{args}: {}{}",
            run.out,
            run.err
        );
    }
}

#[test]
fn a_table_with_a_matrix_in_each_row_gets_a_hint() {
    let (folder, rows) = (folder(), "4, 1, 0, 1\n".repeat(100));
    let hint = "if each row is a matrix of N×M, pass --shape -1,N,M";
    assert!(igmd_with_input(folder.path(), "design -", &rows).err.contains(hint));
    assert!(!igmd_with_input(folder.path(), "rate - --shape -1,2,2", &rows).err.contains(hint));
}

#[test]
fn a_message_names_the_real_cause() {
    let (folder, graded) = (folder(), "1 0 0\n0 1 0\n0 0 1e-9\n");
    for (args, h, said, unsaid) in [
        ("ber --size 4 --streams 2 --schemes zf-linear", "", "cannot take --streams", "users"),
        ("ber --size 4 --backend cordic:16 --schemes zf-linear", "", "not CORDIC", "users"),
        ("ber --size 16 --channels 20 --schemes gmd-thp --csi-error -3", "", "", "CSI error"),
        ("ber --size 64 --channels 3 --schemes gmd-thp --csi-error 10", "", "", "CSI error"),
        ("rate --size 4 --channels 50 --snr 0", "", "", "weak"),
        ("ber - --schemes gmd-thp --backend cordic:16:exponent=2", "1 1\n1 1", "rank", "scale"),
        ("ber - --schemes zf-linear", "1 1\n1 1", "rank", "--streams"),
        ("ber --size 2 --channels 9 --streams 4 --schemes ucd-thp --csi-error -99", "", "", "CSI"),
        ("rate - --snr 30,300", graded, "at 30 dB", "ucd"),
        ("rate - --snr 30", graded, "rate of gmd, igmd low", "ucd"),
        ("rate - --snr 30 --streams 2", graded, "", "weak"),
        ("ber - --schemes gmd-thp,ucd-vblast --qam 4", graded, "BER of gmd-thp high", "ucd"),
        ("ber - --schemes gmd-thp --users 1,2", graded, "fewer receive antennas", "--streams"),
        (
            "ber - --schemes gmd-thp --backend cordic:16:exponent=20",
            "4e5 1e5\n0 3e5",
            "--normalize",
            "rank",
        ),
        ("rate - --backend cordic:16:exponent=20", "4e5 1e5\n0 3e5", "--normalize", "rank"),
    ] {
        let run = igmd_with_input(folder.path(), args, h);
        assert!(run.err.contains(said) && !run.err.contains(unsaid), "{args}: {}", run.err);
        assert_eq!(run.code, if unsaid == "users" { 2 } else { 0 }, "{args}");
    }
}

#[test]
fn rates_hold_at_any_scale() {
    let folder = folder();
    for exponent in [90, 110, 300] {
        let h = format!("1e{exponent} 0\n0 1e{exponent}");
        assert_eq!(
            igmd_with_input(folder.path(), "rate - --normalize none --snr 0 -o r", &h).code,
            0
        );
        let expected = 2.0 * (2.0 * f64::from(exponent) * std::f64::consts::LOG2_10 - 1.0);
        for row in &csv(folder.path().join("r/rate.csv"))[1..3] {
            assert!((row[2].parse::<f64>().unwrap() / expected - 1.0).abs() < 1e-8, "{row:?}");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn long_traffic_and_many_threads_fit_a_small_memory() {
    for args in [
        "ber --size 512x1 --vectors 4000 --channels 32 --snr 0 --schemes gmd-thp --threads 1",
        "ber --size 2 --channels 500 --threads 1024",
    ] {
        let cap = 600_000
            * if args.ends_with("1024") {
                std::thread::available_parallelism().unwrap().get()
            } else {
                1
            };
        let line = format!("ulimit -v {cap}; exec \"$0\" {args}");
        let run = std::process::Command::new("sh")
            .args(["-c", &line, env!("CARGO_BIN_EXE_igmd")])
            .output()
            .unwrap();
        assert!(run.status.success(), "{args}: {}", String::from_utf8_lossy(&run.stderr));
    }
}
