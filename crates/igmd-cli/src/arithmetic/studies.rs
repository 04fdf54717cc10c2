//! The library's studies, behind one trait object.

use std::time::Duration;

use igmd_core::{Error, Igmd, Method};
use igmd_mimo::{Convergence, Curve, Scheme, Simulation};
use igmd_study::{Accuracy, Channels, Magnitude, SharedBackend, Subject, Timing};

use crate::console::Progress;

/// The library's studies, which are generic over the backend.
pub trait Studies: Sync {
    fn accuracy(
        &self,
        channels: &dyn Channels,
        method: &Method,
        progress: &Progress,
    ) -> Result<Accuracy, Error>;
    fn timing(
        &self,
        channels: &dyn Channels,
        method: &Method,
        budget: Duration,
    ) -> Result<Timing, Error>;
    fn spread_by_sweep(
        &self,
        channels: &dyn Channels,
        method: &Igmd,
    ) -> Result<Vec<Magnitude>, Error>;
    fn convergence(
        &self,
        channels: &dyn Channels,
        method: &Method,
        progress: &Progress,
    ) -> Result<Convergence, igmd_mimo::Error>;
    fn ber(
        &self,
        simulation: &Simulation,
        channels: &dyn Channels,
        schemes: &[Scheme],
        progress: &Progress,
    ) -> Result<Vec<Curve>, igmd_mimo::Error>;
}

/// A backend, and a wider one to measure it in.
pub struct Measured<B: SharedBackend, W> {
    pub subject: Subject<B>,
    pub reference: W,
}

impl<B: SharedBackend, W: SharedBackend> Studies for Measured<B, W> {
    fn accuracy(
        &self,
        channels: &dyn Channels,
        method: &Method,
        progress: &Progress,
    ) -> Result<Accuracy, Error> {
        igmd_study::accuracy(&self.subject, &self.reference, channels, method, &|done| {
            progress.advance(done)
        })
    }

    fn timing(
        &self,
        channels: &dyn Channels,
        method: &Method,
        budget: Duration,
    ) -> Result<Timing, Error> {
        igmd_study::timing(&self.subject, channels, method, budget)
    }

    fn spread_by_sweep(
        &self,
        channels: &dyn Channels,
        method: &Igmd,
    ) -> Result<Vec<Magnitude>, Error> {
        igmd_study::spread_by_sweep(self.subject.backend(), channels, method)
    }

    fn convergence(
        &self,
        channels: &dyn Channels,
        method: &Method,
        progress: &Progress,
    ) -> Result<Convergence, igmd_mimo::Error> {
        igmd_mimo::convergence(self.subject.backend(), channels, method, &|done| {
            progress.advance(done)
        })
    }

    fn ber(
        &self,
        simulation: &Simulation,
        channels: &dyn Channels,
        schemes: &[Scheme],
        progress: &Progress,
    ) -> Result<Vec<Curve>, igmd_mimo::Error> {
        simulation.run(&self.subject, channels, schemes, &|done| progress.advance(done))
    }
}
