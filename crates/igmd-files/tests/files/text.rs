use igmd_files::ErrorKind::{Ambiguous, Malformed, NoMatrix, Unsupported};
use igmd_files::{Channels, Error, read_bytes};
use num_complex::Complex;

use crate::support::*;

const CLEAN: &str = "1.5+2i,-i\n3,4e-2-0.5i\n";

fn parse(text: impl AsRef<[u8]>) -> Result<Channels, Error> {
    read_bytes(text.as_ref().to_vec(), &auto())
}

#[track_caller]
fn assert_is_clean_twin(text: &[u8]) {
    let shown = String::from_utf8_lossy(text);
    let channels = parse(text).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
    let expected =
        [(1.5, 2.0), (0.0, -1.0), (3.0, 0.0), (0.04, -0.5)].map(|(re, im)| Complex::new(re, im));
    assert_eq!(
        (shape(&channels), entries(&channels)),
        (vec![2, 2], expected.to_vec()),
        "{shown:?}"
    );
}

#[test]
fn spellings_separators_and_surroundings() {
    for text in [
        CLEAN,
        "1.5 + 2j, -j\r\n3, 4E-2 - .5j",
        "1.5 + 2i   -i\r3   0.04 - 0.5i\r\x1a",
        "1.5+ 2i\t-1i\t\n3.\t4D-2+-0.5I\t\n",
        " (1.5+2j) (-0-1j)\n (3 + 0j) (0.04-0.5j)",
        "2i+1.5,\t0-j*1\n+3,\t0.04−j0.5",
        "1.5+2*i, -i;\n3, 0.04-0.5 i;",
        "```csv\n1.5+2i,-i\n3,0.04-0.5i\n```",
        "1.5 + 2.0im\t0.0 - 1.0im\n3.0 + 0.0im\t0.04 - 0.5im",
        "2×2 Matrix{ComplexF32}:\n 1.5f0+2.0f0im  0.0f0-1.0f0*im\n 3.0f0+0.0f0im  4.0f-2-0.5f0im",
        "(1.5,2) (0,-1)\n(3,0) (0.04,-0.5)",
        "(1.5,2),(0,-1)\n(3,0), (4e-2,-0.5)",
        "(  1.5 ,  2.0 );( 0.0, -1.0)\n3;\"(0.04,-0.5)\"",
        "sep=;\n1,5+2i;-i\n3;0,04-0,5i",
        "1,5+2i\t-i\n3\t0,04-0,5i",
        "1,5+2i -i\n3 0,04-0,5i",
        "\"1,5+2i\",\"-i\"\n\"3\",\"0,04-0,5i\"",
        "# one\n% two\n\n1.5+2i,-i # three\n,\n// four\n3,0.04-0.5i\n\n",
        "Channel 7, measured; 2x2\n\ntx1,tx2\n1.5+2i,-i\n3,0.04-0.5i",
        "2x2 channel,,,\n,,,\n,1.5+2i,-i,\n,3,0.04-0.5i,",
        "H =\n\n  1.5 + 2i   0 - 1i\n  3 + 0i   0.04 - 0.5i",
        ",0,1\n0,(1.5+2j),-1j\n1,(3+0j),(0.04-0.5j)",
        "\"\",\"V1\",\"V2\"\n\"1\",1.5+2i,0-1i\n\"2\",3+0i,0.04-0.5i",
        "tx1,tx2,note\n1.5+2i,-i,\"weak, noisy\"\n3,0.04-0.5i,",
        "1.5+2i;-i\n3;0.04-0.5i;2nd try",
        "1.5+2i -i line of sight\n3 0.04-0.5i ok",
        "rx1,1.5+2i,-i,weak\nrx2,3,0.04-0.5i",
        "rx1,1.5+2i,-i\nrx2,3,0.04-0.5i,weak",
        "antenna,tx1,tx2\nrx1,1.5+2i,-i\nrx2,3,0.04-0.5i",
    ] {
        assert_is_clean_twin(text.as_bytes());
    }
}

