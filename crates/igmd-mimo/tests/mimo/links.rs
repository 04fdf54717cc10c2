//! QAM, the two transceivers, and the simulation.

use igmd_core::{Complex, Exact, Igmd, Init, Matrix, MatrixRef, Method, Omega};
use igmd_mimo::{Channels, Error, Fading, Link, Qam, Scheme, Simulation, Transceiver};
use igmd_simd::Native;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::subject;
use crate::theory::awgn_ber;

const ORDERS: [u32; 4] = [4, 16, 64, 256];

fn exact(transceiver: Transceiver) -> [Scheme; 1] {
    [Scheme::new(Exact::auto(), transceiver)]
}

#[test]
fn qam_is_gray_coded_with_unit_power() {
    for qam in ORDERS.map(|order| Qam::new(order).unwrap()) {
        let points: Vec<_> = (0..qam.order()).map(|symbol| qam.modulate(symbol as u8)).collect();
        let step = (6.0 / f64::from(qam.order() - 1)).sqrt();
        let period = step * f64::from(qam.order()).sqrt();
        assert!(
            (points.iter().map(Complex::norm_sqr).sum::<f64>() / points.len() as f64 - 1.0).abs()
                < 1e-14
        );
        for (symbol, &point) in points.iter().enumerate() {
            let shifted = point + Complex::new(-3.0 * period, 7.0 * period);
            assert_eq!(
                [qam.demodulate(point + 0.49 * step), qam.demodulate_modulo(shifted)],
                [symbol as u8; 2]
            );
            assert!((qam.modulo(shifted) - point).norm() < 1e-13);
            let neighbours = points
                .iter()
                .enumerate()
                .filter(|(_, other)| ((*other - point).norm() - step).abs() < 1e-9);
            assert!(neighbours.clone().count() >= 2);
            assert!(neighbours.map(|(other, _)| other ^ symbol).all(usize::is_power_of_two));
        }
    }
    assert_eq!(Qam::new(32), Err(Error::QamOrder(32)));
}

#[test]
fn qam_over_awgn_matches_its_closed_form() {
    let channels = vec![Matrix::from_real_rows(&[[1.0]]); 400];
    for order in ORDERS {
        let snr = [0.0, 10.0 * f64::from(order).log10(), 10.0 * f64::from(order).log10() + 4.0];
        let simulation = Simulation::new(Qam::new(order).unwrap(), &snr).vectors(1000);
        for point in
            &simulation.run(&subject(), &channels, &exact(Transceiver::Vblast), &|_| ()).unwrap()[0]
                .points
        {
            let (expected, width) = (awgn_ber(order, point.snr_db), point.ci_high - point.ci_low);
            assert!(
                (point.ber() - expected).abs() < width && width < 0.2 * expected,
                "{order}: {point:?} {expected}"
            );
        }
    }
}

#[test]
fn every_scheme_is_error_free_without_noise() {
    let mut methods: Vec<Method> = vec![Exact::auto().into(), Exact::auto().streams(2).into()];
    for init in [Init::Svd, Init::InterleavedSvd, Init::Qr, Init::Vbqr] {
        for omega in [Omega::Arithmetic, Omega::Geometric, Omega::Harmonic] {
            methods.extend(
                [0, 1, 4].map(|sweeps| Igmd::new(init, omega.clone()).sweeps(sweeps).into()),
            );
        }
    }
    let schemes: Vec<_> = methods
        .iter()
        .flat_map(|method| {
            [Transceiver::Thp, Transceiver::Vblast].map(|end| Scheme::new(method, end))
        })
        .collect();
    for (order, (rows, cols)) in ORDERS.into_iter().zip([(7, 7), (3, 5), (6, 4), (7, 7)]) {
        let simulation = Simulation::new(Qam::new(order).unwrap(), &[f64::INFINITY]).vectors(8);
        let curves = simulation
            .run(&subject(), &Fading::rayleigh(rows, cols, 50).unwrap(), &schemes, &|_| ())
            .unwrap();
        assert!(curves.iter().all(|curve| curve.points[0].errors == 0 && curve.points[0].bits > 0));
        // One channel in 14 could carry nothing, and 50 draws would miss them 2.5% of the time.
        let hidden = 1.0 - 0.025f64.powf(1.0 / 50.0);
        assert!((curves[0].points[0].ci_high - hidden / 2.0).abs() < 1e-3);
    }
}

#[test]
fn transmit_power_is_nominal() {
    let (qam, identity) =
        (Qam::new(16).unwrap(), Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 1.0]]));
    let r = Matrix::from_real_rows(&[[1.0, 37.1], [0.0, 1.0]]);
    // THP's last stream meets no interference, so it stays at the constellation's own power.
    for (transceiver, expected) in
        [(Transceiver::Vblast, 1.0), (Transceiver::Thp, (1.0 + 15.0 / 16.0) / 2.0)]
    {
        let link =
            Link::new(transceiver, qam, identity.as_ref(), r.as_ref(), identity.as_ref()).unwrap();
        let power: f64 = (0..=255u8)
            .flat_map(|pair| link.transmit(&[pair / 16, pair % 16]).unwrap())
            .map(|x| x.norm_sqr())
            .sum();
        assert!((power / 256.0 - expected).abs() < 0.03, "{transceiver:?}: {}", power / 256.0);
        assert_eq!(link.transmit(&[0]), Err(Error::Length { expected: 2, found: 1 }));
        assert_eq!(link.receive(&[]), Err(Error::Length { expected: 2, found: 0 }));
    }
    let turned = Matrix::from_fn(2, 2, |i, j| Complex::new(1.0, 1.0) * f64::from(i == j));
    let [singular, full] =
        [[0.0, 0.0], [1.0, 1.0]].map(|row| Matrix::from_real_rows(&[[1.0, 1.0], row]));
    for r in [singular, full, turned] {
        assert_eq!(
            Link::new(Transceiver::Thp, qam, identity.as_ref(), r.as_ref(), identity.as_ref()),
            Err(Error::Factors)
        );
    }
}

