//! What every fuzz target does with its input.

use igmd_files::{Request, Selection};
use num_complex::Complex;

/// Reads `content` in several ways, after overwriting the bytes at `at` with `signature`, which
/// keeps the fuzzer on one parser.
pub fn read_as(content: &[u8], at: usize, signature: &[u8]) {
    let mut content = content.to_vec();
    if let Some(start) = content.get_mut(at..at + signature.len()) {
        start.copy_from_slice(signature);
    }
    let var = |name: &str| Selection { var: Some(name.into()), ..Selection::default() };
    let selections = [
        Selection::default(),
        Selection { var: None, axes: Some((1, 0)), complex_axis: None },
        Selection { var: None, axes: None, complex_axis: Some(1) },
        var("grid"),
        var("runs.H"),
        Selection { axes: Some((2, 0)), ..var("data.H") },
    ];
    let pairs = Selection { complex_axis: Some(3), ..Selection::default() };
    let others = [
        Request::from(pairs).shape([-1, 2, 1, 2]),
        Request::from(var("a")).imag("b").shape([2, -1]),
        Request::default().user_axis(0),
        Request::from(Selection { axes: Some((0, 1)), ..var("data.H") }).user_axis(2),
        Request::default().shape([2, -1, 1, 2]).user_axis(0),
        Request::from(var("ragged")).users_in_cell(),
    ];
    for request in selections.map(Request::from).iter().chain(&others) {
        read(content.clone(), request);
    }
}

/// Whatever is read must be whole: every matrix can be copied, and every decimal parsed.
pub fn read(content: Vec<u8>, request: &Request) {
    let Ok(channels) = request.read_bytes(content) else {
        return;
    };
    assert_eq!(channels.len(), channels.batch_shape().iter().product());
    let mut h = vec![Complex::new(0.0, 0.0); channels.rows() * channels.cols()];
    let mut decimals = channels.decimals().unwrap_or_default().iter();
    for index in 0..channels.len() {
        channels.copy_matrix(index, &mut h);
        for (entry, (re, im)) in h.iter().zip(&mut decimals) {
            for (digits, value) in [(re, entry.re), (im, entry.im)] {
                assert_eq!(digits.parse().map(f64::to_bits), Ok(value.to_bits()));
            }
        }
    }
}
