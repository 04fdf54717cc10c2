//! The paper's setting: 7×7 Rayleigh channels and 16-QAM.

use igmd_core::{Exact, Igmd, Init, Method, Omega};
use igmd_mimo::{Fading, Qam, Scheme, Simulation, Transceiver};

use crate::subject;

fn method(init: &str, omega: &str, sweeps: usize) -> Method {
    let inits = [
        ("svd", Init::Svd),
        ("interleaved-svd", Init::InterleavedSvd),
        ("qr", Init::Qr),
        ("vbqr", Init::Vbqr),
    ];
    let omegas = [("am", Omega::Arithmetic), ("gm", Omega::Geometric), ("hm", Omega::Harmonic)];
    let init = inits.into_iter().find(|known| known.0 == init).unwrap().1;
    Igmd::new(init, omegas.into_iter().find(|known| known.0 == omega).unwrap().1)
        .sweeps(sweeps)
        .into()
}

fn mse(channels: usize, method: &Method) -> Vec<f64> {
    igmd_mimo::convergence(
        subject().backend(),
        &Fading::rayleigh(7, 7, channels).unwrap(),
        method,
        &|_| (),
    )
    .unwrap()
    .mse
}

/// The rows of a table in the folder named by `IGMD_TEST_DATA`.
fn reference(name: &str) -> Vec<Vec<String>> {
    let Some(folder) = std::env::var_os("IGMD_TEST_DATA") else {
        eprintln!("skipped: IGMD_TEST_DATA is not set");
        return Vec::new();
    };
    let text = std::fs::read_to_string(std::path::Path::new(&folder).join("reference").join(name))
        .unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(String::from).collect()).collect()
}

#[test]
fn the_rules_rank_as_the_paper_says() {
    let curves = |init| ["am", "gm", "hm"].map(|omega| mse(2000, &method(init, omega, 4)));
    let (svd, interleaved, qr, vbqr) =
        (curves("svd"), curves("interleaved-svd"), curves("qr"), curves("vbqr"));
    for [am, gm, hm] in [&svd, &qr, &vbqr] {
        assert!(hm[4] < gm[4] && gm[4] < am[4]);
    }
    assert!(interleaved[0][4] < interleaved[1][4] && interleaved[1][4] < interleaved[2][4]);
    assert!(vbqr.iter().flatten().zip(qr.iter().flatten()).all(|(vbqr, qr)| vbqr < qr));
    assert!((vbqr[1][4] / 2.61e-2 - 1.0).abs() < 0.06);
}

#[test]
fn mse_matches_the_reference() {
    for rows in reference("mse.csv").chunk_by(|x, y| x[..2] == y[..2]) {
        let ours = mse(10_000, &method(&rows[0][0], &rows[0][1], 10));
        for row in rows {
            let ratio = ours[row[2].parse::<usize>().unwrap()] / row[3].parse::<f64>().unwrap();
            assert!((ratio - 1.0).abs() < 0.06, "{row:?}: {ratio}");
        }
    }
}

#[test]
fn ber_matches_the_reference() {
    let rows = reference("ber.csv");
    let groups: Vec<_> = rows.chunk_by(|x, y| x[..4] == y[..4]).collect();
    let scheme = |rows: &&[Vec<String>]| match &rows[0][..4] {
        [scheme, init, omega, sweeps] if scheme == "igmd-thp" => {
            Scheme::new(method(init, omega, sweeps.parse().unwrap()), Transceiver::Thp)
        }
        _ => Scheme::new(Exact::auto(), Transceiver::Thp),
    };
    let schemes: Vec<_> = groups.iter().map(scheme).collect();
    let simulation = Simulation::new(Qam::new(16).unwrap(), &[16.0, 20.0, 24.0]).vectors(8);
    let curves = simulation
        .run(&subject(), &Fading::rayleigh(7, 7, 10_000).unwrap(), &schemes, &|_| ())
        .unwrap();
    for (rows, curve) in groups.iter().zip(curves) {
        for (row, point) in rows.iter().zip(curve.points) {
            // The interval spans 3.92 standard errors. The worst of 75 points can be off by three.
            let distance = (row[5].parse::<f64>().unwrap() - point.ber()).abs()
                / (point.ci_high - point.ci_low)
                * 3.92;
            assert!(row[4] == point.snr_db.to_string() && distance < 3.3, "{row:?}: {point:?}");
        }
    }
}
