//! The way of a group of matrices through the datapath: start, rank, level.
//!
//! A lane that has nothing to do turns by the angle 0, which is exact, so no lane's result depends
//! on another's.

mod level;
mod omega;
mod qr;
pub(crate) mod recipe;
mod record;
mod stage;
mod svd;
mod urv;

use core::array;

use igmd_core::{Complex, Error, Method, Outcome};

use self::level::Leveller;
use self::recipe::{RATIO_POINT, Recipe, Start};
use self::stage::Turns;
use self::urv::{Grid, Urv};
use crate::arithmetic::Unit;
use crate::arithmetic::meter::Meter;
use crate::arithmetic::signal::{LANES, Lanes, Signal};
use crate::arithmetic::tape::Op;
use crate::{Cordic, Tally};

/// What a watcher of the first lane sees.
pub(crate) enum Event<'a> {
    /// `direct` has found σ̄.
    Mean(&'a Signal),
    /// So many sweeps or passes are done: none at the start.
    Sweeps(usize),
    /// A stage is done.
    Stage { turns: &'a Turns, overflows: u64 },
}

pub(crate) type Watch<'a> = &'a mut dyn FnMut(Event<'_>, &Urv);

/// A recipe, and all the memory it needs for one shape.
#[derive(Clone, Debug)]
pub(crate) struct Pipeline {
    pub recipe: Recipe,
    pub urv: Urv,
    pub unit: Unit,
    is_wide: bool,
    /// The tall form of H: see [`qr::qr`].
    t: Grid,
    outcomes: [Result<Outcome, Error>; LANES],
}

impl Pipeline {
    pub fn new(cordic: Cordic, rows: usize, cols: usize, method: &Method) -> Result<Self, Error> {
        let (long, size) = (rows.max(cols), rows.min(cols));
        if long > 1 << (cordic.word - 4) || long.checked_mul(size).is_none() {
            return Err(Error::TooLarge);
        }
        let (t, recipe) = (Grid::new(long, size)?, Recipe::new(cordic, rows, cols, method)?);
        let factor = |is_wanted, rows| Grid::new(if is_wanted { rows } else { 0 }, size);
        let (q, s) = (factor(recipe.factors.has_q(), rows)?, factor(recipe.factors.has_s(), cols)?);
        Ok(Self {
            urv: Urv { q, r: Grid::new(size, size)?, s, size },
            t,
            unit: Unit::new(cordic),
            is_wide: rows < cols,
            outcomes: [Err(Error::Empty); LANES],
            recipe,
        })
    }

    /// Those of Q, R and S. A factor that is left out has no columns.
    pub fn shapes(&self) -> [(usize, usize); 3] {
        let (long, short) = (self.t.rows, self.urv.r.rows);
        let (rows, cols) = if self.is_wide { (short, long) } else { (long, short) };
        let Recipe { streams, factors, .. } = self.recipe;
        let columns = |is_wanted| if is_wanted { streams } else { 0 };
        [(rows, columns(factors.has_q())), (streams, streams), (cols, columns(factors.has_s()))]
    }

    /// Decomposes those of `matrices` that are in `lanes`.
    pub fn run(&mut self, matrices: &[Complex<i32>], lanes: Lanes, watch: Watch<'_>) {
        self.pack(matrices);
        let (start, streams) = (self.recipe.start, self.recipe.streams);
        (self.unit.meter, self.urv.size) = (Meter::new(), self.urv.r.rows);
        qr::qr(&mut self.unit, &mut self.t, self.is_wide, &mut self.urv);
        self.unit.meter.charge(lanes);

        let unconverged =
            (start != Start::Qr).then(|| svd::svd(&mut self.unit, &mut self.urv, lanes));
        self.urv.size = streams;
        let ranks = array::from_fn(|lane| self.cut_to_rank(lane));
        let (failed, error) = match unconverged {
            Some(lanes) => (lanes, Error::NoConvergence),
            None => (Lanes::from_fn(|lane| ranks[lane] < streams), Error::RankDeficient),
        };
        if start == Start::InterleavedSvd {
            lanes.iter().for_each(|lane| svd::interleave(&mut self.urv, lane, ranks[lane]));
        }

        let leveller = Leveller { unit: &mut self.unit, urv: &mut self.urv, ranks, watch };
        let outcomes = leveller.run(&self.recipe.schedule, lanes & !failed);
        self.outcomes =
            array::from_fn(|i| if failed.has(i) { Err(error) } else { Ok(outcomes[i]) });
    }

    pub fn result(&self, lane: usize) -> (Result<Outcome, Error>, Tally) {
        (self.outcomes[lane], self.unit.meter.totals[lane])
    }

    fn pack(&mut self, matrices: &[Complex<i32>]) {
        let (long, short, guard) = (self.t.rows, self.urv.r.rows, self.unit.cordic.guard);
        for (i, j) in (0..short).flat_map(|j| (0..long).map(move |i| (i, j))) {
            let place = if self.is_wide { i * short + (short - 1 - j) } else { j * long + i };
            let word = |lane| matrices.get(lane * long * short + place).unwrap_or(&Complex::ZERO);
            let [re, im] = self.unit.note(Op::Input(place), []);
            self.t[(i, j)] = Complex::new(
                Signal::from_fn(|lane| i64::from(word(lane).re) << guard).known_as(re),
                Signal::from_fn(|lane| i64::from(word(lane).im) << guard).known_as(im),
            );
        }
    }

    /// The largest word on a start's diagonal that counts as zero, if that has this `largest` word.
    pub fn rank_floor(&self, largest: i32) -> i64 {
        match self.recipe.rank_tolerance {
            Some(tolerance) => (tolerance * i64::from(largest)) >> RATIO_POINT,
            // As in the 16-bit floats, a floor above the rounding errors would drop real streams.
            None if self.unit.cordic.word <= 16 => 1,
            None => 4 * self.t.rows as i64,
        }
    }

    /// Zeroes the entries of the diagonal that count as zero, and returns how many others it has.
    fn cut_to_rank(&mut self, lane: usize) -> usize {
        let cordic = self.unit.cordic;
        let largest = self.urv.diagonal().map(|x| x.word(cordic, lane)).fold(0, i32::max);
        let (floor, urv) = (self.rank_floor(largest), &mut self.urv);
        let mut rank = urv.size;
        for k in 0..urv.size {
            let entry = &mut urv.r[(k, k)].re.lanes[lane];
            if *entry >> cordic.guard <= floor {
                (*entry, rank) = (0, rank - 1);
            }
        }
        rank
    }
}
