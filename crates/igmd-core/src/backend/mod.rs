//! What a number format supplies, and the steps that it may override.

pub(crate) mod float;
pub(crate) mod num;
pub mod steps;
pub(crate) mod vector;

use core::ops::{BitAnd, BitOr, Not};

use crate::{Complex, Format, MatrixRef, Omega, RotationPair, Svd2, Urv};

/// The result of a comparison: one truth value for each lane. `bool` is the mask of one lane.
pub trait Mask: Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {
    /// The number of lanes, from 1 to 64.
    const LANES: usize;

    /// Lane `i` as bit `i`, and zeros beyond the last lane.
    fn bits(self) -> u64;

    /// Whether any lane is true.
    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }

    /// Whether every lane is true.
    #[inline(always)]
    fn all(self) -> bool {
        !(!self).any()
    }
}

impl Mask for bool {
    const LANES: usize = 1;

    #[inline(always)]
    fn bits(self) -> u64 {
        u64::from(self)
    }
}

/// A number format: its arithmetic, and the steps of the algorithm built on it.
///
/// Ten methods are required. All others have generic bodies, which a backend overrides only to
/// go faster ([`steps`] has those bodies). Every method takes `&self`, so a backend can carry a precision, a CPU token or
/// counters, and `Real` can be a type from another crate.
///
/// A `Real` may hold several lanes, each an entry of a different matrix. The algorithms compute
/// both sides of a choice and [`select`](Self::select) one, so no operation may panic: the side
/// that is dropped can divide by zero or take the root of a negative number.
///
/// An operation may round at random. The seed of a study then no longer fixes its results.
///
/// For a type that implements `num_traits::Float`, [`FloatBackend`](crate::FloatBackend) is all of this.
///
/// # Which methods call the three steps
///
/// | step | is called by |
/// |---|---|
/// | [`omega`](Self::omega) | the iteration, [`Igmd`](crate::Igmd) |
/// | [`svd2`](Self::svd2), [`planar_rotation`](Self::planar_rotation) | any method with [`Kernel::Paper`](crate::Kernel::Paper), which is the iteration's default. The exact UCD for one user ignores the kernel |
///
/// **The default method calls none of them.** A step that returns NaN gives
/// [`Error::OmegaOutOfRange`](crate::Error::OmegaOutOfRange).
///
/// # Example
///
/// ```
/// use igmd_core::{Backend, Format, Matrix};
///
/// struct Plain;
///
/// impl Backend for Plain {
///     type Real = f32;
///     type Mask = bool;
///     fn format(&self) -> Format { Format::F32 }
///     fn constant(&self, x: f64) -> f32 { x as f32 }
///     fn add(&self, x: &f32, y: &f32) -> f32 { x + y }
///     fn sub(&self, x: &f32, y: &f32) -> f32 { x - y }
///     fn mul(&self, x: &f32, y: &f32) -> f32 { x * y }
///     fn div(&self, x: &f32, y: &f32) -> f32 { x / y }
///     fn sqrt(&self, x: &f32) -> f32 { x.sqrt() }
///     fn less(&self, x: &f32, y: &f32) -> bool { x < y }
///     fn select(&self, mask: bool, x: &f32, y: &f32) -> f32 { if mask { *x } else { *y } }
///     fn binade(&self, x: &f32) -> f32 { f32::from_bits(x.to_bits() & 0x7f80_0000) }
/// }
///
/// let h = Matrix::from_real_rows(&[[9.0, 0.0], [0.0, 1.0]]);
/// assert_eq!(igmd_core::gmd(Plain, h.as_ref())?.r[(0, 0)].re, 3.0);
/// # Ok::<(), igmd_core::Error>(())
/// ```
pub trait Backend: Sized {
    /// A real number, or one for each lane.
    type Real: Clone;
    /// A truth value for each lane.
    type Mask: Mask;

