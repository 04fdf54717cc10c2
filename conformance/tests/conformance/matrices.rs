//! The families of test matrices, in f64.

use igmd_core::{Complex, Matrix};
use igmd_faer::faer::Mat;
use igmd_mimo::{Channels, Fading};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

pub type Shape = (usize, usize);

pub fn rayleigh((rows, cols): Shape, seed: u64) -> Matrix<f64> {
    let entries = Fading::rayleigh(rows, cols, 1).unwrap().seed(seed).entries(0..1);
    Matrix::from_fn(rows, cols, |i, j| entries[j * rows + i])
}

pub fn to_faer(h: &Matrix<f64>) -> Mat<Complex<f64>> {
    Mat::from_fn(h.rows(), h.cols(), |i, j| h[(i, j)])
}

pub fn diagonal((rows, cols): Shape, value: impl Fn(usize) -> Complex<f64>) -> Matrix<f64> {
    Matrix::from_fn(rows, cols, |i, j| if i == j { value(i) } else { Complex::ZERO })
}

/// U · diag(σ) · Vᴴ, with U and V from faer's QR of random matrices.
pub fn with_spectrum((rows, cols): Shape, seed: u64, sigma: impl Fn(usize) -> f64) -> Matrix<f64> {
    let size = rows.min(cols);
    let unitary = |rows, seed| {
        let g = rayleigh((rows, size), seed);
        Mat::from_fn(rows, size, |i, j| g[(i, j)]).qr().compute_thin_Q()
    };
    let (u, v) = (unitary(rows, seed), unitary(cols, !seed));
    let sigma: Vec<_> = (0..size).map(sigma).collect();
    Matrix::from_fn(rows, cols, |i, j| {
        (0..size).map(|k| u[(i, k)] * sigma[k] * v[(j, k)].conj()).sum()
    })
}

/// Of exactly `rank` in every format: a well-conditioned core whose rows and columns repeat.
pub fn of_rank(shape: Shape, rank: usize, seed: u64) -> Matrix<f64> {
    if rank == 0 {
        return diagonal(shape, |_| Complex::ZERO);
    }
    let core = with_spectrum((rank, rank), seed, |k| 1.0 + k as f64 / rank as f64);
    Matrix::from_fn(shape.0, shape.1, |i, j| core[(i % rank, j % rank)])
}

/// Nearly singular, though no diagonal entry is small.
pub fn kahan(size: usize, angle: f64) -> Matrix<f64> {
    let (s, c) = angle.sin_cos();
    Matrix::from_fn(size, size, |i, j| {
        (s.powi(i as i32)
            * if i == j {
                1.0
            } else if i < j {
                -c
            } else {
                0.0
            })
        .into()
    })
}

/// `h`, scaled so that its largest part is `largest`.
pub fn scaled_to(h: &Matrix<f64>, largest: f64) -> Matrix<f64> {
    let now =
        h.as_slice().iter().map(|z| z.re.abs().max(z.im.abs())).fold(f64::MIN_POSITIVE, f64::max);
    h.as_ref().map(|x| x / now * largest)
}

pub fn family(shape: Shape, epsilon: f64, (low, high): (i32, i32)) -> Vec<(String, Matrix<f64>)> {
    let size = shape.0.min(shape.1);
    let fraction = |k: usize| k as f64 / (size - 1).max(1) as f64;
    let random = rayleigh(shape, 1);
    let mut family: Vec<_> = [
        ("Rayleigh", random.clone()),
        ("real", Matrix::from_fn(shape.0, shape.1, |i, j| random[(i, j)].re.into())),
        ("identity", diagonal(shape, |_| Complex::ONE)),
        ("unitary", with_spectrum(shape, 2, |_| 1.0)),
        ("diagonal", diagonal(shape, |k| Complex::from_polar(1.0 + (3 * k % 5) as f64, k as f64))),
        ("graded diagonal", diagonal(shape, |k| epsilon.powf(1.0 - fraction(k)).into())),
        ("repeated", with_spectrum(shape, 3, |k| if 2 * k < size { 3.0 } else { 1.0 })),
        ("clustered", with_spectrum(shape, 4, |k| 1.0 + k as f64 * 4.0 * epsilon)),
        (
            "two clusters",
            with_spectrum(shape, 5, |k| (1 + k % 2) as f64 + k as f64 * epsilon.sqrt()),
        ),
        ("graded to √ε", with_spectrum(shape, 6, |k| epsilon.powf(fraction(k) / 2.0))),
        ("graded to 100ε", with_spectrum(shape, 7, |k| (100.0 * epsilon).powf(fraction(k)))),
        ("graded to ε", with_spectrum(shape, 8, |k| epsilon.powf(fraction(k)))),
        (
            "graded columns",
            Matrix::from_fn(shape.0, shape.1, |i, j| random[(i, j)] * epsilon.powf(fraction(j))),
        ),
        ("near overflow", scaled_to(&random, 2f64.powi(high) / (shape.0 * shape.1) as f64)),
        ("near underflow", scaled_to(&random, 2f64.powi(low + 1))),
    ]
    .map(|(name, h)| (name.to_owned(), h))
    .into();
    family.extend((0..=size).map(|rank| (format!("rank {rank}"), of_rank(shape, rank, 9))));
    family
}

