//! The order in which designs are tried.
//!
//! A *ladder* is a list of designs in which each is dearer and no worse than the one before, so its
//! cheapest good one is found by bisection. Only the rungs below the best cost so far are looked at,
//! and most ladders are settled by their highest such rung.

use igmd_core::{Init, Matrix, MatrixRef, Omega};
use igmd_engine::Backend;
use igmd_study::Channels;

use super::{Candidate, Cost, Family, Requirement, Trial};
use crate::error::{Error, backend_named};

/// The sweeps that are tried first. Those between two of them follow by bisection.
const SWEEPS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];
/// So many sweeps more than f64 needs are tried too, as they may spare bits.
const SPARE_SWEEPS: usize = 2;
/// An iteration is not tried with more than so many bits fewer than the exact method needs.
const SPARED_BITS: u32 = 1;
/// The guard bits with which word lengths are searched. Others are tried around the best.
const USUAL_GUARD: u32 = 1;
/// The channels that a cost is the mean of.
const SAMPLE: usize = 16;
/// The most answers of one kind that may fail on the fresh channels.
const RETRIES: usize = 12;

type Iteration = Option<(Init, Omega, usize)>;

#[derive(Clone, Copy)]
enum Width {
    Float { exponent: u32, fraction: u32 },
    Cordic { word: u32, steps: u32, guard: u32 },
}

pub(super) struct Search<'a> {
    requirement: &'a Requirement,
    trials: &'a [Trial<'a>; 2],
    progress: &'a dyn Fn(&Backend),
    sample: Vec<Matrix<f64>>,
    tried: Vec<Candidate>,
}

/// The first of `0..count` that is good, if the last is.
fn bisect(
    count: usize,
    mut is_good: impl FnMut(usize) -> Result<bool, Error>,
) -> Result<Option<usize>, Error> {
    if count == 0 || !is_good(count - 1)? {
        return Ok(None);
    }
    let (mut low, mut good) = (0, count - 1);
    while low < good {
        let middle = low.midpoint(good);
        if is_good(middle)? { good = middle } else { low = middle + 1 }
    }
    Ok(Some(good))
}

