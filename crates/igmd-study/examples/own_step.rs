//! Overrides a step and studies what that costs: `cargo run --release --example own_step`.
//!
//! The paper's planar rotation takes square roots and divisions. Hardware would rather look up 1/√x in a small table.
//! R's diagonal converges as before, but the gains that a link sees do not.

use std::error::Error;

use igmd_core::{Backend, Format, Igmd, Init, Omega, Rotation, RotationPair, ScalarBackend};
use igmd_mimo::Fading;
use igmd_study::{DoubleDouble, Subject};

/// f64, with a reciprocal square root of so many bits in the planar rotation.
#[derive(Clone, Copy)]
struct Approximate {
    bits: u32,
}

impl Approximate {
    fn reciprocal_sqrt(self, x: f64) -> f64 {
        f64::from_bits(x.sqrt().recip().to_bits() & u64::MAX << (f64::MANTISSA_DIGITS - self.bits))
    }
}

impl Backend for Approximate {
    type Real = f64;
    type Mask = bool;

    fn planar_rotation(&self, sigma1: &f64, sigma2: &f64, omega: &f64) -> RotationPair<f64> {
        let (p, q) = ((omega - sigma2) * (omega + sigma2), (sigma1 - omega) * (sigma1 + omega));
        if p * q == 0.0 {
            return igmd_core::steps::planar_rotation(self, sigma1, sigma2, omega);
        }
        // c² = p/(p + q) and s² = q/(p + q).
        let [c, s] = [p, q].map(|x| x * self.reciprocal_sqrt(x * (p + q)));
        let scale = self.reciprocal_sqrt(omega * omega);
        let left = Rotation { c: c * sigma1 * scale, s: s * sigma2 * scale };
        RotationPair { left, right: Rotation { c, s } }
    }

    fn format(&self) -> Format {
        Format::F64
    }
    fn constant(&self, x: f64) -> f64 {
        x
    }
    fn add(&self, x: &f64, y: &f64) -> f64 {
        x + y
    }
    fn sub(&self, x: &f64, y: &f64) -> f64 {
        x - y
    }
    fn mul(&self, x: &f64, y: &f64) -> f64 {
        x * y
    }
    fn div(&self, x: &f64, y: &f64) -> f64 {
        x / y
    }
    fn sqrt(&self, x: &f64) -> f64 {
        x.sqrt()
    }
    fn less(&self, x: &f64, y: &f64) -> bool {
        x < y
    }
    fn select(&self, mask: bool, x: &f64, y: &f64) -> f64 {
        if mask { *x } else { *y }
    }
    fn binade(&self, x: &f64) -> f64 {
        f64::from_bits(x.to_bits() & f64::INFINITY.to_bits())
    }
}

impl ScalarBackend for Approximate {
    fn to_f64(&self, x: &f64) -> f64 {
        *x
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let channels = Fading::rayleigh(4, 4, 200)?;
    // The iteration calls all three steps. The default method calls none.
    let method = Igmd::new(Init::Qr, Omega::Geometric).sweeps(32).into();
    println!("bits  largest spread of R  median gain spread  median residual");
    for bits in [6, 8, 12, 16, 24] {
        let subject = Subject::new(Approximate { bits });
        let accuracy = igmd_study::accuracy(&subject, &DoubleDouble, &channels, &method, &|_| ())?;
        let errors =
            [accuracy.spread_max(), accuracy.gain_spread_median(), accuracy.residual_median()];
        let [spread, gains, residual] = errors.map(|error| error.to_string());
        println!("{bits:4}  {spread:>19}  {gains:>18}  {residual:>15}");
        assert!(errors[0].to_f64() < 1e-8 && (errors[1].log2() + f64::from(bits)).abs() < 4.0);
    }
    Ok(())
}
