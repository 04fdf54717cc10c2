//! What to tell of the channels of several users.

use std::ops::Range;

use igmd_core::{Complex, Error, Exact, FactorSet};
use igmd_engine::front::Options;
use igmd_engine::plumbing::{Job, Mode, plan};
use igmd_study::{Channels, over_groups};

use crate::Observer;
use crate::strength::levels;
use crate::table::{BACKEND, STREAMS, USERS};
use crate::words::matrices;

/// A user that is so far below a later one should come after it.
const MISPLACED_DB: f64 = 6.0;
/// Enough channels for a user's mean power.
const SAMPLE: usize = 1000;

/// One user's rows of every `step`-th channel.
struct Own<'a> {
    all: &'a dyn Channels,
    rows: Range<usize>,
    step: usize,
}

impl<'a> Own<'a> {
    fn each(all: &'a dyn Channels, options: &Options, step: usize) -> impl Iterator<Item = Self> {
        options.list(&USERS).into_iter().scan(0, move |end, count| {
            *end += count;
            Some(Self { all, rows: *end - count..*end, step })
        })
    }
}

impl Channels for Own<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.all.shape().1)
    }

    fn count(&self) -> usize {
        self.all.count().div_ceil(self.step)
    }

    fn copy_to(&self, index: usize, entries: &mut [Complex<f64>]) {
        let h = self.all.entries(index * self.step..index * self.step + 1);
        let own = h.chunks(self.all.shape().0).flat_map(|column| &column[self.rows.clone()]);
        entries.iter_mut().zip(own).for_each(|(to, from)| *to = *from);
        // A matrix of zeros, such as a guard subcarrier, is no user's fault.
        if h.iter().all(|z| *z == Complex::ZERO) {
            entries.fill(f64::NAN.into());
        }
    }

    fn stored_bits(&self) -> Option<u32> {
        self.all.stored_bits()
    }
}

/// Warns of users without signal, and if the users are far from the order of falling power.
pub fn check_powers(channels: &dyn Channels, options: &Options, observer: &dyn Observer) {
    let mean_db = |(user, own): (usize, Own<'_>)| {
        let each = levels(&own).map(|it| it.each).unwrap_or_default();
        if let silent @ 1.. = each.iter().filter(|&&it| it == 0.0).count() {
            observer.warn(format!(
                "user {user}, counted from 0, has no signal in {:.1}% of the matrices, and loses its bits there",
                100.0 * silent as f64 / each.len() as f64
            ));
        }
        let each: Vec<f64> =
            each.iter().map(|it| 20.0 * it.log10()).filter(|it| it.is_finite()).collect();
        each.iter().sum::<f64>() / each.len() as f64
    };
    let powers: Vec<f64> = Own::each(channels, options, channels.count().div_ceil(SAMPLE))
        .enumerate()
        .map(mean_db)
        .collect();
    let pairs = (0..powers.len()).flat_map(|later| (0..later).map(move |user| (user, later)));
    let gaps = pairs.map(|(user, later)| (powers[later] - powers[user], user, later));
    if let Some((gap, user, later)) =
        gaps.filter(|it| it.0 > MISPLACED_DB).max_by(|x, y| x.0.total_cmp(&y.0))
    {
        observer.warn(format!(
            "user {user} is {gap:.0} dB weaker than user {later}, counted from 0. With THP, the weakest user \
             gets the most if its rows come last"
        ));
    }
}

/// After a GMD has failed, names the users that lack full rank by themselves.
pub fn check_ranks(channels: &dyn Channels, options: &Options, observer: &dyn Observer) {
    let short = |own: &Own<'_>| {
        let backend = options.list(&BACKEND).into_iter().max_by_key(|it| it.bits())?;
        let alone = options.with(&USERS, own.rows.len()).with(&STREAMS, "");
        let mut method = alone.applied_to(Exact::auto().factors(FactorSet::R));
        if let Some(tolerance) = backend.rank_tolerance_for(&method, own) {
            method = method.rank_tolerance(tolerance);
        }
        let (plan, mut count) = (plan(&backend, own.shape(), method).ok()?, 0);
        let of_group = |job: Job<'_>| {
            let results = plan.decompose(job, Mode::Keep);
            results.map(|it| {
                it.outcomes().iter().filter(|it| **it == Err(Error::RankDeficient)).count()
            })
        };
        over_groups((own, plan.group_size()), &|_| (), of_group, |more| count += more).ok()?;
        (count > 0).then(|| matrices(count))
    };
    let users = Own::each(channels, options, 1).enumerate();
    let named: Vec<_> = users
        .filter_map(|(user, own)| Some(format!("user {user} lacks full rank in {}", short(&own)?)))
        .collect();
    if !named.is_empty() {
        observer.warn(format!(
            "{} (users count from 0), and a GMD needs it. Use the UCD, or give such a user fewer streams, as \
             \"Several users\" in docs/transceivers.md shows",
            named.join(", ")
        ));
    }
}
