use igmd_files::ErrorKind::{Malformed, NoMatrix, TooLarge, Unsupported};
use igmd_files::read_bytes;
use num_complex::Complex;

use crate::support::*;

fn array(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    npy(&format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}"), data)
}

#[test]
fn every_container_gives_the_same_batch() {
    for name in ["batch.npy", "fortran_big_endian.npy", "stored.npz", "compressed.npz", "plain.h5"]
    {
        assert_ramp(&read(name, &auto()).unwrap(), &[2, 3, 4], 0);
    }
    assert_ramp(&read("plain.h5", &var("/run/H")).unwrap(), &[2, 3, 4], 0);
}

#[test]
fn every_real_type_in_either_byte_order() {
    let expected = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0].map(|re| Complex::new(re, 0.0));
    for code in "f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8".split(' ') {
        for order in ["le", "be"] {
            let channels = read("types.npz", &var(&format!("{code}_{order}"))).unwrap();
            assert_eq!(entries(&channels), expected, "{code}_{order}");
        }
    }
    assert_eq!(entries(&read("types.npz", &var("negative")).unwrap()), expected.map(|it| -it));
}

#[test]
fn headers_from_python_2_and_of_later_versions() {
    let header = "{u'shape': (1L, 2L), \"fortran_order\": False, 'descr': u'|i1'}\n";
    let version_3 = [
        b"\x93NUMPY\x03\x00",
        &(header.len() as u32).to_le_bytes()[..],
        header.as_bytes(),
        &[255, 7],
    ];
    for file in [npy(header, &[255, 7]), version_3.concat()] {
        let channels = read_bytes(file, &auto()).unwrap();
        assert_eq!(entries(&channels), [Complex::new(-1.0, 0.0), Complex::new(7.0, 0.0)]);
    }
}

#[test]
fn unfit_arrays_are_refused_with_the_cause() {
    let many_axes = format!("({})", "1,".repeat(33));
    for (file, kind, phrase) in [
        (array("'|O'", "(2, 2)", b"\x80\x04"), Unsupported, "pickles can run code"),
        (array("'<c32'", "(1, 1)", &[0; 32]), Unsupported, "astype(complex)"),
        (array("[('a', '<f8', (2,))]", "(1, 1)", &[0; 16]), Unsupported, "structured"),
        (array("'<U1'", "(1, 1)", &[0; 4]), NoMatrix, "string"),
        (array("'|u1'", "(3,)", &[0; 3]), NoMatrix, "needs two axes"),
        (array("'<c8'", "(0, 4, 4)", &[]), NoMatrix, "empty (0×4×4)"),
        (array("'<c16'", "(1000000000, 4, 4)", &[0; 16]), Malformed, "but 16 bytes follow"),
        (array("'|u1'", "(2, 2)", &[0; 6]), Malformed, "but 6 bytes follow"),
        (array("'|u1'", "(4294967296, 4294967296)", &[]), Malformed, "impossibly large"),
        (array("'|u1'", &many_axes, &[0]), TooLarge, "33 axes"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff".to_vec(), Malformed, "header of 4294967295 bytes"),
        (content("batch.npy").repeat(2), Unsupported, "numpy.savez"),
        (b"\x80\x04\x95".to_vec(), Unsupported, "pickle"),
        (b"\x1f\x8b\x08".to_vec(), Unsupported, "gzip"),
        (vec![0; 100], Unsupported, "not a .npy"),
    ] {
        assert_fails(read_bytes(file, &auto()), kind, phrase);
    }
    assert_fails(read("stored.npz", &var("pickled")), Unsupported, "pickles can run code");
}

#[test]
fn gaps_in_an_hdf5_array_get_its_fill_value_and_a_hint() {
    let zeros: Vec<_> = (0..8).map(ramp).chain([0.0.into(); 12]).collect();
    let marked = [-1.0; 16].into_iter().chain([1.0, 2.0, 3.0, 4.0]).map(Complex::from).collect();
    for (name, expected, phrase) in
        [("zeros", zeros, "12 entries"), ("marked", marked, "16 entries")]
    {
        let channels = read("partly_written.h5", &var(name)).unwrap();
        assert_eq!(entries(&channels), expected);
        assert_hints(&channels, &format!("{name} is partly written: {phrase}"));
    }
}

#[test]
fn hdf5_arrays_that_were_never_written_are_not_read_as_zeros() {
    assert_fails(read("partly_written.h5", &var("never")), NoMatrix, "never written");
    assert_fails(read("hostile.h5", &var("unwritten")), NoMatrix, "almost none");
}

#[test]
fn a_loop_of_hdf5_groups_ends_and_spares_the_other_variables() {
    assert_fails(read("hostile.h5", &auto()), TooLarge, "32 levels");
    assert_ramp(&read("hostile.h5", &var("sound")).unwrap(), &[2, 2], 0);
}

#[test]
fn an_hdf5_user_block_is_skipped_whatever_it_holds() {
    assert_ramp(&read("user_block.h5", &auto()).unwrap(), &[2, 3, 4], 0);
    // A block that is put in front of a finished file leaves its base address at 0.
    for (filler, len) in [(b"1,2\n", 512), (b"1,2\n", 8192), (b"\0\x01\x02\x03", 16 << 20)] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, [filler.repeat(len / 4), content("plain.h5")].concat()).unwrap();
        assert_ramp(&igmd_files::read(file.path(), &auto()).unwrap(), &[2, 3, 4], 0);
    }
}

#[test]
fn the_complex_types_of_hdf5_2() {
    for name in ["F16LE", "F16BE", "F32LE", "F32BE", "F64LE", "F64BE"] {
        assert_ramp(&read("native_complex.h5", &var(name)).unwrap(), &[2, 3], 0);
    }
}
