//! Coded rates, the rivals, and an imperfect channel at the transmitter.

use igmd_core::{Exact, Igmd, Init, Matrix, Mmse, Omega};
use igmd_mimo::Transceiver::{Thp, Vblast};
use igmd_mimo::{
    Cancel, Channels, Complex, Curve, Error, Fading, Link, Needed, Qam, Scheme, Simulation,
};

use crate::theory::{awgn_ber, awgn_gmi};

const NAMES: [&str; 9] = [
    "mmse-linear",
    "svd-linear",
    "svd-loaded",
    "gmd-thp",
    "ucd-thp",
    "ucd-vblast",
    "gmd-vblast",
    "gmd-linear",
    "mmse-vblast",
];

fn scheme(name: &str) -> Scheme {
    let svd = Scheme::new(Igmd::new(Init::Svd, Omega::Geometric).sweeps(0), Vblast);
    let gmd = Scheme::new(Exact::paired(), Vblast);
    match name {
        "mmse-linear" => gmd.unprecoded().linear(),
        "mmse-vblast" => gmd.unprecoded(),
        "svd-linear" => svd,
        "svd-loaded" => svd.bit_loaded(),
        "gmd-thp" => Scheme::new(Exact::auto(), Thp),
        "gmd-vblast" => gmd,
        "gmd-linear" => gmd.linear(),
        "ucd-thp" => Scheme::new(Mmse::new(0.0), Thp),
        "ucd-vblast" => Scheme::new(Mmse::new(0.0), Vblast),
        _ => panic!("{name}"),
    }
}

fn coded(order: u32, snr_db: &[f64]) -> Simulation {
    Simulation::new(Qam::new(order).unwrap(), snr_db)
        .vectors(2)
        .code_rate(0.75)
        .cancel(Cancel::Ideal)
}

fn run(simulation: &Simulation, channels: &dyn Channels, names: &[&str]) -> Vec<Curve> {
    let schemes: Vec<_> = names.iter().map(|name| scheme(name)).collect();
    simulation.run_on(&"f64".parse().unwrap(), channels, &schemes, &|_| ()).unwrap()
}

fn gmi(curve: &Curve) -> Vec<f64> {
    curve.points.iter().map(|point| point.gmi.unwrap()).collect()
}

fn needed(curve: &Curve) -> f64 {
    let Needed::Snr(snr) = curve.needed else { panic!("{:?}", curve.needed) };
    snr
}

fn diagonal(values: [f64; 2], count: usize) -> Vec<Matrix<f64>> {
    vec![Matrix::from_real_rows(&[[values[0], 0.0], [0.0, values[1]]]); count]
}

#[test]
fn one_stream_in_gaussian_noise_matches_the_integral() {
    let channels = vec![Matrix::from_real_rows(&[[1.0]]); 100];
    for order in [4, 16, 64, 256, 1024, 4096] {
        let middle = 10.0 * f64::from(order).log10();
        let simulation = coded(order, &[middle - 12.0, middle - 4.0, middle + 3.0]).vectors(500);
        let curves = run(&simulation, &channels, &["gmd-vblast", "mmse-linear", "gmd-thp"]);
        for (curve, is_thp) in curves.iter().zip([false, false, true]) {
            for (point, gmi) in curve.points.iter().zip(gmi(curve)) {
                let expected = awgn_gmi(order, point.snr_db, is_thp);
                assert!((gmi - expected).abs() < 0.025, "{order}, {point:?}: {expected}");
                let errors = awgn_ber(order, point.snr_db) * point.bits as f64;
                assert!(
                    is_thp || (point.errors as f64 - errors).abs() < 4.0 * errors.sqrt(),
                    "{order}, {point:?}"
                );
            }
        }
    }
}

#[test]
fn gmi_is_below_the_capacity_and_the_bits_sent() {
    let snr = [-100.0, -5.0, 10.0, 30.0, 400.0];
    for (rows, cols) in [(3, 3), (2, 4), (4, 2)] {
        let (channels, f64) = (Fading::rayleigh(rows, cols, 300).unwrap(), "f64".parse().unwrap());
        let capacity =
            igmd_mimo::capacity(&f64, &channels, &Mmse::new(0.0), &snr, &|_| ()).unwrap();
        let sent = 4.0 * rows.min(cols) as f64;
        for (name, curve) in NAMES.iter().zip(run(&coded(16, &snr).vectors(16), &channels, &NAMES))
        {
            let gmi = gmi(&curve);
            assert!((0.0..1e-6).contains(&gmi[0]) && gmi[4] > sent - 1e-9, "{name}: {gmi:?}");
            assert!((1..5).all(|at| gmi[at] <= capacity[at].min(sent)), "{name}: {gmi:?}");
        }
    }
}

