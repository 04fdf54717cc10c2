//! The results that a caller wants, and where they go.

use std::ops::Range;

use igmd_core::{Format, Matrix, Outcome};
use igmd_simd::plumbing::Layout;

use crate::buffer::Buffer;
use crate::computed::{Computed, Factors};
use crate::error::Error;
use crate::status::Status;

/// A buffer for each result that is wanted. To spare the work of a factor too, leave it out of the
/// method's [`FactorSet`](crate::FactorSet).
///
/// With K = min(N, M), or the streams asked for, each Q is N×K, each R is K×K and each S is M×K.
/// R is in the units of H. The factors hold zeros beyond a matrix's rank, and a matrix that fails
/// gets zeros in everything but its status and overflows.
///
/// A UCD writes W, R and F, each in the units of H, to the buffers of Q, R and S.
#[derive(Debug, Default)]
pub struct Output<'a> {
    pub(crate) factors: [Option<Buffer<'a>>; 3],
    sinr: Option<&'a mut [f64]>,
    rank: Option<&'a mut [u32]>,
    sweeps: Option<&'a mut [u32]>,
    overflows: Option<&'a mut [u32]>,
    status: Option<&'a mut [u8]>,
    pub(crate) doubts: Option<&'a mut [u8]>,
}

impl<'a> Output<'a> {
    /// Wants nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The equalisers: Q, or W.
    #[must_use]
    pub fn q(self, buffer: impl Into<Buffer<'a>>) -> Self {
        self.factor(0, buffer.into())
    }

    /// The triangles.
    #[must_use]
    pub fn r(self, buffer: impl Into<Buffer<'a>>) -> Self {
        self.factor(1, buffer.into())
    }

    /// The precoders: S, or F.
    #[must_use]
    pub fn s(self, buffer: impl Into<Buffer<'a>>) -> Self {
        self.factor(2, buffer.into())
    }

    /// The SINR of each stream of each UCD, as a ratio.
    #[must_use]
    pub fn sinr(self, sinr: &'a mut [f64]) -> Self {
        Self { sinr: Some(sinr), ..self }
    }

