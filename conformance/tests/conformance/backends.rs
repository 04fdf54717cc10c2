//! Each backend crate's public entry points, behind the core's matrix type.

use igmd_core::{Complex, Error, Gmd, Matrix, MatrixRef, Method, Mmse, Ucd};
use igmd_faer::{Faer, faer};
use igmd_half::{Half, HalfFloat, bf16, f16};
use igmd_mp::{Float, Mp};
use igmd_nalgebra::simba::simd::{SimdValue, WideF32x8};
use igmd_nalgebra::{Nalgebra, nalgebra};
use igmd_soft::{DoubleDouble, SoftFloat};
use igmd_study::{SharedBackend, Subject};

use crate::simba::OneLane;

pub type Real<T> = <<T as Tested>::Backend as igmd_core::Backend>::Real;
pub type Decomposition<T> = Result<Gmd<Matrix<T>>, Error>;

pub trait Tested {
    type Backend: SharedBackend;
    type Reference: SharedBackend;
    /// The exponents of the smallest and the largest normal binade that tests should reach.
    const RANGE: (i32, i32);
    /// Divides the number of random cases.
    const SLOWNESS: usize = 1;
    /// Whether it truncates, and flushes to zero.
    const IS_CHEAP: bool = false;

    fn backend() -> Self::Backend;
    fn reference() -> Self::Reference;
    fn gmd_with(h: MatrixRef<'_, Real<Self>>, method: &Method) -> Decomposition<Real<Self>>;

    fn ucd(h: MatrixRef<'_, Real<Self>>, mmse: &Mmse) -> Result<Ucd<Matrix<Real<Self>>>, Error> {
        igmd_core::ucd(Self::backend(), h, mmse)
    }

    fn subject() -> Subject<Self::Backend> {
        Subject::new(Self::backend())
    }

    fn epsilon() -> f64 {
        2f64.powi(1 - igmd_core::Backend::format(&Self::backend()).bits() as i32)
    }
}

pub struct F64;

impl Tested for F64 {
    type Backend = Faer;
    type Reference = DoubleDouble;
    const RANGE: (i32, i32) = (-1022, 1023);

    fn backend() -> Faer {
        Faer::new()
    }

    fn reference() -> DoubleDouble {
        DoubleDouble
    }

    fn gmd_with(h: MatrixRef<'_, f64>, method: &Method) -> Decomposition<f64> {
        let h = faer::MatRef::from_column_major_slice(h.as_slice(), h.rows(), h.cols());
        Ok(igmd_faer::gmd_with(h, method)?
            .map(|x| Matrix::from_fn(x.nrows(), x.ncols(), |i, j| x[(i, j)])))
    }

    fn subject() -> Subject<Faer> {
        Subject::batched(Faer::new(), igmd_faer::Batch::new)
    }
}

pub struct F32;

impl Tested for F32 {
    type Backend = Nalgebra;
    type Reference = Faer;
    const RANGE: (i32, i32) = (-126, 127);

    fn backend() -> Nalgebra {
        Nalgebra::new()
    }

    fn reference() -> Faer {
        Faer::new()
    }

    fn gmd_with(h: MatrixRef<'_, f32>, method: &Method) -> Decomposition<f32> {
        let h = nalgebra::DMatrix::from_column_slice(h.rows(), h.cols(), h.as_slice());
        Ok(igmd_nalgebra::gmd_with(&h, method)?
            .map(|x| Matrix::from_fn(x.nrows(), x.ncols(), |i, j| x[(i, j)])))
    }

    fn subject() -> Subject<Nalgebra> {
        Subject::batched(Nalgebra::new(), igmd_nalgebra::Batch::new)
    }
}

pub struct Simba;

impl Tested for Simba {
    type Backend = OneLane;
    type Reference = Faer;
    const RANGE: (i32, i32) = F32::RANGE;

    fn backend() -> OneLane {
        OneLane(Default::default())
    }

    fn reference() -> Faer {
        Faer::new()
    }

    fn gmd_with(h: MatrixRef<'_, f32>, method: &Method) -> Decomposition<f32> {
        in_simba_lane(
            &nalgebra::DMatrix::from_column_slice(h.rows(), h.cols(), h.as_slice()),
            method,
        )
    }
}

/// `h` in lane 5, among neighbours of rank 0, rank 1 and full rank, and one of NaN.
fn in_simba_lane(h: &nalgebra::DMatrix<Complex<f32>>, method: &Method) -> Decomposition<f32> {
    let lanes = h.map_with_location(|i, j, z| {
        let lanes = |x| {
            WideF32x8::from([
                0.0,
                1.0,
                f32::NAN,
                ((7 * i * i + j * j * j) as f32).sin(),
                0.0,
                x,
                0.0,
                0.0,
            ])
        };
        Complex::new(lanes(z.re), lanes(z.im))
    });
    let gmd = igmd_nalgebra::simd::gmd_with(&lanes, method)?;
    let outcome = gmd.outcomes[5]?;
    let lane = |x: &nalgebra::DMatrix<Complex<WideF32x8>>, rows| {
        Matrix::from_fn(rows, outcome.rank.min(x.ncols()), |i, j| x[(i, j)].extract(5))
    };
    Ok(Gmd::new(
        lane(&gmd.q, h.nrows()),
        lane(&gmd.r, outcome.rank),
        lane(&gmd.s, h.ncols()),
        outcome,
    ))
}

pub struct Sixteen<T, const MAX_EXPONENT: i32>(T);
pub type F16 = Sixteen<f16, 15>;
pub type Bf16 = Sixteen<bf16, 127>;

impl<T: HalfFloat, const MAX_EXPONENT: i32> Tested for Sixteen<T, MAX_EXPONENT> {
    type Backend = Half<T>;
    type Reference = Faer;
    const RANGE: (i32, i32) = (1 - MAX_EXPONENT, MAX_EXPONENT);