/// The table of docs/command.md.
#[test]
fn thp_sends_less_than_its_nominal_power() {
    const COUNT: usize = 4000;
    let below_nominal_db = [
        (1, [1.25, 0.28, 0.07]),
        (2, [0.55, 0.14, 0.03]),
        (4, [0.29, 0.07, 0.02]),
        (7, [0.19, 0.04, 0.01]),
    ];
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for (k, row) in below_nominal_db {
        let mut energy = [0.0; 3];
        for h in Fading::rayleigh(k, k, COUNT).unwrap().entries(0..COUNT).chunks(k * k) {
            let h = MatrixRef::new(k, k, h).unwrap();
            let gmd = igmd_core::gmd(Native::<f64>::new(), h).unwrap();
            let [q, r, s] = [&gmd.q, &gmd.r, &gmd.s].map(Matrix::as_ref);
            for (order, energy) in ORDERS.into_iter().zip(&mut energy) {
                let link = Link::new(Transceiver::Thp, Qam::new(order).unwrap(), q, r, s).unwrap();
                for _ in 0..100 {
                    let symbols: Vec<u8> = (0..k).map(|_| random.next_u32() as u8).collect();
                    *energy +=
                        link.transmit(&symbols).unwrap().iter().map(Complex::norm_sqr).sum::<f64>();
                }
            }
        }
        let found = energy.map(|energy| -10.0 * (energy / (100 * COUNT) as f64).log10());
        assert!(found.iter().zip(row).all(|(x, y)| (x - y).abs() < 0.01), "{k}: {found:?}");
    }
}

#[test]
fn a_seed_gives_the_same_numbers_on_any_threads() {
    let channels = Fading::rayleigh(3, 3, 5000).unwrap();
    let method = Igmd::new(Init::Qr, Omega::Harmonic).sweeps(2).into();
    let run = |threads, seed| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let simulation = Simulation::new(Qam::new(16).unwrap(), &[15.0]).vectors(2).seed(seed);
            let ber = simulation.run(&subject(), &channels, &exact(Transceiver::Thp), &|_| ());
            (
                ber.unwrap(),
                igmd_mimo::convergence(subject().backend(), &channels, &method, &|_| ()).unwrap(),
            )
        })
    };
    assert_eq!(run(1, 1), run(5, 1));
    assert_ne!(run(1, 1), run(1, 2));
}

#[test]
fn lost_streams_are_guessed_and_nan_is_skipped() {
    let channels = vec![
        Matrix::from_real_rows(&[[1.0, 1.0], [1.0, 1.0]]),
        Matrix::from_real_rows(&[[f64::NAN; 2]; 2]),
    ];
    let simulation = Simulation::new(Qam::new(16).unwrap(), &[f64::INFINITY]).vectors(2000);
    let curve =
        &simulation.run(&subject(), &channels, &exact(Transceiver::Thp), &|_| ()).unwrap()[0];
    assert_eq!((curve.channels, curve.short_of_streams), (1, 1));
    assert!((curve.points[0].ber() - 0.25).abs() < 0.01);

    let run = |simulation: Simulation, channels: &[_]| {
        simulation.run(&subject(), &channels.to_vec(), &exact(Transceiver::Thp), &|_| ()).err()
    };
    assert_eq!(run(simulation.clone(), &channels[1..]), Some(Error::NoUsableChannel));
    assert_eq!(run(simulation.vectors(0), &channels), Some(Error::NoVectors));
    assert_eq!(
        run(Simulation::new(Qam::new(4).unwrap(), &[-1e9]), &channels),
        Some(Error::Snr(-1e9))
    );
}

#[test]
fn stages_are_counted() {
    let channels = Fading::rayleigh(7, 7, 1000).unwrap();
    let stages = |method: Method| {
        igmd_mimo::convergence(subject().backend(), &channels, &method, &|_| ()).unwrap().stages
    };
    assert_eq!(stages(Igmd::new(Init::Qr, Omega::Geometric).sweeps(2).into()), [0.0, 6.0, 12.0]);
    let balance = stages(Exact::balance().into());
    assert!(balance[1] == 6.0 && (balance[balance.len() - 1] - 7.1).abs() < 0.2, "{balance:?}");
}

#[test]
fn mse_is_against_the_mean_of_the_streams_that_are_kept() {
    let channels = vec![Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 1e-20]])];
    let iteration = Igmd::new(Init::Svd, Omega::Geometric).sweeps(1).rank_tolerance(0.0);
    for method in [iteration.into(), Exact::svd().rank_tolerance(0.0).into()] {
        let mse =
            igmd_mimo::convergence(subject().backend(), &channels, &method, &|_| ()).unwrap().mse;
        assert!((mse[0] - 0.5).abs() < 1e-9 && mse[1] < 1e-48, "{mse:?}");
    }
}
