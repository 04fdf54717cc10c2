//! Each thread's last few plans for small matrices, whose planning takes longer than their decomposition.

use std::cell::RefCell;
use std::sync::Arc;

use igmd_engine::front::table::{BACKEND, DECOMPOSE, SNR_DB, SWEEPS};
use igmd_engine::front::{EntryType, Options};
use igmd_engine::{Error, Plan};

use crate::Texts;

const MOST_PLANS: usize = 8;
/// The plan of a larger matrix is not worth the memory that it would hold on to.
const LONGEST_SIDE: usize = 16;

/// A plan, and what a call needs to know of its options.
pub struct Planned {
    key: ((usize, usize), EntryType, Texts),
    pub plan: Plan,
    pub is_ucd: bool,
    /// The most rows of any factor.
    pub side: usize,
    /// Whether a group of matrices surely ends within about a second.
    pub has_brief_groups: bool,
}

thread_local! {
    static RECENT: RefCell<Vec<Arc<Planned>>> = const { RefCell::new(Vec::new()) };
}

pub fn planned(
    shape: (usize, usize),
    entries: EntryType,
    texts: Texts,
) -> Result<Arc<Planned>, Error> {
    let key = (shape, entries, texts);
    if let Some(known) = RECENT.with_borrow(|all| all.iter().find(|it| it.key == key).cloned()) {
        return Ok(known);
    }
    let options = Options::new(DECOMPOSE, key.2.iter().map(|(name, text)| (name, text)))?;
    let plan = options.plan(shape, entries)?;
    let side = plan.shapes().iter().fold(0, |side, shape| shape.0.max(side));
    let is_narrow = options.get(&BACKEND).is_none_or(|it| it.bits() <= 64 && !it.keeps_decimals());
    let has_brief_groups = is_narrow
        && side <= if options.is_iteration() { 16 } else { 64 }
        && options.get(&SWEEPS).is_none_or(|sweeps| sweeps <= 1000);
    let new = Arc::new(Planned { key, plan, is_ucd: options.has(&SNR_DB), side, has_brief_groups });
    if is_narrow && side <= LONGEST_SIDE {
        RECENT.with_borrow_mut(|all| {
            all.truncate(MOST_PLANS - 1);
            all.insert(0, Arc::clone(&new));
        });
    }
    Ok(new)
}
