//! The 95% interval of a mean bit error rate, with the channels as the trials.
//!
//! It is the Bayesian bootstrap of the channels' rates with one channel added, as Clopper and
//! Pearson's interval adds one trial: a faultless one for the lower end, a bad one for the upper.
//! The spread that was seen would not do alone, since a sample that misses the rare deep fades has
//! both too low a mean and too little spread.

/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.959_963_984_540_054;
/// The rate of a channel that carries nothing.
const GUESSING: f64 = 0.5;

/// The channels' counts of wrong bits. Integers, so that the order of adding does not matter.
#[derive(Clone, Copy, Default)]
pub struct Errors {
    pub sum: u64,
    squares: u128,
    most: u64,
}

impl Errors {
    pub fn of(count: u64) -> Self {
        Self { sum: count, squares: u128::from(count).pow(2), most: count }
    }

    pub fn add(&mut self, other: Self) {
        self.sum += other.sum;
        self.squares += other.squares;
        self.most = self.most.max(other.most);
    }

    pub fn interval(&self, channels: u64, bits_per_channel: u64) -> (f64, f64) {
        let (n, bits) = (channels as f64 + 1.0, bits_per_channel as f64);
        let (sum, squares) = (self.sum as f64 / bits, self.squares as f64 / (bits * bits));
        let end = |added: f64, z: f64| {
            let mean = (sum + added) / n;
            let variance = ((squares + added * added) / n - mean * mean).max(0.0) / (n + 1.0);
            gamma_quantile(mean, variance, z).min(1.0)
        };
        if self.sum == 0 {
            return (0.0, end(GUESSING, Z));
        }
        // The more channels share the errors, the better their worst stands for those not drawn.
        let sharing = sum * sum / squares;
        (end(0.0, -Z), end(self.most as f64 / bits + GUESSING / sharing, Z))
    }
}

/// Wilson and Hilferty's approximation, at the normal quantile `z`.
fn gamma_quantile(mean: f64, variance: f64, z: f64) -> f64 {
    let c = variance / (9.0 * mean * mean);
    mean * (1.0 - c + z * c.sqrt()).powi(3)
}
