//! How often the interval holds the loss that a long run shows.

use super::*;
use crate::{Fading, Qam, Simulation};

const SEEDS: u64 = 40;

/// In how many of the runs on `count` channels the interval holds the loss of a run as long as all
/// of them together, and its mean half width in standard errors.
fn coverage(requirement: &Requirement, name: &str, size: usize, count: usize) -> (usize, f64) {
    let channels = |count, seed| Fading::rayleigh(size, size, count).unwrap().seed(seed);
    let (first, method) = (channels(count, 0), requirement.method(None));
    // Finding the SNRs is most of a trial's work, so all runs share them.
    let snr_db = Trial::new(requirement, &first, 0, &|_| ()).unwrap().snr_db;
    let loss = |count, seed| {
        let (channels, snr_db) = (&channels(count, seed), snr_db.clone());
        let tail = Tail::of(channels, size);
        let (vectors, streams, exact) = (16, size, [0.0; _]);
        let mut trial =
            Trial { requirement, channels, seed, vectors, streams, tail, snr_db, exact };
        let exact = trial.needed(&trial.count(&"f64".parse().unwrap(), &method).unwrap())(0.0);
        trial.exact = exact;
        let backend = name.parse().unwrap();
        trial.loss(&backend, &trial.count(&backend, &method).unwrap())
    };
    let [truth, _] = loss(SEEDS as usize * count, SEEDS);
    let runs: Vec<_> = (0..SEEDS).map(|seed| loss(count, seed)).collect();
    let held = runs.iter().filter(|[loss, half]| (loss - truth).abs() <= *half).count();
    let mean = |of: &dyn Fn(&[f64; 2]) -> f64| runs.iter().map(of).sum::<f64>() / SEEDS as f64;
    let (half, error) = (mean(&|run| run[1]), mean(&|run| (run[0] - truth).powi(2)).sqrt());
    println!("{name}: {truth:.3} ± {half:.3} dB, error {error:.3} dB, held by {held} of {SEEDS}");
    (held, half / error)
}

/// A run has three failed channels on average, and they are most of the loss. Even an exact
/// interval for so few events reaches 3.3 standard errors.
#[test]
fn the_interval_allows_for_rare_failures() {
    let requirement = Requirement::new(Qam::new(4).unwrap()).target_ber(0.005).max_loss(1.0);
    let (held, width) = coverage(&requirement, "cordic:8", 3, 1500);
    assert!(held >= 38 && width < 4.0);
}

/// The truth is from a long run of the plain simulation, which adds its noise at the antennas.
#[test]
fn the_interval_holds_the_loss() {
    let (qam, backends) =
        (Qam::new(256).unwrap(), ["f64", "e7m6", "e7m7"].map(|it| it.parse().unwrap()));
    let channels = |count, seed| Fading::rayleigh(3, 2, count).unwrap().seed(seed);
    let snr: Vec<f64> = (50..60).map(|step| 0.5 * f64::from(step)).collect();
    let truths = backends.each_ref().map(|backend| {
        let scheme = [Scheme::new(Method::default(), Transceiver::Thp)];
        let curves = Simulation::new(qam, &snr)
            .run_on(backend, &channels(60_000, 99), &scheme, &|_| ())
            .unwrap();
        let excess: Vec<f64> =
            curves[0].points.iter().map(|point| (point.ber() / 0.01).ln()).collect();
        let after = excess.iter().position(|&excess| excess < 0.0).unwrap();
        snr[after] + 0.5 * excess[after] / (excess[after - 1] - excess[after])
    });
    let (requirement, mut seen, mut held) =
        (Requirement::new(qam).target_ber(0.01).max_loss(0.3), 0, 0);
    for seed in (1..9).map(|run| 2 * run) {
        let channels = channels(600, seed);
        let trial = Trial::new(&requirement, &channels, seed, &|_| ()).unwrap();
        for (backend, truth) in backends.iter().zip(truths).skip(1) {
            let [loss, half_width] =
                trial.loss(backend, &trial.count(backend, &Method::default()).unwrap());
            if (0.1..0.8).contains(&loss) {
                assert!(half_width < 0.2, "{backend}: {loss} ± {half_width}");
                (seen, held) = (
                    seen + 1,
                    held + usize::from((loss - (truth - truths[0])).abs() <= half_width),
                );
            }
        }
    }
    assert!(seen >= 8 && 5 * held >= 4 * seen, "{held} of {seen}: {truths:?}");
}

mod soak {
    use super::*;

    #[test]
    #[ignore = "takes minutes"]
    fn the_interval_holds_for_the_default_link() {
        for name in ["cordic:11:9", "cordic:12:9:guard=1", "cordic:13:8:guard=0", "e7m8"] {
            assert!(coverage(&Requirement::new(Qam::new(16).unwrap()), name, 4, 30_625).0 >= 38);
        }
    }
}
