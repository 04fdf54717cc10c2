//! A group of matrices through the core: in the lanes of one instruction set, or one by one.

use std::borrow::Borrow;
use std::marker::PhantomData;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use igmd_core::plumbing::Loading;
use igmd_core::{Backend, Complex, Error, Method, Outcome, Plan, ScalarBackend};

use crate::emulation::{Emulation, Plain};
use crate::isa::Isa;
use crate::lanes::Lanes;
use crate::output::Output;
use crate::pack::{Arrangement, Packing};
use crate::prefetch::{Prefetcher, Upcoming};
use crate::rounding::Rounding;
use crate::strided::{Entries, Source, Strided};
use crate::unit::{self, Unit};

/// A plan of the core whose backend is hidden.
pub trait Decomposer<T>: Send {
    /// Decomposes at least one matrix, and no more than fit the lanes. Unless it is given the precoders to be `near`, it
    /// takes those of `loadings`, and replaces them by its own.
    fn run(
        &mut self,
        matrices: Source<'_, T>,
        near: Option<&Source<'_, T>>,
        output: &mut Output<'_, T>,
        loadings: &mut Loadings<T>,
        upcoming: &Upcoming,
    );
}

/// What a group takes and gives beside its matrices, if they are UCDs or belong to chains.
pub struct Loadings<T> {
    /// Each one's [`Loading::noise`].
    pub noise: Vec<[T; 2]>,
    /// Each one's [`Loading::amplitudes`].
    pub amplitudes: Vec<T>,
    /// Each one's [`Plan::near_mut`].
    pub precoders: Vec<Complex<T>>,
}

impl<T> Default for Loadings<T> {
    fn default() -> Self {
        Self { noise: Vec::new(), amplitudes: Vec::new(), precoders: Vec::new() }
    }
}

/// A decomposer, or why it could not be planned.
pub type Planned<T> = Result<Box<dyn Decomposer<T>>, Error>;

/// Sees the number of sweeps done and R's diagonal.
pub type Watch<'a, T> = &'a mut dyn FnMut(usize, &[T]);

