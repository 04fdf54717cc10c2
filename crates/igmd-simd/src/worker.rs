//! One thread's share of a batch.

use bytemuck::{cast_slice, cast_slice_mut};
use igmd_core::{Backend, Complex, Error, Method, Plan};

use crate::Isa;
use crate::factors::Output;
use crate::lanes::{Lanes, REGISTERS};
use crate::pack::{pack, unpack};
use crate::prefetch::{Prefetcher, Upcoming};
use crate::rounding::{LaneFormat, Rounding};
use crate::unit::{self, Unit};
use crate::vector::Vector;

/// Beyond this many entries, a matrix in each lane takes more memory than it is worth.
const MOST_ENTRIES_IN_LANES: usize = 1 << 18;

/// A plan whose instruction set is hidden.
pub trait Worker<T>: Send {
    /// The instruction set.
    fn isa(&self) -> Isa;

    /// How many matrices one run takes.
    fn lanes(&self) -> usize;

    /// Decomposes from 1 to [`lanes`](Self::lanes) matrices, stored one after another.
    fn run(&mut self, matrices: &[Complex<T>], output: &mut Output<'_, T>, upcoming: &Upcoming);
}

type Boxed<T> = Box<dyn Worker<T>>;

/// A worker with one matrix in each lane of `isa`; `None` for [`Isa::Scalar`] and for huge shapes.
///
/// # Errors
///
/// Those of [`Plan::new`]. `Batch` has already refused an `isa` that this CPU lacks.
pub fn lane_worker<F: LaneFormat<T>, T>(
    isa: Isa,
    rows: usize,
    cols: usize,
    method: &Method,
) -> Result<Option<Boxed<T>>, Error> {
    let worker = match isa {
        _ if rows.saturating_mul(cols) > MOST_ENTRIES_IN_LANES => None,
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512 => unit::x86::Avx512::detect()
            .map(|unit| LaneWorker::<F, _>::boxed(unit, isa, rows, cols, method)),
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 => unit::x86::Avx2::detect()
            .map(|unit| LaneWorker::<F, _>::boxed(unit, isa, rows, cols, method)),
        #[cfg(target_arch = "aarch64")]
        Isa::Neon => pulp::aarch64::Neon::try_new()
            .map(|neon| LaneWorker::<F, _>::boxed(unit::Portable(neon), isa, rows, cols, method)),
        _ => None,
    };
    worker.transpose()
}

struct LaneWorker<F: Rounding, U: Unit> {
    isa: Isa,
    plan: Plan<Lanes<F, U>>,
}

impl<F: Rounding, U: Unit> LaneWorker<F, U> {
    fn boxed(
        unit: U,
        isa: Isa,
        rows: usize,
        cols: usize,
        method: &Method,
    ) -> Result<Boxed<F::Lane>, Error> {
        let lanes = Lanes { vector: F::vector(unit), prefetcher: Prefetcher::default() };
        Ok(Box::new(Self { isa, plan: Plan::new(lanes, rows, cols, method)? }))
    }
}

impl<F: Rounding, U: Unit> Worker<F::Lane> for LaneWorker<F, U> {
    fn isa(&self) -> Isa {
        self.isa
    }

    fn lanes(&self) -> usize {
        REGISTERS * F::Vector::<U>::LANES
    }

    fn run(
        &mut self,
        matrices: &[Complex<F::Lane>],
        output: &mut Output<'_, F::Lane>,
        upcoming: &Upcoming,
    ) {
        let plan = &mut self.plan;
        let v = plan.backend().vector;
        v.vectorize(
            #[inline(always)]
            || pack(v, cast_slice(matrices), cast_slice_mut(plan.input_mut())),
        );
        let size = plan.factors()[1].cols();
        plan.backend().prefetcher.aim(upcoming, (3 * size * (size - 1) / 2).max(1));
        plan.execute();
        for (packed, factor) in plan.factors().into_iter().zip(&mut output.factors) {
            v.vectorize(
                #[inline(always)]
                || unpack(v, cast_slice(packed.as_slice()), cast_slice_mut(factor)),
            );
        }
        plan.write_outcomes(output.outcomes);
    }
}

/// A worker that takes one matrix at a time through `backend`.
///
/// # Errors
///
/// Those of [`Plan::new`].
pub fn scalar_worker<B>(
    backend: B,
    rows: usize,
    cols: usize,
    method: &Method,
) -> Result<Boxed<B::Real>, Error>
where
    B: Backend<Mask = bool, Real: Send> + Send + 'static,
{
    Ok(Box::new(ScalarWorker(Plan::new(backend, rows, cols, method)?)))
}

struct ScalarWorker<B: Backend>(Plan<B>);

impl<B: Backend<Mask = bool, Real: Send> + Send> Worker<B::Real> for ScalarWorker<B> {
    fn isa(&self) -> Isa {
        Isa::Scalar
    }

    fn lanes(&self) -> usize {
        1
    }

    fn run(&mut self, matrix: &[Complex<B::Real>], output: &mut Output<'_, B::Real>, _: &Upcoming) {
        let plan = &mut self.0;
        plan.input_mut().clone_from_slice(matrix);
        plan.execute();
        // Adding zero makes −0 into +0, as `unpack` does.
        let (b, zero) = (plan.backend(), plan.backend().constant(0.0));
        for (from, to) in plan.factors().into_iter().zip(&mut output.factors) {
            for (from, to) in from.as_slice().iter().zip(to.iter_mut()) {
                *to = Complex::new(b.add(&from.re, &zero), b.add(&from.im, &zero));
            }
        }
        output.outcomes[0] = plan.outcome(0);
    }
}

#[cfg(test)]
mod tests;