#[test]
fn columns_that_the_header_pairs_are_complex() {
    for text in [
        "re,im,re,im\n1.5,2,0,-1\n3,0,0.04,-0.5",
        "element,tx1 real,tx1 imag,tx2 real,tx2 imag\n1,1.5,2,0,-1\n2,3,0,0.04,-0.5",
        "Im(a);Im(b);Re(a);Re(b);\n2;-1;1,5;0;\n0;-0,5;3;0,04;",
        ",I1,Q1,I2,Q2\n0,1.5,2,0,-1\n1,3,0,0.04,-0.5",
        "n,I,Q,I,Q\n0,1.5,2,0,-1\n1,3,0,0.04,-0.5",
        "re,im,re,im\n[V],[V],[V],[V]\n1.5,2,0,-1\n3,0,0.04,-0.5",
        "# re1 im1 re2 im2\n1.5 2 0 -1\n3 0 0.04 -0.5",
        "a_r a_i b_r b_i\nrx1 1.5 2 0 -1\nrx2 3 0 0.04 -0.5",
    ] {
        assert_is_clean_twin(text.as_bytes());
        assert_eq!(parse(text).unwrap().hints(), [""; 0], "{text}");
    }
    let crowded = "rx,GHz,re,im,re,im,note\nrx1,2.4,1.5,2,0,-1,weak\nrx2,2.4,3,0,0.04,-0.5,";
    assert_is_clean_twin(crowded.as_bytes());
    assert_hints(&parse(crowded).unwrap(), "such as 'GHz', were skipped");
    assert_eq!(parse(crowded).unwrap().decimals().unwrap()[0], ("1.5e0".into(), "2e0".into()));
    assert_hints(&parse("t,I,Q\n0.5,6,7").unwrap(), "read as real, since 't' has no partner");
    for text in ["Hp,Hq,Hi\n5,6,7", "# real not imag\n5 6 7", "re,im,x\n5,6i,7"] {
        assert_eq!(shape(&parse(text).unwrap()), [1, 3], "{text}");
    }
}

#[test]
fn encodings() {
    let marked = format!("\u{feff}{CLEAN}");
    assert_is_clean_twin(marked.as_bytes());
    assert_is_clean_twin(&[b"Kan\xe4le\n", CLEAN.as_bytes()].concat());
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        for text in [CLEAN, &marked] {
            assert_is_clean_twin(&text.encode_utf16().flat_map(unit).collect::<Vec<_>>());
        }
    }
    for unit in [u32::to_le_bytes, u32::to_be_bytes] {
        assert_is_clean_twin(&marked.chars().map(u32::from).flat_map(unit).collect::<Vec<_>>());
    }
}

#[test]
fn vectors_and_scalars() {
    for (text, expected) in [
        ("5", [1, 1]),
        ("1,2,3", [1, 3]),
        ("1\n2 + i\n-i", [3, 1]),
        ("0 1\n1 0", [2, 2]),
        ("1 -i\ni 1", [2, 2]),
    ] {
        assert_eq!(shape(&parse(text).unwrap()), expected, "{text}");
    }
}

#[test]
fn decimals_keep_every_digit_column_by_column() {
    let text = "0.100000000000000000000000000001, -00125.0e-5i\n1200-infj, NaN";
    let decimals = |selection| {
        let channels = read_bytes(text.into(), &selection).unwrap();
        channels.decimals().unwrap().iter().map(|(re, im)| format!("{re} {im}")).collect::<Vec<_>>()
    };
    let [a, b, c, d] =
        ["1.00000000000000000000000000001e-1 0e0", "0e0 -1.25e-3", "1.2e3 -inf", "nan 0e0"];
    assert_eq!(decimals(auto()), [a, c, b, d]);
    assert_eq!(decimals(axes(1, 0, auto())), [a, b, c, d]);
    assert!(read("batch.npy", &auto()).unwrap().decimals().is_none());
}

#[test]
fn values_beyond_f64_are_kept_and_flagged() {
    for (text, rounded) in [("1e400", f64::INFINITY), ("1e-400", 0.0)] {
        let channels = parse(text).unwrap();
        assert_eq!(channels.decimals().unwrap()[0].0, text);
        assert_eq!(entries(&channels)[0].re, rounded);
        assert_hints(&channels, "beyond the range of f64");
    }
}

#[test]
fn random_doubles_come_back_exactly() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let [re, im] = [(); 2].map(|()| f64::from_bits(random.u64(..)));
        if re.is_finite() && im.is_finite() {
            for text in [format!("{re:e}{im:+e}j"), format!("{re} + {im}i")] {
                assert_eq!(entries(&parse(&text).unwrap()), [Complex::new(re, im)], "{text}");
            }
        }
    }
}

