//! Large matrices with many equal, zero or nearly negligible singular values.

use igmd_core::{Exact, Matrix, Method};

use crate::backends::{F16, F32, F64, Tested};
use crate::bounds::{check, round};
use crate::matrices::{degenerate, diagonal, with_spectrum};

#[test]
fn bounds_and_ranks_hold_on_large_degenerate_matrices() {
    for (shape, kinds) in [((192, 192), 0..1), ((128, 128), 1..4), ((140, 130), 1..3)] {
        for kind in kinds {
            let (h, rank) = degenerate(shape, kind, 1);
            for method in [Method::default(), Exact::svd().into()] {
                let found = [
                    check::<F64>("degenerate", &h, &method).unwrap().rank,
                    check::<F32>("degenerate", &h, &method).unwrap().rank,
                ];
                assert!(rank.is_none_or(|rank| found == [rank; 2]), "kind {kind}: {found:?}");
            }
        }
    }
}

#[test]
fn a_long_tail_is_dropped_only_as_far_as_the_bound_allows() {
    fn ranks<T: Tested>(size: usize) -> [usize; 2] {
        let tolerance = size as f64 * T::epsilon();
        let h = with_spectrum((size, size), 1, |k| if k == 0 { 1.0 } else { 0.95 * tolerance });
        let asked = Exact::auto().rank_tolerance(2.0 * tolerance).into();
        [
            check::<T>("long tail", &h, &Method::default()).unwrap().rank,
            T::gmd_with(round::<T>(&h).as_ref(), &asked).unwrap().rank,
        ]
    }
    // 25/0.95² values fit into what may be dropped.
    assert_eq!([ranks::<F32>(144), ranks::<F64>(144)], [[144 - 27, 1]; 2]);
    assert_eq!(ranks::<F32>(24), [1, 1]);
}

/// From 2²² entries on, f16 scales a matrix below 1.
#[test]
fn the_largest_f16_matrices_keep_their_scale() {
    for (rows, entry) in [(1 << 21, 65_504.0), (1 << 23, 65_504.0), (1 << 23, 2f64.powi(-24))] {
        let h = Matrix::from_fn(rows, 1, |_, _| f64::into(entry));
        let gmd = F16::gmd_with(round::<F16>(&h).as_ref(), &Method::default()).unwrap();
        let gain = gmd.r[(0, 0)].re.to_f64() * 2f64.powi(gmd.exponent);
        assert!((gain / entry / (rows as f64).sqrt() - 1.0).abs() < 0.01, "{rows}: {gain}");
    }
    let weak_stream = diagonal((4096, 2), |k| [1.0, 1.0 / 400.0][k].into());
    assert_eq!(check::<F16>("weak stream", &weak_stream, &Method::default()).unwrap().rank, 2);
}
