//! The tests that span backends. One binary, so that each backend's code is compiled once.

mod backends;
mod balance;
mod batches;
mod bounds;
mod counted;
mod degenerate;
mod entry_points;
mod errors;
mod gtd;
mod matrices;
mod near;
mod paired;
mod paper;
mod precision;
mod reported;
mod simba;
mod soak;
mod soft;
mod steps;
mod suite;
mod two_by_two;
mod ucd;
mod users;
