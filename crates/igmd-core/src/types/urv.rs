//! The factorisation that every method works on.

use alloc::vec::Vec;

use crate::{Complex, Error, FactorSet, Matrix};

/// Measured: from this K on, a walk along two rows of R no longer stays in the cache.
pub(crate) const POSTPONES_FROM: usize = 128;

/// A factorisation H = Q·R·Sᴴ on its way to the GMD: the paper's Ũ, R̃ and Ṽ at the start.
///
/// With K = min(N, M), Q is N×K, S is M×K, and R is K×K and upper triangular with a real
/// diagonal ≥ 0. [`tuned_qr`](crate::Backend::tuned_qr) and [`tuned_svd`](crate::Backend::tuned_svd) fill one in.
#[derive(Clone, Debug)]
pub struct Urv<T> {
    pub(crate) q: Matrix<T>,
    /// Its diagonal also carries each lane's rank: see [`has_stream`](Self::has_stream).
    pub(crate) r: Matrix<T>,
    pub(crate) s: Matrix<T>,
    pub(crate) orientation: Orientation,
    /// Q or S may be work space alone, and then holds nothing of meaning.
    pub(crate) wanted: FactorSet,
    /// Whether a QR start leaves the short factor as the identity, so that early stages can skip its zeros.
    pub(crate) starts_from_identity: bool,
    /// The row k, the c and the s of each rotation that [`catch_up`](Self::catch_up) has still to apply.
    pub(crate) postponed: Vec<(usize, T, Complex<T>)>,
}

/// The starts work on a tall matrix: H, or Hᴴ if H is wide. So one of Q and S is the *long*
/// factor, and the other the *short*, square one, which a QR start leaves as the identity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Orientation {
    /// N ≥ M.
    Tall,
    /// N < M, or the rows belong to several users.
    Wide,
}

impl Orientation {
    #[inline(always)]
    pub fn of(rows: usize, cols: usize) -> Self {
        if rows < cols { Self::Wide } else { Self::Tall }
    }

    #[inline(always)]
    pub fn long_and_short<T>(self, q: T, s: T) -> (T, T) {
        if self == Self::Tall { (q, s) } else { (s, q) }
    }
}

impl<T: Clone> Urv<T> {
    pub(crate) fn new(
        (rows, cols): (usize, usize),
        size: usize,
        wanted: FactorSet,
        zero: &Complex<T>,
    ) -> Result<Self, Error> {
        let mut postponed = Vec::new();
        let most = if size < POSTPONES_FROM { 0 } else { size };
        postponed.try_reserve_exact(most).map_err(|_| Error::OutOfMemory)?;
        Ok(Self {
            q: Matrix::filled(rows, size, zero)?,
            r: Matrix::filled(size, size, zero)?,
            s: Matrix::filled(cols, size, zero)?,
            orientation: Orientation::of(rows, cols),
            wanted,
            starts_from_identity: true,
            postponed,
        })
    }

    /// The entries of Q, R and S, each column by column. They hold stale values, except for the
    /// zeros below R's diagonal.
    pub fn factors_mut(&mut self) -> [&mut [Complex<T>]; 3] {
        [self.q.as_mut_slice(), self.r.as_mut_slice(), self.s.as_mut_slice()]
    }
}
