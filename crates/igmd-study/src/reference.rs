//! The precision in which a backend is measured.

use igmd_engine::Backend;

/// Whether its numbers have too many bits to be read out as f64, or measured in double-double.
pub(crate) fn exceeds_f64(backend: &Backend) -> bool {
    backend.bits() > f64::MANTISSA_DIGITS
}

/// Evaluates `$work` with `$w` as double-double, or as a backend of 64 bits more than `$bits` if `$is_wide`.
macro_rules! with_reference {
    ($bits:expr, $is_wide:expr, |$w:ident| $work:expr) => {
        match $is_wide {
            false => {
                let $w = &crate::DoubleDouble;
                $work
            }
            #[cfg(feature = "mp")]
            true => {
                let $w = &igmd_mp::Mp::new($bits + 64)?;
                $work
            }
            #[cfg(not(feature = "mp"))]
            true => {
                Err(Error::Precision { requested: $bits, least: 4, most: f64::MANTISSA_DIGITS })
            }
        }
    };
}

pub(crate) use with_reference;
