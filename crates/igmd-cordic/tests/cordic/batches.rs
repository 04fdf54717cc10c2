//! Many matrices together, and what each costs.

use igmd_cordic::{Batch, Complex, Error, Exact, FactorSet, Igmd, Init, Method, Omega, Tally};

use crate::support::*;

fn tally(size: usize, method: impl Into<Method>, name: &str) -> Tally {
    run(&Random(21).channels(1, size, size), method, named(name)).tally(0)
}

#[test]
fn nothing_of_a_result_depends_on_its_neighbours() {
    let mut matrices = Random(22).channels(Batch::LANES + 3, 4, 3);
    matrices[1] = Random(23).of_rank(0, 4, 3);
    matrices[2] = Random(24).of_rank(2, 4, 3);
    matrices[4][(0, 0)].re = f64::NAN;
    matrices[5] = scaled(&matrices[5], 3.0);
    matrices[6] = Random(25).with_singular_values(&[1.0; 3], 4, 3);
    let until_level = STARTS.map(|init| Igmd::new(init, Omega::Relaxed).into());
    for method in until_level.into_iter().chain(methods(1)) {
        let cordic = named("cordic:18:wrap:exponent=1");
        let batch = run(&matrices, &method, cordic);
        assert!(batch.tally(5).overflows > 0);
        for i in (0..8).chain([Batch::LANES + 2]) {
            let alone = run(&matrices[i..=i], &method, cordic);
            assert_eq!((batch.words(i), batch.tally(i)), (alone.words(0), alone.tally(0)));
        }
    }
}

#[test]
fn a_batch_can_be_run_watched_and_loaded_again() {
    let (matrices, cordic) = (Random(26).channels(3, 3, 3), named("cordic:16"));
    let method = Igmd::new(Init::Svd, Omega::Harmonic).streams(2);
    let mut batch = run(&matrices, &method, cordic);
    let first = (batch.words(2), batch.tally(2));
    batch.run();
    assert_eq!(batch.watch(2, |_, _| {}), Ok(first.0.as_ref().unwrap().outcome()));
    assert_eq!((batch.words(2), batch.tally(2)), first);

    assert_eq!(batch.load(&[Complex::ZERO; 10]), Err(Error::Length { shape: (3, 3), found: 10 }));
    batch.run();
    batch.load(matrices[2].as_slice()).unwrap();
    assert_eq!(batch.words(0), Err(Error::Empty));
    batch.run();
    assert_eq!((batch.words(0), batch.tally(0)), first);
}

#[test]
fn a_factor_that_is_left_out_changes_no_other() {
    for (rows, cols) in [(5, 3), (3, 5)] {
        let h = Random(27).channels(1, rows, cols);
        let with = |set| run(&h, Exact::direct().factors(set), named("cordic:16"));
        let all = with(FactorSet::Qrs).words(0).unwrap();
        for set in [FactorSet::Rs, FactorSet::Qr, FactorSet::R] {
            let some = with(set).words(0).unwrap();
            assert_eq!(some.r, all.r);
            assert!(if set.has_q() { some.q == all.q } else { some.q.cols() == 0 });
            assert!(if set.has_s() { some.s == all.s } else { some.s.cols() == 0 });
            assert!(with(set).tally(0).rotations < with(FactorSet::Qrs).tally(0).rotations);
        }
    }
}

#[test]
fn the_operations_are_those_of_the_specification() {
    let counts = |it: Tally| [it.vectorings, it.rotations, it.hyperbolic, it.divisions];
    for size in [1, 2, 4, 7] {
        let k = size as u64;
        // With n rows left, n turns and n − 1 mixes go over n − 1 columns of R and n of Q.
        let qr = [k * k, (1..=k).map(|n| (3 * n - 2) * (2 * n - 1)).sum()];
        let rotations = |stages: u64| qr[1] + stages * 3 * (3 * k - 2);
        for omega in RULES {
            let (n, others) = (2 * (k - 1), u64::from(omega != Omega::Geometric));
            let found = tally(size, Igmd::new(Init::Qr, omega).sweeps(2), "cordic:16");
            assert_eq!(counts(found), [qr[0] + (4 + others) * n, rotations(n), n, others * n]);
        }
        let (n, found) = (k * (k - 1) / 2, tally(size, Exact::direct(), "cordic:16"));
        assert_eq!(counts(found), [qr[0] + 5 * n, rotations(n), n + k + 1, n + 1]);
    }
}

#[test]
fn the_adders_of_one_entry_are_counted() {
    // A vectoring and then a rotation. Registers have 14 bits and angles 12, and the gain is
    // 622/1024 = 1/2 + 1/8 − 1/64 − 1/512: three adders, two deep.
    let start = Igmd::new(Init::Qr, Omega::Geometric).sweeps(0);
    let (steps, gain) = (7 * (14 + 14 + 12), 3 * 14);
    let floor = tally(1, &start, "cordic:8:floor");
    assert_eq!((floor.adder_bits, floor.critical_path), (2 * steps + 3 * gain, 7 + 7 + 2));
    let rounded = tally(1, &start, "cordic:8");
    assert_eq!((rounded.adder_bits, rounded.critical_path), (floor.adder_bits + 3 * 8, 17));
}

#[test]
fn sweeps_overlap_unless_each_is_tested() {
    let method = Igmd::new(Init::Qr, Omega::Geometric).sweeps(3);
    let [fixed, tested] =
        [method.clone(), method.tolerance(0.0)].map(|it| tally(7, it, "cordic:16"));
    assert_eq!(fixed.adder_bits, tested.adder_bits);
    assert!(fixed.critical_path < tested.critical_path);
}
