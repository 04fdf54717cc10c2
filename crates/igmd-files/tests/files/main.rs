//! Tests through the public API, in one binary so that they link once.

mod choosing;
mod damage;
mod matlab;
mod numpy;
mod parts;
mod public_data;
mod reshaping;
mod support;
mod text;
mod users;
mod writing;
