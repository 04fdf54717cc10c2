//! One thread's way through many matrices, and the choice between lanes and one at a time.
//!
//! Both give the same bits, so the choice is about time and memory alone.

use igmd_core::plumbing::is_near;
use igmd_core::{Complex, Error, Method, Outcome, Plan, ScalarBackend};

use crate::chains::Step;
use crate::emulation::Emulation;
use crate::group::{Decomposer, Loadings, OneByOne, Planned, Scalar, Watch, emulated_in_lanes};
use crate::isa::Isa;
use crate::lanes::REGISTERS;
use crate::output::{Input, Layout, Near, Output};
use crate::prefetch::{Upcoming, addresses};
use crate::rounding::{F64, Rounding};

/// Plans a method in the lanes of an instruction set, for matrices of so many rows and columns.
type LanePlanner<T> = dyn Fn(Isa, usize, usize, &Method) -> Planned<T> + Send;

/// Measured: how many times as fast full lanes are as one matrix at a time. The gain shrinks as
/// the lanes leave the cache and a lone matrix fills the registers with its own columns.
fn gain<F: Rounding>(Layout { rows, cols, .. }: Layout, is_native: bool) -> f64 {
    // f64 has half the lanes, and behaves as f32 does at twice the side.
    let entries = rows * cols * (size_of::<F::Lane>() / size_of::<f32>()).pow(2);
    match (is_native, entries) {
        (true, ..=256) => 4.0,
        (true, ..=4096) => 2.0,
        (true, ..=16_384) => 1.25,
        // An emulated format has no such help, until its lanes wait for main memory.
        (false, ..=16_384) => 16.0,
        (false, ..=65_536) => 4.0,
        _ => 0.0,
    }
}

/// How many matrices are decomposed together, and on what.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Width {
    pub lanes: usize,
    /// The fewest matrices that are worth filling the lanes for.
    pub fewest: usize,
    pub isa: Isa,
}

impl Width {
    /// How many of `count` chains to give one thread at a time.
    pub fn chains_together(self, count: usize) -> usize {
        if count >= self.fewest { self.lanes } else { 1 }
    }

    /// The instruction set that `count` matrices would run on.
    pub fn isa_for(self, count: usize) -> Isa {
        if count >= self.fewest { self.isa } else { Isa::Scalar }
    }
}

/// Room for a caller to put its matrices side by side.
#[derive(Default)]
pub(crate) struct Gathered<T> {
    pub matrices: Vec<Complex<T>>,
    pub precoders: Vec<Complex<T>>,
    pub snr_db: Vec<f64>,
}

/// A method, planned for one shape, with its backend and instruction set hidden.
pub struct Worker<T> {
    /// The shapes.
    pub layout: Layout,
    /// The lanes.
    pub width: Width,
    pub(crate) method: Method,
    zero: Complex<T>,
    one_by_one: Box<dyn Scalar<T>>,
    planner: Option<Box<LanePlanner<T>>>,
    /// Planned when first needed: one large matrix must not pay for the memory of 32.
    in_lanes: Option<Box<dyn Decomposer<T>>>,
    loadings: Loadings<T>,
    /// The SNR and the shift that were last seen, and their noise, which takes long to find.
    recent: Option<((f64, i32), [T; 2])>,
    pub(crate) gathered: Gathered<T>,
    pub(crate) step: Step,
}

impl<T: Clone + Send> Worker<T> {
    /// One matrix at a time, through `backend`.
    pub fn new<B>(backend: B, rows: usize, cols: usize, method: &Method) -> Result<Self, Error>
    where
        B: ScalarBackend<Real = T> + Send + 'static,
    {
        Ok(Self {
            layout: Layout::new(rows, cols, method)?,
            method: method.clone(),
            zero: Complex::new(backend.constant(0.0), backend.constant(0.0)),
            one_by_one: Box::new(OneByOne(Plan::new(backend, rows, cols, method)?, rows)),
            width: Width { lanes: 1, fewest: 1, isa: Isa::Scalar },
            planner: None,
            in_lanes: None,
            loadings: Loadings::default(),
            recent: None,
            gathered: Gathered { matrices: Vec::new(), precoders: Vec::new(), snr_db: Vec::new() },
            step: Step::default(),
        })
    }

    /// Also in the lanes of `isa`, in the format `F`, wherever that is faster.
    pub fn with_lanes<F: Rounding>(
        self,
        isa: Isa,
        planner: fn(Isa, usize, usize, &Method) -> Planned<T>,
    ) -> Self
    where
        T: 'static,
    {
        self.with_planner::<F>(isa, F::IS_NATIVE, Box::new(planner))
    }

    /// Also in the f64 lanes of `isa`, through `emulation`, wherever that is faster.
    pub fn with_emulation(self, isa: Isa, emulation: impl Emulation<Number<f64> = T>) -> Self {
        let planner = move |isa, rows, cols, method: &Method| {
            emulated_in_lanes::<F64, _>(emulation, isa, (rows, cols), method)
        };
        self.with_planner::<F64>(isa, false, Box::new(planner))
    }

