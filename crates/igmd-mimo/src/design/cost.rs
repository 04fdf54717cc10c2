//! What a design costs.

use igmd_core::{Format, Method};
use igmd_engine::Backend;
use igmd_engine::plumbing::{Job, Mode, plan};
use igmd_study::{Channels, Operations};

use crate::error::Error;

/// The mean cost of one matrix in hardware.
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
    /// The mean over those of `channels` that `method` can decompose in `backend`. A few channels
    /// are enough. A float with more bits than f64 is charged for the operations that f64 needs.
    ///
    /// ```
    /// let (channels, method) = (igmd_mimo::Fading::rayleigh(4, 4, 16)?, Default::default());
    /// let cost = |name: &str| igmd_mimo::Cost::of(&name.parse().unwrap(), &channels, &method);
    /// assert!(cost("cordic:12")?.adder_bits < cost("cordic:16")?.adder_bits);
    /// # Ok::<(), igmd_mimo::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A method that the backend or the shape does not allow, or no channel that it can decompose.
    pub fn of(backend: &Backend, channels: &dyn Channels, method: &Method) -> Result<Self, Error> {
        match backend.float_format() {
            _ if channels.count() == 0 => Err(Error::NoChannels),
            Some(format) => Self::of_float(format, channels, method),
            None => Self::of_cordic(backend, channels, method),
        }
    }

    fn of_float(format: Format, channels: &dyn Channels, method: &Method) -> Result<Self, Error> {
        // A narrow range needs dearer formulas, and few bits end the SVD sooner.
        let counted = if format.bits() > f64::MANTISSA_DIGITS { Format::F64 } else { format };
        let count = igmd_study::operations_in(counted, channels, method)?;
        let (p, e) = (f64::from(format.bits()), f64::from(format.exponent_bits()));
        let others = count.multiplications + count.divisions + count.roots;
        let adder_bits = count.additions * (2.0 * p + e) + others * (p * (p + 1.0) + e);
        let [vectorings, rotations, critical_path] = [None; 3];
        Ok(Self { adder_bits, operations: Some(count), vectorings, rotations, critical_path })
    }

    fn of_cordic(
        backend: &Backend,
        channels: &dyn Channels,
        method: &Method,
    ) -> Result<Self, Error> {
        let plan = plan(backend, channels.shape(), method.clone())?;
        let results = plan.decompose(Job::new(channels), Mode::Keep)?;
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
