//! Real and imaginary parts that are stored apart.

use igmd_files::ErrorKind::Variable;
use igmd_files::{Request, read_bytes};

use crate::support::*;

/// A MAT v4 variable that holds one part of the 2×3 ramp.
fn part(name: &str, part: fn(usize) -> f64) -> Vec<u8> {
    let header = [0, 2, 3, 0, name.len() as u32 + 1].map(u32::to_le_bytes).concat();
    let data = [0, 3, 1, 4, 2, 5].map(|n| part(n).to_le_bytes()).concat();
    [&header[..], name.as_bytes(), &[0], &data].concat()
}

fn split(re: &str, im: &str) -> Vec<u8> {
    [part(im, |n| ramp(n).im), part(re, |n| ramp(n).re)].concat()
}

#[test]
fn names_that_say_so_are_joined() {
    for (re, im, is_doubtful) in [
        ("H_real", "H_imag", false),
        ("Hre", "Him", false),
        ("realPart", "imaginaryPart", false),
        ("Re_rx1", "Im_rx1", false),
        ("REAL", "IMAG", false),
        ("H_r", "H_i", true),
        ("csi_I", "csi_Q", true),
    ] {
        let channels = read_bytes(split(re, im), &auto()).unwrap();
        assert_ramp(&channels, &[2, 3], 0);
        assert!(channels.description().contains(&format!("{re} + i·{im}: 2×3 complex")));
        assert_eq!(channels.hints().len(), usize::from(is_doubtful), "{re}");
    }
    assert_ramp(&read("parts.mat", &var("H")).unwrap(), &[3, 4], 0);
}

#[test]
fn a_pair_beats_a_real_matrix_but_not_a_complex_one() {
    let file = [split("H_re", "H_im"), part("places", |_| 0.0)].concat();
    let channels = read_bytes(file, &auto()).unwrap();
    assert_ramp(&channels, &[2, 3], 0);
    assert_hints(&channels, "not places");
    let file = [split("H_re", "H_im"), content("crowd_v4.mat")].concat();
    assert_ramp(&read_bytes(file, &auto()).unwrap(), &[3, 4], 0);
}

#[test]
fn other_names_and_several_pairs_are_asked_about() {
    for (re, im) in [("A", "B"), ("H_re", "G_im"), ("H_re", "h_im")] {
        assert_fails(read_bytes(split(re, im), &auto()), Variable, "--var RE --imag IM");
    }
    assert_fails(read("parts.mat", &auto()), Variable, "--var 'H.re' --imag 'H.im'");
}

#[test]
fn half_of_a_pair_gets_a_hint() {
    for (name, flags) in [
        ("H.re", "--var 'H.re' --imag 'H.im'"),
        ("H/im", "--var 'H.re' --imag 'H.im'"),
        ("pages_imag", "--var 'pages_real' --imag 'pages_imag'"),
        ("pages_real{2}", "--var 'pages_real{2}' --imag 'pages_imag{2}'"),
    ] {
        assert_hints(&read("parts.mat", &var(name)).unwrap(), flags);
    }
    assert!(read_bytes(split("A", "B"), &var("A")).unwrap().hints().is_empty());
}

#[test]
fn imag_joins_cells_and_arrays_of_any_type_and_order() {
    for (file, re, im) in [("parts.npz", "a", "b"), ("parts.mat", "pages_real", "pages_imag")] {
        let request = Request::from(var(re)).imag(im);
        let channels = request.read(&fixture(file)).unwrap();
        assert_ramp(&channels, &[2, 3, 4], 0);
        assert!(channels.hints().is_empty());
        let reshaped = request.shape([-1, 2]).read(&fixture(file)).unwrap();
        assert_eq!((reshaped.cols(), entries(&reshaped)), (2, entries(&channels)));
    }
}

#[test]
fn an_imag_that_does_not_fit_is_a_usage_error() {
    for (selection, im, phrase) in [
        (auto(), "b", "needs --var"),
        (var("a"), "a", "both name a"),
        (var("a"), "c", "a is 2×3×4 but c is 3"),
        (var("a"), "h", "h is already complex"),
        (var("a"), "z", "--imag: no variable 'z'"),
    ] {
        assert_fails(
            Request::from(selection).imag(im).read(&fixture("parts.npz")),
            Variable,
            phrase,
        );
    }
}
