//! `gmd` and `ucd`.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use igmd_engine::front::{Failures, with_default_floats};
use igmd_engine::plumbing::{Follow, Job};
use igmd_engine::{Channels, Doubt, Error, Output};
use numpy::prelude::*;
use numpy::{PyReadonlyArray1, PyUntypedArray};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::arrays::{Blank, Factor, Input};
use crate::job::interruptible;
use crate::plans::{Planned, planned};
use crate::{Texts, raise};

type Array<'py> = Bound<'py, PyAny>;
/// The three factors, but for those that went to `out`; then the SINRs, rank, sweeps, overflows and status.
type Arrays<'py> =
    ([Option<Py<PyAny>>; 3], Option<Array<'py>>, Array<'py>, Array<'py>, Array<'py>, Array<'py>);
/// How many matrices have something in common, the index of the first, and what it is.
type Finding = (usize, usize, String);
/// What failed, what may mislead, and how many matrices overflowed a word.
type Findings = (Option<Finding>, Vec<Finding>, usize);
/// The caller's arrays for the factors, and whether each lies apart from all other arrays.
type Out<'py> = [Option<(Bound<'py, PyUntypedArray>, bool)>; 3];

struct Call {
    planned: Arc<Planned>,
    /// For each matrix, for all, or else empty.
    snr_db: Vec<f64>,
    /// Empty, or our own copies of the U and the V of a given SVD.
    vectors: Vec<Input>,
    near: Option<Input>,
    along: Follow<'static>,
    factors: [Factor; 3],
    sinr: Option<Blank<f64>>,
    counts: [Blank<u32>; 3],
    status: Blank<u8>,
    doubts: Blank<u8>,
}

#[pyfunction]
pub fn decompose<'py>(
    h: &Bound<'py, PyUntypedArray>,
    texts: Texts,
    snr_db: Option<&Array<'py>>,
    out: Option<Out<'py>>,
    vectors: Vec<Bound<'py, PyUntypedArray>>,
    near: Option<Bound<'py, PyUntypedArray>>,
    along: Option<usize>,
) -> PyResult<(Arrays<'py>, Option<Findings>)> {
    with_default_floats(|| {
        let snr_db = match snr_db {
            None => Vec::new(),
            Some(one) if one.is_instance_of::<PyFloat>() => vec![one.extract()?],
            Some(each) => each.extract::<PyReadonlyArray1<'_, f64>>()?.to_vec()?,
        };
        let input = Input::new(h)?;
        let planned = planned(input.stack().shape(), input.entry_type, texts).map_err(raise)?;
        let out = out.unwrap_or_default();
        let vectors = vectors.iter().map(Input::new).collect::<PyResult<_>>()?;
        let near = near.as_ref().map(Input::new).transpose()?;
        let along = along.map(|axis| Follow::along(&h.shape()[..h.ndim() - 2], axis));
        let call = Call::new(h, &input, planned, vectors, &out)?;
        let call = Call { snr_db, near, along: along.unwrap_or_default(), ..call };
        let (failures, call) = call.run_on(h.py(), &input)?;
        call.into_results(h.py(), failures.map_err(raise)?)
    })
}

impl Call {
    fn new(
        h: &Bound<'_, PyUntypedArray>,
        input: &Input,
        planned: Arc<Planned>,
        vectors: Vec<Input>,
        out: &Out<'_>,
    ) -> PyResult<Self> {
        let (py, mut shape, axes) = (h.py(), h.shape().to_vec(), h.ndim() - 2);
        let mut factor = |place: usize| {
            (shape[axes], shape[axes + 1]) = planned.plan.shapes()[place];
            let mut entry_type = input.entry_type;
            if let Some(given) = [vectors.first(), None, vectors.last()][place] {
                (shape[axes], entry_type) = (given.stack().shape().0, given.entry_type);
            }
            let entry_type = entry_type.of_factors(&planned.plan);
            let may_lend = planned.has_brief_groups && matches!(out[place], Some((_, true)));
            // SAFETY: with brief groups, the work has ended when `run_on` returns or raises.
            #[allow(unsafe_code)]
            unsafe {
                Factor::new(py, (entry_type, &shape), out[place].as_ref().map(|it| &it.0), may_lend)
            }
        };
        let factors = [factor(0)?, factor(1)?, factor(2)?];
        shape[axes] = planned.plan.shapes()[1].0;
        let each = &shape[..axes];
        Ok(Self {
            sinr: planned.is_ucd.then(|| Blank::new(py, &shape[..=axes])).transpose()?,
            counts: [Blank::new(py, each)?, Blank::new(py, each)?, Blank::new(py, each)?],
            status: Blank::new(py, each)?,
            doubts: Blank::new(py, each)?,
            planned,
            snr_db: Vec::new(),
            vectors,
            near: None,
            along: Follow::Nothing,
            factors,
        })
    }

