//! simba's scalars as a backend.

use igmd_core::{Backend, Complex, Format, Mask, Method, Mmse, ScalarBackend};
use igmd_nalgebra::simba::simd::{SimdValue, WideF32x8, WideF64x4};
use igmd_nalgebra::simd::{Plan, Simba};

use crate::matrices::rayleigh;

/// f32, with each operation done in simba's lanes.
#[derive(Clone, Copy)]
pub struct OneLane(pub Simba<WideF32x8>);

macro_rules! in_lanes {
    ($($name:ident($($x:ident),+)),+) => {$(
        fn $name(&self, $($x: &f32),+) -> f32 {
            self.0.$name($(&WideF32x8::splat(*$x)),+).extract(5)
        }
    )+};
}

impl Backend for OneLane {
    type Real = f32;
    type Mask = bool;

    in_lanes!(add(x, y), sub(x, y), mul(x, y), div(x, y), sqrt(x), binade(x), mul_add(x, y, z));

    fn format(&self) -> Format {
        self.0.format()
    }

    fn constant(&self, x: f64) -> f32 {
        self.0.constant(x).extract(5)
    }

    fn less(&self, x: &f32, y: &f32) -> bool {
        self.0.less(&WideF32x8::splat(*x), &WideF32x8::splat(*y)).all()
    }

    fn select(&self, mask: bool, x: &f32, y: &f32) -> f32 {
        let [zero, flag, x, y] = [0.0, f32::from(mask), *x, *y].map(WideF32x8::splat);
        self.0.select(self.0.less(&zero, &flag), &x, &y).extract(5)
    }
}

impl ScalarBackend for OneLane {
    fn to_f64(&self, x: &f32) -> f64 {
        f64::from(*x)
    }
}

#[test]
fn a_plan_in_f64_lanes_gives_the_gmd_and_the_ucd() {
    let channels = [0, 1, 2, 3].map(|seed| rayleigh((3, 5), seed));
    for method in [Method::default(), Mmse::new(10.0).into()] {
        let mut lanes = Plan::new(Simba::<WideF64x4>::new(), 3, 5, &method).unwrap();
        for (place, entry) in lanes.input_mut().iter_mut().enumerate() {
            let all = channels.each_ref().map(|h| h.as_slice()[place]);
            *entry = Complex::new(all.map(|z| z.re).into(), all.map(|z| z.im).into());
        }
        lanes.execute();
        let mut one = igmd_core::Plan::new(igmd_faer::Faer::new(), 3, 5, &method).unwrap();
        for (lane, h) in channels.iter().enumerate() {
            one.input_mut().copy_from_slice(h.as_slice());
            one.execute();
            assert_eq!(lanes.outcome(lane).unwrap(), one.outcome(0).unwrap());
            for (found, expected) in lanes.factors().into_iter().zip(one.factors()) {
                for (found, expected) in found.as_slice().iter().zip(expected.as_slice()) {
                    assert!((found.extract(lane) - expected).norm_sqr() < 1e-24);
                }
            }
        }
    }
}
