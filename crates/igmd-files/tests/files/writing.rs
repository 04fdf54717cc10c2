use std::{fs, io};

use igmd_files::{Destination, Entries, ErrorKind, Factors, write_atomically};
use num_complex::Complex;
use tempfile::tempdir;

use crate::support::*;

/// A 2×3 batch in which each factor is a ramp in C order.
fn factors(single: bool) -> Factors {
    let pages = |rows: usize, cols: usize| {
        let page = rows * cols;
        let values =
            (0..6 * page).map(|at| ramp(at / page * page + at % rows * cols + at % page / rows));
        match single {
            true => {
                Entries::Single(values.map(|it| Complex::new(it.re as f32, it.im as f32)).collect())
            }
            false => Entries::Double(values.collect()),
        }
    };
    Factors {
        batch_shape: vec![2, 3],
        rows: 3,
        cols: 4,
        streams: 2,
        q: pages(3, 2),
        r: pages(2, 2),
        s: pages(4, 2),
        rank: (1..=6).collect(),
        sweeps: (1..=6).collect(),
        status: (1..=6).collect(),
    }
}

fn lone_matrix(r: (&str, &str)) -> Factors {
    Factors {
        batch_shape: vec![],
        rows: 2,
        cols: 1,
        streams: 1,
        q: Entries::Double(vec![Complex::new(0.6, 0.0), Complex::new(0.0, -0.8)]),
        r: Entries::Decimal(vec![(r.0.into(), r.1.into())]),
        s: Entries::Single(vec![Complex::new(0.1, 0.0)]),
        rank: vec![1],
        sweeps: vec![4],
        status: vec![0],
    }
}

#[test]
fn binary_formats_round_trip() {
    let folder = tempdir().unwrap();
    for (name, rows_axis) in [("out.npz", 2), ("out.MAT", 0)] {
        for single in [false, true] {
            let path = folder.path().join(name);
            let destination = Destination::new(&path, None).unwrap();
            assert!(!destination.keeps_every_digit());
            destination.write(&factors(single)).unwrap();
            for (name, rows) in [("Q", 3), ("R", 2), ("S", 4)] {
                let selection = axes(rows_axis, rows_axis + 1, var(name));
                assert_ramp(&igmd_files::read(&path, &selection).unwrap(), &[2, 3, rows, 2], 0);
            }
            for name in ["rank", "sweeps", "status"] {
                let found = entries(&igmd_files::read(&path, &var(name)).unwrap());
                assert_eq!(found, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0].map(|re| Complex::new(re, 0.0)));
            }
        }
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn json_keeps_every_digit() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out.json");
    let destination = Destination::new(&path, None).unwrap();
    assert!(destination.keeps_every_digit());
    destination.write(&lone_matrix(("1.00000000000000000000000001e-400", "0"))).unwrap();
    let expected = r#"{"format":"igmd-factors","version":1,"batch_shape":[],
        "Q":{"shape":[2,1],"re":[["6e-1"],["0e0"]],"im":[["0e0"],["-8e-1"]]},
        "R":{"shape":[1,1],"re":[["1.00000000000000000000000001e-400"]],"im":[["0"]]},
        "S":{"shape":[1,1],"re":[["1.0000000149011612e-1"]],"im":[["0e0"]]},
        "rank":1,"sweeps":4,"status":0}"#;
    let squeeze = |text: &str| text.split_whitespace().collect::<String>();
    assert_eq!(squeeze(&fs::read_to_string(path).unwrap()), squeeze(expected));
}

#[test]
fn unfit_factors_write_nothing() {
    let folder = tempdir().unwrap();
    let short = Factors { rank: vec![1], ..factors(false) };
    let none = || Entries::Double(vec![]);
    let vast =
        Factors { rows: 1 << 31, streams: 0, q: none(), r: none(), s: none(), ..factors(false) };
    for (name, factors, kind, phrase) in [
        ("a.npz", short, ErrorKind::InvalidFactors, "rank has 1 entries"),
        ("a.json", lone_matrix(("1\"", "0")), ErrorKind::InvalidFactors, "not a decimal"),
        ("a.npz", lone_matrix(("1", "0")), ErrorKind::Destination, ".json"),
        ("a.mat", lone_matrix(("1", "0")), ErrorKind::Destination, ".json"),
        ("a.mat", vast, ErrorKind::Destination, "write .npz"),
    ] {
        let destination = Destination::new(&folder.path().join(name), None).unwrap();
        assert_fails(destination.write(&factors), kind, phrase);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn bad_destinations_are_refused_up_front() {
    let folder = tempdir().unwrap();
    let at = |name| folder.path().join(name);
    fs::write(at("in.npz"), "input").unwrap();
    fs::hard_link(at("in.npz"), at("hard.npz")).unwrap();
    fs::create_dir(at("folder.npz")).unwrap();
    let refuse = |name, phrase| {
        assert_fails(
            Destination::new(&at(name), Some(&at("in.npz"))),
            ErrorKind::Destination,
            phrase,
        )
    };
    refuse("out.csv", ".npz, .mat or .json");
    refuse("in.npz", "is the input");
    refuse("folder.npz/../in.npz", "is the input");
    refuse("hard.npz", "is the input");
    refuse("folder.npz", "not a regular file");
    refuse("absent/out.npz", "does not exist");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("in.npz", at("soft.npz")).unwrap();
        refuse("soft.npz", "is the input");
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out.csv");
    fs::write(&path, "old").unwrap();
    let result = write_atomically(&path, |out| {
        out.write_all(&vec![b'x'; 1 << 20])?;
        Err(io::ErrorKind::StorageFull.into())
    });
    assert_fails(result, ErrorKind::Io(io::ErrorKind::StorageFull), "out.csv: cannot write");
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn output_has_ordinary_permissions_and_follows_links() {
    let folder = tempdir().unwrap();
    let at = |name| folder.path().join(name);
    fs::write(at("ordinary"), "").unwrap();
    std::os::unix::fs::symlink("real", at("link")).unwrap();
    for text in ["first", "second"] {
        write_atomically(&at("link"), |out| out.write_all(text.as_bytes())).unwrap();
        assert_eq!(fs::read_to_string(at("real")).unwrap(), text);
    }
    let permissions = |name| fs::metadata(at(name)).unwrap().permissions();
    assert_eq!(permissions("real"), permissions("ordinary"));
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_mode_owner_and_group() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    let file = tempfile::NamedTempFile::new().unwrap();
    // Only root may do this; anyone else checks that their own ids stay.
    let _ = chown(&file, Some(1234), Some(5678));
    let access = || fs::metadata(&file).map(|it| (it.mode(), it.uid(), it.gid())).unwrap();
    for mode in [0o600, 0o640, 0o666, 0o755] {
        fs::set_permissions(&file, fs::Permissions::from_mode(mode)).unwrap();
        let before = access();
        write_atomically(file.path(), |out| write!(out, "{mode}")).unwrap();
        assert_eq!((access(), fs::read_to_string(&file).unwrap()), (before, mode.to_string()));
    }
}
