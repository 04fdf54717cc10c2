//! The search for a word length.

use igmd_core::{Exact, Init, Matrix, Omega};
use igmd_mimo::{
    Cost, Designs, Fading, Family, Needed, Qam, Requirement, Scheme, Simulation, Transceiver,
};
use igmd_study::Channels;

fn search(seed: u64) -> Designs {
    let channels = Fading::rayleigh(3, 2, 600).unwrap();
    let requirement = Requirement::new(Qam::new(256).unwrap()).target_ber(0.01).max_loss(0.3);
    let requirement = requirement.iterations(&[Init::Qr], &[Omega::Geometric]).seed(2 * seed);
    requirement.search(&channels.seed(2 * seed), &channels.seed(2 * seed + 1), &|_| ()).unwrap()
}

#[test]
fn the_same_designs_on_any_threads() {
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| search(0))
    };
    let designs = on(1);
    assert_eq!(designs, on(3));
    for family in [Family::Float, Family::Cordic] {
        // One stage of `gm` is exact for two streams.
        assert_eq!(
            designs.answer(family, true).unwrap().iteration,
            Some((Init::Qr, Omega::Geometric, 1))
        );
    }
}

#[test]
fn a_coded_design_has_the_loss_that_a_longer_simulation_shows() {
    let (qam, channels) = (Qam::new(256).unwrap(), Fading::rayleigh(3, 2, 600).unwrap());
    let requirement = Requirement::new(qam).code_rate(0.75).max_loss(0.3);
    let requirement = requirement.iterations(&[Init::Qr], &[Omega::Geometric]);
    let designs = requirement.search(&channels, &channels.seed(1), &|_| ()).unwrap();
    let snr = [-0.5, 0.0, 0.5, 1.0].map(|offset| designs.exact_snr_db + offset);
    let simulation = Simulation::new(qam, &snr).code_rate(0.75).vectors(200).seed(7);
    let needed = |backend| {
        let scheme = [Scheme::new(Exact::auto(), Transceiver::Thp)];
        match simulation.run_on(backend, &channels.seed(1), &scheme, &|_| ()).unwrap()[0].needed {
            Needed::Snr(snr) => snr,
            other => panic!("{other:?}"),
        }
    };
    let (answer, f64) = (designs.answer(Family::Float, false).unwrap(), "f64".parse().unwrap());
    assert!((needed(&f64) - designs.exact_snr_db).abs() < 0.1, "{}", designs.exact_snr_db);
    let loss = needed(&answer.backend) - needed(&f64);
    assert!(loss > 0.02 && (loss - answer.loss_db).abs() < 0.05, "{loss}: {answer:?}");
}

#[test]
fn guard_bits_are_searched() {
    let designs = search(0);
    let answer = designs.answer(Family::Cordic, false).unwrap();
    let name = answer.backend.to_string();
    let with_four = name.split_once(":guard=").unwrap().0.parse().unwrap();
    let channels = Fading::rayleigh(3, 2, 16).unwrap();
    let cost = Cost::of(&with_four, &channels, &Exact::auto().into()).unwrap();
    assert!(answer.cost.adder_bits < 0.9 * cost.adder_bits, "{name}");
}

#[test]
fn failed_channels_are_reported_as_an_error_floor() {
    let drawn = Fading::rayleigh(2, 2, 1000).unwrap();
    let mut channels: Vec<_> = (0..1000)
        .map(|index| drawn.entries(index..index + 1))
        .map(|h| Matrix::from_fn(2, 2, |i, j| h[2 * j + i]))
        .collect();
    for index in [100, 400, 700, 900] {
        channels[index] = Matrix::from_real_rows(&[[1.0, 0.0], [0.0, 0.0]]);
    }
    let requirement = Requirement::new(Qam::new(16).unwrap()).target_ber(0.05).max_loss(1.0);
    let requirement = requirement.iterations(&[Init::Qr], &[Omega::Geometric]);
    let designs = requirement.search(&channels, &channels, &|_| ()).unwrap();
    // The widest of each family fail only there. A float keeps one stream, and CORDIC's QR none.
    for (family, wrong) in [(Family::Float, 0.25), (Family::Cordic, 0.5)] {
        let exact = designs.candidates.iter().filter(|it| it.iteration.is_none());
        let own = exact.filter(|it| it.family == family);
        let widest = own.max_by_key(|it| it.backend.bits()).unwrap();
        assert_eq!(widest.failed_share, 0.004);
        assert!((widest.error_floor / (0.004 * wrong) - 1.0).abs() < 0.2, "{widest:?}");
        assert!(
            (2.0..3.5).contains(&(widest.error_floor_bound / widest.error_floor)),
            "{widest:?}"
        );
    }
}
