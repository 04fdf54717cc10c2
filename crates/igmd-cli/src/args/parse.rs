//! The values of flags.

use igmd_engine::front::parse::within;
use igmd_engine::{Backend, Error};

use crate::limits;

pub fn bits(text: &str) -> Result<u32, String> {
    within::<{ limits::LEAST_BITS }, { limits::BITS }>(text).map(|bits| bits as u32)
}

/// The name of a backend, even of one that this build lacks.
pub fn backend_name(text: &str) -> Result<String, Error> {
    match text.parse::<Backend>() {
        Ok(_) | Err(Error::NotBuilt { .. }) => Ok(text.into()),
        Err(error) => Err(error),
    }
}

pub fn size(text: &str) -> Result<(usize, usize), String> {
    let (rows, cols) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let side = |text| {
        within::<1, { limits::SIDE }>(text)
            .map_err(|error| format!("give K or NxM; for each side {error}"))
    };
    let shape = (side(rows)?, side(cols)?);
    limits::check_shape(shape).map(|()| shape)
}

pub fn axes(text: &str) -> Result<(usize, usize), String> {
    let pair = text
        .split_once(',')
        .and_then(|(row, col)| row.trim().parse().ok().zip(col.trim().parse().ok()));
    pair.ok_or_else(|| "give two axes counted from 0, such as 1,2".into())
}

pub fn correlation(text: &str) -> Result<(f64, f64), String> {
    let (receive, transmit) = text.split_once(',').unwrap_or((text, text));
    receive
        .trim()
        .parse()
        .ok()
        .zip(transmit.trim().parse().ok())
        .ok_or_else(|| "give one or two numbers, such as 0.3,0.7".into())
}

pub fn fraction(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|x| (1e-300..1.0).contains(x))
        .ok_or_else(|| "a number from 1e-300 to below 1 is allowed".into())
}
