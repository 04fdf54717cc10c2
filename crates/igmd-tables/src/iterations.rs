//! The starts, rules and sweeps of which a study tries every combination.

use igmd_core::{Igmd, Init, Method, Omega};
use igmd_engine::front::{Named, Options};
use igmd_engine::{Backend, Error, Plan};

use crate::Cell;
use crate::lists::distinct;
use crate::table::{INIT, OMEGA, SWEEPS};

#[derive(Clone, PartialEq)]
pub struct Iteration {
    pub init: Init,
    pub omega: Omega,
    pub sweeps: usize,
}

impl Iteration {
    /// Each combination once.
    pub fn all(options: &Options, shape: (usize, usize), backend: &Backend) -> Vec<Self> {
        let mut all = Vec::new();
        for init in inits(options, shape, backend) {
            for omega in distinct(&options.list(&OMEGA)) {
                let iteration = |sweeps| Self { init, omega: omega.clone(), sweeps };
                all.extend(distinct(&options.list(&SWEEPS)).into_iter().map(iteration));
            }
        }
        all
    }

    pub fn method(&self, options: &Options) -> Method {
        options.applied_to(Igmd::new(self.init, self.omega.clone()).sweeps(self.sweeps))
    }

    /// The columns init, omega and sweeps.
    pub fn cells(iteration: Option<&Self>) -> [Cell; 3] {
        [
            Cell::word(iteration.map_or("", |it| it.init.name())),
            Cell::word(iteration.map_or("", |it| it.omega.name())),
            Cell::Count(iteration.map(|it| it.sweeps as u64)),
        ]
    }
}

/// Those of `options`, or else every start that `backend` has and that can give the streams asked for.
fn inits(options: &Options, (rows, cols): (usize, usize), backend: &Backend) -> Vec<Init> {
    let is_possible = |&init: &Init| {
        let igmd = Igmd::new(init, Omega::Geometric);
        options.applied_to(&igmd).streams_for(rows, cols) != Err(igmd_core::Error::NeedsSvdStart)
            && has(backend, igmd)
    };
    if let Some(init) = options.implied_init() {
        return vec![init];
    }
    match &options.list(&INIT)[..] {
        [] => Init::all().into_iter().filter(is_possible).collect(),
        chosen => distinct(chosen),
    }
}

/// Whether `backend` has this kind of method.
pub(crate) fn has(backend: &Backend, method: impl Into<Method>) -> bool {
    let refusal = Plan::new(backend, 1, 1, method).err();
    !matches!(refusal, Some(Error::Decomposition(igmd_core::Error::UnsupportedMethod { .. })))
}
