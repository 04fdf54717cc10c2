//! A group of matrices through the core: in the lanes of one instruction set, or one by one.

use std::borrow::Borrow;
use std::marker::PhantomData;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use igmd_core::plumbing::Link;
use igmd_core::{Backend, Complex, Error, Method, Outcome, Plan, ScalarBackend};

use crate::emulation::{Emulation, Plain};
use crate::isa::Isa;
use crate::lanes::Lanes;
use crate::output::{Input, Output};
use crate::pack::{pack, unpack};
use crate::prefetch::{Prefetcher, Upcoming};
use crate::rounding::Rounding;
use crate::unit::{self, Unit};
use crate::vector::Vector;

/// A plan of the core whose backend is hidden.
pub trait Group<T>: Send {
    /// Decomposes at least one matrix, and no more than fit the lanes.
    fn run(
        &mut self,
        input: Input<'_, T>,
        output: &mut Output<'_, T>,
        links: &mut Links<T>,
        upcoming: &Upcoming,
    );
}

/// What the UCDs of a group take and give beside their matrices. GMDs have neither.
pub struct Links<T> {
    /// Each one's [`Link::noise`].
    pub noise: Vec<[T; 2]>,
    /// Each one's [`Link::amplitudes`].
    pub amplitudes: Vec<T>,
}

impl<T> Default for Links<T> {
    fn default() -> Self {
        Self { noise: Vec::new(), amplitudes: Vec::new() }
    }
}

/// A group, or why it could not be planned.
pub type Planned<T> = Result<Box<dyn Group<T>>, Error>;

/// Sees the number of sweeps done and R's diagonal.
pub type Watch<'a, T> = &'a mut dyn FnMut(usize, &[T]);

/// A group of one lane, which can also compute with single numbers.
pub trait Scalar<T>: Group<T> {
    fn watch(&mut self, matrix: &[Complex<T>], watch: Watch<'_, T>) -> Result<Outcome, Error>;
    /// [`Link::noise_at`].
    fn noise_at(&self, snr_db: f64, shift: i32) -> Result<[T; 2], Error>;
    /// [`Link::write_sinr`] for matrices of so many `streams`.
    fn write_sinr(&self, amplitudes: &[T], sinr: &mut [f64], streams: usize);
}

/// Plans `method` with one matrix in each lane of `isa`.
pub fn in_lanes<F: Rounding>(
    isa: Isa,
    rows: usize,
    cols: usize,
    method: &Method,
) -> Planned<F::Lane> {
    emulated_in_lanes::<F, _>(Plain, isa, (rows, cols), method)
}

/// [`in_lanes`], in the format that `emulation` builds from the lanes of `F`.
pub fn emulated_in_lanes<F: Rounding, E: Emulation>(
    emulation: E,
    isa: Isa,
    shape: (usize, usize),
    method: &Method,
) -> Planned<E::Number<F::Lane>> {
    let group = match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512 => {
            unit::x86::Avx512::detect().map(|it| on::<F, E, _>(emulation, it, shape, method))
        }
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 => {
            unit::x86::Avx2::detect().map(|it| on::<F, E, _>(emulation, it, shape, method))
        }
        #[cfg(target_arch = "aarch64")]
        Isa::Neon => pulp::aarch64::Neon::try_new()
            .map(|neon| on::<F, E, _>(emulation, unit::Portable(neon), shape, method)),
        _ => None,
    };
    group.unwrap_or(Err(Error::UnsupportedIsa))
}

fn on<F: Rounding, E: Emulation, U: Unit>(
    emulation: E,
    unit: U,
    (rows, cols): (usize, usize),
    method: &Method,
) -> Planned<E::Number<F::Lane>> {
    let lanes = Lanes::<F, U> { vector: F::vector(unit), prefetcher: Prefetcher::default() };
    let plan = Plan::new(emulation.on(lanes), rows, cols, method)?;
    Ok(Box::new(Packed::<_, Lanes<F, U>>(plan, PhantomData)))
}

/// A plan whose numbers are made of the registers of `L`.
struct Packed<B: Backend, L>(Plan<B>, PhantomData<L>);

