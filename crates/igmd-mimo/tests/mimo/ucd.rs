//! The links of a UCD, and the study of rates.

use igmd_core::{Complex, Exact, Igmd, Init, Matrix, MatrixRef, Method, Mmse, Omega};
use igmd_engine::Backend;
use igmd_faer::faer::Mat;
use igmd_mimo::{
    Channels, Error, Fading, Link, Qam, Rates, Scheme, Simulation, Transceiver, capacity, rates,
};
use igmd_simd::Native;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::subject;
use crate::theory::{awgn_ber, thp_axis_errors};

fn backend(name: &str) -> Backend {
    name.parse().unwrap()
}

fn one(rows: usize, cols: usize, seed: u64) -> Matrix<f64> {
    let entries = Fading::rayleigh(rows, cols, 1).unwrap().seed(seed).entries(0..1);
    MatrixRef::new(rows, cols, &entries).unwrap().map(|&x| x)
}

fn ber(channels: &dyn Channels, simulation: Simulation, schemes: &[Scheme]) -> Vec<Vec<f64>> {
    let curves = simulation.run(&subject(), channels, schemes, &|_| ()).unwrap();
    curves.iter().map(|curve| curve.points.iter().map(|point| point.ber()).collect()).collect()
}

/// The noise and the interference that is left are together nearly Gaussian. With more streams than
/// the rank the interference rules, and its tails are shorter.
#[test]
fn thp_has_the_errors_of_its_sinr() {
    for (h, streams, snr_db) in
        [(one(4, 4, 1), 4, 15.0), (one(3, 5, 2), 3, 10.0), (one(4, 2, 3), 3, 20.0)]
    {
        let mmse = Mmse::new(snr_db).streams(streams);
        let ucd = igmd_core::ucd(Native::<f64>::new(), h.as_ref(), &mmse).unwrap();
        let (sinr, rank) = (ucd.sinr[0], ucd.rank);
        let simulation = Simulation::new(Qam::new(16).unwrap(), &[snr_db]).vectors(2000);
        let found = ber(&vec![h; 50], simulation, &[Scheme::new(mmse, Transceiver::Thp)])[0][0];
        let expected = thp_axis_errors(sinr).0 / 2.0;
        let agreement = if streams > rank { 0.5..1.0 } else { 0.95..1.05 };
        assert!(expected > 5e-3 && agreement.contains(&(found / expected)), "{found} {expected}");
    }
}

/// One stream, or equal singular values, leave nothing to cancel.
#[test]
fn vblast_has_the_errors_of_its_sinr_where_none_propagate() {
    let equal = Matrix::from_real_rows(&[[0.6, 0.8], [-0.8, 0.6]]);
    for (h, streams, snr_db) in [(one(3, 3, 1), 1, 3.0), (equal, 2, 14.0)] {
        let mmse = Mmse::new(snr_db).streams(streams);
        let sinr = igmd_core::ucd(Native::<f64>::new(), h.as_ref(), &mmse).unwrap().sinr[0];
        let simulation = Simulation::new(Qam::new(16).unwrap(), &[snr_db]).vectors(2000);
        let found = ber(&vec![h; 50], simulation, &[Scheme::new(mmse, Transceiver::Vblast)])[0][0];
        let expected = awgn_ber(16, 10.0 * sinr.log10());
        assert!(expected > 5e-3 && (found / expected - 1.0).abs() < 0.03, "{found} {expected}");
    }
}

#[test]
fn ucd_is_no_worse_than_gmd_at_any_snr() {
    // Below that, THP guesses on either.
    let snr = [-4.0, 0.0, 5.0, 10.0, 15.0, 20.0, 24.0];
    let channels = Fading::rayleigh(4, 4, 2000).unwrap();
    for transceiver in [Transceiver::Thp, Transceiver::Vblast] {
        let schemes =
            [Mmse::new(0.0).into(), Method::default()].map(|it| Scheme::new(it, transceiver));
        let curves = ber(&channels, Simulation::new(Qam::new(16).unwrap(), &snr), &schemes);
        assert!(curves[0].iter().zip(&curves[1]).all(|(ucd, gmd)| ucd <= gmd), "{curves:?}");
        assert!(curves[0][5] < 0.7 * curves[1][5], "{curves:?}");
    }
}

