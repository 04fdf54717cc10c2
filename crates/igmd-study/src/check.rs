//! A check of every matrix that costs little more than decomposing it.

use igmd_core::{Complex, Error, FactorSet, Gmd, Matrix, MatrixRef, Outcome, ScalarBackend};
use igmd_engine::{Backend, Channels, Group, Output};
use igmd_simd::Native;
use igmd_simd::plumbing::Layout;

use crate::accuracy::widened;
use crate::magnitude::Magnitude;
use crate::measure;
use crate::products::{LANES, Lanes, squared_norm, squared_residuals};
use crate::reference::{exceeds_f64, with_reference};

/// What [`check`] finds of one matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The rank, the sweeps and the reason for stopping.
    pub outcome: Outcome,
    /// [`measure::residual_for`], or for a UCD ‖HF − W·diag(R)·R‖_F / ‖H‖_F. `None` if a factor was left out.
    pub residual: Option<Magnitude>,
    /// [`measure::spread`], of the diagonal over the prescribed one if there is that.
    pub spread: Magnitude,
}

/// Checks each matrix of a `group` that `backend` has just decomposed, or says why it failed. The
/// errors are measured in f64, unless the backend has more bits or keeps decimals.
pub fn check(
    backend: &Backend,
    channels: &dyn Channels,
    group: &Group<'_>,
) -> Vec<Result<Check, Error>> {
    let (worker, layout) = (group.worker(), group.worker().layout());
    let ratios = group.method().ratios();
    let is_wide = backend.keeps_decimals() || exceeds_f64(backend);
    let alone = |place: usize| {
        let index = group.range().start + place;
        if is_wide {
            return with_reference!(backend.bits(), true, |w| {
                let (h, gmd) = widened(w, worker, place, channels, index)?;
                Ok(check_in(w, (layout, ratios), h.as_ref(), &gmd.as_ref()))
            });
        }
        let h = channels.entries(index..index + 1);
        let h = MatrixRef::new(layout.rows, layout.cols, &h)?;
        Ok(check_in(&Native::<f64>::new(), (layout, ratios), h, &worker.rounded(place)?.as_ref()))
    };
    let mut checks = Vec::with_capacity(group.outcomes().len());
    for outcomes in group.outcomes().chunks(LANES) {
        let first = checks.len();
        let has_lanes = !is_wide
            && outcomes.len() > 2
            && layout.factors == FactorSet::Qrs
            && group.method().require_gmd().is_ok();
        let errors = if has_lanes { in_lanes(channels, group, first) } else { [None; LANES] };
        checks.extend(outcomes.iter().zip(errors).zip(first..).map(
            |((&outcome, errors), place)| {
                let outcome = outcome?;
                errors.map_or_else(
                    || alone(place),
                    |[residual, spread]| Ok(Check { outcome, residual: Some(residual), spread }),
                )
            },
        ));
    }
    checks
}

/// The residual and the spread of up to [`LANES`] matrices, from the place `first` on. `None` where
/// a matrix failed, or has a scale at which its squares could leave the range.
fn in_lanes(
    channels: &dyn Channels,
    group: &Group<'_>,
    first: usize,
) -> [Option<[Magnitude; 2]>; LANES] {
    let (worker, layout) = (group.worker(), group.worker().layout());
    let ([q, r, s], outcomes) = (layout.shapes(), &group.outcomes()[first..]);
    let shapes = [(layout.rows, layout.cols), q, r, s];
    let mut one = shapes.map(|(rows, cols)| vec![Complex::<f64>::ZERO; rows * cols]);
    let mut packed =
        shapes.map(|(rows, cols)| Matrix::from_fn(rows, cols, |_, _| Complex::default()));
    let mut spreads = [None; LANES];
    for (lane, outcome) in outcomes.iter().enumerate().take(LANES) {
        let [h, q, r, s] = &mut one;
        let mut output = Output::new().q(&mut q[..]).r(&mut r[..]).s(&mut s[..]);
        let Ok(Outcome { rank, .. }) = outcome.and(worker.store(first + lane, &mut output, 0))
        else {
            continue;
        };
        channels.copy_to(group.range().start + first + lane, h);
        let diagonal = r.iter().step_by(layout.streams + 1).take(rank).map(|z| &z.re);
        spreads[lane] = Some(measure::spread_of(&Native::<f64>::new(), diagonal));
        for (packed, one) in packed.iter_mut().zip(&one) {
            for (to, from) in packed.as_mut_slice().iter_mut().zip(one) {
                let to: &mut Complex<[f64; LANES]> = to;
                (to.re[lane], to.im[lane]) = (from.re, from.im);
            }
        }
    }
    let [h, q, r, s] = packed.each_ref().map(Matrix::as_ref);
    let is_partial = layout.streams < layout.rows.min(layout.cols);
    let misses = squared_residuals(&Lanes, h, &Gmd::new(q, r, s, Outcome::exact(0)), is_partial);
    let norms = squared_norm(&Lanes, h.as_slice());
    std::array::from_fn(|lane| {
        let spread = spreads[lane].filter(|_| (1e-200..1e200).contains(&norms[lane]))?;
        let misses = misses.iter().map(|miss| Magnitude::new((miss[lane] / norms[lane]).sqrt()));
        Some([misses.fold(Magnitude::ZERO, Magnitude::max), spread])
    })
}

fn check_in<W: ScalarBackend>(
    w: &W,
    (Layout { streams, factors, is_ucd, .. }, ratios): (Layout, Option<&[f64]>),
    h: MatrixRef<'_, W::Real>,
    gmd: &Gmd<MatrixRef<'_, W::Real>>,
) -> Check {
    let residual = (factors == FactorSet::Qrs).then(|| match is_ucd {
        true => measure::ucd_residual(w, h, gmd),
        false => measure::residual_for(w, h, gmd, streams),
    });
    let over_ratio = |k: usize| match ratios {
        Some(ratios) => w.div(&gmd.r[(k, k)].re, &w.constant(ratios[k] / ratios[0])),
        None => gmd.r[(k, k)].re.clone(),
    };
    let diagonal: Vec<_> =
        (0..if gmd.rank > 0 { gmd.r.cols() } else { 0 }).map(over_ratio).collect();
    Check { outcome: gmd.outcome(), residual, spread: measure::spread_of(w, diagonal.iter()) }
}