    fn backend() -> Half<T> {
        Half::new()
    }

    fn reference() -> Faer {
        Faer::new()
    }

    fn gmd_with(h: MatrixRef<'_, T>, method: &Method) -> Decomposition<T> {
        igmd_half::gmd_with(h, method)
    }

    fn subject() -> Subject<Half<T>> {
        Subject::batched(Half::new(), igmd_half::Batch::<T>::new)
    }
}

/// `eEmM`, or if `CHEAP`, `eEmM:trunc:ftz`, or if it only `FLUSHES`, `eEmM:ftz`.
pub struct Soft<const E: u32, const M: u32, const CHEAP: bool = false, const FLUSHES: bool = CHEAP>;
pub type E5m3 = Soft<5, 3>;
pub type E6m9 = Soft<6, 9>;
pub type Cheap = Soft<7, 18, true>;

impl<const E: u32, const M: u32, const CHEAP: bool, const FLUSHES: bool> Tested
    for Soft<E, M, CHEAP, FLUSHES>
{
    type Backend = SoftFloat;
    type Reference = Faer;
    const RANGE: (i32, i32) = (2 - (1 << (E - 1)), (1 << (E - 1)) - 1);
    const SLOWNESS: usize = if CHEAP { 4 } else { 1 };
    const IS_CHEAP: bool = CHEAP;

    fn backend() -> SoftFloat {
        let format = SoftFloat::new(E, M).unwrap();
        let format = if CHEAP { format.truncate() } else { format };
        if FLUSHES { format.flush_to_zero() } else { format }
    }

    fn reference() -> Faer {
        Faer::new()
    }

    fn gmd_with(h: MatrixRef<'_, f64>, method: &Method) -> Decomposition<f64> {
        igmd_soft::gmd_with(Self::backend(), h, method)
    }

    fn epsilon() -> f64 {
        crate::soft::epsilon(E, M, CHEAP)
    }
}

pub struct Dd;

impl Tested for Dd {
    type Backend = DoubleDouble;
    type Reference = Mp;
    const RANGE: (i32, i32) = (-969, 1023);
    const SLOWNESS: usize = 8;

    fn backend() -> DoubleDouble {
        DoubleDouble
    }

    fn reference() -> Mp {
        Mp::new(192).unwrap()
    }

    fn gmd_with(h: MatrixRef<'_, [f64; 2]>, method: &Method) -> Decomposition<[f64; 2]> {
        igmd_soft::gmd_with(DoubleDouble, h, method)
    }
}

/// `Batch::with_isa` of a format of igmd-soft.
pub fn soft_batch<T: Tested<Backend: igmd_soft::Emulated>>(
    rows: usize,
    cols: usize,
    method: Method,
    isa: igmd_simd::Isa,
) -> Result<igmd_simd::Batch<T::Backend>, Error> {
    igmd_soft::Batch::with_isa(T::backend(), rows, cols, method, isa).map(Into::into)
}

pub struct Rug<const BITS: u32>;

impl<const BITS: u32> Tested for Rug<BITS> {
    type Backend = Mp;
    type Reference = Mp;
    const RANGE: (i32, i32) = (-600, 600);
    const SLOWNESS: usize = 8;

    fn backend() -> Mp {
        Mp::new(BITS).unwrap()
    }

    fn reference() -> Mp {
        Mp::new(BITS + 64).unwrap()
    }

    fn gmd_with(h: MatrixRef<'_, Float>, method: &Method) -> Decomposition<Float> {
        igmd_mp::gmd_with(h, method)
    }
}

/// Runs each generic function as a test of each backend.
macro_rules! for_every_backend {
    (@except_simba $($test:ident),+) => {$(
        mod $test {
            use crate::backends::*;

            for_every_backend!(@ $test: f64 F64, f32 F32, f16 F16, bf16 Bf16,
                e6m9 E6m9, cheap Cheap, dd Dd, mp Rug<100>);
        }
    )+};
    ($($test:ident),+) => {$(
        mod $test {
            use crate::backends::*;

            for_every_backend!(@ $test: f64 F64, f32 F32, simba Simba, f16 F16, bf16 Bf16,
                e6m9 E6m9, cheap Cheap, dd Dd, mp Rug<100>);
        }
    )+};
    (@ $test:ident: $($name:ident $backend:ty),+) => {$(
        #[test]
        fn $name() {
            super::$test::<$backend>();
        }
    )+};
}

pub(crate) use for_every_backend;
