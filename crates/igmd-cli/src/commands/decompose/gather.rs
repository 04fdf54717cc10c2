//! Decomposes a file in groups, straight into the arrays that are saved.

use igmd_core::{Complex, Error, Gmd, Matrix, Method};
use igmd_files::{Entries, Factors};
use igmd_study::Channels;
use rayon::prelude::*;

use super::summary::{Summary, status};
use crate::arithmetic::{Decomposed, Decomposer};
use crate::console::Progress;
use crate::failure::Failure;
use crate::source::File;

/// An entry of a saved array.
pub trait Entry: Clone + Send {
    const NEEDS_DIGITS: bool = false;

    fn zero() -> Self;
    /// Q, R and S, each with `streams` columns. False if R does not fit the type.
    fn store(decomposed: &Decomposed, arrays: [&mut [Self]; 3], streams: usize) -> bool;
    fn entries(array: Vec<Self>) -> Option<Entries>;
}

fn copy<T, E>(
    gmd: &Gmd<Matrix<T>>,
    [q, r, s]: [&mut [E]; 3],
    streams: usize,
    convert: impl Fn(&Complex<T>) -> E,
) {
    for (factor, array) in [(&gmd.q, q), (&gmd.r, r), (&gmd.s, s)] {
        let rows = array.len() / streams;
        for (from, to) in factor.as_slice().chunks(factor.rows().max(1)).zip(array.chunks_mut(rows))
        {
            to.iter_mut().zip(from).for_each(|(to, from)| *to = convert(from));
        }
    }
}

macro_rules! binary_entry {
    ($float:ty, $variant:ident, $least:expr) => {
        impl Entry for Complex<$float> {
            fn zero() -> Self {
                Self::ZERO
            }

            fn store(
                Decomposed { gmd, .. }: &Decomposed,
                arrays: [&mut [Self]; 3],
                streams: usize,
            ) -> bool {
                let convert = |z: &Complex<f64>| Self::new(z.re as $float, z.im as $float);
                let fits = gmd.r.as_slice().iter().all(|z| convert(z).is_finite())
                    && (0..gmd.rank).all(|k| convert(&gmd.r[(k, k)]).re >= $least);
                if fits {
                    copy(gmd, arrays, streams, convert);
                }
                fits
            }

            fn entries(array: Vec<Self>) -> Option<Entries> {
                Some(Entries::$variant(array))
            }
        }
    };
}

// A subnormal f32 would hold fewer digits than the input; a subnormal f64 holds as many.
binary_entry!(f32, Single, f32::MIN_POSITIVE);
binary_entry!(f64, Double, f64::from_bits(1));

impl Entry for (String, String) {
    const NEEDS_DIGITS: bool = true;

    fn zero() -> Self {
        ("0".into(), "0".into())
    }

    fn store(decomposed: &Decomposed, arrays: [&mut [Self]; 3], streams: usize) -> bool {
        decomposed
            .digits
            .as_ref()
            .map(|gmd| copy(gmd, arrays, streams, |z| (z.re.clone(), z.im.clone())))
            .is_some()
    }

    fn entries(array: Vec<Self>) -> Option<Entries> {
        Some(Entries::Decimal(array))
    }
}

/// Takes no memory.
#[derive(Clone)]
pub struct Unsaved;

impl Entry for Unsaved {
    fn zero() -> Self {
        Self
    }

    fn store(_: &Decomposed, _: [&mut [Self]; 3], _: usize) -> bool {
        true
    }

    fn entries(_: Vec<Self>) -> Option<Entries> {
        None
    }
}

fn allocate<T: Clone>(length: usize, zero: T) -> Result<Vec<T>, Failure> {
    let mut array = Vec::new();
    array
        .try_reserve_exact(length)
        .map_err(|_| Failure::Data("the factors do not fit in memory".into()))?;
    array.resize(length, zero);
    Ok(array)
}

pub fn gather<E: Entry>(
    decomposer: &dyn Decomposer,
    file: &File,
    method: &Method,
) -> Result<(Summary, Option<Factors>), Failure> {
    let ((rows, cols), count) = (file.shape(), file.count());
    let streams = method.streams_for(rows, cols)?;
    let sizes = [rows * streams, streams * streams, cols * streams];
    let [mut q, mut r, mut s] = [
        allocate(count * sizes[0], E::zero())?,
        allocate(count * sizes[1], E::zero())?,
        allocate(count * sizes[2], E::zero())?,
    ];
    let (mut rank, mut sweeps, mut statuses) =
        (allocate(count, 0)?, allocate(count, 0)?, allocate(count, 0)?);

    let (_, group) = decomposer.plan((rows, cols), method)?;
    let progress = Progress::new("decomposing", count);
    let arrays = (
        q.par_chunks_mut(group * sizes[0]),
        r.par_chunks_mut(group * sizes[1]),
        s.par_chunks_mut(group * sizes[2]),
    );
    let counts =
        (rank.par_chunks_mut(group), sweeps.par_chunks_mut(group), statuses.par_chunks_mut(group));
    let groups = (arrays, counts).into_par_iter().enumerate().map(
        |(number, ((q, r, s), (rank, sweeps, statuses)))| {
            let (first, mut summary) = (number * group, Summary::default());
            for (i, result) in decomposer
                .decompose(file, first..first + rank.len(), method, E::NEEDS_DIGITS)?
                .into_iter()
                .enumerate()
            {
                let arrays = [
                    &mut q[i * sizes[0]..][..sizes[0]],
                    &mut r[i * sizes[1]..][..sizes[1]],
                    &mut s[i * sizes[2]..][..sizes[2]],
                ];
                let result = result.and_then(|one| {
                    if E::store(&one, arrays, streams) { Ok(one) } else { Err(Error::OutOfRange) }
                });
                match &result {
                    Ok(one) => {
                        (rank[i], sweeps[i]) =
                            (one.gmd.rank as u32, u32::try_from(one.gmd.sweeps).unwrap_or(u32::MAX))
                    }
                    Err(error) => statuses[i] = status(*error),
                }
                summary.add(first + i, &result);
            }
            progress.advance(rank.len());
            Ok::<_, Error>(summary)
        },
    );
    let summary = groups.try_reduce(Summary::default, |x, y| Ok(x.merge(y)))?;

    let factors = E::entries(q).zip(E::entries(r)).zip(E::entries(s)).map(|((q, r), s)| Factors {
        batch_shape: file.0.batch_shape().to_vec(),
        rows,
        cols,
        streams,
        q,
        r,
        s,
        rank,
        sweeps,
        status: statuses,
    });
    Ok((summary, factors))
}