/// A decomposer of one lane, which can also compute with single numbers.
pub trait Scalar<T>: Decomposer<T> {
    fn watch(&mut self, matrix: &[Complex<T>], watch: Watch<'_, T>) -> Result<Outcome, Error>;
    /// [`Loading::noise_at`].
    fn noise_at(&self, snr_db: f64, shift: i32) -> Result<[T; 2], Error>;
    /// [`Loading::write_sinr`] for matrices of so many `streams`.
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
    let mut plan = Plan::new(emulation.on(lanes), rows, cols, method)?;
    let (of_entries, of_reals) = (Packing::new::<F::Vector<U>, _>, Packing::new::<F::Vector<U>, _>);
    let [q, r, s] = plan.factors().map(|factor| of_entries(factor.as_slice()));
    let loading = plan.loading_mut().map(|loading| [&loading.noise[..], &loading.amplitudes]);
    let [noise, amplitudes] = loading.unwrap_or_default().map(of_reals);
    let packings = [
        of_entries(plan.input_mut())?,
        of_entries(plan.near_mut())?,
        noise?,
        amplitudes?,
        q?,
        r?,
        s?,
    ];
    let lanes = PhantomData::<Lanes<F, U>>;
    Ok(Box::new(Packed { plan, shape: (rows, cols), packings, lanes }))
}

/// A plan whose numbers are made of the registers of `L`.
struct Packed<B: Backend, L> {
    plan: Plan<B>,
    shape: (usize, usize),
    /// Of H, the precoder to be near, a UCD's noise and amplitudes, and the three factors.
    packings: [Packing; 7],
    lanes: PhantomData<L>,
}

/// That of `matrices`, whose real numbers take `width` lanes each.
#[inline]
fn arrangement<C, R>(matrices: &Strided<C, R>, shape: (usize, usize), width: usize) -> Arrangement {
    let stored = if let Entries::Real(_) = matrices.entries { width } else { 2 * width };
    let [next, down, across] = matrices.strides;
    let strides = [next * stored, down * stored, across * stored];
    Arrangement { shape, strides, widths: [stored, 2 * width] }
}

/// That of `length` numbers for each matrix, one after another.
#[inline]
fn plain(length: usize) -> Arrangement {
    Arrangement { shape: (1, 1), strides: [length, 0, 0], widths: [length; 2] }
}

impl<T: Pod, B, F: Rounding, U: Unit> Decomposer<T> for Packed<B, Lanes<F, U>>
where
    B: Backend<Real: Pod + Send> + Borrow<Lanes<F, U>> + Send,
{
    fn run(
        &mut self,
        matrices: Source<'_, T>,
        near: Option<&Source<'_, T>>,
        output: &mut Output<'_, T>,
        loadings: &mut Loadings<T>,
        upcoming: &Upcoming,
    ) {
        let Self {
            plan,
            shape,
            packings: [of_h, of_near, of_noise, of_amplitudes, of_factors @ ..],
            ..
        } = self;
        let (v, count) = (plan.backend().borrow().vector, output.outcomes.len());
        let width = size_of::<T>() / size_of::<F::Lane>();
        let pack = |packing: &mut Packing,
                    from: &Source<'_, T>,
                    shape,
                    to: &mut [Complex<B::Real>]| {
            let numbers = match from.entries {
                Entries::Complex(all) => cast_slice(all),
                Entries::Real(all) => cast_slice(all),
            };
            packing.pack(v, (numbers, count, arrangement(from, shape, width)), cast_slice_mut(to));
        };
        pack(of_h, &matrices, *shape, plan.input_mut());
        let near_shape = (shape.1, plan.near_mut().len() / shape.1);
        let kept = Strided::packed(&loadings.precoders[..], near_shape);
        let of_kept = arrangement(&kept, near_shape, width);
        if near_shape.1 > 0 {
            pack(of_near, near.unwrap_or(&kept), near_shape, plan.near_mut());
        }
        if let Some(loading) = plan.loading_mut() {
            let noise = (cast_slice(&loadings.noise), count, plain(2 * width));
            of_noise.pack(v, noise, cast_slice_mut(&mut loading.noise));
        }
        plan.backend().borrow().prefetcher.aim(upcoming);
        plan.execute();
        for ((from, to), packing) in plan.factors().iter().zip(&mut output.factors).zip(of_factors)
        {
            let arrangement = arrangement(to, (from.rows(), from.cols()), width);
            let to: &mut [F::Lane] = match &mut to.entries {
                Entries::Complex(all) => cast_slice_mut(all),
                Entries::Real(all) => cast_slice_mut(all),
            };
            if !to.is_empty() {
                packing.unpack(v, cast_slice(from.as_slice()), (to, count, arrangement));
            }
        }
        if let Some(Loading { amplitudes, .. }) = plan.loading_mut() {
            let to =
                (cast_slice_mut(&mut loadings.amplitudes), count, plain(amplitudes.len() * width));
            of_amplitudes.unpack(v, cast_slice(amplitudes), to);
        }
        if !loadings.precoders.is_empty() {
            of_near.unpack(
                v,
                cast_slice(plan.near_mut()),
                (cast_slice_mut(&mut loadings.precoders), count, of_kept),
            );
        }
        plan.write_outcomes(output.outcomes);
    }
}

/// A plan for matrices of so many rows. It takes any number of them.
pub struct OneByOne<B: Backend>(pub Plan<B>, pub usize);

impl<B: Backend<Mask = bool, Real: Send> + Send> Decomposer<B::Real> for OneByOne<B> {
    fn run(
        &mut self,
        matrices: Source<'_, B::Real>,
        near: Option<&Source<'_, B::Real>>,
        output: &mut Output<'_, B::Real>,
        loadings: &mut Loadings<B::Real>,
        _: &Upcoming,
    ) {
        let Self(plan, rows) = self;
        let zero = plan.backend().constant(0.0);
        for (index, outcome) in output.outcomes.iter_mut().enumerate() {
            matrices.starting_at(index).read(*rows, plan.input_mut(), &zero);
            if let Some(loading) = plan.loading_mut() {
                loading.noise.clone_from(&loadings.noise[index]);
            }
            let (cols, own) = (plan.factors()[2].rows(), plan.near_mut());
            let mut kept = loadings.precoders.get_mut(index * own.len()..(index + 1) * own.len());
            match (near, &kept) {
                (Some(all), _) => all.starting_at(index).read(cols, own, &zero),
                (None, Some(kept)) => own.clone_from_slice(kept),
                (None, None) => {}
            }
            plan.execute();
            kept.iter_mut().for_each(|kept| kept.clone_from_slice(plan.near_mut()));
            if let Some(Loading { amplitudes, .. }) = plan.loading_mut() {
                let to = &mut loadings.amplitudes[index * amplitudes.len()..];
                to[..amplitudes.len()].clone_from_slice(amplitudes);
            }
            // Adding zero makes −0 into +0, as `unpack` does.
            let b = plan.backend();
            let plus_zero = |z: &Complex<_>| Complex::new(b.add(&z.re, &zero), b.add(&z.im, &zero));
            for (from, to) in plan.factors().iter().zip(&mut output.factors) {
                let shape = (from.rows(), from.cols());
                to.starting_at(index).write(shape, |place| plus_zero(&from.as_slice()[place]));
            }
            *outcome = plan.outcome(0);
        }
    }
}

impl<B: ScalarBackend<Real: Send> + Send> Scalar<B::Real> for OneByOne<B> {
    fn watch(
        &mut self,
        matrix: &[Complex<B::Real>],
        watch: Watch<'_, B::Real>,
    ) -> Result<Outcome, Error> {
        let zero = self.0.backend().constant(0.0);
        self.0.near_mut().fill(Complex::new(zero.clone(), zero));
        self.0.input_mut().clone_from_slice(matrix);
        self.0.execute_watching(watch);
        self.0.outcome(0)
    }

    fn noise_at(&self, snr_db: f64, shift: i32) -> Result<[B::Real; 2], Error> {
        Loading::noise_at(self.0.backend(), snr_db, shift)
    }

    fn write_sinr(&self, amplitudes: &[B::Real], sinr: &mut [f64], streams: usize) {
        for (amplitudes, sinr) in amplitudes.chunks(streams + 1).zip(sinr.chunks_mut(streams)) {
            Loading::write_sinr(self.0.backend(), amplitudes, sinr);
        }
    }
}

#[cfg(test)]
mod tests;