/// The figures come from a separate integration over 50,000 channels.
#[test]
fn rayleigh_channels_have_the_known_rates() {
    let channels = Fading::rayleigh(4, 4, 12_000).unwrap().seed(1);
    let curves = run(&coded(64, &[16.0, 20.0, 24.0]), &channels, &NAMES[..7]);
    let rates = [15.736, 18.650, 20.210, 19.214, 19.865, 20.453, 19.893];
    for (place, (curve, rate)) in curves.iter().zip(rates).enumerate() {
        assert!((gmi(curve)[1] - rate).abs() < 0.1, "{}: {:?}", NAMES[place], gmi(curve));
    }
    for (curve, snr) in curves.iter().zip([22.6, 19.0, 17.9, 19.0, 18.3, 17.5]) {
        assert!((needed(curve) - snr).abs() < 0.2, "{:?}, not {snr}", curve.needed);
    }
    let hard = coded(64, &[22.0, 23.0, 24.0]).cancel(Cancel::Hard);
    assert!((needed(&run(&hard, &channels, &["ucd-vblast"])[0]) - 22.9).abs() < 0.2);
    let imperfect = coded(64, &[19.0, 20.0]).csi_error(-20.0);
    assert!((needed(&run(&imperfect, &channels, &["gmd-thp"])[0]) - 19.2).abs() < 0.2);
}

#[test]
fn a_vanishing_csi_error_changes_nothing() {
    for (rows, cols) in [(3, 3), (2, 4), (4, 2), (1, 1)] {
        let (channels, perfect) =
            (Fading::rayleigh(rows, cols, 100).unwrap(), coded(16, &[0.0, 20.0]));
        let [ours, theirs] =
            [perfect.clone().csi_error(-200.0), perfect].map(|it| run(&it, &channels, &NAMES));
        for ((name, ours), theirs) in NAMES.iter().zip(ours).zip(theirs) {
            for (x, y) in ours.points.iter().zip(&theirs.points) {
                let is_same =
                    x.errors == y.errors && (x.gmi.unwrap() - y.gmi.unwrap()).abs() < 1e-3;
                assert!(is_same, "{name}, {rows}×{cols}: {x:?}, {y:?}");
            }
        }
    }
}

#[test]
fn a_csi_error_costs_only_the_precoded_links() {
    let (channels, perfect) = (Fading::rayleigh(2, 4, 500).unwrap(), coded(64, &[12.0]));
    let [ours, theirs] =
        [perfect.clone().csi_error(-5.0), perfect].map(|it| run(&it, &channels, &NAMES));
    for ((name, ours), theirs) in NAMES.iter().zip(ours).zip(theirs) {
        let loss = gmi(&theirs)[0] - gmi(&ours)[0];
        assert!(
            if name.starts_with("mmse") { ours == theirs } else { loss > 0.2 },
            "{name}: {loss}"
        );
    }
}

#[test]
fn mmse_vblast_decides_the_strongest_stream_first() {
    // The weak stream is free of interference only if the strong one goes first.
    let [first, second] = [[[3.0, 0.7], [0.0, 0.7]], [[0.7, 3.0], [0.7, 0.0]]].map(|rows| {
        let channels = vec![Matrix::from_real_rows(&rows); 50];
        run(&coded(4, &[13.0]).vectors(2000), &channels, &["mmse-vblast"])[0].points[0].ber()
    });
    let expected = awgn_ber(4, 13.0 + 10.0 * (0.98f64 / 2.0).log10()) / 2.0;
    assert!(
        [first, second].iter().all(|ber| (ber / expected - 1.0).abs() < 0.2),
        "{first}, {second}"
    );
}

#[test]
fn bit_loading_gives_every_stream_one_distance() {
    // Gains of 1 and 0.3 take 6 and 2 bits, with powers as 63 to 3/0.3².
    let total: f64 = 63.0 + 3.0 / 0.3f64.powi(2);
    let curve =
        &run(&coded(16, &[22.0]).vectors(2000), &diagonal([1.0, 0.3], 50), &["svd-loaded"])[0];
    let of = |order: u32| awgn_ber(order, 22.0 + 10.0 * (f64::from(order - 1) / total).log10());
    let expected = (6.0 * of(64) + 2.0 * of(4)) / 8.0;
    assert!((curve.points[0].ber() / expected - 1.0).abs() < 0.05, "{curve:?}: {expected}");
}

