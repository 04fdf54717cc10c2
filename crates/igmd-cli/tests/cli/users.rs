//! Several users, as their files come, and what the comparisons say.

use crate::{csv, folder, igmd, igmd_with_input, succeed, test_data};

#[test]
fn a_user_axis_stacks_the_rows_and_sets_the_users() {
    let (folder, h) = (folder(), "4 1 0 1\n0 2 1 1\n1 0 1 0\n0 1 0 2\n");
    let run = |args: &str| igmd_with_input(folder.path(), args, h);
    for command in ["decompose", "ber --schemes ucd-thp", "rate"] {
        let [stacked, apart] = ["--users 2,2", "--shape 2,2,4 --user-axis 0"]
            .map(|flags| run(&format!("{command} - {flags}")));
        assert_eq!(stacked.out.split_once('\n').unwrap().1, apart.out.split_once('\n').unwrap().1);
        assert!(succeed(folder.path(), &format!("{command} --help")).contains("--user-axis"));
    }
    for (args, words) in [
        ("rate - --users 2,2", "pass --user-axis 0"),
        ("rate - --users 1,2", "sum to the 2 rows"),
        ("rate - --users 1,3 --user-axis 0", "gives the users 2,2"),
        ("decompose - --user-axis 1", "is a matrix axis"),
        ("ber - --user-axis 3", "has no axis 3"),
        ("design - --user-axis 0", "belongs to decompose, ber and rate"),
    ] {
        let run = run(&format!("{args} --shape 2,2,4"));
        assert!(run.code == 2 && run.err.contains(words), "{args}: {}", run.err);
    }
}

#[test]
fn a_user_of_low_rank_or_in_the_wrong_place_is_named() {
    let folder = folder();
    for command in ["decompose", "ber", "rate"] {
        let err = |h| igmd_with_input(folder.path(), &format!("{command} - --users 1,2"), h).err;
        let low = err("1 0 1\n1 1 0\n2 2 0\n");
        assert!(low.contains("user 1 lacks full rank in 1 matrix") && low.contains("UCD"), "{low}");
        assert!(
            !low.contains("user 0 lacks") && !low.contains("svd") && !low.contains("--rank-tol"),
            "{low}"
        );
        assert!(err("1 0 0\n0 2.1 0\n0 0 2.1\n").contains("user 0 is 6 dB weaker than user 1"));
        assert!(!err("1 0 0\n0 1.9 0\n0 0 1.9\n").contains("weaker"));
        assert!(
            err("1 0 0\n0 0 0\n0 0 0\n")
                .contains("user 1, counted from 0, has no signal in 100.0%")
        );
        assert!(!err("9 0 0\n0 1 0\n0 0 1\n").contains("weaker"));
    }
}

#[test]
fn the_plot_shows_what_is_ranked() {
    let folder = folder();
    let args =
        "ber - --users 1,1 --schemes ucd-thp,gmd-thp --code-rate 0.5 --snr 10 --vectors 999 -o b";
    igmd_with_input(folder.path(), args, "3 0\n0 1\n");
    let [points, rows] =
        ["gmi", "ber"].map(|name| csv(folder.path().join(format!("b/{name}.csv"))));
    let number = |row: &[String]| row.last().unwrap().parse::<f64>().unwrap();
    for place in [1, 2] {
        assert!((number(&points[place]) - number(&rows[place]) / 4.0).abs() < 1e-4, "{points:?}");
    }
    assert_eq!(number(&points[3]), 0.5);
}

#[test]
fn ber_prints_what_a_first_reader_needs() {
    let folder = folder();
    let out = |flags: &str| succeed(folder.path(), &format!("ber --size 2 --channels 30 {flags}"));
    let plain = out("-o b");
    assert!(
        plain.matches("igmd-thp").count() == 3 && plain.contains("To add the rivals"),
        "{plain}"
    );
    assert_eq!(csv(folder.path().join("b/summary.csv")).len(), 1 + 4 * 3 * 4 + 1);
    assert_eq!(out("--init qr --sweeps 1,2").matches("igmd-thp").count(), 3 * 2 + 1);

    let hard = out("--schemes ucd-vblast --code-rate 0.5");
    assert!(
        hard.contains("--cancel ideal")
            && hard.contains("convolutional")
            && !hard.contains("rivals")
    );
    let ideal = out("--schemes ucd-vblast --code-rate 0.5 --cancel ideal -o c");
    assert!(
        ideal.contains("one code rate on all streams") && !ideal.contains("--cancel"),
        "{ideal}"
    );
    assert_eq!(csv(folder.path().join("c/ber.csv"))[0][11..], ["gmi", "weakest_gmi"]);
    assert_eq!(
        csv(folder.path().join("c/summary.csv"))[0][7..],
        ["weakest_needed_snr_db", "weakest_note"]
    );
    out("--schemes ucd-vblast,zf-linear,rzf-linear --code-rate 0.5 --cancel ideal -o d");
    let summary = csv(folder.path().join("d/summary.csv"));
    assert!(summary.iter().all(|row| row.len() == 9));
    assert!(summary.iter().filter(|row| row[0].contains("zf")).all(|row| row[5..7] == row[7..]));
}

#[test]
#[ignore = "needs IGMD_TEST_DATA"]
fn files_with_users_give_the_known_rates() {
    let faults = test_data().join("faults");
    let rates = |args: &str| {
        succeed(&faults, &format!("rate {args} --snr 20")).split_once('\n').unwrap().1.to_owned()
    };
    let stacked = rates("users_stacked.npy --users 2,2,2");
    assert_eq!(rates("users_on_pages.mat --user-axis 2"), stacked);
    assert_eq!(rates("users_in_cell.mat --user-axis cell"), stacked);
    assert!(rates("blocked_user.npy --users 2,2").contains("21.386"));

    let err = igmd(&faults, "decompose one_path_user.npy --users 2,2").err;
    assert!(err.contains("in 10 matrices (users count") && !err.contains("--rank-tol"), "{err}");
    assert_eq!(igmd(&faults, "decompose one_path_user.npy --users 2,2 --ucd 20").err, "");
}
