//! What the suite's few floats cannot show of the 588 that igmd-soft has.

use igmd_core::{
    Backend, Error, Exact, Gmd, Kernel, Matrix, MatrixRef, Method, Plan, ScalarBackend, Stop,
};
use igmd_soft::{Batch, Factors, Isa, SoftFloat};
use igmd_study::measure;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::backends::{Bf16, F16, F64, Tested};
use crate::batches::{beyond_the_gmd, channels};
use crate::bounds::methods;
use crate::matrices::{Shape, mixed, underflowing_gain, with_weak_part};

/// What stands for ε in the bounds: see docs/precision.md.
pub fn epsilon(exponent_bits: u32, fraction_bits: u32, truncates: bool) -> f64 {
    let bits = if exponent_bits == 5 { fraction_bits.min(12) } else { fraction_bits };
    0.5f64.powi(bits as i32) * if truncates { 4.0 } else { 1.0 }
}

/// The bits of the factors and the SINRs, with the signs of their zeros.
fn bits<B: ScalarBackend + Clone>(
    b: &B,
    h: MatrixRef<'_, B::Real>,
    method: &Method,
) -> Result<(igmd_core::Outcome, Vec<u64>), Error> {
    let mut plan = Plan::new(b.clone(), h.rows(), h.cols(), method)?;
    let (outcome, mut all) = match method {
        Method::Mmse(_) => plan.run_ucd(h).map(|ucd| (ucd.outcome(), ucd.sinr.to_vec()))?,
        _ => (plan.run(h)?.outcome(), Vec::new()),
    };
    let entries = plan.factors().into_iter().flat_map(|factor| factor.as_slice());
    all.extend(entries.flat_map(|z| [b.to_f64(&z.re), b.to_f64(&z.im)]));
    Ok((outcome, all.into_iter().map(f64::to_bits).collect()))
}

#[test]
fn e5m10_is_f16_and_e8m7_is_bf16() {
    fn compare<T: Tested>(name: &str) {
        let (half, soft) = (T::backend(), name.parse::<SoftFloat>().unwrap());
        assert_eq!(soft.format(), half.format());
        for shape in [(1, 1), (2, 2), (3, 5), (27, 3), (7, 7)] {
            for h in channels::<T>(shape) {
                let wide = h.as_ref().map(|x| half.to_f64(x));
                for method in methods().into_iter().step_by(3).chain(beyond_the_gmd(shape)) {
                    let ours = bits(&soft, wide.as_ref(), &method);
                    assert!(
                        ours == bits(&half, h.as_ref(), &method),
                        "{name}, {method:?}, {wide:?}"
                    );
                }
            }
        }
    }
    compare::<F16>("e5m10");
    compare::<Bf16>("e8m7");
}

/// The residual, the orthogonality and the spread, over B.
fn ratios(h: &Matrix<f64>, gmd: &Gmd<MatrixRef<'_, f64>>, epsilon: f64) -> [f64; 3] {
    let w = F64::backend();
    assert!(measure::is_triangular(&w, gmd));
    let spread = (gmd.stop != Stop::SweepLimit).then(|| measure::spread(&w, gmd).to_f64());
    let errors = [measure::residual(&w, h.as_ref(), gmd), measure::orthogonality(&w, gmd)];
    let bound = (10 * h.rows().max(h.cols()) + 2 * gmd.sweeps) as f64 * epsilon;
    [errors[0].to_f64(), errors[1].to_f64(), spread.unwrap_or(0.0)].map(|error| error / bound)
}

/// Draws a matrix for a format of this ε, whose smallest normal number has the given exponent. The largest part
/// must lie within the two other exponents.
pub type Draw = fn(Shape, &mut ChaCha8Rng, (f64, i32), (i32, i32)) -> Matrix<f64>;
pub const MIXED: Draw = |shape, random, (epsilon, _), range| mixed(shape, random, epsilon, range);
pub const UNDERFLOWING: Draw = |shape, random, (epsilon, low), _| {
    let gain = underflowing_gain(random, low, -epsilon.log2());
    with_weak_part(shape, random, gain)
};

fn check(format: (u32, u32, &str), seed: u64, method: Option<Method>) -> [f64; 3] {
    check_drawn(format, seed, method, MIXED)
}

