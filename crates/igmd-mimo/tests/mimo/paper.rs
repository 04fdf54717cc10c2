//! The paper's setting: 7×7 Rayleigh channels and 16-QAM. The reference shares only the channels
//! with the code under test: it starts from faer's SVD and QR, and follows the diagonal alone.

use igmd_core::{Complex, Exact, Igmd, Init, Method, Omega};
use igmd_faer::faer::{Mat, MatRef};
use igmd_mimo::{Channels, Fading, Qam, Scheme, Simulation, Transceiver};

use crate::subject;
use crate::theory::thp_axis_errors;

const K: usize = 7;
const INITS: [Init; 4] = [Init::Svd, Init::InterleavedSvd, Init::Qr, Init::Vbqr];
const OMEGAS: [Omega; 3] = [Omega::Arithmetic, Omega::Geometric, Omega::Harmonic];

type Diagonal = [f64; K];

fn channels(count: usize) -> Fading {
    Fading::rayleigh(K, K, count).unwrap()
}

fn method(init: Init, omega: &Omega, sweeps: usize) -> Method {
    Igmd::new(init, omega.clone()).sweeps(sweeps).into()
}

fn mse(count: usize, method: &Method) -> Vec<f64> {
    igmd_mimo::convergence(subject().backend(), &channels(count), method, &|_| ()).unwrap().mse
}

fn start(h: MatRef<'_, Complex<f64>>, init: Init) -> Diagonal {
    let qr = |order: [usize; K]| -> Diagonal {
        let qr = Mat::from_fn(K, K, |i, j| h[(i, order[j])]).qr();
        std::array::from_fn(|k| qr.R()[(k, k)].norm())
    };
    let svd = |order: [usize; K]| {
        let sigma = h.singular_values().unwrap();
        order.map(|k| sigma[k])
    };
    let mut order = [0, 1, 2, 3, 4, 5, 6];
    match init {
        Init::Svd => svd(order),
        Init::InterleavedSvd => svd([0, 6, 1, 5, 2, 4, 3]),
        Init::Qr => qr(order),
        _ => {
            // V-BLAST: from the last place down, the column that has the most gain there.
            for last in (1..K).rev() {
                let gain_of = |column: usize| {
                    let mut order = order;
                    order.swap(column, last);
                    (qr(order)[last], order)
                };
                order = (0..=last).map(gain_of).max_by(|x, y| x.0.total_cmp(&y.0)).unwrap().1;
            }
            qr(order)
        }
    }
}

fn starts(count: usize, init: Init) -> Vec<Diagonal> {
    let entries = channels(count).entries(0..count);
    entries.chunks(K * K).map(|h| start(MatRef::from_column_major_slice(h, K, K), init)).collect()
}

/// The paper's map T, `sweeps` times.
fn swept(mut z: Diagonal, omega: &Omega, sweeps: usize) -> Diagonal {
    for k in (0..sweeps).flat_map(|_| 0..K - 1) {
        let (sum, product) = (z[k] + z[k + 1], z[k] * z[k + 1]);
        z[k] = match omega {
            Omega::Arithmetic => sum / 2.0,
            Omega::Geometric => product.sqrt(),
            _ => 2.0 * product / sum,
        };
        z[k + 1] = product / z[k];
    }
    z
}

fn geometric_mean(z: &Diagonal) -> f64 {
    z.iter().product::<f64>().powf(1.0 / K as f64)
}

#[test]
fn the_rules_rank_as_the_paper_says() {
    let [svd, interleaved, qr, vbqr] =
        INITS.map(|init| OMEGAS.map(|omega| mse(2000, &method(init, &omega, 4))));
    for [am, gm, hm] in [&svd, &qr, &vbqr] {
        assert!(hm[4] < gm[4] && gm[4] < am[4]);
    }
    assert!(interleaved[0][4] < interleaved[1][4] && interleaved[1][4] < interleaved[2][4]);
    assert!(vbqr.iter().flatten().zip(qr.iter().flatten()).all(|(vbqr, qr)| vbqr < qr));
    assert!((vbqr[1][4] / 2.61e-2 - 1.0).abs() < 0.06);
}

#[test]
fn mse_follows_the_scalar_recursion() {
    const COUNT: usize = 200;
    for init in INITS {
        let starts = starts(COUNT, init);
        for omega in &OMEGAS {
            let ours = mse(COUNT, &method(init, omega, 10));
            assert_eq!(ours.len(), 11);
            for (sweeps, ours) in ours.into_iter().enumerate() {
                let squares = starts.iter().flat_map(|z| {
                    swept(*z, omega, sweeps).map(|gain| (gain - geometric_mean(z)).powi(2))
                });
                let ratio = ours / (squares.sum::<f64>() / (COUNT * K) as f64);
                assert!((ratio - 1.0).abs() < 1e-10, "{init:?} {omega:?} {sweeps}: {ratio}");
            }
        }
    }
}

#[test]
fn ber_follows_the_closed_form_of_each_stream() {
    const COUNT: usize = 500;
    const VECTORS: usize = 200;
    let check = |method: Method, diagonals: Vec<Diagonal>| {
        let simulation =
            Simulation::new(Qam::new(16).unwrap(), &[16.0, 20.0, 24.0]).vectors(VECTORS);
        let schemes = [Scheme::new(&method, Transceiver::Thp)];
        let curves = simulation.run(&subject(), &channels(COUNT), &schemes, &|_| ()).unwrap();
        for point in &curves[0].points {
            // Given the channels, the noise is independent on each axis of each stream.
            let (snr, axes) = (10f64.powf(point.snr_db / 10.0) / K as f64, 2.0 * VECTORS as f64);
            let (mean, variance) = (diagonals.as_flattened().iter())
                .map(|gain| thp_axis_errors(snr * gain * gain))
                .fold((0.0, 0.0), |sum, one| (sum.0 + axes * one.0, sum.1 + axes * one.1));
            // In standard errors. The worst of 75 points can be off by three.
            let distance = (point.errors as f64 - mean).abs() / f64::sqrt(variance);
            assert!(distance < 3.3, "{method:?}: {point:?}, expected {mean}");
        }
    };
    let level = starts(COUNT, Init::Svd).iter().map(|z| [geometric_mean(z); K]).collect();
    check(Exact::auto().into(), level);
    for init in INITS {
        let starts = starts(COUNT, init);
        for (omega, sweeps) in OMEGAS.iter().flat_map(|omega| [(omega, 1), (omega, 4)]) {
            let diagonals = starts.iter().map(|z| swept(*z, omega, sweeps)).collect();
            check(method(init, omega, sweeps), diagonals);
        }
    }
}
