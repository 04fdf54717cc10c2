use igmd_files::ErrorKind::Axes;
use igmd_files::{Request, Selection};

use crate::support::*;

#[test]
fn every_format_is_reshaped_in_c_order() {
    for (file, selection) in [
        ("batch.npy", auto()),
        ("fortran_big_endian.npy", auto()),
        ("plain.h5", auto()),
        ("nested_v7.mat", var("data.H")),
        ("nested_v73.mat", var("data.H")),
    ] {
        let channels = Request::from(selection).shape([3, -1, 2]).read(&fixture(file)).unwrap();
        assert_ramp(&channels, &[3, 4, 2], 0);
        assert_eq!(channels.hints().concat().contains("as MATLAB does"), file.ends_with(".mat"));
    }
}

#[test]
fn each_array_of_a_cell_is_reshaped() {
    let channels = Request::from(var("grid")).shape([4, 1]).read(&fixture("nested_v6.mat"));
    assert_ramp(&channels.unwrap(), &[2, 3, 4, 1], 0);
}

#[test]
fn axes_and_decimals_follow_the_new_shape() {
    let selection = Selection { complex_axis: Some(3), ..axes(2, 0, auto()) };
    let text = "1 -1 2 -2 3 -3 4 -4 5 -5 6 -6 7 -7 8 -8";
    let channels = Request::from(selection).shape([2, 2, 2, 2]).read_bytes(text.into()).unwrap();
    let by_rows = [1, 5, 2, 6, 3, 7, 4, 8].map(f64::from);
    assert_eq!(entries(&channels), by_rows.map(|it| num_complex::Complex::new(it, -it)));
    let by_columns = [1, 2, 5, 6, 3, 4, 7, 8].map(|it| (format!("{it}e0"), format!("-{it}e0")));
    assert_eq!(channels.decimals().unwrap(), by_columns);
    assert!(channels.hints().is_empty());
}

#[test]
fn short_integers_get_a_hint_about_interleaving() {
    let file = npy("{'descr': '|i1', 'fortran_order': False, 'shape': (3, 4)}", &[1; 12]);
    let channels = Request::default().read_bytes(file).unwrap();
    assert_hints(&channels, "--shape 3,2,2 --complex-axis 2");
}

#[test]
fn a_shape_that_does_not_fit_is_a_usage_error() {
    for (lengths, phrase) in [
        (&[5, 5][..], "is 2×3×4: its 24 entries do not fit --shape 5,5"),
        (&[2, 2], "do not fit"),
        (&[5, -1], "do not fit"),
        (&[], "do not fit"),
        (&[isize::MAX, isize::MAX, -1], "do not fit"),
        (&[-1, -1], "one may be -1"),
        (&[0, -1], "positive"),
        (&[-2, 12], "positive"),
        (&[1; 33], "up to 32"),
    ] {
        assert_fails(Request::default().shape(lengths).read(&fixture("batch.npy")), Axes, phrase);
    }
}
