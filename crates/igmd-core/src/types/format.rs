//! The precision and range of a number format.

/// What the algorithms need to know about a backend's numbers.
///
/// ```
/// use igmd_core::Format;
///
/// let tensor_float = Format::new(11, -126, 127);
/// assert_eq!(tensor_float.bits(), Format::F16.bits());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    bits: u32,
    pub(crate) min_exponent: i32,
    pub(crate) max_exponent: i32,
    pub(crate) keeps_exponent: bool,
    pub(crate) has_subnormals: bool,
    pub(crate) truncates: bool,
}

impl Format {
    /// IEEE 754 binary64.
    pub const F64: Self = Self::new(53, -1022, 1023);
    /// IEEE 754 binary32.
    pub const F32: Self = Self::new(24, -126, 127);
    /// IEEE 754 binary16, with R's exponent kept beside it.
    pub const F16: Self = Self::new(11, -14, 15).keep_exponent();
    /// bfloat16, with R's exponent kept beside it.
    pub const BF16: Self = Self::new(8, -126, 127).keep_exponent();

    /// A format with `bits` of significand, the leading one included, whose normal numbers lie in
    /// [2^`min_exponent`, 2^(`max_exponent` + 1)). A plan needs at least 4 bits, and no less
    /// range than binary16's.
    pub const fn new(bits: u32, min_exponent: i32, max_exponent: i32) -> Self {
        Self {
            bits,
            min_exponent,
            max_exponent,
            keeps_exponent: false,
            has_subnormals: true,
            truncates: false,
        }
    }

    /// Leaves R at the scale it was computed in, and reports the power of two that restores it in
    /// [`Gmd::exponent`](crate::Gmd::exponent).
    #[must_use]
    pub const fn keep_exponent(mut self) -> Self {
        self.keeps_exponent = true;
        self
    }

    /// Says that results below the normal numbers become zero.
    #[doc(hidden)]
    #[must_use]
    pub const fn without_subnormals(mut self) -> Self {
        self.has_subnormals = false;
        self
    }

    /// Says that results are rounded towards zero.
    #[doc(hidden)]
    #[must_use]
    pub const fn truncating(mut self) -> Self {
        self.truncates = true;
        self
    }

    /// Bits of significand. The machine epsilon ε is 2^(1 − bits).
    pub const fn bits(self) -> u32 {
        self.bits
    }

    /// Bits of exponent: the fewest that hold its range, as in IEEE 754.
    ///
    /// ```
    /// assert_eq!(igmd_core::Format::F16.exponent_bits(), 5);
    /// ```
    pub const fn exponent_bits(self) -> u32 {
        u32::BITS + 1 - self.max_exponent.leading_zeros()
    }

    /// The default [rank tolerance](crate::Exact::rank_tolerance) for a matrix of this shape. Give it
    /// to a wider backend if the matrix was rounded to this format. Otherwise the rounding errors count
    /// as weak streams, which drag σ̄ down.
    ///
    /// ```
    /// use igmd_core::{Exact, Format, Matrix, gmd, gmd_with};
    /// # let backend = igmd_simd::Native::<f64>::new();
    ///
    /// let h = Matrix::from_real_rows(&[[1.0, 3.0], [0.1, 0.3f32]]).as_ref().map(|&x| f64::from(x));
    /// assert_eq!(gmd(backend, h.as_ref())?.rank, 2);
    /// let method = Exact::auto().rank_tolerance(Format::F32.rank_tolerance(2, 2));
    /// assert_eq!(gmd_with(backend, h.as_ref(), method)?.rank, 1);
    /// # Ok::<(), igmd_core::Error>(())
    /// ```
    pub fn rank_tolerance(self, rows: usize, cols: usize) -> f64 {
        libm::ldexp(self.negligible_epsilons(rows.max(cols)), self.epsilon_exponent())
    }

    /// The default rank tolerance over ε, for a matrix whose longer side is n = `length`. With few
    /// bits, n·ε would drop real streams.
    pub(crate) const fn negligible_epsilons(self, length: usize) -> f64 {
        if self.has_few_bits() { 1.0 } else { length as f64 }
    }

    pub(crate) const fn is_supported(self) -> bool {
        4 <= self.bits
            && self.bits <= 1 << 28
            && self.min_exponent <= -14
            && 15 <= self.max_exponent
    }

    /// The base-2 logarithm of ε. Where ε/4 would be flushed to zero, that error is the larger one.
    pub(crate) const fn epsilon_exponent(self) -> i32 {
        let (rounding, flushing) = (1 - self.bits as i32, self.min_exponent + 2);
        if self.has_subnormals || flushing < rounding { rounding } else { flushing }
    }

    /// The largest e for which both 2ᵉ and 2⁻ᵉ are normal numbers.
    pub(crate) fn reach(self) -> i32 {
        self.max_exponent.min(-self.min_exponent)
    }

    /// Whether n·ε is too large to serve as a tolerance.
    pub(crate) const fn has_few_bits(self) -> bool {
        self.epsilon_exponent() > -16
    }

    /// Whether the square of a significant entry of a scaled matrix can leave the range. With six
    /// bits of exponent, that of a UCD's noise can, however few the bits.
    pub(crate) const fn is_narrow(self) -> bool {
        self.max_exponent < 32 || self.max_exponent < 4 * self.bits as i32
    }

    /// The base-2 logarithm of the smallest norm that is computed to full precision.
    pub(crate) const fn smallest_norm_exponent(self) -> i32 {
        match (self.is_narrow(), self.has_subnormals) {
            (true, _) => self.min_exponent,
            (false, true) => self.min_exponent / 2,
            // A square that is flushed must be below the last bit of the sum.
            (false, false) => (self.min_exponent + self.bits as i32) / 2,
        }
    }

    /// The base-2 logarithm of the smallest number beside which an underflow is an error of a few ε.
    pub(crate) const fn smallest_precise_exponent(self) -> i32 {
        // A short range promises no more than its weakest stream.
        let (epsilon, weakest) = (self.epsilon_exponent(), self.smallest_ratio_exponent());
        let promised = if epsilon < weakest { weakest } else { epsilon };
        match self.has_subnormals {
            true => self.min_exponent + epsilon - promised - 2,
            false => self.min_exponent - promised - 1,
        }
    }

    /// The base-2 logarithm of the largest ‖H‖_F for which the starts and stages stay in range.
    pub(crate) const fn largest_norm_exponent(self) -> i32 {
        if self.is_narrow() { self.max_exponent - 3 } else { self.max_exponent / 2 - 1 }
    }

    /// The base-2 logarithms of the least and the most noise that a scaled matrix can be set against.
    pub(crate) const fn noise_exponents(self) -> (i32, i32) {
        match self.is_narrow() {
            true => (self.min_exponent - self.bits as i32 / 2, self.max_exponent - 1),
            false => (self.min_exponent / 3, self.max_exponent / 3),
        }
    }

    /// The base-2 logarithm of the smallest σ/σ₁ for which the kernels stay in range.
    pub(crate) const fn smallest_ratio_exponent(self) -> i32 {
        if self.is_narrow() { self.min_exponent + 2 } else { self.min_exponent / 4 }
    }
}
