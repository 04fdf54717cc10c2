//! Files that other programs wrote, found through `IGMD_TEST_DATA`.

use std::path::PathBuf;

use igmd_files::{Channels, Request, Selection};

use crate::support::*;

fn folder() -> PathBuf {
    let root = std::env::var_os("IGMD_TEST_DATA").expect("IGMD_TEST_DATA must name the test data");
    PathBuf::from(root).join("files")
}

/// The CRC-32 of the entries as little-endian complex128, with infinity for NaN and 0 for -0.
fn checksum(channels: &Channels) -> u32 {
    let mut crc = flate2::Crc::new();
    for part in entries(channels).iter().flat_map(|it| [it.re, it.im]) {
        crc.update(&if part.is_nan() { f64::INFINITY } else { part + 0.0 }.to_le_bytes());
    }
    crc.sum()
}

/// The checksums are of what `scipy.io.loadmat` gives, with the matrix axes moved to the end.
#[test]
#[ignore = "needs IGMD_TEST_DATA"]
fn every_entry_agrees_with_scipy() {
    for (name, selection, expected_shape, expected_checksum) in [
        ("cdl_a_batch_last.mat", axes(0, 1, var("hest")), &[51, 16, 64][..], 0x9d4a468c),
        ("nan_subcarriers.mat", axes(2, 3, var("csi_data")), &[10, 256, 4, 4][..], 0xcf29c896),
        ("cell_ragged.mat", var("H_total{1}"), &[16, 4][..], 0x0c683158),
        ("cell_ragged.mat", var("H_total{2}"), &[32, 4][..], 0x7d8a1e32),
        ("cell_ragged.mat", var("H_total{3}"), &[64, 4][..], 0x32464467),
        ("cell_of_struct.mat", axes(0, 1, var("csi_scaled")), &[26, 30, 2, 3][..], 0x479b3ece),
        ("cell_of_struct.mat", axes(0, 1, var("csi{:}.csi")), &[26, 30, 2, 3][..], 0x872e5676),
    ] {
        let channels = igmd_files::read(&folder().join(name), &selection).unwrap();
        assert_eq!(shape(&channels), expected_shape, "{channels:?}");
        assert_eq!(checksum(&channels), expected_checksum, "{channels:?}");
    }
}

#[test]
#[ignore = "needs IGMD_TEST_DATA"]
fn subcarriers_with_nan_stay_in_the_batch() {
    let channels =
        igmd_files::read(&folder().join("nan_subcarriers.mat"), &axes(2, 3, auto())).unwrap();
    let has_nan =
        |h: &&[num_complex::Complex<f64>]| h.iter().any(|it| it.re.is_nan() || it.im.is_nan());
    assert_eq!(
        (channels.len(), entries(&channels).chunks(16).filter(has_nan).count()),
        (2560, 220)
    );
}

/// `truth/` holds what each file means, with the matrix axes last.
#[test]
#[ignore = "needs IGMD_TEST_DATA"]
fn every_layout_reads_as_its_truth() {
    let layouts = folder().join("layouts");
    let plain = Request::default;
    let pairs = |axis| Request::from(Selection { complex_axis: Some(axis), ..auto() });
    for (name, request, hint_without_flags) in [
        ("cpp_complex.txt", plain(), None),
        ("iq_interleaved_int16.h5", pairs(3).shape([5, 8, 4, 2]), Some("--shape 5,8,4,2")),
        ("julia.txt", plain(), None),
        ("native_complex.h5", plain(), None),
        ("one_line_pairs.dat", pairs(2).shape([4, 3, 2]), Some("--complex-axis 2")),
        ("preallocated.h5", plain(), Some("partly written")),
        ("ray_tracer_columns.csv", plain(), None),
        ("savetxt_slices.txt", plain().shape([3, 4, 4]), Some("--shape 3,4,4")),
        ("sionna_7_axes.npy", axes(2, 4, auto()).into(), Some("--axes 2,4")),
        ("split_parts.h5", plain(), Some("H_r + i·H_i")),
        ("split_parts.mat", plain(), None),
        ("user_block.h5", plain(), None),
        ("v4.mat", plain(), None),
    ] {
        let truth = plain().read(&layouts.join(format!("truth/{name}.npy"))).unwrap();
        let channels = request.read(&layouts.join(name)).unwrap();
        assert_eq!(
            (shape(&channels), entries(&channels)),
            (shape(&truth), entries(&truth)),
            "{name}"
        );
        if let Some(phrase) = hint_without_flags {
            assert_hints(&plain().read(&layouts.join(name)).unwrap(), phrase);
        }
    }
    assert_hints(&plain().read(&layouts.join("readmemb.txt")).unwrap(), "bit strings");
}
