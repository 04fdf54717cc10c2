//! A datapath as text.

use alloc::format;
use core::fmt;
use core::str::FromStr;

use crate::{Cordic, OptionError, Overflow, Rounding};

impl Rounding {
    const ALL: [Self; 5] = [Self::Convergent, Self::Nearest, Self::Round, Self::Floor, Self::Zero];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Convergent => "convergent",
            Self::Nearest => "nearest",
            Self::Round => "round",
            Self::Floor => "floor",
            Self::Zero => "zero",
        }
    }
}

impl Overflow {
    const ALL: [Self; 2] = [Self::Saturate, Self::Wrap];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Saturate => "saturate",
            Self::Wrap => "wrap",
        }
    }
}

impl FromStr for Cordic {
    type Err = OptionError;

    fn from_str(name: &str) -> Result<Self, OptionError> {
        let mut parts = name.strip_prefix("cordic:").ok_or(OptionError::Syntax)?.split(':');
        let mut cordic = Self::new(number(parts.next().unwrap_or_default())?)?;
        let mut is_given = [false; 5];
        for (place, part) in parts.enumerate() {
            let option;
            (option, cordic) = if let Some(bits) = part.strip_prefix("guard=") {
                (0, cordic.guard_bits(number(bits)?)?)
            } else if let Some(exponent) = part.strip_prefix("exponent=") {
                (1, cordic.exponent(number(exponent)?)?)
            } else if let Some(rounding) = Rounding::ALL.into_iter().find(|it| it.name() == part) {
                (2, cordic.rounding(rounding))
            } else if let Some(overflow) = Overflow::ALL.into_iter().find(|it| it.name() == part) {
                (3, cordic.overflow(overflow))
            } else if place == 0 {
                (4, cordic.steps(number(part)?)?)
            } else {
                return Err(OptionError::Syntax);
            };
            if core::mem::replace(&mut is_given[option], true) {
                return Err(OptionError::Syntax);
            }
        }
        Ok(cordic)
    }
}

fn number<T: FromStr>(text: &str) -> Result<T, OptionError> {
    text.parse().map_err(|_| OptionError::Syntax)
}

impl fmt::Display for Cordic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut name, default) = (format!("cordic:{}", self.word), Self::with_defaults(self.word));
        let options = [
            (self.steps != default.steps).then(|| format!(":{}", self.steps)),
            (self.guard != default.guard).then(|| format!(":guard={}", self.guard)),
            (self.rounding != default.rounding).then(|| format!(":{}", self.rounding.name())),
            (self.overflow != default.overflow).then(|| format!(":{}", self.overflow.name())),
            self.exponent.map(|exponent| format!(":exponent={exponent}")),
        ];
        name.extend(options.into_iter().flatten());
        f.pad(&name)
    }
}
