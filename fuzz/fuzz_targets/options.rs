//! Backend names and options, as the C library and the studies are given them.
#![no_main]

use igmd_engine::front::table::{BACKEND, DECOMPOSE, STREAMS, SWEEPS, USERS};
use igmd_engine::front::{EntryType, Options};
use igmd_engine::{Backend, Complex, Output, Stack};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let pairs = text.split_whitespace().filter_map(|pair| pair.split_once('='));
    if let Ok(options) = Options::new(igmd_tables::table::BER, pairs.clone()) {
        let _ = igmd_tables::ber::Study::new(&options, (2, 3));
    }
    let Ok(options) = Options::new(DECOMPOSE, pairs) else { return };
    let backend = options.value(&BACKEND);
    assert_eq!(backend.to_string().parse::<Backend>(), Ok(backend));
    // More only takes longer.
    if options.get(&SWEEPS).max(options.get(&STREAMS)) >= Some(8) {
        return;
    }
    // Several users need a wide matrix.
    let shape = if options.has(&USERS) { [2, 3] } else { [3, 2] };
    let Ok(plan) = options.plan((shape[0], shape[1]), EntryType::F64) else { return };
    let h = Stack::new(&[4.0f64, 1.0, -2.0, 0.5, 1.0, 3.0][..], &shape, &[shape[1] as isize, 1]).unwrap();
    let mut r = [Complex::<f64>::ZERO; 64];
    plan.run(&h, Output::new().r(&mut r[..])).unwrap();
    assert!(r.iter().all(|z| z.re.is_finite() && z.im.is_finite()));
    let entries: Vec<f64> = (0..18).map(|it| f64::from(it * it % 11)).collect();
    let chain = Stack::new(&entries[..], &[3, shape[0], shape[1]], &[6, shape[1] as isize, 1]).unwrap();
    let mut r = [Complex::<f64>::ZERO; 3 * 64];
    // Not every method can follow a precoder.
    if plan.run_along(&chain, 3, 1, Output::new().r(&mut r[..])).is_ok() {
        assert!(r.iter().all(|z| z.re.is_finite() && z.im.is_finite()));
    }
});
