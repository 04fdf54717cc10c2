//! Links to several users.

use igmd_core::{Exact, Igmd, Init, Matrix, Method, Mmse, Omega};
use igmd_mimo::Transceiver::{Thp, Vblast};
use igmd_mimo::{
    Cancel, Channels, Curve, Error, Fading, Needed, Qam, Scheme, Simulation, inverted_rates, rates,
};

use crate::theory::awgn_ber;

fn inversion(users: &[usize]) -> Method {
    Igmd::new(Init::Qr, Omega::Geometric).sweeps(0).users(users).into()
}

fn run(simulation: &Simulation, channels: &dyn Channels, users: &[usize]) -> Vec<Curve> {
    let schemes = [
        Scheme::new(Mmse::new(0.0).users(users), Thp),
        Scheme::new(Exact::auto().users(users), Thp),
        Scheme::new(Igmd::new(Init::Qr, Omega::Harmonic).sweeps(1).users(users), Thp),
        Scheme::new(inversion(users), Vblast).inverted(),
    ];
    simulation.run_on(&"f64".parse().unwrap(), channels, &schemes, &|_| ()).unwrap()
}

fn coded(snr_db: &[f64]) -> Simulation {
    Simulation::new(Qam::new(16).unwrap(), snr_db).code_rate(0.5)
}

#[test]
fn the_rates_match_their_formulas() {
    let (channels, f64) = (Fading::rayleigh(4, 5, 1).unwrap(), "f64".parse().unwrap());
    let entries = channels.entries(0..1);
    let h = igmd_core::MatrixRef::new(4, 5, &entries).unwrap();
    let gmd =
        |method: Method| igmd_core::gmd_with(igmd_simd::Native::<f64>::new(), h, method).unwrap().r;
    let sum = |r: Matrix<f64>| (0..4).map(|k| r[(k, k)].re.powi(-2)).sum::<f64>();
    let (levelled, svd) =
        (Method::default().users(&[1, 3]), Igmd::new(Init::Svd, Omega::Geometric).sweeps(0));
    let found = [
        rates(&f64, &channels, &levelled, &[10.0], &|_| ()).unwrap(),
        inverted_rates(&f64, &channels, &inversion(&[1, 3]), &[10.0], &|_| ()).unwrap(),
    ];
    for (found, method) in found.iter().zip([levelled, svd.into()]) {
        let each = (10.0 / sum(gmd(method))).ln_1p() / 2f64.ln();
        assert!((found.bits_per_use[0] / (4.0 * each) - 1.0).abs() < 1e-12, "{found:?}");
        assert!((found.weakest_bits_per_use[0] / each - 1.0).abs() < 1e-12, "{found:?}");
    }
    let (mmse, equal) = (Mmse::new(0.0).users(&[1, 3]).into(), Mmse::new(0.0).equal_power());
    let found = rates(&f64, &channels, &mmse, &[10.0], &|_| ()).unwrap().bits_per_use[0];
    assert!(
        (found - igmd_mimo::capacity(&f64, &channels, &equal, &[10.0], &|_| ()).unwrap()[0]).abs()
            < 1e-12
    );
}

#[test]
fn no_bit_is_lost_without_noise_and_the_mmse_form_needs_least() {
    let snr = [4.0, 8.0, 12.0, 16.0, 20.0, 24.0, 200.0];
    let curves = run(&coded(&snr), &Fading::rayleigh(6, 6, 200).unwrap(), &[3, 1, 2]);
    assert!(curves.iter().all(|it| it.points[6].errors == 0 && it.points[6].gmi > Some(23.999)));
    let needed =
        |place: usize| if let Needed::Snr(snr) = curves[place].needed { snr } else { panic!() };
    assert!(needed(0) < needed(1) && needed(1) < needed(2) && needed(2) < needed(3), "{curves:?}");
}