    fn run_on(
        mut self,
        py: Python<'_>,
        input: &Input,
    ) -> PyResult<(Result<Option<Failures>, Error>, Self)> {
        let (has_brief_groups, side) = (self.planned.has_brief_groups, self.planned.side);
        // One group is spared the start of a thread.
        if has_brief_groups && input.stack().count() <= 4096 / (side * side) {
            return Ok((py.detach(|| self.run(input.stack(), &AtomicBool::new(false))), self));
        }
        interruptible(py, input, &|| Ok(()), move |loan| {
            let mut run = |channels: &dyn Channels| self.run(channels, &loan.is_stopped);
            // Lanes can work in the caller's memory only while it is held.
            let ran =
                if has_brief_groups { loan.hold(|stack| run(stack)) } else { Some(run(&loan)) };
            (ran.unwrap_or(Err(Error::Stopped)), self)
        })
    }

    fn run(
        &mut self,
        channels: &dyn Channels,
        is_stopped: &AtomicBool,
    ) -> Result<Option<Failures>, Error> {
        let [rank, sweeps, overflows] = self.counts.each_mut().map(Blank::entries);
        let mut output = Output::new().rank(rank).sweeps(sweeps).overflows(overflows);
        if let Some(sinr) = &mut self.sinr {
            output = output.sinr(sinr.entries());
        }
        for (factor, add) in self.factors.iter_mut().zip([Output::q, Output::r, Output::s]) {
            if let Some(buffer) = factor.buffer() {
                output = add(output, buffer);
            }
        }
        let output = output.status(self.status.entries()).doubts(self.doubts.entries());
        let vectors: Vec<&dyn Channels> = self.vectors.iter().map(|it| it.stack() as _).collect();
        let follow = self.near.as_ref().map_or(self.along, |near| Follow::Near(near.stack()));
        let job = Job { snr_db: &self.snr_db, vectors: &vectors, follow, ..Job::new(channels) };
        Failures::of_run(&self.planned.plan, job, output, is_stopped)
    }

    fn into_results(
        mut self,
        py: Python<'_>,
        failures: Option<Failures>,
    ) -> PyResult<(Arrays<'_>, Option<Findings>)> {
        let failed = failures.map(|it| (it.count, it.first, it.cause.to_string()));
        let doubts = self.doubts.entries();
        let doubted = Doubt::ALL.iter().filter_map(|doubt| {
            let first = doubt.among(doubts).next()?;
            Some((doubt.among(doubts).count(), first, doubt.to_string()))
        });
        let doubted: Vec<_> = doubted.collect();
        let overflowed = self.counts[2].entries().iter().filter(|&&count| count > 0).count();
        let has_findings = failed.is_some() || !doubted.is_empty() || overflowed > 0;
        let [rank, sweeps, overflows] = self.counts.map(|counts| counts.into_array(py));
        let arrays = (
            self.factors.map(Factor::into_array),
            self.sinr.map(|sinr| sinr.into_array(py)).transpose()?,
            rank?,
            sweeps?,
            overflows?,
            self.status.into_array(py)?,
        );
        Ok((arrays, has_findings.then_some((failed, doubted, overflowed))))
    }
}
