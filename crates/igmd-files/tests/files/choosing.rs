use igmd_files::ErrorKind::{Axes, Io, Variable};
use igmd_files::{Channels, Selection, info, read_bytes};

use crate::support::*;

fn complex_axis(axis: usize, rest: Selection) -> Selection {
    Selection { complex_axis: Some(axis), ..rest }
}

#[test]
fn the_only_complex_matrix_is_taken() {
    let channels = read("crowd.mat", &auto()).unwrap();
    assert_ramp(&channels, &[3, 4], 0);
    assert_hints(&channels, "not links");
    assert!(read("plain.h5", &auto()).unwrap().hints().is_empty());
}

#[test]
fn several_candidates_are_listed() {
    assert_fails(
        read("nested_v7.mat", &auto()),
        Variable,
        "grid            2×3 of 2×2  complex double",
    );
    assert_fails(read("types.npz", &auto()), Variable, "--var");
    assert_fails(read("batch.npy", &var("H")), Variable, "leave out --var");
}

#[test]
fn matlab_batches_are_not_guessed() {
    for file in NESTED {
        let choices = "--axes 0,1  4 matrices of 2×3\n  --axes 0,2  3 matrices of 2×4\n  --axes 1,2  2 matrices of 3×4";
        assert_fails(read(file, &var("data.H")), Axes, choices);
        assert_hints(&read(file, &var("padded")).unwrap(), "axes 1,3 were read as 3×4");
    }
}

#[test]
fn axes_may_be_apart_and_reversed() {
    let expected: Vec<_> = (0..24).map(|at| ramp(at % 2 * 12 + at / 8 * 4 + at / 2 % 4)).collect();
    for (file, selection) in [
        ("batch.npy", auto()),
        ("fortran_big_endian.npy", auto()),
        ("nested_v73.mat", var("data.H")),
    ] {
        let channels = read(file, &axes(2, 0, selection)).unwrap();
        assert_eq!(shape(&channels), [3, 4, 2]);
        assert_eq!(entries(&channels), expected, "{file}");
    }
}

#[test]
fn a_complex_axis_is_joined_or_hinted_at() {
    let joined = read("pairs.npy", &complex_axis(1, auto())).unwrap();
    assert_ramp(&joined, &[2, 3, 4], 0);
    assert!(joined.hints().is_empty());
    assert_hints(&read("pairs.npy", &auto()).unwrap(), "--complex-axis 1");
}

#[test]
fn a_trailing_unit_axis_gets_a_hint() {
    let file = npy("{'descr': '|u1', 'fortran_order': False, 'shape': (3, 3, 1)}", &[1; 9]);
    assert_hints(&read_bytes(file, &auto()).unwrap(), "read as 3×1 matrices");
}

#[test]
fn more_than_three_long_axes_get_a_hint() {
    let file = |shape, count: usize| {
        npy(
            &format!("{{'descr': '<c8', 'fortran_order': False, 'shape': {shape}}}"),
            &vec![0; 8 * count],
        )
    };
    let sionna = file("(2, 1, 4, 1, 2, 3, 5)", 240);
    let phrase = "read as 3×5 matrices; --axes chooses others, such as --axes 2,4";
    assert_hints(&read_bytes(sionna.clone(), &auto()).unwrap(), phrase);
    assert_hints(&read_bytes(file("(2, 2, 2, 2)", 16), &auto()).unwrap(), "--axes");
    assert!(read_bytes(sionna, &axes(5, 6, auto())).unwrap().hints().is_empty());
    assert!(read_bytes(file("(2, 1, 2, 2)", 8), &auto()).unwrap().hints().is_empty());
}

#[test]
fn wrong_axes_are_usage_errors() {
    for (file, selection, phrase) in [
        ("batch.npy", axes(1, 1, auto()), "two different axes"),
        ("batch.npy", axes(0, 3, auto()), "no axis 3"),
        ("batch.npy", complex_axis(0, auto()), "already complex"),
        ("pairs.npy", complex_axis(2, auto()), "has length 3"),
        ("pairs.npy", complex_axis(4, auto()), "no axis 4"),
        ("pairs.npy", complex_axis(1, axes(1, 2, auto())), "both"),
        ("types.npz", complex_axis(0, var("f8_le")), "leaves no two axes"),
    ] {
        assert!(read(file, &selection).unwrap_err().is_usage());
        assert_fails(read(file, &selection), Axes, phrase);
    }
}

#[test]
fn a_missing_file_is_named() {
    assert!(!read("absent.npy", &auto()).unwrap_err().is_usage());
    assert_fails(
        read("absent.npy", &auto()),
        Io(std::io::ErrorKind::NotFound),
        "absent.npy: cannot read",
    );
}

#[test]
fn the_listing_is_an_aligned_table() {
    let expected = "\
MAT v5
name   shape  type
links  3×3    sparse (not read: save full(H) instead)
mask   3×3    logical
hest   3×4    complex double
snr    1×5    double
title  1×4    char";
    assert_eq!(info(&fixture("crowd.mat")).unwrap().to_string(), expected);
}

#[test]
fn threads_can_share_channels() {
    let channels: Channels = read("batch.npy", &auto()).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| assert_ramp(&channels, &[2, 3, 4], 0));
    });
}
