//! The short way of f32 and f64: from the caller's memory into the lanes, and from there straight into
//! the caller's buffers. At 7×7, copying and checking each matrix takes twice as long as decomposing it.

use igmd_core::{Complex, Error, ScalarBackend};
use igmd_simd::plumbing::{self as simd, Layout, Near, Source, Strided, Target};

use super::FloatingRunner;
use crate::computed::{Computed, reserve};
use crate::runner::Job;
use crate::{Buffer, Channels, Entries, EntriesMut, Output};

type Own<'a, T> = Option<simd::Entries<&'a [Complex<T>], &'a [T]>>;
type OwnMut<'a, T> = Option<simd::Entries<&'a mut [Complex<T>], &'a mut [T]>>;

/// How to find a backend's own type in a caller's memory.
#[derive(Clone)]
pub struct OwnType<T> {
    entries: fn(Entries<'_>) -> Own<'_, T>,
    entries_mut: for<'a> fn(&'a mut EntriesMut<'_>) -> OwnMut<'a, T>,
}

macro_rules! native {
    ($feature:literal, $float:ty, $real:ident, $complex:ident) => {
        #[cfg(feature = $feature)]
        impl OwnType<$float> {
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

impl<T> OwnType<T> {
    /// The buffers of `output`, if all have this type. If the factors are to be kept too, none may be missing.
    pub(super) fn targets<'a>(
        &self,
        output: &'a mut Output<'_>,
        layout: Layout,
        keeps: bool,
    ) -> Option<[Target<'a, T>; 3]> {
        let target = |buffer: &'a mut Option<Buffer<'_>>, shape: (usize, usize)| match buffer {
            None => (!keeps || shape.1 == 0).then(|| Strided::packed(&mut [][..], shape)),
            Some(buffer) => {
                let strides = buffer.strides(shape);
                Some(Strided { entries: (self.entries_mut)(&mut buffer.entries)?, strides })
            }
        };
        let ([q, r, s], shapes) = (&mut output.factors, layout.shapes());
        Some([target(q, shapes[0])?, target(r, shapes[1])?, target(s, shapes[2])?])
    }

    pub(super) fn source<'a>(&self, of: &'a dyn Channels, job: &Job<'_>) -> Option<Source<'a, T>> {
        let (all, strides) = of.strided(job.range.clone())?;
        Some(Source { entries: (self.entries)(all)?, strides })
    }
}

impl<B: ScalarBackend<Real: Send>> FloatingRunner<B> {
    /// Decomposes `job` into the caller's `factors`. A matrix of extreme scale comes out with an exponent, and is
    /// read back so that it can be scaled and checked like any other backend's.
    pub(super) fn run_in_place(
        &mut self,
        job: &Job<'_>,
        factors: [Target<'_, B::Real>; 3],
        near: Near<'_, B::Real>,
        keeps: bool,
        Computed { layout, factors: kept, unwritten, sinr, outcomes, .. }: &mut Computed,
    ) -> Result<(), Error> {
        let lent = self.floating.own_type.as_ref().and_then(|own| own.source(job.channels, job));
        if lent.is_none() {
            self.load(job)?;
        }
        let loaded = simd::Input {
            snr_db: job.own_snr_db(),
            near,
            ..simd::Input::packed(&self.input, *layout)
        };
        let input = match lent {
            Some(matrices) => simd::Input { matrices, ..loaded },
            None => simd::Input { shifts: &self.shifts, ..loaded },
        };
        let mut results = simd::Output { factors, sinr, outcomes };
        self.lanes.run(input, &mut results);

        // Any later run may meet an extreme scale, and a warm run must not allocate.
        for ((own, kept), entries) in self.factors.iter_mut().zip(&mut *kept).zip(layout.entries())
        {
            reserve(own, job.range.len() * entries)?;
            reserve(kept, job.range.len() * entries)?;
        }
        unwritten.clear();
        for (place, outcome) in results.outcomes.iter().enumerate() {
            if matches!(outcome, Ok(it) if it.exponent != 0) {
                unwritten.push(place);
            }
        }
        if keeps || !unwritten.is_empty() {
            let zero = self.floating.backend.constant(0.0);
            for ((own, target), (rows, cols)) in
                self.factors.iter_mut().zip(&results.factors).zip(layout.shapes())
            {
                own.resize(job.range.len() * rows * cols, Complex::new(zero.clone(), zero.clone()));
                for (place, own) in own.chunks_exact_mut((rows * cols).max(1)).enumerate() {
                    target.read_back(place, rows, own, &zero);
                }
            }
            self.widen(kept)?;
        }
        Ok(())
    }
}
