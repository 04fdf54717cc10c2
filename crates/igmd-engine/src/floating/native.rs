//! The short way of f32 and f64: from the caller's memory into the lanes, and from there straight into
//! the caller's buffers. At 7×7, copying and checking each matrix takes twice as long as decomposing it.

use igmd_core::{Complex, Error, ScalarBackend};
use igmd_simd::plumbing::{self as simd, Layout, Source, Strided, Target};

use super::FloatingWorker;
use crate::computed::{Computed, reserve};
use crate::worker::Job;
use crate::{Entries, EntriesMut, Output};

type Own<'a, T> = Option<simd::Entries<&'a [Complex<T>], &'a [T]>>;
type OwnMut<'a, T> = Option<simd::Entries<&'a mut [Complex<T>], &'a mut [T]>>;

/// How to find a backend's own type in a caller's memory.
#[derive(Clone)]
pub struct Native<T> {
    entries: fn(Entries<'_>) -> Own<'_, T>,
    entries_mut: for<'a> fn(&'a mut EntriesMut<'_>) -> OwnMut<'a, T>,
}

macro_rules! native {
    ($feature:literal, $float:ty, $real:ident, $complex:ident) => {
        #[cfg(feature = $feature)]
        impl Native<$float> {
            /// For the backend of that name.
            pub const $real: Self = Self {
                entries: |entries| match entries {
                    Entries::$complex(own) => Some(simd::Entries::Complex(own)),
                    Entries::$real(own) => Some(simd::Entries::Real(own)),
                    _ => None,
                },
                entries_mut: |entries| match entries {
                    EntriesMut::$complex(own) => Some(simd::Entries::Complex(own)),
                    EntriesMut::$real(own) => Some(simd::Entries::Real(own)),
                    _ => None,
                },
            };
        }
    };
}

native!("f32", f32, F32, C32);
native!("f64", f64, F64, C64);

/// Whether the largest part of `matrix` lies within 2^±40. Then no factor needs scaling to stay in
/// range, nor a check that it did.
#[inline]
pub(super) fn is_moderate<B: ScalarBackend>(b: &B, matrix: &[Complex<B::Real>]) -> bool {
    b.vectorize(
        #[inline(always)]
        || {
            let ([low, high], mut is_low) = ([-40, 40].map(|power| b.power_of_two(power)), true);
            for z in matrix {
                is_low &= b.less(&b.abs(&z.re), &high) & b.less(&b.abs(&z.im), &high);
            }
            let parts = |z: &Complex<_>| [b.abs(&z.re), b.abs(&z.im)];
            is_low && matrix.iter().flat_map(parts).any(|x| b.less(&low, &x))
        },
    )
}

impl<B: ScalarBackend<Real: Send>> FloatingWorker<B> {
    /// Whether it could take the short way. If not, `output` may hold anything.
    pub(super) fn run_in_place(
        &mut self,
        job: &Job<'_>,
        output: &mut Output<'_>,
        keeps: bool,
        Computed { layout, factors: kept, sinr, outcomes, .. }: &mut Computed,
    ) -> Result<bool, Error> {
        let snr_db = job.own_snr_db();
        // Noise within 2^±30 leaves R and W of a moderate matrix in range.
        let has_moderate_noise =
            snr_db.iter().chain(&self.lanes.snr_db()).all(|it| it.abs() < 180.0);
        // A matrix too large for the lanes would not notice the copies, and must not run twice.
        let is_worth_it = self.lanes.width.lanes > 1 && has_moderate_noise;
        let Some(native) = self.floating.native.clone().filter(|_| is_worth_it) else {
            return Ok(false);
        };
        let mut shapes = layout.shapes().into_iter();
        let targets = output.factors.each_mut().map(|buffer| {
            let shape = shapes.next()?;
            let Some(buffer) = buffer else {
                return (!keeps || shape.1 == 0).then(|| Strided::packed(&mut [][..], shape));
            };
            let strides = buffer.strides(shape);
            Some(Strided { entries: (native.entries_mut)(&mut buffer.entries)?, strides })
        });
        let [Some(q), Some(r), Some(s)] = targets else { return Ok(false) };

        self.reserve_long_way(job.range.len(), kept)?;
        let lent = job.channels.strided(job.range.clone());
        let lent = lent
            .and_then(|(all, strides)| Some(Source { entries: (native.entries)(all)?, strides }));
        if lent.is_none() {
            self.load(job)?;
            if self.shifts.iter().any(|&shift| shift != 0) {
                return Ok(false);
            }
        }
        let loaded = simd::Input::packed(&self.input, *layout);
        let input = simd::Input { matrices: lent.unwrap_or(loaded.matrices), snr_db, ..loaded };
        let mut results = simd::Output { factors: [q, r, s], sinr, outcomes };
        let are_moderate = self.lanes.run(input, &mut results);
        if keeps {
            let Some(factors) = packed(&results.factors, *layout, job.range.len()) else {
                return Ok(false);
            };
            super::widen(&self.floating.backend, factors, kept)?;
        }
        Ok(are_moderate)
    }

    /// Any later run may meet an extreme scale, and a warm run must not allocate.
    fn reserve_long_way(
        &mut self,
        count: usize,
        kept: &mut [Vec<Complex<f64>>; 3],
    ) -> Result<(), Error> {
        let layout = self.lanes.layout;
        for ((own, kept), entries) in self.factors.iter_mut().zip(kept).zip(layout.entries()) {
            reserve(own, count * entries)?;
            reserve(kept, count * entries)?;
        }
        reserve(&mut self.unrounded, layout.rows * layout.cols)?;
        reserve(&mut self.input, count * layout.rows * layout.cols)?;
        reserve(&mut self.shifts, count)
    }
}

/// The entries of `count` of each factor, if they are complex and lie as [`Computed`] keeps them.
fn packed<'a, T>(
    factors: &'a [Target<'_, T>; 3],
    layout: Layout,
    count: usize,
) -> Option<[&'a [Complex<T>]; 3]> {
    let [q, r, s] = [0, 1, 2].map(|it| {
        let (Target { entries, strides }, (rows, cols)) = (&factors[it], layout.shapes()[it]);
        let simd::Entries::Complex(all) = entries else { return None };
        (*strides == [rows * cols, 1, rows]).then(|| &all[..count * rows * cols])
    });
    Some([q?, r?, s?])
}
