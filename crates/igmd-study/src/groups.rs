//! The one loop of every study.

use igmd_engine::Channels;
use igmd_engine::plumbing::Job;
use rayon::prelude::*;

/// The groups for each thread whose results are in memory together.
const WAVE: usize = 64;

/// Runs `study` on groups of `size` channels, on the current rayon pool, and tells `progress` of each.
/// `add` gets the results in the channels' order, so a sum is the same on any number of threads.
pub fn over_groups<T: Send, E: Send>(
    (channels, size): (&dyn Channels, usize),
    progress: &(dyn Fn(usize) + Sync),
    study: impl Fn(Job<'_>) -> Result<T, E> + Sync,
    mut add: impl FnMut(T),
) -> Result<(), E> {
    let (count, wave) = (channels.count(), size * WAVE * rayon::current_num_threads());
    for first in (0..count).step_by(wave) {
        let results = (first..count.min(first + wave)).into_par_iter().step_by(size).map(|start| {
            let range = start..count.min(start + size);
            study(Job { range: range.clone(), ..Job::new(channels) })
                .inspect(|_| progress(range.len()))
        });
        results.collect::<Result<Vec<_>, _>>()?.into_iter().for_each(&mut add);
    }
    Ok(())
}