    /// The precision and range of `Real`.
    fn format(&self) -> Format;
    /// `x`, rounded to this format, in every lane. `x` may be infinite; a format without infinity may then give NaN.
    fn constant(&self, x: f64) -> Self::Real;
    /// x + y.
    fn add(&self, x: &Self::Real, y: &Self::Real) -> Self::Real;
    /// x − y.
    fn sub(&self, x: &Self::Real, y: &Self::Real) -> Self::Real;
    /// x · y.
    fn mul(&self, x: &Self::Real, y: &Self::Real) -> Self::Real;
    /// x / y.
    fn div(&self, x: &Self::Real, y: &Self::Real) -> Self::Real;
    /// √x.
    fn sqrt(&self, x: &Self::Real) -> Self::Real;
    /// x < y, which is false where either is NaN.
    fn less(&self, x: &Self::Real, y: &Self::Real) -> Self::Mask;
    /// `x` where `mask` is true, `y` elsewhere.
    fn select(&self, mask: Self::Mask, x: &Self::Real, y: &Self::Real) -> Self::Real;
    /// The largest power of two that does not exceed `x`, a positive normal number.
    fn binade(&self, x: &Self::Real) -> Self::Real;

    /// −x.
    #[inline(always)]
    fn neg(&self, x: &Self::Real) -> Self::Real {
        self.sub(&self.constant(0.0), x)
    }

    /// |x|.
    #[inline(always)]
    fn abs(&self, x: &Self::Real) -> Self::Real {
        self.select(self.less(x, &self.constant(0.0)), &self.neg(x), x)
    }

    /// The smaller of x and y; either of them if one is NaN.
    #[inline(always)]
    fn min(&self, x: &Self::Real, y: &Self::Real) -> Self::Real {
        self.select(self.less(x, y), x, y)
    }

    /// The larger of x and y; either of them if one is NaN.
    #[inline(always)]
    fn max(&self, x: &Self::Real, y: &Self::Real) -> Self::Real {
        self.select(self.less(y, x), x, y)
    }

    /// z + x · y, rounded once or twice.
    #[inline(always)]
    fn mul_add(&self, x: &Self::Real, y: &Self::Real, z: &Self::Real) -> Self::Real {
        self.add(z, &self.mul(x, y))
    }

    /// z − x · y, rounded once or twice.
    #[inline(always)]
    fn neg_mul_add(&self, x: &Self::Real, y: &Self::Real, z: &Self::Real) -> Self::Real {
        self.sub(z, &self.mul(x, y))
    }

    /// 2^`exponent`, which may lie outside the range of `f64`.
    #[inline(always)]
    fn power_of_two(&self, exponent: i32) -> Self::Real {
        let mut rest = exponent.clamp(-1022, 1023);
        let mut power = self.constant(normal_power_of_two(rest));
        rest = exponent - rest;
        while rest != 0 {
            let step = rest.clamp(-1022, 1023);
            power = self.mul(&power, &self.constant(normal_power_of_two(step)));
            rest -= step;
        }
        power
    }