impl<'a> Search<'a> {
    pub fn new(
        requirement: &'a Requirement,
        channels: &dyn Channels,
        trials: &'a [Trial<'a>; 2],
        progress: &'a dyn Fn(&Backend),
    ) -> Self {
        let (rows, cols) = channels.shape();
        let usable = |index: usize| {
            let entries = Some(channels.entries(index..index + 1))
                .filter(|h| h.iter().all(|z| z.is_finite()))?;
            Some(MatrixRef::new(rows, cols, &entries).ok()?.map(|&x| x))
        };
        let spread = (0..channels.count()).step_by(channels.count().div_ceil(SAMPLE));
        let sample =
            spread.filter_map(|first| (first..channels.count()).find_map(usable)).collect();
        Self { requirement, trials, progress, sample, tried: Vec::new() }
    }

    pub fn run(mut self) -> Result<Vec<Candidate>, Error> {
        let (iterations, f64) = (self.iterations()?, backend_named("f64")?);
        for family in [Family::Float, Family::Cordic] {
            for mut methods in [vec![None], iterations.clone()] {
                let mut checked = vec![None];
                for _ in 0..=RETRIES {
                    let Some(best) = self.cheapest(family, &methods)? else { break };
                    self.tried[best].retried = true;
                    if self.simulate(best)? {
                        break;
                    }
                    // If its sweeps are too few even in f64, more bits would fail in the same way.
                    let iteration = &self.tried[best].iteration;
                    let method = self.requirement.method(iteration.as_ref());
                    if !checked.contains(iteration) && !self.trials[1].meets(&f64, &method)? {
                        methods.retain(|it| it != iteration);
                    }
                    checked.push(iteration.clone());
                }
            }
        }
        Ok(self.tried)
    }

    /// Each start and rule, with the sweeps that it needs in f64 and a few more.
    fn iterations(&self) -> Result<Vec<Iteration>, Error> {
        let (Requirement { inits, omegas, .. }, mut all) = (self.requirement, Vec::new());
        let (f64, (rows, cols)) = (backend_named("f64")?, self.sample.shape());
        for &init in inits {
            for omega in omegas {
                let method = |sweeps| self.requirement.method(Some(&(init, omega.clone(), sweeps)));
                let meets = |sweeps| {
                    (self.progress)(&f64);
                    self.trials[0].meets(&f64, &method(sweeps))
                };
                // A QR start cannot drop streams.
                let (mut fewest, is_possible) = (0, method(0).streams_for(rows, cols).is_ok());
                for most in SWEEPS.into_iter().filter(|_| is_possible) {
                    if let Some(more) = bisect(most + 1 - fewest, |more| meets(fewest + more))? {
                        all.extend(
                            (0..=SPARE_SWEEPS)
                                .map(|spare| Some((init, omega.clone(), fewest + more + spare))),
                        );
                        break;
                    }
                    fewest = most + 1;
                }
            }
        }
        Ok(all)
    }

    /// The place in `tried` of the cheapest design with one of `methods` that has met every trial so far.
    fn cheapest(&mut self, family: Family, methods: &[Iteration]) -> Result<Option<usize>, Error> {
        // Taking the likely winners first leaves few rungs of the others.
        let typical = match family {
            Family::Float => Width::Float { exponent: 7, fraction: 9 },
            Family::Cordic => Width::Cordic { word: 16, steps: 15, guard: USUAL_GUARD },
        };
        let mut ranked = Vec::new();
        for iteration in methods {
            ranked.extend(
                self.candidate(typical, iteration)?.map(|it| (it.cost.adder_bits, iteration)),
            );
        }
        ranked.sort_by(|x, y| x.0.total_cmp(&y.0));

        let mut best = None;
        for (_, iteration) in ranked {
            if family == Family::Float {
                for exponent in [7, 5, 6, 8] {
                    self.climb(
                        (3..=23).map(|fraction| Width::Float { exponent, fraction }),
                        iteration,
                        &mut best,
                    )?;
                }
                continue;
            }
            // Fewer micro-rotations than bits often do as well, so those ladders reach further.
            let mut found = None;
            for lack in [1, 3, 5] {
                let widths = (8..=32).map(|word: u32| Width::Cordic {
                    word,
                    steps: 4.max(word - lack),
                    guard: USUAL_GUARD,
                });
                found = self.climb(widths, iteration, &mut best)?.or(found);
            }
            let Some(Width::Cordic { word: near, .. }) = found else { continue };
            // A bit of the word is worth about one guard bit, and costs a little more.
            for (guard, words) in [(1, -2..=2), (0, -1..=3), (2, -2..=1), (3, -2..=0), (4, -2..=-1)]
            {
                let words = words.map(|more| near.saturating_add_signed(more));
                for word in words.filter(|word| (8..=32).contains(word)) {
                    let widths = (4..word).map(|steps| Width::Cordic { word, steps, guard });
                    self.climb(widths, iteration, &mut best)?;
                }
            }
        }
        Ok(best)
    }

    /// Makes `best` the lowest good rung, and returns that, if it is cheaper.
    fn climb(
        &mut self,
        widths: impl Iterator<Item = Width>,
        iteration: &Iteration,
        best: &mut Option<usize>,
    ) -> Result<Option<Width>, Error> {
        let limit = best.map_or(f64::INFINITY, |best| self.tried[best].cost.adder_bits);
        let mut rungs = Vec::new();
        for width in widths {
            match self.candidate(width, iteration)? {
                // With very few bits a float takes the SVD, and can cost more than one with more.
                Some(it) if it.cost.adder_bits >= 2.0 * limit => break,
                Some(it) if it.cost.adder_bits >= limit || self.has_too_few_bits(&it) => {}
                candidate => rungs.extend(candidate.map(|it| (width, it))),
            }
        }
        let Some(good) = bisect(rungs.len(), |rung| {
            self.place_of(&rungs[rung].1).map(|it| self.tried[it].meets)
        })?
        else {
            return Ok(None);
        };
        *best = Some(self.place_of(&rungs[good].1)?);
        Ok(Some(rungs[good].0))
    }

    fn has_too_few_bits(&self, design: &Candidate) -> bool {
        let is_exact = |it: &&Candidate| it.family == design.family && it.iteration.is_none();
        let enough = self.tried.iter().filter(is_exact).filter(|it| it.meets);
        let fewest = enough.map(|it| it.backend.bits() - SPARED_BITS).min().unwrap_or(0);
        design.iteration.is_some() && design.backend.bits() < fewest
    }

    /// A design with its cost, not yet simulated. `None` if it cannot decompose these channels.
    fn candidate(&self, width: Width, iteration: &Iteration) -> Result<Option<Candidate>, Error> {
        let (family, name) = match width {
            Width::Float { exponent, fraction } => {
                (Family::Float, format!("e{exponent}m{fraction}"))
            }
            Width::Cordic { word, steps, guard } => {
                (Family::Cordic, format!("cordic:{word}:{steps}:guard={guard}"))
            }
        };
        let backend = backend_named(&name)?;
        let cost = Cost::of(&backend, &self.sample, &self.requirement.method(iteration.as_ref()));
        let [snr_db, loss_db, loss_ci_db] = [f64::INFINITY; 3];
        let [failed_share, error_floor, error_floor_bound] = [1.0; 3];
        let (iteration, meets, retried) = (iteration.clone(), false, false);
        match cost {
            Ok(cost) => Ok(Some(Candidate {
                family,
                backend,
                iteration,
                snr_db,
                loss_db,
                loss_ci_db,
                failed_share,
                error_floor,
                error_floor_bound,
                meets,
                retried,
                cost,
            })),
            Err(Error::Decomposition(error)) if error != igmd_core::Error::OutOfMemory => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Its place in `tried`. It is simulated if it is new.
    fn place_of(&mut self, candidate: &Candidate) -> Result<usize, Error> {
        let is_same =
            |it: &Candidate| it.backend == candidate.backend && it.iteration == candidate.iteration;
        if let Some(place) = self.tried.iter().position(is_same) {
            return Ok(place);
        }
        self.tried.push(candidate.clone());
        self.simulate(self.tried.len() - 1)?;
        Ok(self.tried.len() - 1)
    }

    fn simulate(&mut self, place: usize) -> Result<bool, Error> {
        let it = &mut self.tried[place];
        (self.progress)(&it.backend);
        self.trials[usize::from(it.retried)].measure(it)?;
        Ok(it.meets)
    }
}