/// Holds 16 matrices to the bounds, or for a UCD, a GTD or several users to finite results, in lanes that agree
/// with one at a time. Returns the worst ratios.
fn check_drawn(
    (e, m, options): (u32, u32, &str),
    seed: u64,
    method: Option<Method>,
    draw: Draw,
) -> [f64; 3] {
    let format: SoftFloat = format!("e{e}m{m}{options}").parse().unwrap();
    let (top, mut random) = ((1 << (e - 1)) - 1, ChaCha8Rng::seed_from_u64(seed));
    let most = [4, 8, 8, 16][random.random_range(0..4)];
    let shape = (random.random_range(1..=most), random.random_range(1..=most));
    let all = [methods(), beyond_the_gmd(shape), vec![Method::default(); 6]].concat();
    let method = method.unwrap_or(all[random.random_range(0..all.len())].clone());
    let has_users = !igmd_core::plumbing::users(&method).is_empty();
    let is_gmd = !matches!(method, Method::Mmse(_)) && method.ratios().is_none() && !has_users;
    let range = if is_gmd { (1 - top, top) } else { (-4, 8) };
    let draw = |_| draw(shape, &mut random, (0.5f64.powi(m as i32), 1 - top), range);
    let channels = [(); 16].map(draw).map(|h| h.as_ref().map(|&x| format.constant(x)));
    let [factors, alone] = [(Isa::best(), 16), (Isa::Scalar, 1)].map(|(isa, count)| {
        let (mut factors, batch) =
            (Factors::new(), Batch::with_isa(format, shape.0, shape.1, &method, isa));
        batch.unwrap().run(&channels[..count], &mut factors);
        factors
    });
    let context = format!("{format}, seed {seed}, {method:?}");
    assert!(factors.r().starts_with(alone.r()), "{context}");
    let entries = [factors.q(), factors.r(), factors.s()].concat();
    assert!(entries.iter().all(|z| z.is_finite()), "{context}");
    assert!(factors.sinr().iter().all(|x| x.is_finite()), "{context}");
    let mut worst = [0.0f64; 3];
    for (index, h) in channels.iter().enumerate() {
        match factors.outcomes()[index] {
            Ok(_) if is_gmd => {
                let epsilon = epsilon(e, m, options.contains("trunc"));
                let ratios = ratios(h, &factors.gmd(index).unwrap(), epsilon);
                assert!(ratios.iter().all(|&ratio| ratio <= 1.0), "{context}: {ratios:?}");
                worst = [0, 1, 2].map(|i| worst[i].max(ratios[i]));
            }
            Err(Error::RankDeficient) => {
                assert!(has_users || matches!(method, Method::Igmd(_)), "{context}")
            }
            Err(
                Error::Unreachable { .. }
                | Error::RankBelowDiagonal { .. }
                | Error::SnrOutOfRange
                | Error::OutOfRange,
            ) if !is_gmd => {}
            other => assert!(other.is_ok(), "{context}: {other:?}"),
        }
    }
    worst
}

/// The worst ratios of `groups` in every format with these options.
pub fn check_every_width(options: &str, groups: u64, draw: Draw) -> [f64; 3] {
    use rayon::prelude::*;

    let widths: Vec<_> = (5..=11).flat_map(|e| (3..=23).map(move |m| (e, m))).collect();
    let count = widths.len() as u64;
    let group = |seed| {
        let (e, m) = widths[(seed % count) as usize];
        check_drawn((e, m, options), seed, None, draw)
    };
    (0..groups * count).into_par_iter().map(group).reduce(|| [0.0; 3], crate::soak::larger)
}

pub const OPTIONS: [&str; 4] = ["", ":ftz", ":trunc", ":trunc:ftz"];

#[test]
fn every_format_keeps_to_its_bounds() {
    for options in OPTIONS {
        check_every_width(options, 2, MIXED);
        check_every_width(options, 2, UNDERFLOWING);
    }
}

