//! CORDIC in every command, `vectors`, `rtl` and `design`.

use crate::{check_factors, csv, folder, igmd, succeed};

#[test]
fn cordic_decomposes_and_reports_its_overflows() {
    let folder = folder();
    let path = |name: &str| folder.path().join(name);
    let out = succeed(folder.path(), "decompose h.npy --backend cordic:20 --sweeps 2 -o out.npz");
    assert!(out.contains("overflows none"), "{out}");
    check_factors(&path("h.npy"), &path("out.npz"), 2f64.powi(-18));

    // 4 does not fit a word at this scale.
    let out = succeed(folder.path(), "decompose - --backend cordic:12:exponent=1 -o out.json");
    assert!(out.contains("overflows 1, in 1 matrix"), "{out}");
    assert!(std::fs::read_to_string(path("out.json")).unwrap().contains(r#""overflows": 1"#));

    for (args, cause) in [
        ("--backend cordic:7", "from 8 to 32"),
        ("--backend cordic:16 --init vbqr", "only the starts"),
    ] {
        let run = igmd(folder.path(), &format!("decompose - {args}"));
        assert!(run.code == 2 && run.err.contains(cause), "{}", run.err);
    }
}

#[test]
fn cordic_joins_the_studies() {
    let folder = folder();
    let mse = ["cordic:24", "f64"].map(|backend| {
        succeed(
            folder.path(),
            &format!("convergence --size 3 --channels 70 --sweeps 3 --backend {backend} -o c"),
        );
        csv(folder.path().join("c/mse.csv")).split_off(1)
    });
    // It lacks the last start.
    assert_eq!(4 * mse[0].len(), 3 * mse[1].len());
    for (fixed, float) in mse[0].iter().zip(&mse[1]) {
        let ratio = fixed[3].parse::<f64>().unwrap() / float[3].parse::<f64>().unwrap();
        assert!(fixed[..3] == float[..3] && (ratio - 1.0).abs() < 1e-3, "{fixed:?} {float:?}");
    }
    for study in ["compare -o d", "convergence", "ber", "rate"] {
        let run = igmd(
            folder.path(),
            &format!("{study} --size 3 --channels 40 --backend cordic:16:exponent=0"),
        );
        assert!(
            run.code == 0 && run.err.contains("matrices overflowed a word"),
            "{study}: {}",
            run.err
        );
    }
}

#[test]
fn vectors_are_the_words_of_the_datapath() {
    let folder = folder();
    succeed(folder.path(), "vectors - --backend cordic:12 -o v");
    let file = |name: &str| std::fs::read_to_string(folder.path().join("v").join(name)).unwrap();
    // [[4, 1], [0, 1]] over 4, column by column, in units of 2⁻¹⁰.
    assert_eq!(file("h.hex").replace('\n', " "), "400 000 000 000 100 000 100 000 ");
    let gain = i32::from_str_radix(file("r.hex").lines().next().unwrap(), 16).unwrap();
    assert!((gain - 512).abs() <= 2 && file("r.hex") == file("stage_r.hex"), "{gain}");
    assert!(file("manifest.json").contains(r#""word_length": 12"#));

    for args in ["--backend f32", "--size 64 --channels 100", "--method balance"] {
        assert_eq!(igmd(folder.path(), &format!("vectors {args} -o refused")).code, 2, "{args}");
    }
    assert!(!folder.path().join("refused").exists());
}

#[test]
fn rtl_writes_a_core_for_the_shape_of_a_file_or_refuses() {
    let folder = folder();
    let out = succeed(folder.path(), "rtl - --backend cordic:12 --sweeps 1 --factors rs -o core");
    succeed(folder.path(), "vectors - --backend cordic:12 --init qr --sweeps 1 --factors rs -o v");
    let file = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(file("core/s.hex") == file("v/s.hex") && file("core/q.hex").is_empty());
    assert!(file("core/igmd_core.md").contains("R (2×2), then S (2×2)"));
    assert!(out.contains("method igmd qr gm sweeps=1") && out.contains("cycles for each"), "{out}");

    for (args, cause) in [
        ("--init svd --sweeps 2", "no SVD start"),
        ("--omega gm", "give a number of sweeps"),
        ("--tol 0.01", "no tolerance"),
        ("--size 17", "256 entries"),
        ("--sweeps 1000", "too many sweeps"),
        ("--streams 2", "cannot keep fewer streams"),
        ("--streams 2 --sweeps 1", "cannot keep fewer streams"),
        ("--ucd 10", "no UCD"),
        ("--rank-tol 0.001", "power of two"),
        ("--rank-tol 1e-30", "power of two"),
        ("--input-bits 3", "from 4 to 32"),
        ("--input-bits 33", "from 4 to 32"),
        ("--size 2 --input-bits 8 --backend cordic:12:exponent=0", "must not fix one"),
        ("--cores 0", "from 1 to 16"),
        ("--cores 17", "from 1 to 16"),
        ("--name 2x", "Verilog identifier"),
        ("--name ../x", "Verilog identifier"),
        ("--name wire", "keyword"),
        ("--name igmd", "igmd"),
    ] {
        let run = igmd(folder.path(), &format!("rtl {args} -o refused"));
        assert!(run.code == 2 && run.err.contains(cause), "{args}: {}", run.err);
    }
    assert!(!folder.path().join("refused").exists());
}

#[test]
fn a_scaler_gets_the_integers_of_a_file_and_a_core_its_name() {
    let folder = folder();
    let file = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    succeed(folder.path(), "rtl - --backend cordic:12 --input-bits 4 --name tx -o d");
    // E, and then [[4, 1], [0, 1]].
    assert!(file("d/raw.hex").replace('\n', " ").starts_with("02 04 00 00 00 01 00 01 00 "));
    assert!(
        file("d/tx.v").contains("module tx (") && !file("d/tx.v").to_lowercase().contains("igmd_")
    );
    assert!(file("d/tx.md").contains("out_exponent") && file("d/tx_tb.v").contains("module tx_tb"));

    let run =
        crate::igmd_with_input(folder.path(), "rtl - --input-bits 4 --name rx -o d", "8 0\n0 -8");
    assert!(
        run.err.contains("integers of 5 bits") && run.err.contains("tx_tb.v loses"),
        "{}",
        run.err
    );
}

#[test]
fn compare_charges_each_backend_for_its_width() {
    let folder = folder();
    let backends = "bf16,f16,e5m10,f32,f64,cordic:12,cordic:24";
    succeed(folder.path(), &format!("compare --size 3 --channels 20 --backends {backends} -o c"));
    let rows = csv(folder.path().join("c/compare.csv"));
    assert_eq!(rows[0][14], "adder_bits");
    let costs: Vec<f64> = rows[1..].iter().map(|row| row[14].parse().unwrap()).collect();
    assert!(costs[..5].is_sorted() && costs[1] == costs[2] && costs[5] < costs[6], "{costs:?}");
    // The same operations, and nearly all the cost in multipliers of p·(p + 1) bits.
    assert!((costs[4] / costs[3] / (53.0 * 54.0 / (24.0 * 25.0)) - 1.0).abs() < 0.1, "{costs:?}");
    assert!(folder.path().join("c/error-vs-cost.svg").exists());
}

#[test]
fn design_answers_with_commands_that_reach_the_target() {
    let folder = folder();
    let flags =
        "--size 3x2 --channels 1500 --qam 64 --target-ber 0.01 --max-loss 0.3 --init qr --omega gm";
    let out = succeed(folder.path(), &format!("design {flags} -o d"));
    assert!(out.starts_with("cheapest") && !out.contains("none"), "{out}");
    let commands: Vec<_> = out.lines().filter_map(|line| line.strip_prefix("  igmd ")).collect();
    assert_eq!(commands.len(), 5);
    for command in commands {
        succeed(folder.path(), &format!("{command} -o b"));
        let ber: f64 = csv(folder.path().join("b/ber.csv"))[1][5].parse().unwrap();
        assert!((ber / 0.01 - 1.0).abs() < 0.06, "{command}: {ber}");
    }

    let cores: Vec<_> = out.lines().filter_map(|line| line.strip_prefix("    igmd ")).collect();
    assert_eq!(cores.len(), 2);
    for command in cores {
        assert!(succeed(folder.path(), command).contains("raw.hex"));
    }

    let rows = csv(folder.path().join("d/design.csv"));
    assert_eq!(
        rows[0][..9].join(","),
        "family,backend,method,sweeps,snr_db,loss_db,loss_ci_db,meets,adder_bits"
    );
    for family in ["float", "cordic"] {
        let own = || rows.iter().filter(|row| row[0] == family);
        assert!(own().map(|row| row[8].parse::<f64>().unwrap()).is_sorted());
        let cheapest = own().find(|row| row[7] == "true").unwrap();
        assert!(cheapest[16] == "true" && out.contains(&format!("--backend {} ", cheapest[1])));
    }
    assert!(folder.path().join("d/design.svg").exists());
}

#[test]
fn design_says_when_it_cannot_answer() {
    let folder = folder();
    for (args, code, cause) in [
        ("--size 2 --channels 30", 1, "too few to tell"),
        ("--target-ber 1e-7", 1, "too few to tell"),
        ("--size 2 --channels 100 --rician 1e40", 1, "not even the exact GMD"),
        ("--size 3 --streams 2 --init qr", 2, "keeps every stream"),
        ("--target-ber 0.6", 2, "from 1e-9 to 0.2"),
        ("--max-loss nan", 2, "from 0.01 to 10"),
    ] {
        let run = igmd(folder.path(), &format!("design {args}"));
        assert!(run.code == code && run.err.contains(cause), "{args}: {}", run.err);
    }
    let out = succeed(
        folder.path(),
        "design --size 3 --streams 2 --channels 300 --target-ber 0.05 --init svd --omega gm",
    );
    assert!(out.contains("cordic, exact: it cannot"), "{out}");
    assert!(out.contains("no Verilog core") && out.contains("no SVD start"), "{out}");
}
