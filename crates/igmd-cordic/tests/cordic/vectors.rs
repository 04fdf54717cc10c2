//! The files for a testbench.

use igmd_cordic::{Complex, Exact, Igmd, Init, Matrix, Omega};

use crate::support::*;

#[test]
fn the_files_hold_what_the_batch_computes() {
    let mut matrices = Random(28).channels(3, 4, 3);
    matrices[0] = Random(29).of_rank(0, 4, 3);
    let mut batch = run(&matrices, Exact::direct(), named("cordic:13"));
    let (last, files) = (batch.words(2).unwrap(), batch.vectors());
    let text = |name| &files.iter().find(|file| file.0 == name).unwrap().1;
    let numbers = |name, bits: u32| -> Vec<i32> {
        let signed = |line| (u32::from_str_radix(line, 16).unwrap() as i32) << (32 - bits);
        text(name).lines().map(|line| signed(line) >> (32 - bits)).collect()
    };
    let parts =
        |x: &Matrix<i32>| x.as_slice().iter().flat_map(|z| [z.re, z.im]).collect::<Vec<_>>();

    for (name, factor) in [("q.hex", &last.q), ("r.hex", &last.r), ("s.hex", &last.s)] {
        let (words, size) = (numbers(name, 13), parts(factor).len());
        assert_eq!((&words[..size], &words[2 * size..]), (&vec![0; size][..], &parts(factor)[..]));
    }
    assert_eq!(numbers("stage_r.hex", 13)[5 * 18..], parts(&last.r));
    assert_eq!(numbers("stages.hex", 32), [1, 0, 0, 0, 1, 0].repeat(2));
    let records = numbers("matrices.hex", 32);
    assert_eq!(records[..6], [1, 0, 0, 0, 0, 0]);
    assert_eq!(records[12..], [0, last.exponent, 3, 3, 0, last.r[(0, 0)].re]);
    let h = matrices[2].as_ref().map(|x| (x * 2f64.powi(11 - last.exponent)).round() as i32);
    assert_eq!(numbers("h.hex", 13)[48..], parts(&h));

    let manifest = text("manifest.json");
    assert!(
        manifest.contains(r#""errors": {"0": "the method starts from a QR, which needs full rank"#)
    );
    assert!(manifest.contains(r#""stages": 6,"#));
    assert!(manifest.contains(r#""angles.hex": {"bits": 17, "unit": "angle", "lines": 18}"#));
}

/// Hardware is built to these bits. If they must change, so must `docs/cordic.md` and the version.
#[test]
fn the_bits_of_a_version_stay_the_same() {
    let mut random = Random(30);
    let mut entry = |_, _| Complex::new(random.uniform() - 0.5, random.uniform() - 0.5);
    let mut hash = 0u64;
    for (rows, cols, name) in [(5, 4, "cordic:12:floor"), (3, 5, "cordic:32")] {
        let h = [Matrix::from_fn(rows, cols, &mut entry)];
        let until_level = Igmd::new(Init::Svd, Omega::Relaxed).into();
        for method in methods(2).into_iter().chain([until_level]) {
            let mut files = run(&h, method, named(name)).vectors();
            assert!(files.pop().unwrap().1.contains(r#""version": 1,"#));
            let bytes = files.iter().flat_map(|file| file.1.bytes());
            hash = bytes.fold(hash, |hash, byte| hash.wrapping_mul(131).wrapping_add(byte.into()));
        }
    }
    assert_eq!(hash, 4_987_186_988_859_105_274);
}
