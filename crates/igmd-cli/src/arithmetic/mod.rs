//! The backend that `--backend` names, behind one trait object.

mod decomposer;
#[cfg(feature = "mp")]
mod mp;
mod studies;

use igmd_faer::Faer;
use igmd_half::{Half, bf16, f16};
use igmd_nalgebra::Nalgebra;
use igmd_study::{DoubleDouble, SharedBackend, Subject};

pub use self::decomposer::{Decomposed, Decomposer};
use self::studies::{Measured, Studies};
use crate::args::BackendName;
use crate::failure::Failure;
use crate::limits;

pub const HOW_TO_GET_MP: &str =
    "this igmd was built without mp; build it with --features mp, which needs m4 and a C compiler";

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
                Self { name, studies: mp::studies(bits)?, decomposer: mp::decomposer(bits)? }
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
