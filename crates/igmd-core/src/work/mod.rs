//! What every step works on: the factors, their scale, and the record of each lane.

pub(crate) mod report;
pub(crate) mod run;
pub(crate) mod scale;
pub(crate) mod urv;