    /// The number of streams of each matrix.
    #[must_use]
    pub fn rank(self, rank: &'a mut [u32]) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// The sweeps that each matrix took.
    #[must_use]
    pub fn sweeps(self, sweeps: &'a mut [u32]) -> Self {
        Self { sweeps: Some(sweeps), ..self }
    }

    /// How often each matrix overflowed a word of a fixed-point backend. Its factors are still given,
    /// as hardware would give them.
    #[must_use]
    pub fn overflows(self, overflows: &'a mut [u32]) -> Self {
        Self { overflows: Some(overflows), ..self }
    }

    /// Each matrix's [`Status`].
    #[must_use]
    pub fn status(self, status: &'a mut [u8]) -> Self {
        Self { status: Some(status), ..self }
    }

    /// The bits of each matrix's [`Doubt`](crate::Doubt)s. If the backend has more bits than the input,
    /// finding them takes a second decomposition, of R alone.
    #[must_use]
    pub fn doubts(self, doubts: &'a mut [u8]) -> Self {
        Self { doubts: Some(doubts), ..self }
    }

    /// The narrowest format that Q and S are rounded to.
    pub(crate) fn format(&self) -> Option<Format> {
        let [q, _, s] = &self.factors;
        q.iter().chain(s).filter_map(Buffer::format).min_by_key(|format| format.bits())
    }

    fn factor(mut self, place: usize, buffer: Buffer<'a>) -> Self {
        self.factors[place] = Some(buffer);
        self
    }

    /// `are_real` says which factors will be.
    pub(crate) fn check(
        &self,
        count: usize,
        layout: Layout,
        are_real: [bool; 3],
    ) -> Result<(), Error> {
        for (place, array) in ["Q", "R", "S"].into_iter().enumerate() {
            let (buffer, shape, is_real) =
                (&self.factors[place], layout.shapes()[place], are_real[place]);
            let fits = buffer.as_ref().map_or(Ok(()), |buffer| buffer.check(count, shape, is_real));
            fits.map_err(|cause| Error::Layout { array, cause })?;
        }
        let cause = match &self.sinr {
            Some(_) if layout.sinrs == 0 => Some("belongs to a UCD"),
            Some(sinr) if Some(sinr.len()) != count.checked_mul(layout.streams) => {
                Some("needs one entry for each stream of each matrix")
            }
            _ => None,
        };
        cause.map_or(Ok(()), |cause| Err(Error::Layout { array: "sinr", cause }))?;
        let lengths = [
            ("rank", self.rank.as_ref().map(|it| it.len())),
            ("sweeps", self.sweeps.as_ref().map(|it| it.len())),
            ("overflows", self.overflows.as_ref().map(|it| it.len())),
            ("status", self.status.as_ref().map(|it| it.len())),
            ("doubts", self.doubts.as_ref().map(|it| it.len())),
        ];
        match lengths.into_iter().find(|(_, length)| length.is_some_and(|it| it != count)) {
            Some((array, _)) => {
                Err(Error::Layout { array, cause: "needs one entry for each matrix" })
            }
            None => Ok(()),
        }
    }

    /// The room for the matrices of `range`.
    pub(crate) fn part(&mut self, range: Range<usize>, layout: Layout) -> Output<'_> {
        fn part<'b, T>(all: &'b mut Option<&mut [T]>, range: &Range<usize>) -> Option<&'b mut [T]> {
            Some(&mut all.as_mut()?[range.clone()])
        }
        let mut shapes = layout.shapes().into_iter();
        Output {
            factors: self.factors.each_mut().map(|buffer| {
                let shape = shapes.next()?;
                Some(buffer.as_mut()?.starting_at(range.start, shape))
            }),
            sinr: part(&mut self.sinr, &(range.start * layout.sinrs..range.end * layout.sinrs)),
            rank: part(&mut self.rank, &range),
            sweeps: part(&mut self.sweeps, &range),
            overflows: part(&mut self.overflows, &range),
            status: part(&mut self.status, &range),
            doubts: part(&mut self.doubts, &range),
        }
    }

    /// Takes off the first `count` matrices, for another thread. They must not interleave.
    pub(crate) fn take(&mut self, count: usize, layout: Layout) -> Self {
        let shapes = layout.shapes();
        Self {
            factors: [0, 1, 2].map(|i| Some(self.factors[i].as_mut()?.take(count, shapes[i]))),
            sinr: self.sinr.as_mut().and_then(|rest| rest.split_off_mut(..count * layout.streams)),
            rank: self.rank.as_mut().and_then(|rest| rest.split_off_mut(..count)),
            sweeps: self.sweeps.as_mut().and_then(|rest| rest.split_off_mut(..count)),
            overflows: self.overflows.as_mut().and_then(|rest| rest.split_off_mut(..count)),
            status: self.status.as_mut().and_then(|rest| rest.split_off_mut(..count)),
            doubts: self.doubts.as_mut().and_then(|rest| rest.split_off_mut(..count)),
        }
    }

    /// Whether it takes factors in decimal.
    pub(crate) fn wants_text(&self) -> bool {
        self.factors.iter().flatten().any(|buffer| buffer.format().is_none())
    }

    /// Writes the factors of matrix `index`. Buffers for decimals take its `text`, if there is that.
    #[inline(always)]
    pub(crate) fn write_factors(
        &mut self,
        index: usize,
        factors: &Factors<'_>,
        text: Option<&[Matrix<String>; 3]>,
    ) -> Result<(), igmd_core::Error> {
        let rank = factors.outcome.rank;
        // Those of norm 1 always fit.
        let checked_diagonals = [(!factors.sinr.is_empty()).then_some(0), Some(rank), None];
        for (place, (factor, [first, second])) in factors.scales().into_iter().enumerate() {
            let Some(buffer) = &mut self.factors[place] else { continue };
            if let Some(text) = text.filter(|_| buffer.format().is_none()) {
                buffer.write(index, text[place].as_ref(), |_| 0.0, String::clone);
                continue;
            }
            let value = |x: f64| x * first * second;
            if rank > 0
                && checked_diagonals[place].is_some_and(|it| !buffer.holds(factor, it, value))
            {
                return Err(igmd_core::Error::OutOfRange);
            }
            buffer.write(index, factor, |&x| value(x), |&x| format!("{:e}", value(x)));
        }
        Ok(())
    }

    /// Writes all but the factors, and clears those of the matrices that failed.
    pub(crate) fn write_rest(
        &mut self,
        Computed { sinr, outcomes, tallies, .. }: &mut Computed,
        layout: Layout,
    ) {
        if let Some(to) = &mut self.sinr {
            to.copy_from_slice(sinr);
            for (outcome, sinr) in outcomes.iter_mut().zip(to.chunks_exact_mut(layout.sinrs)) {
                if !sinr.iter().all(|x| x.is_finite()) {
                    *outcome = Err(igmd_core::Error::SnrOutOfRange);
                }
                if outcome.is_err() {
                    sinr.fill(0.0);
                }
            }
        }
        self.status.iter_mut().for_each(|all| all.fill(Status::Decomposed as u8));
        for (index, outcome) in outcomes.iter().enumerate() {
            let &Err(error) = outcome else { continue };
            for (buffer, shape) in self.factors.iter_mut().zip(layout.shapes()) {
                buffer.iter_mut().for_each(|buffer| buffer.clear(index, shape));
            }
            self.status.iter_mut().for_each(|all| all[index] = Status::from(error) as u8);
        }
        let each = |count: fn(&Outcome) -> usize| {
            outcomes.iter().map(move |it| it.as_ref().map_or(0, count) as u64)
        };
        write_counts(&mut self.rank, each(|it| it.rank));
        write_counts(&mut self.sweeps, each(|it| it.sweeps));
        self.overflows.iter_mut().for_each(|all| all.fill(0));
        write_counts(&mut self.overflows, tallies.iter().map(|it| it.overflows));
    }
}

#[inline(always)]
fn write_counts(to: &mut Option<&mut [u32]>, counts: impl Iterator<Item = u64>) {
    for (to, count) in to.as_deref_mut().unwrap_or_default().iter_mut().zip(counts) {
        *to = u32::try_from(count).unwrap_or(u32::MAX);
    }
}
