//! The core in f32 and f64, compiled here once for every crate that asks for it.

use igmd_core::{Error, Method};

use crate::{Isa, Native, plumbing};

macro_rules! compiled {
    ($feature:literal, $float:ty, $lanes:ty) => {
        #[cfg(feature = $feature)]
        impl Native<$float> {
            #[doc(hidden)]
            #[inline(never)]
            pub fn worker(
                isa: Isa,
                rows: usize,
                cols: usize,
                method: &Method,
            ) -> Result<plumbing::Worker<$float>, Error> {
                let worker = plumbing::Worker::new(Self::new(), rows, cols, method)?;
                Ok(worker.with_lanes::<$lanes>(isa, plumbing::in_lanes::<$lanes>))
            }
        }
    };
}

compiled!("f32", f32, plumbing::F32);
compiled!("f64", f64, plumbing::F64);
