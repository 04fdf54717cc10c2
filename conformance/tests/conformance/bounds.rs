//! What every backend promises.

use igmd_core::{
    Backend, Error, Exact, Gmd, Igmd, Init, Kernel, Matrix, MatrixRef, Method, Omega, Stop,
};
use igmd_study::measure;

use crate::backends::{Real, Tested};

pub const INITS: [Init; 4] = [Init::Svd, Init::InterleavedSvd, Init::Qr, Init::Vbqr];
pub const KERNELS: [Kernel; 2] = [Kernel::Paper, Kernel::Fused];
pub const OMEGAS: [Omega; 4] =
    [Omega::Arithmetic, Omega::Geometric, Omega::Harmonic, Omega::Relaxed];

/// Every method, start and rule with each kernel, and one run to convergence.
pub fn methods() -> Vec<Method> {
    let mut methods = vec![Exact::auto().into()];
    for kernel in KERNELS {
        methods.extend(
            [Exact::direct(), Exact::balance(), Exact::svd(), Exact::paired()]
                .map(|exact| exact.kernel(kernel).into()),
        );
        for init in INITS {
            methods
                .extend(OMEGAS.map(|omega| Igmd::new(init, omega).sweeps(3).kernel(kernel).into()));
        }
        methods.push(Igmd::new(Init::InterleavedSvd, Omega::Relaxed).kernel(kernel).into());
    }
    methods
}

pub fn round<T: Tested>(h: &Matrix<f64>) -> Matrix<Real<T>> {
    h.as_ref().map(|&x| T::backend().constant(x))
}

/// The limits on the residual, the orthogonality and the spread. In 16 bits B soon exceeds 1, which
/// factors of zero would meet, so those formats are held to less.
pub fn limits(epsilon: f64, longer_side: usize, sweeps: usize) -> [f64; 3] {
    let (n, sweeps) = (longer_side as f64, sweeps as f64);
    let bound = (10.0 * n + 2.0 * sweeps) * epsilon;
    if epsilon < 1e-4 {
        return [bound; 3];
    }
    let random_walk = (10.0 * (n + sweeps).sqrt() * epsilon).min(bound).min(0.5);
    [random_walk, random_walk, (5.0 * n + 2.0 * sweeps) * epsilon]
}

/// The residual, the orthogonality and (unless the sweeps were cut short) the spread, over their
/// [`limits`].
pub fn ratios<T: Tested>(h: MatrixRef<'_, Real<T>>, gmd: &Gmd<MatrixRef<'_, Real<T>>>) -> [f64; 3] {
    let (b, w) = (T::backend(), T::reference());
    assert!(measure::is_triangular(&b, gmd), "R is not triangular with a positive diagonal");
    let limits = limits(T::epsilon(), h.rows().max(h.cols()), gmd.sweeps);
    let (h, wide) = (measure::widen_matrix(&b, &w, h), measure::widen(&b, &w, gmd));
    let wide = wide.as_ref();
    let spread =
        if gmd.stop == Stop::SweepLimit { 0.0 } else { measure::spread(&w, &wide).to_f64() };
    let residual = measure::residual(&w, h.as_ref(), &wide).to_f64();
    let orthogonality = measure::orthogonality(&w, &wide).to_f64();
    [residual / limits[0], orthogonality / limits[1], spread / limits[2]]
}

/// Holds `method` to the bounds on `h`. Only a QR start may refuse, and only where an SVD start
/// finds the rank short as well, or within rounding of short.
pub fn check<T: Tested>(
    name: &str,
    h: &Matrix<f64>,
    method: &Method,
) -> Option<Gmd<Matrix<Real<T>>>> {
    let h = round::<T>(h);
    let context = format!("{name}, {}×{}, {method:?}", h.rows(), h.cols());
    match T::gmd_with(h.as_ref(), method) {
        Ok(gmd) => {
            let ratios = ratios::<T>(h.as_ref(), &gmd.as_ref());
            assert!(ratios.iter().all(|&ratio| ratio <= 1.0), "{context}: {ratios:?}");
            Some(gmd)
        }
        Err(error) => {
            assert_eq!(error, Error::RankDeficient, "{context}");
            let tolerance = (h.rows().max(h.cols()) + 2) as f64 * T::epsilon();
            let rank = T::gmd_with(h.as_ref(), &Exact::svd().rank_tolerance(tolerance).into())
                .unwrap()
                .rank;
            assert!(rank < h.rows().min(h.cols()), "{context}: refused at full rank");
            None
        }
    }
}