    /// Runs `work` with the instruction set that the arithmetic needs switched on. All arithmetic
    /// is inlined into some `work`.
    #[inline(never)]
    fn vectorize<T>(&self, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// Called a few times in each stage, and at each reflection of a column, so that a batch can fetch its next
    /// matrices a little at a time.
    #[inline(always)]
    fn prefetch(&self) {}

    /// The paper's first step: the SVD of \[\[a, b\], \[0, d\]\], for a, b, d ≥ 0. A complex
    /// block comes here with the phase of b taken out. Only [`Kernel::Paper`](crate::Kernel::Paper) calls this.
    ///
    /// Both singular values are within 4 ulps wherever they are normal numbers, and nothing
    /// overflows unless σ₁ does. Without subnormals, the differences of a and d must be normal too.
    #[inline(always)]
    fn svd2(&self, a: &Self::Real, b: &Self::Real, d: &Self::Real) -> Svd2<Self::Real> {
        steps::svd2(self, a, b, d)
    }

    /// The paper's second step: Ω(z₁, z₂), for diagonal entries of a scaled matrix. `weight` is
    /// the w of [`Omega::Relaxed`]. Only the iteration calls this.
    ///
    /// The built-in rules are within 2ε·max(z₁, z₂). An override may approximate them: a value outside z₁ and z₂
    /// is moved to the nearer of the two.
    #[inline(always)]
    fn omega(
        &self,
        rule: &Omega,
        z1: &Self::Real,
        z2: &Self::Real,
        weight: &Self::Real,
    ) -> Self::Real {
        steps::omega(self, rule, z1, z2, weight)
    }

    /// The paper's third step: Φ_Lᵀ and Φ_R, such that Φ_L · diag(σ₁, σ₂) · Φ_R is upper triangular
    /// with Ω in its first place. Needs σ₁ ≥ Ω ≥ σ₂ > 0, from a scaled matrix. Only
    /// [`Kernel::Paper`](crate::Kernel::Paper) calls this.
    ///
    /// Each cosine and sine is within a few ε, however close σ₁ is to σ₂.
    #[inline(always)]
    fn planar_rotation(
        &self,
        sigma1: &Self::Real,
        sigma2: &Self::Real,
        omega: &Self::Real,
    ) -> RotationPair<Self::Real> {
        steps::planar_rotation(self, sigma1, sigma2, omega)
    }

    /// Replaces the generic QR start: writes H = Q·R·Sᴴ to `start`, with a real diagonal ≥ 0 and
    /// with S = I (Q = I if H is wide). Returns false to leave the work to the generic code.
    #[inline(always)]
    fn tuned_qr(&self, _h: MatrixRef<'_, Self::Real>, _start: &mut Urv<Self::Real>) -> bool {
        false
    }

    /// Replaces the generic SVD: writes H = U·Σ·Vᴴ to `start`, in any order and with any phases.
    /// Returns false to leave the work to the generic code. The result is taken on trust.
    #[inline(always)]
    fn tuned_svd(&self, _h: MatrixRef<'_, Self::Real>, _start: &mut Urv<Self::Real>) -> bool {
        false
    }

    /// Brings a caller's entries into this format, if `Real` can hold numbers that it lacks.
    #[doc(hidden)]
    #[inline(always)]
    fn admit(&self, _entries: &mut [Complex<Self::Real>]) {}

    /// The core's `reflect` for a long v, with the same bits. Returns false to leave it to the core.
    #[doc(hidden)]
    #[inline(always)]
    fn tuned_reflect(
        &self,
        _tau_and_v: (&Complex<Self::Real>, &[Complex<Self::Real>]),
        _columns: &mut [Complex<Self::Real>],
        _length: usize,
        _row: usize,
    ) -> bool {
        false
    }

    /// Whether [`Exact::svd`](crate::Exact::svd) beats the methods that start from a QR at this
    /// shape. With the generic SVD it never does.
    #[inline(always)]
    fn prefers_svd(&self, _rows: usize, _cols: usize) -> bool {
        false
    }
}

/// A backend of one lane, whose numbers can be read out. Studies and measures need this.
pub trait ScalarBackend: Backend<Mask = bool> {
    /// `x`, rounded to the nearest `f64`.
    fn to_f64(&self, x: &Self::Real) -> f64;

    /// Rounds the entries of a matrix to this format, whatever their scale. Returns `shift`, such
    /// that `from` ≈ `to` · 2^`shift`. The largest finite part lands near 2¹⁰, which leaves f16 its
    /// full precision for parts 2²⁴ times smaller. In a format of short range that does not
    /// [keep R's exponent](Format::keep_exponent), it lands near 1, so that R and a UCD's W stay in range too.
    /// A UCD of `to` needs [`Mmse::shift`](crate::Mmse::shift).
    fn quantize(&self, from: &[Complex<f64>], to: &mut [Complex<Self::Real>]) -> i32 {
        let top = if self.format().is_narrow() && !self.format().keeps_exponent { 0 } else { 10 };
        // The bits of finite magnitudes are ordered as they are, and compare faster.
        let bits = |x: f64| if x.is_finite() { x.abs().to_bits() } else { 0 };
        let exponent = match from.iter().fold(0, |most, z| most.max(bits(z.re).max(bits(z.im)))) {
            0 => top,
            subnormal if subnormal >> 52 == 0 => subnormal.ilog2() as i32 - 1074,
            normal => (normal >> 52) as i32 - 1023,
        };
        let shift = exponent - top;
        let (first, second) =
            (normal_power_of_two(-shift / 2), normal_power_of_two(shift / 2 - shift));
        for (from, to) in from.iter().zip(to) {
            *to = Complex::new(
                self.constant(from.re * first * second),
                self.constant(from.im * first * second),
            );
        }
        shift
    }
}

#[inline(always)]
fn normal_power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
