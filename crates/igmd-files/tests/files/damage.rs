//! Seeded truncation and mutation of our own fixtures.

use fastrand::Rng;
use igmd_files::{Selection, read_bytes};

use crate::support::*;

/// Each fixture, how to read it, and whether a checksum covers its numbers.
fn cases() -> Vec<(&'static str, Selection, bool)> {
    vec![
        ("batch.npy", auto(), false),
        ("fortran_big_endian.npy", auto(), false),
        ("stored.npz", var("channel"), true),
        ("compressed.npz", var("channel"), true),
        ("compact_big_endian.mat", auto(), false),
        ("crowd.mat", auto(), true),
        ("crowd_v4.mat", var("hest"), false),
        ("nested_v6.mat", var("runs.H"), false),
        ("nested_v7.mat", var("packets{:}.csi"), true),
        ("nested_v73.mat", var("grid"), false),
        ("plain.h5", auto(), false),
    ]
}

fn mutate(mut file: Vec<u8>, random: &mut Rng) -> Vec<u8> {
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..file.len());
        match random.u8(..5) {
            0 => file[at] ^= 1 << random.u8(..8),
            1 => file[at] = random.u8(..),
            2 => file[at..].iter_mut().take(4).for_each(|byte| *byte = 0xff),
            3 => file.insert(at, random.u8(..)),
            _ => drop(file.remove(at)),
        }
    }
    file
}

#[test]
fn a_truncated_file_fails_or_still_holds_the_whole_variable() {
    for (name, selection, _) in cases() {
        let file = content(name);
        let expected = entries(&read(name, &selection).unwrap());
        for len in (0..file.len()).step_by(file.len().div_ceil(600)) {
            if let Ok(channels) = read_bytes(file[..len].to_vec(), &selection) {
                assert_eq!(entries(&channels), expected, "{name} cut to {len}");
            }
        }
    }
}

#[test]
fn a_mutated_file_never_panics_and_never_slips_past_a_checksum() {
    let mut random = Rng::with_seed(6);
    for (name, selection, checksummed) in
        cases().into_iter().chain([("channel.csv", auto(), false)])
    {
        let original = content(name);
        let expected = entries(&read(name, &selection).unwrap());
        let mut refused = 0;
        for round in 0..400 {
            let file = mutate(original.clone(), &mut random);
            // Without a name, every variable is walked.
            if let Ok(channels) = read_bytes(file.clone(), &auto()) {
                assert_eq!(entries(&channels).len(), shape(&channels).iter().product());
            }
            match read_bytes(file, &selection).map(|channels| entries(&channels)) {
                Ok(found) => assert!(!checksummed || found == expected, "{name}, round {round}"),
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 0, "no mutation of {name} was noticed");
    }
}

/// The files are sparse, and are refused before they are read.
#[cfg(unix)]
#[test]
fn oversized_files_are_refused_at_once() {
    for (start, size, limit) in
        [(content("batch.npy"), 33 << 30, "32 GiB"), (b"1,2\n".repeat(2000), 257 << 20, "256 MiB")]
    {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, start).unwrap();
        file.as_file().set_len(size).unwrap();
        assert_fails(
            igmd_files::read(file.path(), &auto()),
            igmd_files::ErrorKind::TooLarge,
            limit,
        );
    }
}
