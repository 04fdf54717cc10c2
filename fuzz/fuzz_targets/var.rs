#![no_main]

use igmd_files::Selection;

const FILE: &[u8] = include_bytes!("../../crates/igmd-files/tests/fixtures/nested_v6.mat");

libfuzzer_sys::fuzz_target!(|var: &[u8]| {
    let var = Some(String::from_utf8_lossy(var).into_owned());
    igmd_fuzz::read(
        FILE.to_vec(),
        &Selection {
            var,
            ..Selection::default()
        },
    );
});
