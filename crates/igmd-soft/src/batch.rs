//! Many matrices at once, in f64 lanes.

use std::ops::{Deref, DerefMut};

use igmd_core::{Error, MatrixRef, Method};
use igmd_simd::plumbing::Worker;
use igmd_simd::{Isa, Precision};

use crate::{DoubleDouble, SoftFloat};

/// [`SoftFloat`] or [`DoubleDouble`]. Sealed.
pub trait Emulated: Sealed {}

#[doc(hidden)]
pub trait Sealed: Precision + Copy + Send {
    fn plan(
        self,
        isa: Isa,
        rows: usize,
        cols: usize,
        method: &Method,
    ) -> Result<Worker<Self::Scalar>, Error>;
}

macro_rules! emulated {
    ($format:ty, $scalar:ty) => {
        impl Emulated for $format {}

        impl Precision for $format {
            type Scalar = $scalar;
            type View<'a> = MatrixRef<'a, $scalar>;

            fn view(factor: MatrixRef<'_, $scalar>) -> MatrixRef<'_, $scalar> {
                factor
            }
        }

        impl Sealed for $format {
            // Not generic, so that the lanes are compiled here alone.
            #[inline(never)]
            fn plan(
                self,
                isa: Isa,
                rows: usize,
                cols: usize,
                method: &Method,
            ) -> Result<Worker<$scalar>, Error> {
                // Unoptimised, pairs of the widest registers would not fit 512 KiB of stack.
                let is_too_wide = cfg!(debug_assertions) && size_of::<$scalar>() > size_of::<f64>();
                let isa = if is_too_wide && isa == Isa::Avx512 { Isa::Avx2 } else { isa };
                Ok(Worker::new(self, rows, cols, method)?.with_emulation(isa, self))
            }
        }
    };
}

emulated!(SoftFloat, f64);
emulated!(DoubleDouble, [f64; 2]);

/// A plan for many matrices of one shape, with one matrix in each SIMD lane. The values are those
/// of [`gmd_with`](crate::gmd_with), to the last bit. It runs as any [`igmd_simd::Batch`] does.
///
/// ```
/// use igmd_soft::{Batch, Exact, Factors, Matrix, SoftFloat};
///
/// let format = SoftFloat::new(7, 12)?;
/// let channels = vec![Matrix::from_real_rows(&[[4.0, 1.0], [0.0, 0.7]]); 100];
/// let mut factors = Factors::new();
/// Batch::new(format, 2, 2, Exact::auto())?.run(&channels, &mut factors);
/// assert_eq!(factors.gmd(99)?.r, igmd_soft::gmd(format, channels[99].as_ref())?.r.as_ref());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Batch<F: Emulated>(igmd_simd::Batch<F>);

impl<F: Emulated> Batch<F> {
    /// Plans `method` in `format` for matrices of `rows` × `cols`, on the best instruction set of
    /// this CPU.
    ///
    /// # Errors
    ///
    /// An empty shape, or an option that is invalid in itself or for the shape.
    pub fn new(
        format: F,
        rows: usize,
        cols: usize,
        method: impl Into<Method>,
    ) -> Result<Self, Error> {
        Self::with_isa(format, rows, cols, method, Isa::best())
    }

    /// [`new`](Self::new), on a chosen instruction set.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new), or [`Error::UnsupportedIsa`].
    pub fn with_isa(
        format: F,
        rows: usize,
        cols: usize,
        method: impl Into<Method>,
        isa: Isa,
    ) -> Result<Self, Error> {
        let planner = move |isa, rows, cols, method: &Method| format.plan(isa, rows, cols, method);
        igmd_simd::Batch::with_planner((rows, cols), method.into(), isa, Box::new(planner))
            .map(Self)
    }
}

impl<F: Emulated> Deref for Batch<F> {
    type Target = igmd_simd::Batch<F>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<F: Emulated> DerefMut for Batch<F> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// For code that is generic over backends, such as a study's `Subject::batched`.
impl<F: Emulated> From<Batch<F>> for igmd_simd::Batch<F> {
    fn from(batch: Batch<F>) -> Self {
        batch.0
    }
}
