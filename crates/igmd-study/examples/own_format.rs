//! Adds a number format and runs the study on it: `cargo run --release --example own_format`.
//!
//! The format has an 8-bit exponent, a significand of any width up to 24 bits, and truncates
//! where IEEE 754 rounds, as cheap hardware does.

use std::error::Error;
use std::time::Duration;

use igmd_core::{Backend, Format, Method, ScalarBackend};
use igmd_mimo::Fading;
use igmd_study::{DoubleDouble, Subject};

#[derive(Clone, Copy)]
struct Truncating {
    bits: u32,
}

impl Backend for Truncating {
    type Real = f64;
    type Mask = bool;

    fn format(&self) -> Format {
        Format::new(self.bits, -126, 127)
    }
    fn constant(&self, x: f64) -> f64 {
        f64::from_bits(x.to_bits() & u64::MAX << (f64::MANTISSA_DIGITS - self.bits))
    }
    fn add(&self, x: &f64, y: &f64) -> f64 {
        self.constant(x + y)
    }
    fn sub(&self, x: &f64, y: &f64) -> f64 {
        self.constant(x - y)
    }
    fn mul(&self, x: &f64, y: &f64) -> f64 {
        self.constant(x * y)
    }
    fn div(&self, x: &f64, y: &f64) -> f64 {
        self.constant(x / y)
    }
    fn sqrt(&self, x: &f64) -> f64 {
        self.constant(x.sqrt())
    }
    fn less(&self, x: &f64, y: &f64) -> bool {
        x < y
    }
    fn select(&self, mask: bool, x: &f64, y: &f64) -> f64 {
        if mask { *x } else { *y }
    }
    fn binade(&self, x: &f64) -> f64 {
        Self { bits: 1 }.constant(*x)
    }
}

impl ScalarBackend for Truncating {
    fn to_f64(&self, x: &f64) -> f64 {
        *x
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (channels, method) = (Fading::rayleigh(7, 7, 200)?, Method::default());
    println!("bits  ns/matrix  median residual  digits  lost rank");
    for bits in [12, 16, 20, 24] {
        let subject = Subject::new(Truncating { bits });
        let time = igmd_study::timing(&subject, &channels, &method, Duration::from_millis(100))?;
        let accuracy = igmd_study::accuracy(&subject, &DoubleDouble, &channels, &method, &|_| ())?;
        let (residual, digits) =
            (accuracy.residual_median().to_string(), accuracy.correct_digits());
        println!(
            "{bits:4}  {:9.0}  {residual:>15}  {digits:6.1}  {:9}",
            time.nanoseconds,
            accuracy.lost_rank()
        );
    }
    Ok(())
}
