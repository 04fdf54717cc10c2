//! `compare` and `convergence` with lists.

use std::fs;

use super::{csv, folder, igmd, succeed};

fn column(table: &[Vec<String>], name: &str) -> Vec<String> {
    let place = table[0].iter().position(|it| it == name).unwrap();
    table[1..].iter().map(|row| row[place].clone()).collect()
}

fn numbers(table: &[Vec<String>], name: &str) -> Vec<f64> {
    column(table, name).iter().map(|it| it.parse().unwrap()).collect()
}

#[test]
fn a_grid_has_the_rows_of_single_runs_and_shows_the_unbeaten() {
    let (folder, common) = (folder(), "compare --size 3 --channels 30 --init qr");
    let lists = "--backends f16,f32 --method direct,igmd --omega am,gm,am --sweeps 8,1";
    let out = succeed(folder.path(), &format!("{common} {lists} --target-error 1e-4 -o grid"));
    let read = |name: &str| csv(folder.path().join(name));
    let grid = read("grid/compare.csv");
    assert_eq!(column(&grid, "omega"), ["", "am", "am", "gm", "gm"].repeat(2));
    assert_eq!(column(&grid, "sweeps"), ["", "8", "1", "8", "1"].repeat(2));
    assert_eq!(column(&grid, "kernel")[..2], ["fused", "paper"]);
    assert!(
        out.contains("cheapest backend  f32 with direct") && out.contains("fastest backend   f32"),
        "{out}"
    );

    succeed(folder.path(), &format!("{common} --backends f32 --omega gm --sweeps 8 -o one"));
    let one = read("one/compare.csv");
    for name in ["method", "residual_max", "gain_spread_median", "gain_spread_max", "adder_bits"] {
        assert_eq!(column(&one, name)[0], column(&grid, name)[8]);
    }

    let all: Vec<_> = numbers(&grid, "adder_bits")
        .into_iter()
        .zip(numbers(&grid, "gain_spread_median"))
        .collect();
    let is_beaten = |it: &(f64, f64)| {
        let beats = |by: &(f64, f64)| by.0 < 1.01 * it.0 && 1.01 * by.1 < it.1;
        all.iter().any(|by| beats(by) || (by.0 < it.0 && by.1 < 1.01 * it.1))
    };
    let mut expected: Vec<_> = all.iter().filter(|it| !is_beaten(it)).map(|it| it.0).collect();
    expected.sort_by(f64::total_cmp);
    let points = read("grid/spread-vs-cost.csv");
    let band: Vec<_> = points.iter().filter(|row| row[0].starts_with("best")).collect();
    assert!(band.len() == expected.len() && points.len() == 1 + band.len() + all.len());
    for (row, cost) in band.iter().zip(expected) {
        assert!((row[1].parse::<f64>().unwrap() / cost - 1.0).abs() < 1e-3);
    }
    let svg = fs::read_to_string(folder.path().join("grid/spread-vs-cost.svg")).unwrap();
    for text in ["30 matrices of 3×3", "from left to right: 1, 8", "2×10⁵"] {
        assert!(svg.contains(text), "{text}");
    }
    for file in fs::read_dir(folder.path().join("grid")).unwrap() {
        assert!(file.unwrap().path().with_extension("csv").exists());
    }
}

#[test]
fn the_plot_against_sweeps_has_the_floor_of_the_gains() {
    let folder = folder();
    succeed(folder.path(), "compare --channels 9 --backends f16 --init qr --sweeps 200 -o .");
    let table = csv(folder.path().join("compare.csv"));
    let floor = numbers(&csv(folder.path().join("spread-vs-sweeps.csv")), "y").pop().unwrap();
    assert!((0.5..2.0).contains(&(floor / numbers(&table, "gain_spread_median")[0])));
    assert!(floor > 2.0 * numbers(&table, "spread_max")[0]);
}

