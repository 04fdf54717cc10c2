//! The 95% interval, against the rates of 2×2 Rayleigh channels by quadrature.

use igmd_core::{Exact, Igmd, Init, Omega};
use igmd_mimo::{Curve, Fading, Qam, Scheme, Simulation, Transceiver};

use crate::subject;
use crate::theory::{awgn_ber, thp_axis_errors};

const SNR_DB: [f64; 7] = [0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0];

/// The SVD's parallel streams, and THP on the GMD.
fn curves(channels: usize, vectors: usize, seed: u64) -> Vec<Curve> {
    let schemes = [
        Scheme::new(Igmd::new(Init::Svd, Omega::Geometric).sweeps(0), Transceiver::Vblast),
        Scheme::new(Exact::auto(), Transceiver::Thp),
    ];
    let simulation = Simulation::new(Qam::new(16).unwrap(), &SNR_DB).vectors(vectors).seed(seed);
    let channels = Fading::rayleigh(2, 2, channels).unwrap().seed(seed);
    simulation.run(&subject(), &channels, &schemes, &|_| ()).unwrap()
}

/// The mean of `f` under the density e⁻ˣ, by the trapezoidal rule in log x.
fn exponential_mean(f: impl Fn(f64) -> f64) -> f64 {
    (-120..16).map(|i| (f64::from(i) / 4.0).exp()).map(|x| f(x) * (-x).exp() * x / 4.0).sum()
}

fn true_rates(snr_db: f64) -> [f64; 2] {
    let snr = 10f64.powf(snr_db / 10.0) / 2.0;
    // A σ² has the density e⁻ˣ(1 + (1 − x)²)/2.
    let svd = |x: f64| (1.0 + (1.0 - x).powi(2)) / 2.0 * awgn_ber(16, 10.0 * (snr * x).log10());
    // σ̄⁴ is the product of the QR's squared gains, which have the densities e⁻ˣ and y·e⁻ʸ.
    // Where the noise is 20 dB above the signal, the bits are as good as guessed.
    let gmd = |x: f64, y: f64| y * thp_axis_errors((snr * (x * y).sqrt()).max(0.01)).0 / 2.0;
    [exponential_mean(svd), exponential_mean(|x| exponential_mean(|y| gmd(x, y)))]
}

/// From errors in every channel, through errors in a few, to none.
#[test]
fn intervals_cover_the_truth() {
    const SEEDS: u64 = 400;
    let truth = SNR_DB.map(true_rates);
    for (channels, vectors) in [(1, 16), (5, 1), (5, 200), (30, 200), (200, 16), (1000, 2)] {
        let runs: Vec<_> = (0..SEEDS).map(|seed| curves(channels, vectors, seed)).collect();
        for (snr, scheme) in (0..SNR_DB.len()).flat_map(|snr| [(snr, 0), (snr, 1)]) {
            let points = runs.iter().map(|curves| curves[scheme].points[snr]);
            let missed = points
                .filter(|point| !(point.ci_low..=point.ci_high).contains(&truth[snr][scheme]))
                .count();
            // At 95%, 20 ± 4.4 miss.
            assert!(missed <= 30, "{channels}×{vectors}, {} dB, {scheme}: {missed}", SNR_DB[snr]);
        }
    }
}

#[test]
fn intervals_are_no_wider_than_needed_where_errors_are_plentiful() {
    let runs: Vec<_> = (0..200).map(|seed| curves(1000, 4, seed)).collect();
    for (snr, scheme) in (0..3).flat_map(|snr| [(snr, 0), (snr, 1)]) {
        let truth = true_rates(SNR_DB[snr])[scheme];
        let points = || runs.iter().map(|curves| curves[scheme].points[snr]);
        let variance = points().map(|point| (point.ber() - truth).powi(2)).sum::<f64>() / 200.0;
        let width = points().map(|point| point.ci_high - point.ci_low).sum::<f64>() / 200.0;
        assert!(width < 1.2 * 3.92 * variance.sqrt(), "{} dB, {scheme}: {width}", SNR_DB[snr]);
    }
}

#[test]
fn a_bound_does_not_rise_with_the_snr() {
    let points = &curves(10_000, 1, 0)[1].points;
    assert!(points[6].errors == 0 && points[3].errors > 0);
    assert!(points.iter().all(|point| points[6].ci_high <= point.ci_high));
}