#[test]
fn nothing_doubtful_is_read_silently() {
    for (text, kind, phrase) in [
        ("# only\n\n", NoMatrix, "no numbers"),
        ("1,2\n\n3,4,5", Malformed, "line 3 has 3"),
        ("1,2\n3", Malformed, "line 2 has 1"),
        ("1,,2\n3,4,5", Malformed, "line 1, entry 2 is empty"),
        (",2,3\n4,5,6", Malformed, "line 1, entry 1 is empty"),
        ("a,b,c\n1,2,\n3,4,", Malformed, "line 2, entry 3 is empty"),
        ("a,b,c\n,1,2\n,3,4", Malformed, "line 2, entry 1 is empty"),
        ("1\t\t2\n\t3\t4", Malformed, "is empty"),
        ("x,2\n3,4\n5,6", Malformed, "line 1, entry 1: cannot read 'x'"),
        ("l 2 3\n4 5 6", Malformed, "'l'"),
        ("1+2k,3+4k\n1,2", Malformed, "'1+2k'"),
        ("NA,NA\n1,2", Malformed, "'NA'"),
        ("1,2\n#N/A,3\n4,5", Malformed, "'#N/A'"),
        ("1,2\nend,here\n3,4", Malformed, "line 2"),
        ("1.0e-03 *\n1 2\n3 4", Malformed, "line 1"),
        ("(1,2,3) (3,4)", Malformed, "'(1,2,3)'"),
        ("(1.5,2i) (3,4)", Malformed, "'(1.5,2i)'"),
        ("1f0 2\n3 4", Malformed, "'1f0'"),
        ("(1,5);2\n3;4", Ambiguous, "complex or negative"),
        ("(1,234.50)\t2.5", Ambiguous, "complex or negative"),
        ("1,2 dBm\n3,-4 dBm", Malformed, "'2 dBm'"),
        ("1,2,x\n3,4,5", Malformed, "'x'"),
        ("1,2,3.4.5\n3,4,ok", Malformed, "'3.4.5'"),
        ("1+2,3", Malformed, "'1+2'"),
        ("1e9999999", Malformed, "'1e9999999'"),
        ("1,2;3,4", Ambiguous, "own line"),
        ("1,5;2.5\n1;2", Ambiguous, "one decimal mark"),
        ("1,234\t5\n6\t7", Ambiguous, "thousands"),
        ("1 -2j\n3 -4j", Ambiguous, "one entry or two"),
        ("1 +2j 3\n4 5 6", Ambiguous, "one entry or two"),
        ("0,1\n0.5,1.5\n2.5,3.5", Ambiguous, "number the columns"),
        ("# Created by Octave 7\n1 2", Unsupported, "save -v7"),
        ("%%MatrixMarket matrix array\n2 1\n", Unsupported, "mmread"),
        ("# Hz S MA R 50\n1e9 0.1 10\n2e9 0.2 15", Unsupported, "Touchstone"),
        ("! VNA\r\n#ghz\tri ! options\r\n1 0.1 0", Unsupported, "Touchstone"),
        ("[Version] 2.0\n# Z R 75.0\n1 0.1 0", Unsupported, "Touchstone"),
    ] {
        assert_fails(parse(text), kind, phrase);
    }
    for comment in ["# H", "# H dB", "# GHz", "# H 2 2", "# H at 2.4 GHz", "# 2.4 GHz"] {
        assert_is_clean_twin(format!("{comment}\n{CLEAN}").as_bytes());
    }
}

#[test]
fn a_touchstone_file_is_known_by_its_name_too() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["a.s2p", "a.S12P"] {
        std::fs::write(folder.path().join(name), "#\n1 0.1 0\n2 0.2 0").unwrap();
        assert_fails(
            igmd_files::read(&folder.path().join(name), &auto()),
            Unsupported,
            "Touchstone",
        );
    }
}

#[test]
fn possible_misreadings_get_hints() {
    for (text, phrase) in [
        ("n,a\n1,0.5\n2,0.7", "index"),
        ("a,b imag\n0.1,0.5\n0.2,0.7", "--shape 2,-1,2 --complex-axis 2"),
        ("Channel of user 3\n1 2\n3 4", "skipped as a title"),
        ("pi,1\nsqrt(2),2", "row labels"),
        ("1,pi\n2,sqrt(2)", "'pi' on line 1, was skipped as remarks"),
        ("0,1,2\n5,6,7", "counts the columns"),
        ("1 2 3\n4 5 6\n\n# next\n7 8 9\n1 2 3\n", "--shape 2,2,3"),
        ("re,im\n1,2\n3,4\n,\n5,6\n7,8", "--shape 2,2,1"),
        ("1 2 3 4 5 6 7 8", "--shape ROWS,COLS,2 --complex-axis 2"),
        ("01001010\n11010010", "bit strings"),
        ("01 10\n11 00", "bit strings"),
        ("1.234;5\n6;7", "thousands"),
    ] {
        assert_hints(&parse(text).unwrap(), phrase);
    }
    for text in [CLEAN, "1 0\n0 1", "10 11\n11 10", "1 2\n\n3 4", "1\n2\n\n3\n4\n5"] {
        assert_eq!(parse(text).unwrap().hints(), [""; 0], "{text}");
    }
}