    fn with_planner<F: Rounding>(
        self,
        isa: Isa,
        is_native: bool,
        planner: Box<LanePlanner<T>>,
    ) -> Self {
        let lanes = REGISTERS * isa.register_bytes() / size_of::<F::Lane>();
        let gain = gain::<F>(self.layout, is_native);
        let width = Width { lanes, fewest: (lanes as f64 / gain).ceil() as usize, isa };
        if lanes > 0 && gain > 1.0 { Self { width, planner: Some(planner), ..self } } else { self }
    }

    /// Decomposes any number of matrices. Those that fail get factors of zero.
    pub fn run(&mut self, input: Input<'_, T>, output: &mut Output<'_, T>) {
        if let Near::Along { length, stride } = input.near {
            return self.run_chains(input, output, length, stride);
        }
        let (layout, lanes, count) = (self.layout, self.width.lanes, output.outcomes.len());
        for first in (0..count).step_by(lanes) {
            let matrices = input.matrices.starting_at(first);
            let snr_db = if input.snr_db.len() > 1 { &input.snr_db[first..] } else { input.snr_db };
            let shifts = input.shifts.get(first..).unwrap_or_default();
            let mut output = output.part(first..count.min(first + lanes), layout);
            let here = addresses(&matrices, lanes);
            let next = here.end..here.end + here.len();
            let near = match &input.near {
                Near::Given(all) => Near::Given(all.starting_at(first)),
                other => other.clone(),
            };
            let upcoming = Upcoming::new(next, &output);
            self.run_group(Input { matrices, snr_db, shifts, near }, &mut output, &upcoming);
        }
    }

    /// The SNR of the method, if that gives a UCD.
    pub fn snr_db(&self) -> Option<f64> {
        if let Method::Mmse(mmse) = &self.method { Some(mmse.snr_db()) } else { None }
    }

    /// Decomposes one matrix, as [`Plan::execute_watching`] does.
    pub fn watch(&mut self, matrix: &[Complex<T>], watch: Watch<'_, T>) -> Result<Outcome, Error> {
        self.one_by_one.watch(matrix, watch)
    }

    /// Decomposes as many matrices as fit the lanes.
    #[inline(always)]
    pub(crate) fn run_group(
        &mut self,
        input: Input<'_, T>,
        output: &mut Output<'_, T>,
        upcoming: &Upcoming,
    ) {
        let (Layout { rows, cols, streams, sinrs, .. }, count) =
            (self.layout, output.outcomes.len());
        let refused = self.find_noise(&input, count);
        let given = if let Near::Given(all) = &input.near { Some(all) } else { None };
        if is_near(&self.method) && !matches!(input.near, Near::Last) {
            self.loadings.precoders.clear();
            self.loadings
                .precoders
                .resize(given.map_or(count * cols * streams, |_| 0), self.zero.clone());
        }
        let mut group: &mut dyn Decomposer<T> = &mut *self.one_by_one;
        if let Some(planner) = self.planner.as_ref().filter(|_| count >= self.width.fewest) {
            if self.in_lanes.is_none() {
                // Only memory can be lacking now, and one at a time needs no more.
                self.in_lanes = planner(self.width.isa, rows, cols, &self.method).ok();
            }
            if let Some(in_lanes) = &mut self.in_lanes {
                group = &mut **in_lanes;
            }
        }
        group.run(input.matrices, given, output, &mut self.loadings, upcoming);
        if sinrs > 0 {
            self.one_by_one.write_sinr(&self.loadings.amplitudes, output.sinr, sinrs);
            refused.into_iter().for_each(|(place, error)| output.outcomes[place] = Err(error));
        }
        for (outcome, shift) in output.outcomes.iter_mut().zip(input.shifts) {
            outcome.iter_mut().for_each(|outcome| outcome.exponent += shift);
        }
        output.zero_failures(self.layout, &self.zero);
    }

    /// Fills `loadings` for `count` UCDs. Returns the places of those whose SNR is not allowed.
    #[inline]
    fn find_noise(&mut self, input: &Input<'_, T>, count: usize) -> Vec<(usize, Error)> {
        let Some(own) = self.snr_db() else { return Vec::new() };
        let (Loadings { noise, amplitudes, .. }, mut refused) = (&mut self.loadings, Vec::new());
        noise.resize(count, [self.zero.re.clone(), self.zero.re.clone()]);
        amplitudes.resize(count * (self.layout.sinrs + 1), self.zero.re.clone());
        let is_common = input.snr_db.len() <= 1 && input.shifts.is_empty();
        if let Some((key, found)) = self.recent.as_ref().filter(|_| is_common)
            && *key == (input.snr_db.first().copied().unwrap_or(own), 0)
        {
            noise.fill(found.clone());
            return refused;
        }
        for (place, noise) in noise.iter_mut().enumerate() {
            let snr_db = input.snr_db.get(place).or(input.snr_db.first()).copied();
            let key = (snr_db.unwrap_or(own), input.shifts.get(place).map_or(0, |&it| it));
            if self.recent.as_ref().is_none_or(|recent| recent.0 != key) {
                let found = self.one_by_one.noise_at(key.0, key.1);
                self.recent =
                    found.map_err(|it| refused.push((place, it))).ok().map(|it| (key, it));
            }
            match &self.recent {
                Some(recent) => noise.clone_from(&recent.1),
                // The core then fails it too, so that a chain steps over it.
                None => noise.fill(self.zero.re.clone()),
            }
        }
        refused
    }
}