#[test]
fn bit_loading_loses_only_what_twelve_bits_cannot_carry() {
    for (order, carried) in [(16, 8.0), (64, 12.0), (256, 12.0), (4096, 12.0)] {
        for simulation in [coded(order, &[70.0]), coded(order, &[70.0]).csi_error(-400.0)] {
            let curve =
                &run(&simulation.vectors(50), &diagonal([1.0, 0.0], 20), &["svd-loaded"])[0];
            let lost = 1.0 - carried / f64::from(2 * order.ilog2());
            assert!(
                (gmi(curve)[0] - carried).abs() < 1e-9
                    && (curve.short_of_streams > 0) == (lost > 0.0)
            );
            assert!((curve.points[0].ber() - lost / 2.0).abs() < 0.01, "{curve:?}");
        }
    }
}

#[test]
fn zeros_and_extreme_scales_give_numbers() {
    for (scale, snr_db) in [(0.0, 10.0), (1.0, 10.0), (1e-18, 370.0), (1e5, -90.0)] {
        let simulation = coded(16, &[snr_db]).csi_error(-10.0 - snr_db);
        let [ours, plain] = [(simulation, scale), (coded(16, &[10.0]).csi_error(-20.0), 1.0)]
            .map(|(it, scale)| run(&it, &diagonal([scale, 0.5 * scale], 50), &NAMES));
        for ((name, ours), plain) in NAMES.iter().zip(ours).zip(plain) {
            let expected = if scale > 0.0 { gmi(&plain)[0] } else { 0.0 };
            assert!((gmi(&ours)[0] - expected).abs() < 1e-3, "{name}, {scale}: {ours:?}");
        }
    }
}

#[test]
fn a_target_outside_the_snrs_is_not_extrapolated() {
    let channels = vec![Matrix::from_real_rows(&[[1.0]]); 100];
    let on = |simulation: Simulation| {
        run(&simulation.vectors(5000), &channels, &["gmd-vblast"])[0].needed
    };
    assert_eq!(on(coded(4, &[-5.0, 0.0])), Needed::Above(0.0));
    assert_eq!(on(coded(4, &[20.0, 10.0])), Needed::AtMost(10.0));
    assert_eq!(on(coded(4, &[0.0, 30.0]).target_ber(0.01)), Needed::AtMost(30.0));
    let Needed::Snr(snr) = on(coded(4, &[8.0, 0.0, 4.0]).target_ber(0.01)) else { panic!() };
    assert!((awgn_ber(4, snr) / 0.01 - 1.0).abs() < 0.1, "{snr}");
    let Needed::Snr(snr) = on(coded(4, &[0.0, 4.0, 8.0])) else { panic!() };
    assert!((awgn_gmi(4, snr, false) - 1.5).abs() < 0.02, "{snr}");
}

#[test]
fn threads_change_nothing() {
    let (channels, simulation) =
        (Fading::rayleigh(2, 2, 1500).unwrap(), coded(16, &[9.0]).csi_error(-9.0));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(&simulation, &channels, &NAMES))
    });
    assert_eq!(one, three);
}

#[test]
fn bad_targets_and_wide_bytes_are_refused() {
    let error = |simulation: Simulation| {
        let (f64, schemes) = ("f64".parse().unwrap(), [scheme("gmd-thp")]);
        simulation.run_on(&f64, &diagonal([1.0; 2], 1), &schemes, &|_| panic!()).unwrap_err()
    };
    for rate in [0.0, 1.0, -0.5] {
        assert_eq!(error(coded(4, &[0.0]).code_rate(rate)), Error::CodeRate(rate));
    }
    assert_eq!(error(coded(4, &[0.0]).target_ber(0.3)), Error::TargetBer(0.3));
    assert!(matches!(error(coded(4, &[0.0]).csi_error(f64::NAN)), Error::CsiError(_)));

    let (qam, one) = (Qam::new(4096).unwrap(), Matrix::from_real_rows(&[[1.0]]));
    assert!((0..4096).all(|symbol| qam.nearest(qam.point(symbol)) == symbol));
    let link = Link::new(Thp, qam, one.as_ref(), one.as_ref(), one.as_ref()).unwrap();
    assert_eq!(link.receive(&[Complex::ONE]), Err(Error::WideSymbols));
}
