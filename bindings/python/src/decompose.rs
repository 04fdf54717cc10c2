//! `gmd` and `ucd`.

use std::sync::atomic::AtomicBool;

use igmd_engine::front::table::{BACKEND, DECOMPOSE, SNR_DB, SWEEPS};
use igmd_engine::front::{Failures, Options, with_default_floats};
use igmd_engine::plumbing::Job;
use igmd_engine::{Buffer, Channels, Doubt, Error, Output, Plan};
use numpy::prelude::*;
use numpy::{PyReadonlyArray1, PyUntypedArray};
use pyo3::prelude::*;

use crate::arrays::{Blank, Factor, Input};
use crate::job::interruptible;
use crate::{Texts, raise};

/// The three factors; the SINRs; rank, sweeps and overflows; and status.
type Arrays = ([Py<PyAny>; 3], Option<Py<PyAny>>, [Py<PyAny>; 3], Py<PyAny>);
/// How many matrices have something in common, the index of the first, and what it is.
type Finding = (usize, usize, String);

struct Call {
    plan: Plan,
    /// For each matrix, or else empty.
    snr_db: Vec<f64>,
    factors: [Factor; 3],
    sinr: Option<Blank<f64>>,
    counts: [Blank<u32>; 3],
    status: Blank<u8>,
    doubts: Blank<u8>,
}

/// The arrays, what failed, what may mislead, and how many matrices overflowed a word.
type Results = (Arrays, Option<Finding>, Vec<Finding>, usize);

#[pyfunction]
pub fn decompose(
    h: &Bound<'_, PyUntypedArray>,
    texts: Texts,
    snr_db: Option<PyReadonlyArray1<'_, f64>>,
) -> PyResult<Results> {
    let snr_db = snr_db.map_or(Ok(Vec::new()), |each| each.to_vec())?;
    with_default_floats(|| run(h, texts, snr_db))
}

fn run(h: &Bound<'_, PyUntypedArray>, texts: Texts, snr_db: Vec<f64>) -> PyResult<Results> {
    let (py, input) = (h.py(), Input::new(h)?);
    let options = Options::new(DECOMPOSE, texts).map_err(raise)?;
    let plan = options.plan(input.stack().shape(), input.entry_type).map_err(raise)?;
    let side = plan.shapes().iter().fold(0, |side, shape| shape.0.max(side));
    let has_brief_groups = has_brief_groups(&options, side);

    let (leading, entry_type) =
        (&h.shape()[..h.ndim() - 2].to_vec(), input.entry_type.of_factors(&plan));
    let [q, r, s] = plan.shapes().map(|shape| Factor::new(py, entry_type, leading, shape.into()));
    let [rank, sweeps, overflows] = [(); 3].map(|()| Blank::new(py, leading, &[]));
    let mut call = Call {
        factors: [q?, r?, s?],
        sinr: options
            .has(&SNR_DB)
            .then(|| Blank::new(py, leading, &[plan.shapes()[1].0]))
            .transpose()?,
        counts: [rank?, sweeps?, overflows?],
        status: Blank::new(py, leading, &[])?,
        doubts: Blank::new(py, leading, &[])?,
        plan,
        snr_db,
    };
    // One group is spared the start of a thread.
    let (failures, mut call) = if has_brief_groups && input.stack().count() <= 4096 / (side * side)
    {
        (py.detach(|| call.run(input.stack(), &AtomicBool::new(false))), call)
    } else {
        interruptible(py, &input, move |loan| {
            let mut run = |channels: &dyn Channels| call.run(channels, &loan.is_stopped);
            // Lanes can read the caller's memory in place only while it is held.
            let held = if has_brief_groups { loan.hold(|stack| run(stack)) } else { None };
            (held.unwrap_or_else(|| run(&loan)), call)
        })?
    };
    let failed = failures.map_err(raise)?.map(|it| (it.count, it.first, it.cause.to_string()));
    let doubts = call.doubts.entries();
    let doubted = Doubt::ALL.iter().filter_map(|doubt| {
        let first = doubt.among(doubts).next()?;
        Some((doubt.among(doubts).count(), first, doubt.to_string()))
    });
    let doubted = doubted.collect();
    let overflowed = call.counts[2].entries().iter().filter(|&&count| count > 0).count();
    let arrays = (
        call.factors.map(Factor::into_array),
        call.sinr.map(Blank::into_array),
        call.counts.map(Blank::into_array),
        call.status.into_array(),
    );
    Ok((arrays, failed, doubted, overflowed))
}

/// Whether a group of matrices with this longer `side` surely ends within about a second.
fn has_brief_groups(options: &Options, side: usize) -> bool {
    side <= if options.is_iteration() { 16 } else { 64 }
        && options.get(&SWEEPS).is_none_or(|sweeps| sweeps <= 1000)
        && options.get(&BACKEND).is_none_or(|it| it.bits() <= 64 && !it.keeps_decimals())
}

impl Call {
    fn run(
        &mut self,
        channels: &dyn Channels,
        is_stopped: &AtomicBool,
    ) -> Result<Option<Failures>, Error> {
        let [rank, sweeps, overflows] = self.counts.each_mut().map(Blank::entries);
        let mut output = Output::new().rank(rank).sweeps(sweeps).overflows(overflows);
        output = self.sinr.iter_mut().map(Blank::entries).fold(output, Output::sinr);
        let shapes = self.plan.shapes();
        for ((factor, (rows, cols)), add) in
            self.factors.iter_mut().zip(shapes).zip([Output::q, Output::r, Output::s])
        {
            let in_c_order = |entries| Buffer::strided(entries, [rows * cols, cols, 1]);
            output = factor.entries().map(in_c_order).into_iter().fold(output, add);
        }
        let output = output.status(self.status.entries()).doubts(self.doubts.entries());
        Failures::of_run(
            &self.plan,
            Job { snr_db: &self.snr_db, ..Job::new(channels) },
            output,
            is_stopped,
        )
    }
}
