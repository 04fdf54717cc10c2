//! Random channel models.

use std::f64::consts::{PI, TAU};

use igmd_study::Channels;
use num_complex::Complex64 as C64;
use rand_distr::{Distribution, StandardUniform};

use crate::error::Error;
use crate::random::{Purpose, gaussian, generator};

/// Seeded fading channels with entries of unit mean power, drawn as they are read.
///
/// ```
/// use igmd_mimo::{Channels, Fading};
///
/// let channels = Fading::rayleigh(4, 8, 1000)?.correlated(0.3, 0.7)?.rician(2.0)?.seed(5);
/// assert_eq!(channels.entries(0..10).len(), 10 * 4 * 8);
/// # Ok::<(), igmd_mimo::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fading {
    rows: usize,
    cols: usize,
    count: usize,
    seed: u64,
    receive_correlation: f64,
    transmit_correlation: f64,
    rician_factor: f64,
}

impl Fading {
    /// `count` channels of `rows` receive and `cols` transmit antennas, with independent complex
    /// Gaussian entries. The seed is 0.
    ///
    /// # Errors
    ///
    /// No channels, or no antennas on a side.
    pub fn rayleigh(rows: usize, cols: usize, count: usize) -> Result<Self, Error> {
        if rows == 0 || cols == 0 {
            return Err(igmd_core::Error::Empty.into());
        }
        if count == 0 {
            return Err(Error::NoChannels);
        }
        Ok(Self {
            rows,
            cols,
            count,
            seed: 0,
            receive_correlation: 0.0,
            transmit_correlation: 0.0,
            rician_factor: 0.0,
        })
    }

    /// Other channels of the same kind.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Kronecker correlation: antennas i and j of one side are correlated by ρ^|i − j|.
    ///
    /// # Errors
    ///
    /// [`Error::Correlation`] unless 0 ≤ ρ < 1 on both sides.
    pub fn correlated(self, receive: f64, transmit: f64) -> Result<Self, Error> {
        match [receive, transmit].into_iter().find(|rho| !(0.0..1.0).contains(rho)) {
            Some(rho) => Err(Error::Correlation(rho)),
            None => {
                Ok(Self { receive_correlation: receive, transmit_correlation: transmit, ..self })
            }
        }
    }

    /// Adds a line of sight with `factor` times the scattered power, between half-wavelength linear
    /// arrays at angles that are drawn for each channel.
    ///
    /// # Errors
    ///
    /// [`Error::RicianFactor`] unless `factor` is finite and ≥ 0.
    pub fn rician(self, factor: f64) -> Result<Self, Error> {
        if !(0.0..f64::INFINITY).contains(&factor) {
            return Err(Error::RicianFactor(factor));
        }
        Ok(Self { rician_factor: factor, ..self })
    }
}

impl Channels for Fading {
    fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    fn count(&self) -> usize {
        self.count
    }

    fn copy_to(&self, index: usize, h: &mut [C64]) {
        let mut generator = generator(self.seed, Purpose::Fading, index);
        h.fill_with(|| gaussian(&mut generator));
        for column in h.chunks_exact_mut(self.rows) {
            correlate(column, 1, self.receive_correlation);
        }
        correlate(h, self.rows, self.transmit_correlation);

        if self.rician_factor > 0.0 {
            let [arrival, departure, phase]: [f64; 3] = StandardUniform.sample(&mut generator);
            let (per_row, per_column) = (PI * (PI * arrival).cos(), PI * (PI * departure).cos());
            let scattered = (1.0 + self.rician_factor).sqrt().recip();
            for (place, entry) in h.iter_mut().enumerate() {
                let angle = TAU * phase + per_row * (place % self.rows) as f64
                    - per_column * (place / self.rows) as f64;
                *entry = (*entry + C64::from_polar(self.rician_factor.sqrt(), angle)) * scattered;
            }
        }
    }
}

/// This recursion is the Cholesky factor of the matrix ρ^|i − j|, for entries `stride` apart.
fn correlate(entries: &mut [C64], stride: usize, rho: f64) {
    let fresh = (1.0 - rho * rho).sqrt();
    for place in stride..entries.len() {
        entries[place] = entries[place - stride] * rho + entries[place] * fresh;
    }
}
