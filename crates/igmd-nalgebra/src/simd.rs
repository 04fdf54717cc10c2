//! Matrices of simba's SIMD scalars, such as `WideF32x8` or `WideF64x4`: one matrix in each lane.
//!
//! This suits data that is already laid out in lanes. simba fixes its instruction set at compile
//! time, so for ordinary matrices a [`Batch`](crate::Batch) is faster. The last bits of the two differ.

mod backend;

use igmd_core::{Complex, Error, Exact, Method, Outcome};
use nalgebra::{DefaultAllocator, Dim, DimMin, DimMinimum, Matrix, OMatrix, RawStorage};
use num_traits::Float;
use simba::simd::SimdRealField;

pub use self::backend::Simba;
use crate::convert::{FactorAllocator, owned};

/// A method and the memory for one shape, with a matrix in each lane. Running it allocates nothing.
///
/// For a UCD its factors are W, R and F, and stream k has the SINR R\[k,k\]²·SNR − 1.
///
/// ```
/// use igmd_nalgebra::simba::simd::{SimdValue, WideF64x4};
/// use igmd_nalgebra::simd::{Plan, Simba};
/// use igmd_nalgebra::{Complex, Mmse};
///
/// let mut plan = Plan::new(Simba::new(), 1, 1, Mmse::new(0.0))?;
/// plan.input_mut()[0] = Complex::from(WideF64x4::from([1.0, 2.0, 3.0, 4.0]));
/// plan.execute();
/// plan.outcome(2)?; // each lane has its own
/// let [_w, r, _f] = plan.factors();
/// assert!((r[(0, 0)].re.extract(2).powi(2) - 1.0 - 9.0).abs() < 1e-13);
/// # Ok::<(), igmd_nalgebra::Error>(())
/// ```
pub type Plan<T> = igmd_core::Plan<Simba<T>>;

/// The GMD of the matrix in each lane, with K = min(N, M), or the streams asked for if K is dynamic.
/// A lane holds zeros beyond its rank, and nothing but zeros if it failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimdGmd<T: SimdRealField, N: DimMin<M>, M: Dim>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    /// The equalisers.
    pub q: OMatrix<Complex<T>, N, DimMinimum<N, M>>,
    /// The triangles.
    pub r: OMatrix<Complex<T>, DimMinimum<N, M>, DimMinimum<N, M>>,
    /// The precoders.
    pub s: OMatrix<Complex<T>, M, DimMinimum<N, M>>,
    /// Each lane's outcome, or why it failed.
    pub outcomes: Vec<Result<Outcome, Error>>,
}

/// The exact GMD of each lane of `h`.
///
/// # Errors
///
/// [`Error::Empty`]. A lane's own error is in [`SimdGmd::outcomes`].
///
/// ```
/// use igmd_nalgebra::simba::simd::{SimdValue, WideF32x4};
/// use igmd_nalgebra::{Complex, nalgebra::Matrix2};
///
/// let (zero, one) = (WideF32x4::splat(0.0), WideF32x4::splat(1.0));
/// let h = Matrix2::new(WideF32x4::from([1.0, 4.0, 9.0, 16.0]), zero, zero, one);
/// let gmd = igmd_nalgebra::simd::gmd(&h.map(Complex::from))?;
/// assert_eq!(gmd.r[(0, 0)].re, WideF32x4::from([1.0, 2.0, 3.0, 4.0]));
/// # Ok::<(), igmd_nalgebra::Error>(())
/// ```
pub fn gmd<T: SimdRealField<Element: Float> + Copy, N: DimMin<M>, M: Dim>(
    h: &Matrix<Complex<T>, N, M, impl RawStorage<Complex<T>, N, M>>,
) -> Result<SimdGmd<T, N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    gmd_with(h, Exact::auto())
}

/// The GMD of each lane of `h` by `method`.
///
/// # Errors
///
/// [`Error::Empty`], or an invalid option. A lane's own error is in [`SimdGmd::outcomes`].
///
/// ```
/// use igmd_nalgebra::simba::simd::WideF32x4;
/// use igmd_nalgebra::{Complex, Error, Igmd, Init, Omega, nalgebra::Matrix1};
///
/// let h = Matrix1::new(Complex::from(WideF32x4::from([1.0, 0.0, -2.0, 3.0])));
/// let gmd = igmd_nalgebra::simd::gmd_with(&h, Igmd::new(Init::Qr, Omega::Geometric))?;
/// assert_eq!(gmd.outcomes[1], Err(Error::RankDeficient));
/// # Ok::<(), Error>(())
/// ```
pub fn gmd_with<T: SimdRealField<Element: Float> + Copy, N: DimMin<M>, M: Dim>(
    h: &Matrix<Complex<T>, N, M, impl RawStorage<Complex<T>, N, M>>,
    method: impl Into<Method>,
) -> Result<SimdGmd<T, N, M>, Error>
where
    DefaultAllocator: FactorAllocator<N, M>,
{
    let method = method.into();
    if matches!(method, Method::Mmse(_)) {
        return Err(Error::WrongDecomposition);
    }
    let mut plan = Plan::new(Simba::<T>::new(), h.nrows(), h.ncols(), method)?;
    plan.input_mut().iter_mut().zip(h.iter()).for_each(|(to, from)| *to = *from);
    plan.execute();

    let outcomes: Vec<_> = (0..T::LANES).map(|lane| plan.outcome(lane)).collect();
    let (zero, mut flags) = (T::zero(), T::zero());
    for (lane, outcome) in outcomes.iter().enumerate() {
        if outcome.is_ok() {
            flags.replace(lane, T::one().extract(0));
        }
    }
    // Adding zero makes −0 into +0, so that not even that sign depends on a neighbour.
    let [q, r, s] =
        plan.factors().map(|factor| factor.map(|&x| (x + zero).select(flags.simd_gt(zero), zero)));
    Ok(SimdGmd {
        q: owned(q.as_ref(), (q.rows(), q.cols()), zero),
        r: owned(r.as_ref(), (r.rows(), r.cols()), zero),
        s: owned(s.as_ref(), (s.rows(), s.cols()), zero),
        outcomes,
    })
}
