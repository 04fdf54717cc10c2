//! What a design costs.

use igmd_core::{Format, Matrix, Method};
use igmd_engine::Backend;
use igmd_engine::plumbing::{Job, Mode, plan};
use igmd_study::Operations;

use crate::error::Error;

/// The mean cost of one matrix, with all three factors.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The widths of all additions together, by which designs are ranked. CORDIC counts them. A float
    /// of p bits of significand and E of exponent is charged 2p + E for an addition, and p·(p + 1) + E
    /// for a multiplication, a division or a root.
    pub adder_bits: f64,
    /// Those of a float.
    pub operations: Option<Operations>,
    /// CORDIC's vectorings.
    pub vectorings: Option<f64>,
    /// CORDIC's rotations.
    pub rotations: Option<f64>,
    /// The additions on CORDIC's critical path.
    pub critical_path: Option<f64>,
}

impl Cost {
    pub(super) fn of_float(
        (exponent, fraction): (u32, u32),
        sample: &Vec<Matrix<f64>>,
        method: &Method,
    ) -> Result<Self, Error> {
        // A narrow range needs dearer formulas, and few bits end the SVD sooner.
        let most = (1 << (exponent - 1)) - 1;
        let count = igmd_study::operations_in(
            Format::new(fraction + 1, 1 - most, most).keep_exponent(),
            sample,
            method,
        )?;
        let (p, e) = (f64::from(fraction + 1), f64::from(exponent));
        let others = count.multiplications + count.divisions + count.roots;
        let adder_bits = count.additions * (2.0 * p + e) + others * (p * (p + 1.0) + e);
        let [vectorings, rotations, critical_path] = [None; 3];
        Ok(Self { adder_bits, operations: Some(count), vectorings, rotations, critical_path })
    }

    pub(super) fn of_cordic(
        backend: &Backend,
        sample: &Vec<Matrix<f64>>,
        method: &Method,
    ) -> Result<Self, Error> {
        let plan = plan(backend, (sample[0].rows(), sample[0].cols()), method.clone())?;
        let results = plan.decompose(Job::new(sample), Mode::Keep)?;
        let done = results.tallies().iter().zip(results.outcomes()).filter(|it| it.1.is_ok());
        let costs: Vec<_> = done.map(|(tally, _)| tally.costs).collect();
        if costs.is_empty() {
            return Err(igmd_core::Error::RankDeficient.into());
        }
        let [adder_bits, counts @ ..] = [0, 1, 2, 3].map(|kind| {
            costs.iter().map(|cost| cost[kind] as f64).sum::<f64>() / costs.len() as f64
        });
        let [vectorings, rotations, critical_path] = counts.map(Some);
        Ok(Self { adder_bits, operations: None, vectorings, rotations, critical_path })
    }
}
