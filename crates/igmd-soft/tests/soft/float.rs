//! Every operation of every float is correctly rounded.

use igmd_core::Backend;
use igmd_soft::SoftFloat;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rug::Float;
use rug::float::Round;

/// So many that a sum is exact, and no quotient or root comes near a tie that it misses.
const EXACT: u32 = 2200;

#[derive(Clone, Copy)]
struct Model {
    exponent: u32,
    fraction: u32,
    truncates: bool,
    flushes: bool,
}

impl Model {
    fn all() -> impl Iterator<Item = Self> {
        let widths = (5..=11).flat_map(|e| [3, 4, 10, 17, 22, 23].map(|m| (e, m)));
        widths.flat_map(|(exponent, fraction)| {
            (0..4).map(move |k| Self { exponent, fraction, truncates: k & 1 > 0, flushes: k > 1 })
        })
    }

    fn format(self) -> SoftFloat {
        let format = SoftFloat::new(self.exponent, self.fraction).unwrap();
        let format = if self.truncates { format.truncate() } else { format };
        if self.flushes { format.flush_to_zero() } else { format }
    }

    fn bias(self) -> i32 {
        (1 << (self.exponent - 1)) - 1
    }

    /// Rounds to a whole number of last places.
    fn round(self, x: Float) -> f64 {
        let Some(above) = x.get_exp() else { return x.to_f64() };
        let place = (above - 1).max(1 - self.bias()) - self.fraction as i32;
        let (sign, mut size) = (x.to_f64().signum(), x.abs() >> place);
        if self.truncates {
            size.trunc_mut()
        } else {
            size.round_even_mut()
        }
        size <<= place;
        let largest = Float::with_val(53, 2.0 - 0.5f64.powi(self.fraction as i32)) << self.bias();
        sign * match size.get_exp() {
            _ if size > largest && self.truncates => largest.to_f64(),
            _ if size > largest => f64::INFINITY,
            Some(above) if self.flushes && above - 1 < 1 - self.bias() => 0.0,
            _ => size.to_f64_round(Round::Zero),
        }
    }

    fn nearest(self, x: Float) -> f64 {
        Self { truncates: false, ..self }.round(x)
    }

    /// A number of the format near 2^`exponent`. Few or many ones make ties and carries likely.
    fn draw(self, exponent: i32, random: &mut ChaCha8Rng) -> f64 {
        let [x, y, z] = [(); 3].map(|()| random.random::<u32>() >> (32 - self.fraction));
        let fraction = [x, x & y & z, x | y | z, 0][random.random_range(0..4)];
        let x = Float::with_val(53, (1 << self.fraction) + fraction);
        let size = match random.random_range(0..40) {
            0 => 0.0,
            1 => f64::INFINITY,
            2 => f64::NAN,
            _ => self.nearest(x << (exponent.min(self.bias()) - self.fraction as i32)),
        };
        if random.random() { size } else { -size }
    }
}

fn exact(x: f64) -> Float {
    Float::with_val(EXACT, x)
}

fn is_same(x: f64, y: f64) -> bool {
    x.to_bits() == y.to_bits() || (x.is_nan() && y.is_nan())
}

#[test]
fn operations_are_correctly_rounded() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for model in Model::all() {
        let (b, top) = (model.format(), model.bias());
        let bottom = 1 - top - model.fraction as i32;
        for _ in 0..1500 {
            // The operands, or their product or quotient, lie close together or at an end of the range.
            let [first, any] = [(); 2].map(|()| random.random_range(bottom..=top));
            let first = [first, first, bottom + any.rem_euclid(30), top][random.random_range(0..4)];
            let near = [first, any, top - first, 1 - top - first, first - top, first + top];
            let second = near[random.random_range(0..6)] + random.random_range(-26..=2);
            let [x, y, z] = [first, second, any].map(|exponent| model.draw(exponent, &mut random));
            let product = model.round(exact(x) * y);
            let results = [
                ("+", b.add(&x, &y), exact(x) + y),
                ("−", b.sub(&x, &y), exact(x) - y),
                ("×", b.mul(&x, &y), exact(x) * y),
                ("÷", b.div(&x, &y), exact(x) / y),
                ("√", b.sqrt(&x), exact(x).sqrt()),
                ("z + ×", b.mul_add(&x, &y, &z), exact(z) + product),
                ("z − ×", b.neg_mul_add(&x, &y, &z), exact(z) - product),
            ];
            for (name, found, truth) in results {
                let truth = model.round(truth);
                assert!(is_same(found, truth), "{b}: {x:e} {name} {y:e}: {found:e}, not {truth:e}");
            }
            let any = x * random.random_range(0.0..4.0);
            assert!(is_same(b.constant(any), model.nearest(exact(any))), "{b}: {any:e}");
        }
    }
}

/// f64 itself rounds these onto a tie, or onto a number of the format.
#[test]
fn products_among_the_subnormals_of_f64_are_rounded_once() {
    let model = Model { exponent: 11, fraction: 23, truncates: false, flushes: false };
    let scaled = |x: u32, exponent: i32| (Float::with_val(53, x) << exponent).to_f64();
    // The factors of 2⁴⁶ − 1 and of 2⁴⁶ + 1, in units of 2⁻¹⁰⁴⁵.
    let below = (model, [(1 << 23) - 1, (1 << 23) + 1], -1091);
    let above = (model, [(1 << 23) - (1 << 12) + 1, (1 << 23) + (1 << 12) + 1], -1092);
    for ((model, [x, y], exponent), truncates) in [(below, true), (above, false)] {
        let (model, x, y) =
            (Model { truncates, ..model }, scaled(x, -500), scaled(y, exponent + 500));
        assert_ne!(model.round(exact(x * y)), model.round(exact(x) * y));
        assert_eq!(model.format().mul(&x, &y), model.round(exact(x) * y));
    }
}
