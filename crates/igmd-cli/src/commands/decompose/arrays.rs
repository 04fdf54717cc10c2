//! The arrays that are saved or printed, which the engine fills in place.

use igmd_core::Complex;
use igmd_engine::{EntriesMut, Output, Plan};
use igmd_files::{Entries, Factors};

use crate::failure::Failure;
use crate::source::File;

/// The type of their entries.
#[derive(Clone, Copy)]
pub enum Kept {
    Single,
    Double,
    Decimal,
}

pub fn zeros<T: Clone + Default>(length: usize) -> Result<Vec<T>, Failure> {
    let mut array = Vec::new();
    array
        .try_reserve_exact(length)
        .map_err(|_| Failure::Data("the factors do not fit in memory".into()))?;
    array.resize(length, T::default());
    Ok(array)
}

pub fn allocate(plan: &Plan, file: &File, kept: Kept) -> Result<Factors, Failure> {
    let (count, [q, r, s]) = (file.0.len(), plan.shapes());
    let entries = |(rows, cols): (usize, usize)| match kept {
        Kept::Single => zeros::<Complex<f32>>(count * rows * cols).map(Entries::Single),
        Kept::Double => zeros(count * rows * cols).map(Entries::Double),
        Kept::Decimal => zeros(count * rows * cols).map(Entries::Decimal),
    };
    Ok(Factors {
        batch_shape: file.0.batch_shape().to_vec(),
        rows: q.0,
        cols: s.0,
        streams: r.0,
        q: entries(q)?,
        r: entries(r)?,
        s: entries(s)?,
        rank: zeros(count)?,
        sweeps: zeros(count)?,
        status: zeros(count)?,
    })
}

pub fn output<'a>(plan: &Plan, factors: &'a mut Factors) -> Output<'a> {
    let [(_, q_columns), _, (_, s_columns)] = plan.shapes();
    let Factors { q, r, s, rank, sweeps, status, .. } = factors;
    let [q, r, s] = [q, r, s].map(|entries| match entries {
        Entries::Single(entries) => EntriesMut::C32(entries),
        Entries::Double(entries) => EntriesMut::C64(entries),
        Entries::Decimal(entries) => EntriesMut::Decimal(entries),
        // `allocate` makes no other kind, and the engine would refuse this.
        _ => EntriesMut::C64(&mut []),
    });
    let mut output = Output::new().r(r).rank(rank).sweeps(sweeps).status(status);
    if q_columns > 0 {
        output = output.q(q);
    }
    if s_columns > 0 { output.s(s) } else { output }
}
