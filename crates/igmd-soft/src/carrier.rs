//! Each format is written once, on a *carrier*: a backend of one f64, or of lanes of them.

/// `$value`, as a call of its own with the instruction set on. An emulated operation is dozens of
/// instructions, and the core has thousands of operations: inlined, they take minutes to compile.
macro_rules! apart {
    ($carrier:expr, $value:expr) => {
        $crate::carrier::call(
            $carrier,
            #[inline(always)]
            || $value,
        )
    };
}

#[inline(never)]
pub fn call<T>(carrier: &impl igmd_core::Backend, work: impl FnOnce() -> T) -> T {
    carrier.vectorize(work)
}

/// The methods of a scalar backend, as those of its emulation on one f64.
macro_rules! on_one_f64 {
    () => {
        type Mask = bool;

        on_one_f64! {
            format() -> igmd_core::Format;
            constant(x: f64) -> Self::Real;
            add(x: &Self::Real, y: &Self::Real) -> Self::Real;
            sub(x: &Self::Real, y: &Self::Real) -> Self::Real;
            mul(x: &Self::Real, y: &Self::Real) -> Self::Real;
            div(x: &Self::Real, y: &Self::Real) -> Self::Real;
            sqrt(x: &Self::Real) -> Self::Real;
            neg(x: &Self::Real) -> Self::Real;
            mul_add(x: &Self::Real, y: &Self::Real, z: &Self::Real) -> Self::Real;
            neg_mul_add(x: &Self::Real, y: &Self::Real, z: &Self::Real) -> Self::Real;
            less(x: &Self::Real, y: &Self::Real) -> bool;
            select(mask: bool, x: &Self::Real, y: &Self::Real) -> Self::Real;
            binade(x: &Self::Real) -> Self::Real;
            admit(entries: &mut [igmd_core::Complex<Self::Real>]) -> ();
        }
    };
    ($($name:ident($($x:ident: $type:ty),*) -> $result:ty;)+) => {$(
        #[inline]
        fn $name(&self, $($x: $type),*) -> $result {
            self.on(igmd_simd::Native::<f64>::new()).$name($($x),*)
        }
    )+};
}