#[test]
fn more_streams_change_no_other_curve() {
    let (channels, gmd) =
        (Fading::rayleigh(2, 3, 100).unwrap(), Scheme::new(Exact::auto(), Transceiver::Thp));
    let run = |schemes: &[Scheme]| {
        ber(&channels, Simulation::new(Qam::new(4).unwrap(), &[5.0, 60.0]), schemes)
    };
    let both = run(&[gmd.clone(), Scheme::new(Mmse::new(0.0).streams(5), Transceiver::Vblast)]);
    assert_eq!(both[0], run(&[gmd])[0]);
    assert!(both[1][0] > both[0][0] && both[1][1] == 0.0, "{both:?}");
}

/// The mean power over 64 symbol vectors for each of 1,000 channels, in dB.
fn power_db(transceiver: Transceiver, order: u32, snr_db: f64, method: Method) -> f64 {
    let (qam, mut random, mut energy) =
        (Qam::new(order).unwrap(), ChaCha8Rng::seed_from_u64(0), 0.0);
    for h in (0..1000).map(|seed| one(4, 4, seed)) {
        let adjoint = Matrix::from_fn(4, 4, |i, j| h[(j, i)].conj());
        let designed = if transceiver == Transceiver::Thp { &adjoint } else { &h };
        let mmse = Mmse::new(snr_db).method(&method);
        let ucd = igmd_core::ucd(Native::<f64>::new(), designed.as_ref(), &mmse).unwrap();
        let link = Link::from_ucd(transceiver, qam, snr_db, &ucd).unwrap();
        for _ in 0..64 {
            let symbols = random.next_u32().to_le_bytes();
            energy += link.transmit(&symbols).unwrap().iter().map(Complex::norm_sqr).sum::<f64>();
        }
    }
    10.0 * (energy / 64_000.0).log10()
}

/// The figures of docs/command.md.
#[test]
fn the_power_is_near_nominal() {
    // Without sweeps, water-filling leaves a stream dead.
    for method in [Method::default(), Igmd::new(Init::Svd, Omega::Geometric).sweeps(0).into()] {
        assert!(power_db(Transceiver::Vblast, 16, -5.0, method).abs() < 0.03);
    }
    let worst = |order, method: Method| {
        let all =
            [0.0, 10.0, 20.0].map(|snr| power_db(Transceiver::Thp, order, snr, method.clone()));
        println!("{order}-QAM: {all:.2?}");
        all.into_iter().map(f64::abs).fold(0.0, f64::max)
    };
    // Paired has a few large entries above the diagonal, so its streams stay more correlated.
    let found = [4, 16, 64].map(|order| {
        [igmd_core::Exact::svd(), igmd_core::Exact::paired()].map(|it| worst(order, it.into()))
    });
    let most = [[0.16, 0.5], [0.13, 0.13], [0.02, 0.04]];
    assert!(found.as_flattened().iter().zip(most.as_flattened()).all(|(x, y)| x < y), "{found:?}");
}

#[test]
fn factors_that_do_not_fit_together_are_refused() {
    let mut ucd =
        igmd_core::ucd(Native::<f64>::new(), one(3, 4, 1).as_ref(), &Mmse::new(0.0)).unwrap();
    ucd.sinr.pop();
    assert_eq!(
        Link::from_ucd(Transceiver::Thp, Qam::new(4).unwrap(), 0.0, &ucd),
        Err(Error::Factors)
    );
}

#[test]
fn rounding_does_not_decide_the_powers_of_thp() {
    let (channels, scheme) =
        (Fading::rayleigh(4, 4, 300).unwrap(), Scheme::new(Mmse::new(0.0), Transceiver::Thp));
    let simulation = Simulation::new(Qam::new(16).unwrap(), &[50.0, 70.0, 100.0]);
    let curves = simulation.run_on(&backend("f16"), &channels, &[scheme], &|_| ()).unwrap();
    assert!(curves[0].points.iter().all(|point| point.errors == 0), "{curves:?}");
}

fn rates_of(name: &str, channels: &dyn Channels, method: impl Into<Method>, snr: &[f64]) -> Rates {
    rates(&backend(name), channels, &method.into(), snr, &|_| ()).unwrap()
}

