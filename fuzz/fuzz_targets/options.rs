//! Backend names and options, as the C library is given them.
#![no_main]

use igmd_engine::front::table::{BACKEND, DECOMPOSE, STREAMS, SWEEPS};
use igmd_engine::front::{EntryType, Options};
use igmd_engine::{Backend, Complex, Output, Stack};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let pairs = text.split_whitespace().filter_map(|pair| pair.split_once('='));
    let Ok(options) = Options::new(DECOMPOSE, pairs) else { return };
    let backend = options.value(&BACKEND);
    assert_eq!(backend.to_string().parse::<Backend>(), Ok(backend));
    // More only takes longer.
    if options.get(&SWEEPS).max(options.get(&STREAMS)) >= Some(8) {
        return;
    }
    let Ok(plan) = options.plan((3, 2), EntryType::F64) else { return };
    let h = Stack::new(&[4.0f64, 1.0, -2.0, 0.5, 1.0, 3.0][..], &[3, 2], &[2, 1]).unwrap();
    let mut r = [Complex::<f64>::ZERO; 64];
    plan.run(&h, Output::new().r(&mut r[..])).unwrap();
    assert!(r.iter().all(|z| z.re.is_finite() && z.im.is_finite()));
});
