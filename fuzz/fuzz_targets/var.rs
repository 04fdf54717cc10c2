#![no_main]

use igmd_files::{Request, Selection};

const FILES: [&[u8]; 2] = [
    include_bytes!("../../crates/igmd-files/tests/fixtures/nested_v6.mat"),
    include_bytes!("../../crates/igmd-files/tests/fixtures/parts.mat"),
];

libfuzzer_sys::fuzz_target!(|var: &[u8]| {
    let selection =
        Selection { var: Some(String::from_utf8_lossy(var).into_owned()), ..Selection::default() };
    for file in FILES {
        let request = Request::from(selection.clone());
        for request in [request.clone(), request.clone().user_axis(2), request.users_in_cell()] {
            igmd_fuzz::read(file.to_vec(), &request);
        }
    }
});