impl<T: Pod, B, F: Rounding, U: Unit> Group<T> for Packed<B, Lanes<F, U>>
where
    B: Backend<Real: Pod + Send> + Borrow<Lanes<F, U>> + Send,
{
    fn run(
        &mut self,
        input: Input<'_, T>,
        output: &mut Output<'_, T>,
        links: &mut Links<T>,
        upcoming: &Upcoming,
    ) {
        let (v, [of_h, of_factors @ ..]) = (self.0.backend().borrow().vector, input.places);
        let spread = |from: &[T], to: &mut [B::Real], places| {
            v.vectorize(
                #[inline(always)]
                || pack(v, cast_slice(from), cast_slice_mut(to), places),
            );
        };
        let collect = |from: &[B::Real], to: &mut [T], places| {
            v.vectorize(
                #[inline(always)]
                || unpack(v, cast_slice(from), cast_slice_mut(to), places),
            );
        };
        let plan = &mut self.0;
        spread(cast_slice(input.matrices), cast_slice_mut(plan.input_mut()), of_h);
        if let Some(link) = plan.link_mut() {
            spread(links.noise.as_flattened(), &mut link.noise, &[]);
        }
        plan.backend().borrow().prefetcher.aim(upcoming);
        plan.execute();
        for ((from, to), places) in plan.factors().iter().zip(&mut output.factors).zip(of_factors) {
            if !to.is_empty() {
                collect(cast_slice(from.as_slice()), cast_slice_mut(to), places);
            }
        }
        if let Some(link) = plan.link_mut() {
            collect(&link.amplitudes, &mut links.amplitudes, &[]);
        }
        plan.write_outcomes(output.outcomes);
    }
}

/// Takes any number of matrices.
pub struct OneByOne<B: Backend>(pub Plan<B>);

impl<B: Backend<Mask = bool, Real: Send> + Send> Group<B::Real> for OneByOne<B> {
    fn run(
        &mut self,
        input: Input<'_, B::Real>,
        output: &mut Output<'_, B::Real>,
        links: &mut Links<B::Real>,
        _: &Upcoming,
    ) {
        let plan = &mut self.0;
        for (index, matrix) in input.matrices.chunks_exact(plan.input_mut().len()).enumerate() {
            let ([of_h, of_factors @ ..], h) = (input.places, plan.input_mut());
            h.clone_from_slice(matrix);
            of_h.iter().zip(matrix).for_each(|(&place, z)| h[place as usize] = z.clone());
            if let Some(link) = plan.link_mut() {
                link.noise.clone_from(&links.noise[index]);
            }
            plan.execute();
            if let Some(Link { amplitudes, .. }) = plan.link_mut() {
                let to = &mut links.amplitudes[index * amplitudes.len()..];
                to[..amplitudes.len()].clone_from_slice(amplitudes);
            }
            // Adding zero makes −0 into +0, as `unpack` does.
            let (b, zero) = (plan.backend(), plan.backend().constant(0.0));
            let plus_zero = |z: &Complex<_>| Complex::new(b.add(&z.re, &zero), b.add(&z.im, &zero));
            let results = plan.factors().map(|it| it.as_slice()).into_iter().zip(of_factors);
            for ((from, places), to) in results.zip(&mut output.factors) {
                let to = to[index * from.len()..].iter_mut();
                match places {
                    [] => to.zip(from).for_each(|(to, from)| *to = plus_zero(from)),
                    _ => to.zip(places).for_each(|(to, &it)| *to = plus_zero(&from[it as usize])),
                }
            }
            output.outcomes[index] = plan.outcome(0);
        }
    }
}

impl<B: ScalarBackend<Real: Send> + Send> Scalar<B::Real> for OneByOne<B> {
    fn watch(
        &mut self,
        matrix: &[Complex<B::Real>],
        watch: Watch<'_, B::Real>,
    ) -> Result<Outcome, Error> {
        self.0.input_mut().clone_from_slice(matrix);
        self.0.execute_watching(watch);
        self.0.outcome(0)
    }

    fn noise_at(&self, snr_db: f64, shift: i32) -> Result<[B::Real; 2], Error> {
        Link::noise_at(self.0.backend(), snr_db, shift)
    }

    fn write_sinr(&self, amplitudes: &[B::Real], sinr: &mut [f64], streams: usize) {
        for (amplitudes, sinr) in amplitudes.chunks(streams + 1).zip(sinr.chunks_mut(streams)) {
            Link::write_sinr(self.0.backend(), amplitudes, sinr);
        }
    }
}

#[cfg(test)]
mod tests;
