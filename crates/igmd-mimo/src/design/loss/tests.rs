//! How often the interval holds the loss that a long run shows.

use super::*;
use crate::{Fading, Qam};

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
