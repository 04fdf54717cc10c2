//! The backend that `--backend` names, behind one trait object.

mod decomposer;
#[cfg(feature = "mp")]
mod mp;

use std::time::Duration;

use igmd_core::{Error, Igmd, Method};
use igmd_faer::Faer;
use igmd_half::{Half, bf16, f16};
use igmd_mimo::{Convergence, Curve, Scheme, Simulation};
use igmd_nalgebra::Nalgebra;
use igmd_study::{Accuracy, Channels, DoubleDouble, Magnitude, SharedBackend, Subject, Timing};

pub use self::decomposer::{Decomposed, Decomposer};
use crate::args::BackendName;
use crate::console::Progress;
use crate::failure::Failure;
use crate::limits;

pub const HOW_TO_GET_MP: &str =
    "this igmd was built without mp; build it with --features mp, which needs m4 and a C compiler";

/// The library's studies, which are generic over the backend.
pub trait Studies: Sync {
    fn accuracy(
        &self,
        channels: &dyn Channels,
        method: &Method,
        progress: &Progress,
    ) -> Result<Accuracy, Error>;
    fn timing(
        &self,
        channels: &dyn Channels,
        method: &Method,
        budget: Duration,
    ) -> Result<Timing, Error>;
    fn spread_by_sweep(
        &self,
        channels: &dyn Channels,
        method: &Igmd,
    ) -> Result<Vec<Magnitude>, Error>;
    fn convergence(
        &self,
        channels: &dyn Channels,
        method: &Method,
        progress: &Progress,
    ) -> Result<Convergence, igmd_mimo::Error>;
    fn ber(
        &self,
        simulation: &Simulation,
        channels: &dyn Channels,
        schemes: &[Scheme],
        progress: &Progress,
    ) -> Result<Vec<Curve>, igmd_mimo::Error>;
}

pub struct Arithmetic {
    pub name: BackendName,
    pub studies: Box<dyn Studies>,
    pub decomposer: Box<dyn Decomposer>,
}

impl Arithmetic {
    pub fn new(name: BackendName, shape: (usize, usize)) -> Result<Self, Failure> {
        Ok(match name {
            BackendName::F64 => {
                Self::of(name, Subject::batched(Faer::new(), igmd_faer::Batch::new))
            }
            BackendName::F32 => {
                Self::of(name, Subject::batched(Nalgebra::new(), igmd_nalgebra::Batch::new))
            }
            BackendName::F16 => {
                Self::of(name, Subject::batched(Half::new(), igmd_half::Batch::<f16>::new))
            }
            BackendName::Bf16 => {
                Self::of(name, Subject::batched(Half::new(), igmd_half::Batch::<bf16>::new))
            }
            BackendName::Mp(bits) => {
                limits::check_matrix_bits(shape, bits)?;
                #[cfg(not(feature = "mp"))]
                return Err(Failure::Usage(HOW_TO_GET_MP.into()));
                #[cfg(feature = "mp")]
                mp::arithmetic(bits)?
            }
        })
    }

    fn of<B: SharedBackend>(name: BackendName, subject: Subject<B>) -> Self {
        Self {
            name,
            decomposer: Box::new(subject.clone()),
            studies: Box::new(Measured { subject, reference: DoubleDouble }),
        }
    }
}

/// A backend, and a wider one to measure it in.
struct Measured<B: SharedBackend, W> {
    subject: Subject<B>,
    reference: W,
}

impl<B: SharedBackend, W: SharedBackend> Studies for Measured<B, W> {
    fn accuracy(
        &self,
        channels: &dyn Channels,
        method: &Method,
        progress: &Progress,
    ) -> Result<Accuracy, Error> {
        igmd_study::accuracy(&self.subject, &self.reference, channels, method, &|done| {
            progress.advance(done)
        })
    }

    fn timing(
        &self,
        channels: &dyn Channels,
        method: &Method,
        budget: Duration,
    ) -> Result<Timing, Error> {
        igmd_study::timing(&self.subject, channels, method, budget)
    }

    fn spread_by_sweep(
        &self,
        channels: &dyn Channels,
        method: &Igmd,
    ) -> Result<Vec<Magnitude>, Error> {
        igmd_study::spread_by_sweep(self.subject.backend(), channels, method)
    }

    fn convergence(
        &self,
        channels: &dyn Channels,
        method: &Method,
        progress: &Progress,
    ) -> Result<Convergence, igmd_mimo::Error> {
        igmd_mimo::convergence(self.subject.backend(), channels, method, &|done| {
            progress.advance(done)
        })
    }

    fn ber(
        &self,
        simulation: &Simulation,
        channels: &dyn Channels,
        schemes: &[Scheme],
        progress: &Progress,
    ) -> Result<Vec<Curve>, igmd_mimo::Error> {
        simulation.run(&self.subject, channels, schemes, &|done| progress.advance(done))
    }
}