/// Any rank, conditioning, sparsity and scale.
pub fn mixed(
    shape: Shape,
    random: &mut ChaCha8Rng,
    epsilon: f64,
    (low, high): (i32, i32),
) -> Matrix<f64> {
    let (size, seed) = (shape.0.min(shape.1), random.random());
    let floor = epsilon.powf(random.random_range(0.0..1.3));
    let rank = random.random_range(0..=size);
    let mut h = match random.random_range(0..8) {
        0 => of_rank(shape, rank, seed),
        1 => with_spectrum(shape, seed, |k| floor.powf(k as f64 / (size - 1).max(1) as f64)),
        2 => with_spectrum(shape, seed, |k| if k < rank { 1.0 } else { floor }),
        3 => with_spectrum(shape, seed, |k| 1.0 + k as f64 * floor),
        _ => rayleigh(shape, seed),
    };
    let kind = random.random_range(0..8);
    for z in h.as_mut_slice() {
        match kind {
            0 => *z *= f64::from(random.random_range(0..2)),
            1 => *z *= floor.powf(random.random_range(0.0..2.0)),
            2 => *z = z.re.round().into(),
            _ => {}
        }
    }
    // R may be larger than H by the shape, and smaller by the conditioning.
    let exponents = low + 1..=high - 2 - (shape.0 * shape.1).ilog2() as i32 / 2;
    scaled_to(&h, 2f64.powi(random.random_range(exponents)) * random.random_range(1.0..2.0))
}

/// A Rayleigh matrix of which one column, one row or one entry is multiplied by `gain`. The entry is also
/// tried alone in the corner of an identity, where no reflection mixes it with others.
pub fn with_weak_part(shape: Shape, random: &mut ChaCha8Rng, gain: f64) -> Matrix<f64> {
    let (h, kind) = (rayleigh(shape, random.random()), random.random_range(0..4));
    let (row, col) = (random.random_range(0..shape.0), random.random_range(0..shape.1));
    let h = Matrix::from_fn(shape.0, shape.1, |i, j| match kind {
        0 if j == col => h[(i, j)] * gain,
        1 if i == row => h[(i, j)] * gain,
        2 if (i, j) == (row, col) => h[(i, j)] * gain,
        3 if (i, j) == (0, 1) => h[(i, j)] * gain,
        3 => f64::from(i == j).into(),
        _ => h[(i, j)],
    });
    scaled_to(&h, 2.5)
}

/// A gain that takes the squares of a scaled matrix through the underflow of a format, from `bits` above its
/// smallest normal number 2^`low` to as many below. One in four takes the entries themselves there.
pub fn underflowing_gain(random: &mut ChaCha8Rng, low: i32, bits: f64) -> f64 {
    let root = if random.random_ratio(1, 4) { 1.0 } else { 2.0 };
    // The core scales a matrix to about 2^3 times a Rayleigh one.
    ((f64::from(low) + random.random_range(-bits - 4.0..bits + 4.0)) / root - 3.0).exp2()
}

/// The kinds that a large SVD finds hard: many equal, or many zero, singular values.
pub fn degenerate(shape: Shape, kind: usize, seed: u64) -> (Matrix<f64>, Option<usize>) {
    let size = shape.0.min(shape.1);
    let (half, few) = (size.div_ceil(2), size.div_ceil(16));
    match kind % 5 {
        0 => {
            let u = with_spectrum((size, half), seed, |_| 1.0);
            let projector = |i: usize, j: usize| match i.max(j) < size {
                true => (0..half).map(|k| u[(i, k)] * u[(j, k)].conj()).sum(),
                false => Complex::ZERO,
            };
            (Matrix::from_fn(shape.0, shape.1, projector), Some(half))
        }
        1 => {
            let (x, y) = (rayleigh((shape.0, few), seed), rayleigh((few, shape.1), !seed));
            let product = |i, j| (0..few).map(|k| x[(i, k)] * y[(k, j)]).sum();
            (Matrix::from_fn(shape.0, shape.1, product), Some(few))
        }
        2 => (with_spectrum(shape, seed, |k| (1 + k % 3) as f64), Some(size)),
        3 => {
            let band = 0.3 + (seed % 20) as f64 / 10.0;
            let sinc = |x: f64| if x == 0.0 { 1.0 } else { x.sin() / x };
            let toeplitz = |i: usize, j: usize| sinc(band * (i as f64 - j as f64)).into();
            (Matrix::from_fn(shape.0, shape.1, toeplitz), None)
        }
        _ => (rayleigh(shape, seed), None),
    }
}
