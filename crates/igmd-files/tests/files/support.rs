//! Fixtures and assertions. `tests/fixtures/make.py` says what the fixtures hold.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use igmd_files::{Channels, Error, ErrorKind, Selection};
use num_complex::Complex;

pub const NESTED: [&str; 3] = ["nested_v6.mat", "nested_v7.mat", "nested_v73.mat"];

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub fn content(name: &str) -> Vec<u8> {
    std::fs::read(fixture(name)).unwrap()
}

pub fn read(name: &str, selection: &Selection) -> Result<Channels, Error> {
    igmd_files::read(&fixture(name), selection)
}

pub fn auto() -> Selection {
    Selection::default()
}

pub fn var(name: &str) -> Selection {
    Selection { var: Some(name.into()), ..auto() }
}

pub fn axes(rows: usize, cols: usize, rest: Selection) -> Selection {
    Selection { axes: Some((rows, cols)), ..rest }
}

pub fn npy(header: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

/// The batch axes, then rows and columns.
pub fn shape(channels: &Channels) -> Vec<usize> {
    [channels.batch_shape(), &[channels.rows(), channels.cols()]].concat()
}

/// Every entry, in C order over [`shape`].
pub fn entries(channels: &Channels) -> Vec<Complex<f64>> {
    let (rows, cols) = (channels.rows(), channels.cols());
    let mut h = vec![Complex::new(f64::NAN, f64::NAN); rows * cols];
    let mut all = Vec::new();
    for index in 0..channels.len() {
        channels.copy_matrix(index, &mut h);
        all.extend((0..rows * cols).map(|at| h[at / cols + at % cols * rows]));
    }
    all
}

/// Entry `n` of a complex fixture.
pub fn ramp(n: usize) -> Complex<f64> {
    Complex::new(1.0, -0.25) * (n + 1) as f64
}

#[track_caller]
pub fn assert_ramp(channels: &Channels, expected_shape: &[usize], first: usize) {
    assert_eq!(shape(channels), expected_shape, "{channels:?}");
    let expected: Vec<_> = (first..).take(expected_shape.iter().product()).map(ramp).collect();
    assert_eq!(entries(channels), expected, "{channels:?}");
}

#[track_caller]
pub fn assert_fails<T: Debug>(result: Result<T, Error>, kind: ErrorKind, phrase: &str) {
    let error = result.expect_err(phrase);
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(phrase), "no '{phrase}' in: {error}");
}

#[track_caller]
pub fn assert_hints(channels: &Channels, phrase: &str) {
    assert!(
        channels.hints().iter().any(|hint| hint.contains(phrase)),
        "no '{phrase}' in {:?}",
        channels.hints()
    );
}
