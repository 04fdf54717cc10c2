//! NEON runs as `Portable`, so that is tested on every CPU, over pulp's emulated 128-bit registers.

use igmd_core::{Exact, Igmd, Init, Omega};

use super::*;
use crate::Native;
use crate::output::Layout;
use crate::rounding::{F32, F64};
use crate::unit::Portable;

fn run<T: Copy + Default>(
    plan: &mut dyn Decomposer<T>,
    matrices: &[Complex<T>],
    layout: Layout,
) -> Vec<Vec<Complex<T>>> {
    let shape = (layout.rows, layout.cols);
    let mut all = vec![Vec::new(); 3];
    for group in matrices.chunks(shape.0 * shape.1 * 32 / size_of::<T>()) {
        let count = group.len() / (shape.0 * shape.1);
        let mut factors = layout.entries().map(|n| vec![Complex::default(); count * n]);
        let mut outcomes = vec![Err(Error::Empty); count];
        let mut output = Output {
            factors: layout.packed(factors.each_mut().map(|f| &mut f[..])),
            sinr: &mut [],
            outcomes: &mut outcomes,
        };
        plan.run(
            Strided::packed(group, shape),
            None,
            &mut output,
            &mut Loadings::default(),
            &Upcoming::default(),
        );
        assert!(outcomes.iter().all(Result::is_ok));
        all.iter_mut().zip(factors).for_each(|(all, factor)| all.extend(factor));
    }
    all
}

fn agrees_with_scalar<F: Rounding, B>(backend: B)
where
    B: Backend<Real = F::Lane, Mask = bool> + Copy + Send + 'static,
    F::Lane: PartialEq + std::fmt::Debug,
{
    let methods: [Method; 2] =
        [Exact::auto().into(), Igmd::new(Init::InterleavedSvd, Omega::Relaxed).into()];
    for method in methods {
        for (rows, cols) in [(1, 1), (5, 3), (3, 5)] {
            let layout = Layout::new(rows, cols, &method).unwrap();
            let part = |i: usize| backend.constant(((i * i) as f64).sin());
            let matrices: Vec<_> =
                (0..7 * rows * cols).map(|i| Complex::new(part(2 * i), part(2 * i + 1))).collect();
            let mut lanes =
                on::<F, _, _>(Plain, Portable(pulp::Scalar128b), (rows, cols), &method).unwrap();
            let mut scalar = OneByOne(Plan::new(backend, rows, cols, &method).unwrap(), rows);
            assert_eq!(run(&mut *lanes, &matrices, layout), run(&mut scalar, &matrices, layout));
        }
    }
}

#[test]
fn portable_lanes_agree_with_scalar() {
    agrees_with_scalar::<F32, _>(Native::<f32>::new());
    agrees_with_scalar::<F64, _>(Native::<f64>::new());
}

#[test]
fn portable_f16_rounding_is_correct() {
    let unit = Portable(pulp::Scalar128b);
    // Every f16 value and every tie between two, each with its two f32 neighbours.
    for bits in (0..=u32::MAX).step_by(1 << 12) {
        let xs = [bits, bits + 1, bits.wrapping_sub(1), bits + 77].map(f32::from_bits);
        let rounded: [f32; 4] = bytemuck::cast(unit.round_f16(bytemuck::cast(xs)));
        for (x, rounded) in xs.into_iter().zip(rounded) {
            let expected = half::f16::from_f32(x).to_f32();
            assert!(rounded == expected || (rounded.is_nan() && expected.is_nan()), "{x}");
        }
    }
}
