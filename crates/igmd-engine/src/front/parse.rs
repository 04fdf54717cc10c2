//! The values of options, from text. A parser's error says what is allowed.

use crate::{Backend, Error};

pub fn within<const LEAST: usize, const MOST: usize>(text: &str) -> Result<usize, String> {
    let value = text.trim().parse().ok().filter(|value| (LEAST..=MOST).contains(value));
    value.ok_or_else(|| format!("a whole number from {LEAST} to {MOST} is allowed"))
}

pub fn backend(name: &str) -> Result<Backend, String> {
    name.parse().map_err(|error: Error| error.to_string())
}

pub fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().map_err(|_| "one real number is needed".into())
}

pub fn flag(text: &str) -> Result<bool, String> {
    match text.trim() {
        "true" | "True" | "1" => Ok(true),
        "false" | "False" | "0" => Ok(false),
        _ => Err("use true or false".into()),
    }
}