#[test]
fn the_weakest_user_is_told_apart() {
    let channels = vec![Matrix::from_real_rows(&[[10.0, 0.0], [0.0, 1.0]]); 50];
    let curves = run(&coded(&[13.0]).vectors(2000), &channels, &[1, 1]);
    let (mmse, inverse) = (curves[0].points[0], curves[3].points[0]);
    assert!(
        mmse.weakest_ber > 0.05 && (mmse.weakest_ber / mmse.ber() - 2.0).abs() < 1e-9,
        "{mmse:?}"
    );
    assert!((mmse.gmi.unwrap() - mmse.weakest_gmi.unwrap() - 4.0).abs() < 1e-3, "{mmse:?}");
    let expected = awgn_ber(16, 13.0 - 10.0 * 1.01f64.log10());
    assert!(
        [inverse.ber(), inverse.weakest_ber].iter().all(|ber| (ber / expected - 1.0).abs() < 0.05)
    );
}

#[test]
fn a_receiver_has_only_its_own_antennas_against_a_csi_error() {
    let (channels, perfect) = (Fading::rayleigh(4, 4, 100).unwrap(), coded(&[5.0, 60.0]));
    let [exact, vanishing] =
        [perfect.clone(), perfect.clone().csi_error(-200.0)].map(|it| run(&it, &channels, &[2, 2]));
    // The UCD's receivers are the best for its dual uplink, so a fitted one gains a little.
    let gain = exact[0].points[0].ber() / vanishing[0].points[0].ber();
    assert!((1.0..1.03).contains(&gain), "{gain}");
    for (x, y) in exact.iter().zip(&vanishing).skip(1) {
        assert_eq!(
            [x.points[0].errors, x.points[1].errors],
            [y.points[0].errors, y.points[1].errors]
        );
    }
    // Without noise, only a receiver with all antennas can undo the error.
    let [apart, joint] =
        [&[2, 2][..], &[4]].map(|users| run(&perfect.clone().csi_error(-10.0), &channels, users));
    for (apart, joint) in apart.iter().zip(&joint) {
        assert!(
            apart.points[1].ber() > 0.05 && joint.points[1].ber() < 0.005,
            "{apart:?}, {joint:?}"
        );
    }
}

#[test]
fn a_joint_receiver_is_refused() {
    let (method, channels) = (Exact::auto().users(&[1, 1]), Fading::rayleigh(2, 2, 1).unwrap());
    for scheme in [Scheme::new(&method, Vblast), Scheme::new(&method, Thp).unprecoded()] {
        let result = coded(&[0.0]).run_on(&"f64".parse().unwrap(), &channels, &[scheme], &|_| ());
        assert_eq!(result, Err(Error::JointReceiver));
    }
    let unprecoded = Scheme::new(&method, Vblast).unprecoded();
    let rates = unprecoded.rates(&"f64".parse().unwrap(), &channels, &[0.0], &|_| ());
    assert_eq!(rates.err(), Some(Error::JointReceiver));
}

#[test]
fn inversion_and_bit_loading_leave_a_ucd_as_it_is() {
    let scheme = Scheme::new(Mmse::new(0.0).users(&[1, 1]), Thp);
    for other in [scheme.clone().regularized(), scheme.clone().unprecoded()] {
        assert_eq!(other.clone().inverted().bit_loaded(), other);
    }
    let schemes = [scheme.clone(), scheme.clone().inverted(), scheme.bit_loaded()];
    let (backend, channels) = ("f64".parse().unwrap(), Fading::rayleigh(2, 2, 20).unwrap());
    let curves = Simulation::new(Qam::new(4).unwrap(), &[5.0])
        .run_on(&backend, &channels, &schemes, &|_| ())
        .unwrap();
    assert!(curves[0].points[0].errors > 0 && curves[1] == curves[0] && curves[2] == curves[0]);
}

