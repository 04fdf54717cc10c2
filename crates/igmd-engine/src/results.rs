//! What a plan found for one group of matrices.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use igmd_core::{Backend as _, Complex, Error, Gmd, Matrix, Method, Outcome};
use igmd_simd::Native;
use igmd_simd::plumbing::{Layout, Width};

use crate::backend::Backend;
use crate::computed::{Computed, Factors, Tally};
use crate::expansion::Expansion;
use crate::given_svd::Vectors;
use crate::output::Output;
use crate::runner::{Job, Mode, Runner};

type Exact = Matrix<Expansion>;
pub(crate) type Pooled = (Box<dyn Runner>, Computed);

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// It borrows work space from its plan until it is dropped. A `place` counts from the job's first matrix.
#[allow(missing_docs)]
pub struct Results<'a> {
    pub backend: &'a Backend,
    pub method: &'a Method,
    pub layout: Layout,
    pub job: Job<'a>,
    pub(crate) idle: &'a Mutex<Vec<Pooled>>,
    pub(crate) work_space: Option<Pooled>,
}

const IS_HELD: &str = "only dropping returns the work space";

impl Results<'_> {
    fn parts(&self) -> &Pooled {
        self.work_space.as_ref().expect(IS_HELD)
    }

    /// The outcome of each matrix, or why it failed.
    pub fn outcomes(&self) -> &[Result<Outcome, Error>] {
        &self.parts().1.outcomes
    }

    /// The factors of one matrix, or why it failed.
    #[inline]
    pub fn get(&self, place: usize) -> Result<Factors<'_>, Error> {
        self.parts().1.get(place)
    }

    /// One for each matrix, if the backend is in fixed point.
    pub fn tallies(&self) -> &[Tally] {
        &self.parts().1.tallies
    }

    /// How many matrices overflowed a word.
    pub fn overflowed(&self) -> usize {
        self.tallies().iter().filter(|tally| tally.overflows > 0).count()
    }

    /// The lanes that they ran in.
    pub fn width(&self) -> Width {
        self.parts().0.width()
    }

    /// A matrix before it was rounded, and its factors, with every digit that the backend reads and computes.
    pub fn exact(&self, place: usize) -> Result<(Exact, Gmd<Exact>), Error> {
        let ((runner, computed), gmd) = (self.parts(), self.get(place)?.as_gmd());
        let gmd = match runner.exact(place, computed) {
            Some([q, r, s]) => Gmd::new(q, r, s, gmd.outcome()),
            None => gmd.map(|factor| factor.map(|&x| x.into())),
        };
        let (channels, index) = (self.job.channels, self.job.range.start + place);
        let (h, Layout { rows, cols, .. }) = (channels.entries(index..index + 1), self.layout);
        let text = self.backend.datapath.decimals().zip(channels.decimals_of(index));
        let entry = |at: usize| match text {
            Some((it, text)) => Complex::new(it.parse(&text[at].0), it.parse(&text[at].1)),
            None => Complex::new(h[at].re.into(), h[at].im.into()),
        };
        Ok((Matrix::from_fn(rows, cols, |i, j| entry(j * rows + i)), gmd))
    }

    /// Decomposes another `range` of its job, in the same work space.
    pub(crate) fn go_on(mut self, range: Range<usize>, mut mode: Mode) -> Result<Self, Error> {
        let (runner, computed) = self.work_space.as_mut().expect(IS_HELD);
        self.job.range = range;
        computed.reserve(self.job.range.len())?;
        runner.run(&self.job, &mut mode, computed)?;
        if let Mode::Write(output, _) = mode {
            self.write(output);
        }
        Ok(self)
    }

    /// See [`Runner::repeat`].
    pub fn repeat(&mut self) {
        let (runner, computed) = self.work_space.as_mut().expect(IS_HELD);
        runner.repeat(computed);
    }

    /// Writes the results to `output`, which may have the factors already. A matrix that does not fit fails.
    fn write(&mut self, output: &mut Output<'_>) {
        let (runner, computed) = self.work_space.as_mut().expect(IS_HELD);
        let decimals = self.backend.datapath.decimals().filter(|_| output.wants_text());
        let layout = self.job.layout(self.layout);
        let given = self.job.vectors.iter().zip([layout.shapes()[0].1, layout.shapes()[2].1]);
        let mut given: Vec<_> = given.map(|(&all, cols)| Vectors::new(all, cols)).collect();
        for at in 0..computed.unwritten.len() {
            let place = computed.unwritten[at];
            let Ok(mut factors) = computed.get(place) else { continue };
            if let [u, v] = &mut given[..] {
                let index = self.job.range.start + place;
                let used = factors.outcome.rank.max(layout.sinrs);
                let products = (
                    u.times(index, factors.equalizer, used),
                    v.times(index, factors.precoder, used),
                );
                let (Some(equalizer), Some(precoder)) = products else {
                    computed.outcomes[place] = Err(Error::NonFinite);
                    continue;
                };
                factors = Factors { equalizer, precoder, ..factors };
            }
            let exact = decimals.and_then(|it| Some((it, runner.exact(place, computed)?)));
            let text = exact.map(|(to, all)| all.map(|it| it.as_ref().map(|x| to.print(x))));
            let written = Native::<f64>::new().vectorize(
                #[inline(always)]
                || output.write_factors(place, &factors, text.as_ref()),
            );
            computed.outcomes[place] = written.map(|()| factors.outcome);
        }
        output.write_rest(computed, layout);
    }
}

impl Drop for Results<'_> {
    fn drop(&mut self) {
        lock(self.idle).extend(self.work_space.take());
    }
}