#[test]
fn a_grid_is_refused_if_too_large_and_skips_what_a_backend_lacks() {
    let folder = folder();
    let sweeps = |count: usize| (0..count).map(|it| it.to_string()).collect::<Vec<_>>().join(",");
    for (args, cause) in [
        (format!("--omega am,gm,hm --sweeps {}", sweeps(67)), "up to 200 combinations"),
        (format!("--channels 50001 --sweeps {}", sweeps(200)), "allows 1 to 50000"),
        ("--method auto,svd --sweeps 2".into(), "belong to --method igmd"),
        ("--backends cordic:12 --ucd 10".into(), "UCD"),
    ] {
        let run = igmd(folder.path(), &format!("compare {args} -o never"));
        assert!(run.code == 2 && run.err.contains(cause), "{}", run.err);
        assert!(!folder.path().join("never").exists());
    }
    let run = igmd(folder.path(), "compare - --backends cordic:12,f32 --method direct,paired -o .");
    assert!(run.err.contains("lacks some of the methods"), "{}", run.err);
    assert_eq!(
        column(&csv(folder.path().join("compare.csv")), "method"),
        ["direct", "direct", "paired"]
    );
}

#[test]
fn losing_streams_wins_nothing() {
    let args = "compare --channels 20 --size 4 --backends bf16,f32 --correlation 0.999 --method direct,paired";
    let out = succeed(folder().path(), args);
    let (all, best) = out.split_once("No other choice").unwrap();
    assert!(all.lines().filter(|it| it.starts_with("bf16")).all(|it| it.ends_with('*')), "{out}");
    assert!(best.contains("\nf32") && !best.contains("bf16"), "{out}");
}

#[test]
fn the_searches_take_the_best_iteration_that_was_asked_for() {
    let search = |args: &str| {
        succeed(
            folder().path(),
            &format!("compare --size 4 --channels 20 --target-error 1e-2 {args}"),
        )
    };
    let out = search("--backends f32 --method direct,igmd --init qr --omega am,relaxed --sweeps 3");
    assert!(out.contains("of igmd qr relaxed in f64"), "{out}");
    // At this SNR, R's diagonal is level long before the SINRs are.
    let out = search("--backends f16,f64 --ucd -20 --method igmd");
    assert!(out.contains("cheapest backend  f64"), "{out}");
}

#[test]
fn compare_studies_the_ucd() {
    let folder = folder();
    let args = "--size 3x2 --channels 20 --backends f16,f64 --ucd 10 --streams 3 --method auto,igmd --sweeps 1";
    succeed(folder.path(), &format!("compare {args} --ops --target-error 1e-6 -o ."));
    let table = csv(folder.path().join("compare.csv"));
    assert_eq!(column(&table, "method")[0], "auto streams=3 ucd=10");
    assert_eq!(column(&table, "lost_rank"), ["0"; 4]);
    for name in ["gain_spread_max", "sigma_error_max", "residual_max", "orthogonality_max"] {
        let errors = numbers(&table, name);
        assert!((1e-4..3e-2).contains(&errors[0]) && errors[2] < 1e-14, "{name}: {errors:?}");
    }
    assert!(numbers(&table, "gain_spread_median")[3] > 0.05);
}

#[test]
fn a_backend_has_one_colour_in_every_figure() {
    let (folder, vermilion) = (folder(), "#D55E00");
    for (args, plot) in [
        ("compare --backends LIST", "error-vs-time"),
        ("convergence --backend LIST --init qr --omega gm", "mse-qr"),
        ("ber --backend LIST --schemes gmd-thp", "ber"),
        ("rate --backend LIST", "rate"),
    ] {
        for (list, has_f16) in [("f64,f16", true), ("f16,f64", true), ("f64,f32,bf16", false)] {
            let args = args.replace("LIST", list);
            succeed(folder.path(), &format!("{args} --size 2 --channels 20 -o ."));
            let svg = fs::read_to_string(folder.path().join(format!("{plot}.svg"))).unwrap();
            assert_eq!(svg.contains(vermilion), has_f16, "{args}");
        }
    }
    let backends = column(&csv(folder.path().join("mse.csv")), "backend");
    assert_eq!(backends, ["f64", "f32", "bf16"].map(|name| [name; 11]).concat());
}