#[test]
fn a_matrix_of_subnormals_is_right_or_out_of_range() {
    for (m, options) in [10, 12, 13, 23].into_iter().flat_map(|m| [(m, ""), (m, ":trunc")]) {
        let format: SoftFloat = format!("e5m{m}{options}").parse().unwrap();
        for exponent in -14 - m..-8 {
            let h = Matrix::from_real_rows(&[[2f64.powi(exponent)]]);
            let gain = igmd_soft::gmd(format, h.as_ref())
                .map(|it| it.r[(0, 0)].re * 2f64.powi(it.exponent));
            assert_eq!(
                gain,
                if exponent < -26 { Err(Error::OutOfRange) } else { Ok(h[(0, 0)].re) }
            );
        }
    }
}

#[test]
fn a_flushed_square_spoils_no_rotation_or_reflection() {
    let format: SoftFloat = "e7m12:ftz".parse().unwrap();
    let mut corner = Matrix::from_real_rows(&[[1.0, 3e-11], [0.0, 1.0]]);
    corner[(0, 1)].im = 2e-11;
    for h in [Matrix::from_real_rows(&[[2e-11, 1.0], [3e-11, 1.0]]), corner] {
        let h = h.as_ref().map(|&x| format.constant(x));
        for method in [Exact::auto(), Exact::svd(), Exact::paired()] {
            let gmd = igmd_soft::gmd_with(format, h.as_ref(), &method).unwrap();
            let ratios = ratios(&h, &gmd.as_ref(), epsilon(7, 12, false));
            assert!(ratios.iter().all(|&it| it <= 1.0), "{h:?}, {method:?}: {ratios:?}");
        }
    }
}

#[test]
fn the_narrowest_formats_give_finite_results() {
    for (options, seed) in OPTIONS.into_iter().cycle().zip(0..400) {
        check((5, 3, options), seed, None);
    }
}

/// In the first, terms of the fused kernel are flushed. In the second, the SVD's bulge is.
#[test]
fn many_bits_in_a_short_range_survive_underflow() {
    for seed in 0..100 {
        check((5, 23, ":ftz"), seed, Some(Exact::direct().kernel(Kernel::Fused).into()));
        check((6, 23, ":ftz"), seed, Some(Exact::svd().into()));
    }
}

/// A stage leaves an entry so near σ̄ that their difference is normal, and half of it is flushed.
#[test]
fn a_stage_that_hardly_moves_survives_underflow() {
    let format: SoftFloat = "e5m21:ftz".parse().unwrap();
    for (ulps, ratio) in (-20..20).flat_map(|ulps| [1.5, 3.0, 9.0].map(|ratio| (ulps, ratio))) {
        let diagonal =
            [ratio, ratio * (1.0 + f64::from(ulps) / 2f64.powi(21)), 1.0 / ratio, 1.0 / ratio];
        let entry = |i: usize, j| if i == j { diagonal[i] } else { 0.0 };
        let h =
            Matrix::from_fn(4, 4, |i, j| entry(i, j).into()).as_ref().map(|&x| format.constant(x));
        for method in [Exact::direct(), Exact::balance(), Exact::svd(), Exact::paired()] {
            let gmd = igmd_soft::gmd_with(format, h.as_ref(), &method).unwrap();
            let ratios = ratios(&h, &gmd.as_ref(), epsilon(5, 21, false));
            assert!(ratios.iter().all(|&it| it <= 1.0), "{diagonal:?}, {method:?}: {ratios:?}");
        }
    }
    check((5, 21, ":ftz"), 2958, Some(Exact::svd().into()));
    check((5, 17, ":ftz"), 29_855, Some(Exact::paired().into()));
}

/// The bulge survives the first turn, and is flushed in the second.
#[test]
fn the_svd_converges_with_small_values_above_a_large_shift() {
    let format: SoftFloat = "e5m16:ftz".parse().unwrap();
    let h = Matrix::from_real_rows(&[
        [0.44326, 0.3288, 0.0, 0.0],
        [0.0, 0.15689, 25.036, 0.0],
        [0.0, 0.0, 41.56, 0.84374],
        [0.0, 0.0, 0.0, 47.802],
    ]);
    let h = h.as_ref().map(|&x| format.constant(x));
    let gmd = igmd_soft::gmd_with(format, h.as_ref(), Exact::svd()).unwrap();
    assert!(ratios(&h, &gmd.as_ref(), epsilon(5, 16, false)).iter().all(|&ratio| ratio <= 1.0));
    check((5, 16, ":ftz"), 21_328, Some(Exact::svd().into()));
}