#[test]
fn regularized_zero_forcing_matches_its_formula() {
    // At an SNR of 2, H·Hᴴ + I is [[6, 2i], [−2i, 2]]. The precoder is then [[2, 2i], [2, −2i]]/4, and
    // H times it is [[3, i], [−i, 1]]/2. So the SINRs are 2.25/0.75 and 0.25/0.75.
    let z = igmd_core::Complex::new;
    let entries = [[z(2.0, 0.0), z(1.0, 0.0)], [z(0.0, -1.0), z(0.0, 0.0)]];
    let channels = vec![Matrix::from_fn(2, 2, |i, j| entries[i][j])];
    let (f64, snr_db) = ("f64".parse().unwrap(), 10.0 * 2f64.log10());
    let [strong, weak] = [4f64.log2(), (4.0f64 / 3.0).log2()];
    for (users, common) in [(&[1, 1][..], strong + weak), (&[2], 2.0 * weak)] {
        let scheme = Scheme::new(Mmse::new(0.0).users(users), Vblast).regularized();
        let found = scheme.rates(&f64, &channels, &[snr_db], &|_| ()).unwrap();
        assert!((found.adaptive_bits_per_use[0] - strong - weak).abs() < 1e-12, "{found:?}");
        assert!((found.bits_per_use[0] - common).abs() < 1e-12, "{found:?}");
    }
}

#[test]
fn regularization_helps_in_noise_and_vanishes_without() {
    let schemes = [
        Scheme::new(Mmse::new(0.0).users(&[2, 2]), Thp).regularized(),
        Scheme::new(inversion(&[2, 2]), Vblast).inverted(),
    ];
    let (f64, channels) = ("f64".parse().unwrap(), Fading::rayleigh(4, 4, 200).unwrap());
    let run = |it: Simulation| it.run_on(&f64, &channels, &schemes, &|_| ()).unwrap();
    let curves = run(coded(&[5.0, 100.0]));
    assert!(curves[0].points[0].gmi.unwrap() > 1.5 * curves[1].points[0].gmi.unwrap());
    assert_eq!(curves[0].points[1].errors, 0);
    let vanishing = run(coded(&[5.0]).csi_error(-200.0));
    assert_eq!(vanishing[0].points[0].errors, curves[0].points[0].errors);
}

#[test]
fn ideal_cancellation_tells_the_weakest_stream_apart() {
    // The second stream is 20 dB below the first, and has half of the power.
    let channels = vec![Matrix::from_real_rows(&[[10.0, 0.0], [0.0, 1.0]]); 20];
    let svd = Scheme::new(Igmd::new(Init::Svd, Omega::Geometric).sweeps(0), Vblast);
    let (schemes, f64) = ([svd.clone(), svd.bit_loaded()], "f64".parse().unwrap());
    let snr: Vec<f64> = (-6..8).map(|step| 2.0 * f64::from(step)).collect();
    let [hard, ideal] = [Cancel::Hard, Cancel::Ideal].map(|it| {
        coded(&snr).vectors(500).cancel(it).run_on(&f64, &channels, &schemes, &|_| ()).unwrap()
    });
    for (hard, ideal) in hard.iter().zip(&ideal) {
        let pooled =
            |it: &Curve| it.points.iter().map(|it| (it.gmi, it.weakest_ber)).collect::<Vec<_>>();
        assert_eq!((pooled(hard), hard.needed_by_weakest), (pooled(ideal), None));
    }
    // Gray 16-QAM carries 2 bits at 5.3 dB.
    let Some(Needed::Snr(weakest)) = ideal[0].needed_by_weakest else { panic!() };
    assert!((weakest - 8.3).abs() < 0.15, "{weakest}");
    assert!(matches!(ideal[0].needed, Needed::Snr(pooled) if pooled < 0.0));
    // A loaded stream is judged by the bits that it gets.
    assert!(ideal[1].points[13].weakest_code_rate > Some(0.8), "{:?}", ideal[1]);
}
