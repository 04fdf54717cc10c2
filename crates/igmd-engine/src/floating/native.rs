//! The short way of f32 and f64: from the caller's memory into the lanes, and from there straight into
//! the caller's buffers. At 7×7, copying and checking each matrix takes twice as long as decomposing it.

use igmd_core::{Complex, Error, ScalarBackend};
use igmd_simd::plumbing as simd;

use super::FloatingWorker;
use crate::computed::{Computed, resize};
use crate::worker::Job;
use crate::{Entries, EntriesMut, Output};

/// How to find a backend's own type in a caller's memory.
#[derive(Clone)]
pub struct Native<T> {
    entries: fn(Entries<'_>) -> Option<&[Complex<T>]>,
    entries_mut: for<'a> fn(&'a mut EntriesMut<'_>) -> Option<&'a mut [Complex<T>]>,
}

#[cfg(feature = "f32")]
impl Native<f32> {
    /// For the backend `f32`.
    pub const F32: Self = Self {
        entries: |entries| if let Entries::C32(own) = entries { Some(own) } else { None },
        entries_mut: |entries| if let EntriesMut::C32(own) = entries { Some(own) } else { None },
    };
}

#[cfg(feature = "f64")]
impl Native<f64> {
    /// For the backend `f64`.
    pub const F64: Self = Self {
        entries: |entries| if let Entries::C64(own) = entries { Some(own) } else { None },
        entries_mut: |entries| if let EntriesMut::C64(own) = entries { Some(own) } else { None },
    };
}

/// Whether the largest part of each matrix of `size` entries lies within 2^±40. Then no factor needs
/// scaling to stay in range, nor a check that it did.
#[inline]
pub(super) fn is_moderate<B: ScalarBackend>(
    b: &B,
    matrices: &[Complex<B::Real>],
    size: usize,
) -> bool {
    b.vectorize(
        #[inline(always)]
        || {
            let ([low, high], mut all_are) = ([-40, 40].map(|power| b.power_of_two(power)), true);
            for matrix in matrices.chunks(size) {
                let parts = |z: &Complex<_>| [b.abs(&z.re), b.abs(&z.im)];
                all_are &= matrix.iter().flat_map(parts).any(|x| b.less(&low, &x));
            }
            for z in matrices {
                all_are &= b.less(&b.abs(&z.re), &high) & b.less(&b.abs(&z.im), &high);
            }
            all_are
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
        Computed { layout, factors, sinr, outcomes, .. }: &mut Computed,
    ) -> Result<bool, Error> {
        let (lanes, count, snr_db) = (self.lanes.width.lanes, job.range.len(), job.own_snr_db());
        // Noise within 2^±30 leaves R and W of a moderate matrix in range.
        let has_moderate_noise =
            snr_db.iter().chain(&self.lanes.snr_db()).all(|it| it.abs() < 180.0);
        let is_worth_it = lanes > 1 && count >= lanes && has_moderate_noise;
        let Some(native) = self.floating.native.clone().filter(|_| is_worth_it) else {
            return Ok(false);
        };
        let Some([q, r, s]) = output
            .packed(count, *layout, native.entries_mut)
            .filter(|all| !keeps || all.iter().all(|it| !it.1))
        else {
            return Ok(false);
        };
        let lent = job.channels.packed(job.range.clone());
        let lent = lent.and_then(|(all, is_by_rows)| Some(((native.entries)(all)?, is_by_rows)));
        if lent.is_none() {
            self.load(job)?;
            if self.shifts.iter().any(|&shift| shift != 0) {
                return Ok(false);
            }
        }
        self.find_places()?;

        let (matrices, is_by_rows) = lent.unwrap_or((&self.input, false));
        let are_by_rows = [is_by_rows, q.1, r.1, s.1];
        let places =
            [0, 1, 2, 3].map(|it| if are_by_rows[it] { &self.by_rows[it][..] } else { &[] });
        let input = simd::Input { matrices, snr_db, shifts: &[], places };
        self.lanes.run(input, simd::Output { factors: [q.0, r.0, s.0], sinr, outcomes });
        if keeps {
            super::widen(&self.floating.backend, [q.0, r.0, s.0], factors)?;
        }
        // Only now are the matrices in the cache.
        Ok(lent.is_none()
            || is_moderate(&self.floating.backend, matrices, layout.rows * layout.cols))
    }

    fn find_places(&mut self) -> Result<(), Error> {
        let (layout, [q, r, s]) = (self.lanes.layout, self.lanes.layout.shapes());
        for (places, (rows, cols)) in
            self.by_rows.iter_mut().zip([(layout.rows, layout.cols), q, r, s])
        {
            if places.is_empty() {
                resize(places, rows * cols, &0)?;
                for (entry, place) in places.iter_mut().enumerate() {
                    *place = (entry % cols * rows + entry / cols) as u32;
                }
            }
        }
        Ok(())
    }
}
