//! Channels, links and the two studies.

mod channels;
mod coded;
mod design;
mod intervals;
mod links;
mod paper;
mod theory;
mod ucd;
mod users;

use igmd_mimo::Subject;
use igmd_simd::Native;

fn subject() -> Subject<Native<f64>> {
    Subject::new(Native::new())
}