#[test]
fn rates_are_those_of_the_singular_values() {
    let (h, snr_db) = (one(4, 4, 5), [-60.0, 0.0, 20.0, 100.0]);
    let sigma = Mat::from_fn(4, 4, |i, j| h[(i, j)]).singular_values().unwrap();
    let channels = vec![h, Matrix::from_fn(4, 4, |_, _| f64::NAN.into())];
    let [equal, filled] = [Mmse::new(0.0).equal_power(), Mmse::new(0.0)];
    let start = Igmd::new(Init::Svd, Omega::Geometric).sweeps(0);
    let (gmd, svd) = (
        rates_of("f64", &channels, Exact::auto(), &snr_db),
        rates_of("f64", &channels, start, &snr_db),
    );
    let [of_equal, of_filled] = [&equal, &filled].map(|mmse| {
        let capacity = capacity(&backend("f64"), &channels, mmse, &snr_db, &|_| ()).unwrap();
        let ucd = rates_of("f64", &channels, mmse, &snr_db).bits_per_use;
        assert!(ucd.iter().zip(&capacity).all(|(x, y)| (x / y - 1.0).abs() < 1e-11), "{ucd:?}");
        capacity
    });
    for (point, snr_db) in snr_db.into_iter().enumerate() {
        let bits =
            |sigma: f64| f64::ln_1p(sigma * sigma * 10f64.powf(snr_db / 10.0) / 4.0) / 2f64.ln();
        let (sum, mean) =
            (sigma.iter().map(|&x| bits(x)).sum(), sigma.iter().product::<f64>().powf(0.25));
        for (found, expected) in [
            (of_equal[point], sum),
            (svd.adaptive_bits_per_use[point], sum),
            (svd.bits_per_use[point], 4.0 * bits(sigma[3])),
            (gmd.bits_per_use[point], 4.0 * bits(mean)),
        ] {
            assert!((found / expected - 1.0).abs() < 1e-9, "{snr_db}: {found} {expected}");
        }
        assert!(of_filled[point] >= of_equal[point] * (1.0 - 1e-15));
    }
    assert_eq!((gmd.channels, gmd.failed), (1, 0));
}

#[test]
fn low_precision_shows_at_a_high_snr() {
    let channels = Fading::rayleigh(4, 4, 100).unwrap();
    for method in [Mmse::new(0.0).into(), Method::default()] {
        let [wide, narrow] = ["f64", "f16"]
            .map(|name| rates_of(name, &channels, &method, &[10.0, 80.0]).bits_per_use);
        assert!(narrow[0] > 0.99 * wide[0] && narrow[1] < 0.8 * wide[1], "{narrow:?} {wide:?}");
    }
}

#[test]
fn a_failed_channel_carries_nothing_and_bad_input_is_refused() {
    let channels = vec![Matrix::from_real_rows(&[[1.0, 1.0], [1.0, 1.0]])];
    let failing = rates_of("f64", &channels, Igmd::new(Init::Qr, Omega::Geometric), &[0.0]);
    assert_eq!((failing.bits_per_use, failing.failed), (vec![0.0], 1));
    let one_stream = rates_of("f64", &channels, Exact::auto(), &[0.0]).bits_per_use[0];
    assert!((one_stream - f64::log2(5.0)).abs() < 1e-14);

    let error = |channels: &dyn Channels, snr| {
        rates(&backend("f64"), channels, &Method::default(), &[snr], &|_| ()).err()
    };
    assert_eq!(error(&channels, f64::INFINITY), Some(Error::Snr(f64::INFINITY)));
    assert_eq!(
        error(&vec![channels[0].as_ref().map(|x| x / 0.0)], 0.0),
        Some(Error::NoUsableChannel)
    );
    let study =
        igmd_mimo::convergence_on(&backend("f64"), &channels, &Mmse::new(0.0).into(), &|_| ());
    assert_eq!(study, Err(igmd_core::Error::WrongDecomposition.into()));
}

/// MMSE cancellation loses nothing of what equal power on the antennas can carry.
#[test]
fn the_rates_of_a_scheme_are_those_of_its_own_receiver() {
    let (backend, channels) = ("f64".parse().unwrap(), Fading::rayleigh(3, 3, 20).unwrap());
    let unprecoded = Scheme::new(Exact::auto(), Transceiver::Vblast).unprecoded();
    let [cancelling, linear] = [unprecoded.clone(), unprecoded.linear()].map(|it| {
        it.rates(&backend, &channels, &[10.0], &|_| ()).unwrap().adaptive_bits_per_use[0]
    });
    let most =
        capacity(&backend, &channels, &Mmse::new(0.0).equal_power(), &[10.0], &|_| ()).unwrap()[0];
    assert!(
        (cancelling / most - 1.0).abs() < 1e-9 && linear < 0.95 * most,
        "{cancelling}, {linear}, {most}"
    );
}
