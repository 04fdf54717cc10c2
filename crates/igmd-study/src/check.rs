//! A check of every matrix that costs little more than decomposing it.

use igmd_core::plumbing::users;
use igmd_core::{
    Backend as _, Complex, Error, FactorSet, Gmd, Matrix, MatrixRef, Outcome, ScalarBackend,
};
use igmd_engine::plumbing::Results;
use igmd_simd::Native;
use igmd_simd::plumbing::Layout;

use crate::accuracy::widened;
use crate::magnitude::Magnitude;
use crate::products::{LANES, Lanes, Residual, squared_norm, squared_residuals, with_gains};
use crate::reference::{exceeds_f64, with_reference};
use crate::{DoubleDouble, measure};

/// What [`check`] finds of one matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The rank, the sweeps and the reason for stopping.
    pub outcome: Outcome,
    /// [`measure::residual_for`], or for a UCD ‖HF − W·diag(R)·R‖_F / ‖H‖_F. `None` if a factor was left out,
    /// and for the UCD of several users.
    pub residual: Option<Magnitude>,
    /// [`measure::spread`], of the diagonal over the prescribed one if there is that. With users, the
    /// largest of theirs.
    pub spread: Magnitude,
}

/// Checks each matrix of a group, or says why it failed. The errors are measured in f64, unless the
/// backend has more bits or keeps decimals.
pub fn check(group: &Results<'_>) -> Vec<Result<Check, Error>> {
    let &Results { backend, layout, .. } = group;
    let is_wide = backend.keeps_decimals() || exceeds_f64(backend);
    let alone = |place: usize| {
        if is_wide {
            // Without MPFR, double-double checks itself: its errors are then right in size only.
            let needs_more = cfg!(feature = "mp") || backend.bits() > DoubleDouble.format().bits();
            return with_reference!(backend.bits(), needs_more, |w| {
                let (h, gmd) = widened(w, group, place)?;
                Ok(check_in(w, group, h.as_ref(), &gmd.as_ref()))
            });
        }
        let index = group.job.range.start + place;
        let h = group.job.channels.entries(index..index + 1);
        let h = MatrixRef::new(layout.rows, layout.cols, &h)?;
        Ok(check_in(&Native::<f64>::new(), group, h, &group.get(place)?.as_gmd()))
    };
    let mut room = (!is_wide && group.outcomes().len() > 2).then(|| Room::new(layout));
    let mut checks = Vec::with_capacity(group.outcomes().len());
    for outcomes in group.outcomes().chunks(LANES) {
        let first = checks.len();
        let found = room.as_mut().map_or([None; LANES], |room| room.check(group, first));
        for (outcome, found) in outcomes.iter().zip(found) {
            checks.push(outcome.and_then(|_| found.map_or_else(|| alone(checks.len()), Ok)));
        }
    }
    checks
}

/// `None` if a factor was left out, and for the UCD of several users.
fn residual_of(group: &Results<'_>) -> Option<Residual> {
    let Layout { rows, cols, streams, factors, sinrs } = group.layout;
    let has_one = factors == FactorSet::Qrs && (sinrs == 0 || users(group.method).is_empty());
    has_one.then_some(match sinrs > 0 {
        true => Residual::Ucd,
        false if streams < rows.min(cols) => Residual::Partial,
        false => Residual::Whole,
    })
}

/// The spread of the diagonal whose entries `entry` gives, over the prescribed one if there is that.
fn spread<W: ScalarBackend>(
    w: &W,
    group: &Results<'_>,
    rank: usize,
    entry: impl Fn(usize) -> W::Real,
) -> Magnitude {
    let (layout, ratios) = (group.layout, group.method.ratios());
    let streams = if rank > 0 { rank.max(layout.sinrs) } else { 0 };
    let over_ratio = |k: usize| match ratios {
        Some(ratios) => w.div(&entry(k), &w.constant(ratios[k] / ratios[0])),
        None => entry(k),
    };
    let mut diagonal = (0..streams).map(over_ratio);
    let of_users = users(group.method)
        .iter()
        .map(|&count| measure::spread_of(w, diagonal.by_ref().take(count)));
    of_users.reduce(Magnitude::max).unwrap_or_else(|| measure::spread_of(w, diagonal))
}

fn check_in<W: ScalarBackend>(
    w: &W,
    group: &Results<'_>,
    h: MatrixRef<'_, W::Real>,
    gmd: &Gmd<MatrixRef<'_, W::Real>>,
) -> Check {
    let residual = residual_of(group);
    Check {
        outcome: gmd.outcome(),
        residual: residual.map(|kind| measure::relative_residual(w, h, gmd, kind)),
        spread: spread(w, group, gmd.rank, |k| gmd.r[(k, k)].re.clone()),
    }
}

/// The memory for checking [`LANES`] matrices together.
struct Room {
    one: Vec<Complex<f64>>,
    h: Matrix<[f64; LANES]>,
    factors: [Matrix<[f64; LANES]>; 3],
}

impl Room {
    fn new(layout: Layout) -> Self {
        let zeros = |(rows, cols)| Matrix::from_fn(rows, cols, |_, _| Complex::default());
        let (h, factors) = (zeros((layout.rows, layout.cols)), layout.shapes().map(zeros));
        Self { one: vec![Complex::ZERO; layout.rows * layout.cols], h, factors }
    }

    /// Checks the matrices from the place `first` on. `None` where one failed, or has a scale at
    /// which its squares could leave the range.
    fn check(&mut self, group: &Results<'_>, first: usize) -> [Option<Check>; LANES] {
        let (kind, mut checks) = (residual_of(group), [None; LANES]);
        for (lane, place) in (first..group.outcomes().len()).take(LANES).enumerate() {
            let Ok(gmd) = group.get(place).map(|factors| factors.as_gmd()) else { continue };
            let outcome = gmd.outcome();
            let spread = spread(&Native::<f64>::new(), group, outcome.rank, |k| gmd.r[(k, k)].re);
            checks[lane] = Some(Check { outcome, residual: None, spread });
            if kind.is_some() {
                for (from, to) in [gmd.q, gmd.r, gmd.s].into_iter().zip(&mut self.factors) {
                    for (from, to) in from.as_slice().iter().zip(to.as_mut_slice()) {
                        (to.re[lane], to.im[lane]) = (from.re, from.im);
                    }
                }
                group.job.channels.copy_to(group.job.range.start + place, &mut self.one);
                let unit =
                    igmd_core::Backend::power_of_two(&Native::<f64>::new(), -outcome.exponent);
                for (to, from) in self.h.as_mut_slice().iter_mut().zip(&self.one) {
                    (to.re[lane], to.im[lane]) = (from.re * unit, from.im * unit);
                }
            }
        }
        let Some(kind) = kind else { return checks };
        let [q, r, s] = self.factors.each_ref().map(Matrix::as_ref);
        let of_ucd = (kind == Residual::Ucd).then(|| with_gains(&Lanes, q, r));
        let q = of_ucd.as_ref().map_or(q, Matrix::as_ref);
        let misses = squared_residuals(&Lanes, self.h.as_ref(), [q, r, s], kind);
        let norms = squared_norm(&Lanes, self.h.as_slice());
        std::array::from_fn(|lane| {
            let check = checks[lane].filter(|_| (1e-200..1e200).contains(&norms[lane]))?;
            let misses =
                misses.iter().map(|miss| Magnitude::new((miss[lane] / norms[lane]).sqrt()));
            Some(Check { residual: misses.reduce(Magnitude::max), ..check })
        })
    }
}
