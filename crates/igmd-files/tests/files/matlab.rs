use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};
use igmd_files::ErrorKind::{Malformed, NoMatrix, TooLarge, Unsupported, Variable};
use igmd_files::read_bytes;

use crate::support::*;

#[test]
fn cells_and_structs_read_alike_in_every_version() {
    for file in NESTED {
        for (selection, shape, first) in [
            (axes(1, 2, var("data.H")), &[2, 3, 4][..], 0),
            (var("grid"), &[2, 3, 2, 2], 0),
            (var("grid{:}"), &[2, 3, 2, 2], 0),
            (var("grid{2}"), &[2, 2], 12),
            (var("grid{1, 3}"), &[2, 2], 8),
            (var("ragged{2}"), &[3, 2], 0),
            (var("packets{:}.csi"), &[2, 3, 4], 0),
            (var("packets{2}.csi"), &[3, 4], 12),
            (var("runs.H"), &[2, 3, 4], 0),
            (var("runs(:).H"), &[2, 3, 4], 0),
            (var("runs(2).H"), &[3, 4], 12),
            (var("padded"), &[1, 1, 3, 4], 0),
        ] {
            assert_ramp(&read(file, &selection).unwrap(), shape, first);
        }
    }
}

#[test]
fn a_wrong_var_says_what_would_work() {
    for file in NESTED {
        for (name, phrase) in [
            ("ragged", "ragged{1} is 2×2 complex double but ragged{2} is 3×2"),
            ("ragged{0}", "count from 1"),
            ("ragged{3}", "no element {3}"),
            ("ragged{1", "write it like"),
            ("data", "data.H"),
            ("data.G", "no field 'G'"),
            ("data{1}", "needs a cell"),
            ("data.label", "of type char"),
            ("packets", "packets{:}.csi"),
            ("packets.csi", "{:}"),
            ("H", "runs.H"),
        ] {
            assert_fails(read(file, &var(name)), Variable, phrase);
        }
        assert_fails(read(file, &var("nothing")), NoMatrix, "empty (0×3)");
    }
}

#[test]
fn compact_storage_and_big_endian() {
    let channels = read("compact_big_endian.mat", &auto()).unwrap();
    assert_ramp(&channels, &[2, 3], 0);
    assert_eq!(
        channels.description(),
        "MAT v5, H: 2×3 complex double; rows on axis 0, columns on axis 1"
    );
}

#[test]
fn unreadable_variables_stop_only_those_who_ask_for_them() {
    assert_fails(read("crowd.mat", &var("links")), Unsupported, "full(H)");
    let mut file = content("crowd.mat");
    file.truncate(file.len() - 5);
    assert_ramp(&read_bytes(file.clone(), &var("hest")).unwrap(), &[3, 4], 0);
    // The lost variable might have been the channel.
    assert_fails(read_bytes(file, &auto()), Malformed, "truncated");
}

#[test]
fn version_4_holds_matrices_text_and_sparse_arrays() {
    let file = content("crowd_v4.mat");
    assert_ramp(&read_bytes(file.clone(), &auto()).unwrap(), &[3, 4], 0);
    assert_fails(read_bytes(file.clone(), &var("links")), Unsupported, "full(H)");
    assert_fails(read_bytes(file.clone(), &var("title")), Variable, "of type char");
    assert_fails(read_bytes(file[..file.len() - 1].into(), &auto()), Malformed, "truncated");
}

#[test]
fn version_4_in_every_stored_type_and_either_byte_order() {
    let values: [(&[u8], f64); 6] = [
        (&(-2.5_f64).to_le_bytes(), -2.5),
        (&(-2.5_f32).to_le_bytes(), -2.5),
        (&(-3_i32).to_le_bytes(), -3.0),
        (&(-3_i16).to_le_bytes(), -3.0),
        (&65_000_u16.to_le_bytes(), 65_000.0),
        (&[200], 200.0),
    ];
    for (code, (bytes, value)) in (0..).step_by(10).zip(values) {
        let little = [&words(&[code, 1, 1, 0, 2])[..], b"x\0", bytes].concat();
        let mut big = words(&[1000 + code, 1, 1, 0, 2].map(u32::swap_bytes));
        big.extend(b"x\0".iter().chain(bytes.iter().rev()));
        for file in [little, big] {
            assert_eq!(entries(&read_bytes(file, &auto()).unwrap()), [value.into()]);
        }
    }
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    [&words(&[kind, data.len() as u32]), data].concat()
}

/// A `rows`×1 array named x.
fn body(class: u32, rows: u32, data: &[u8]) -> Vec<u8> {
    [&words(&[6, 8, class, 0, 5, 8, rows, 1, 0x1_0001, u32::from(b'x')]), data].concat()
}

fn file(variable: &[u8]) -> Vec<u8> {
    [&content("crowd.mat")[..128], variable].concat()
}

#[test]
fn nesting_is_limited() {
    let nested = |depth| {
        let scalar = element(14, &body(6, 1, &element(9, &2.5_f64.to_le_bytes())));
        file(&(0..depth).fold(scalar, |inner, _| element(14, &body(1, 1, &inner))))
    };
    for selection in [auto(), var("x")] {
        assert_eq!(entries(&read_bytes(nested(32), &selection).unwrap())[0].re, 2.5);
        assert_fails(read_bytes(nested(33), &selection), TooLarge, "32 levels");
    }
}

#[test]
fn sizes_that_the_file_cannot_back_are_refused() {
    let huge_cell = file(&element(14, &body(1, 1 << 30, &[])));
    assert_fails(read_bytes(huge_cell, &auto()), Malformed, "1073741824 arrays are announced");

    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&[words(&[14, 1 << 31]), body(6, 1 << 27, &[])].concat()).unwrap();
    let huge_array = file(&element(15, &encoder.finish().unwrap()));
    assert_fails(read_bytes(huge_array, &auto()), Malformed, "compressed bytes cannot hold");
}
