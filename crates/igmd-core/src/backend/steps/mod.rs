//! The generic bodies of the paper's three steps, for a backend whose override covers only some
//! cases. [`Backend`](crate::Backend) states what each takes and how accurate it is.

pub(crate) mod omega;
mod planar;
mod svd2;

pub use omega::omega;
pub use planar::planar_rotation;
pub use svd2::svd2;

/// The rotation \[\[c, −s\], \[s, c\]\].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rotation<T> {
    /// The cosine.
    pub c: T,
    /// The sine.
    pub s: T,
}

/// The rotations that take a 2×2 block B to leftᵀ · B · right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RotationPair<T> {
    /// Acts on the rows.
    pub left: Rotation<T>,
    /// Acts on the columns.
    pub right: Rotation<T>,
}

/// B = U · diag(σ₁, σ₂) · Vᵀ, where the cosines and sines of U and V are ≥ 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Svd2<T> {
    /// The larger singular value.
    pub sigma1: T,
    /// The smaller singular value.
    pub sigma2: T,
    /// The left singular vectors.
    pub u: Rotation<T>,
    /// The right singular vectors.
    pub v: Rotation<T>,
}
