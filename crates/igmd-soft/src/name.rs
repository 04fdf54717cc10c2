//! A float as text.

use std::fmt;
use std::str::FromStr;

use crate::{FormatError, SoftFloat};

impl FromStr for SoftFloat {
    type Err = FormatError;

    fn from_str(name: &str) -> Result<Self, FormatError> {
        let mut parts = name.split(':');
        let widths = parts.next().and_then(|it| it.strip_prefix('e')?.split_once('m'));
        let (exponent, fraction) = widths.ok_or(FormatError::Syntax)?;
        let format = Self::new(width(exponent)?, width(fraction)?)?;
        parts.try_fold(format, |format, option| match option {
            "trunc" if !format.truncates => Ok(format.truncate()),
            "ftz" if !format.flushes => Ok(format.flush_to_zero()),
            _ => Err(FormatError::Syntax),
        })
    }
}

fn width(digits: &str) -> Result<u32, FormatError> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u32::MAX)).ok_or(FormatError::Syntax)
}

impl fmt::Display for SoftFloat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let trunc = if self.truncates { ":trunc" } else { "" };
        let ftz = if self.flushes { ":ftz" } else { "" };
        f.pad(&format!("e{}m{}{trunc}{ftz}", self.exponent_bits(), self.fraction_bits()))
    }
}
