//! The backends, by name.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use igmd_core::{Format, Method, ScalarBackend};

use crate::channels::Channels;
use crate::error::Error;
use crate::floating::Floating;
#[cfg(any(feature = "f64", feature = "f32"))]
use crate::floating::OwnType;
use crate::runner::Datapath;

/// A backend, or a family of them with parameters in their names.
struct Entry {
    /// The parameters start at the first capital.
    syntax: &'static str,
    feature: &'static str,
    /// `None` without the feature.
    open: Option<FromParameters>,
}

type FromParameters = fn(&str) -> Result<Backend, Error>;

macro_rules! entry {
    ($syntax:literal, $feature:literal, $open:expr) => {
        Entry {
            syntax: $syntax,
            feature: $feature,
            #[cfg(feature = $feature)]
            open: Some($open),
            #[cfg(not(feature = $feature))]
            open: None,
        }
    };
}

const ENTRIES: [Entry; 8] = [
    entry!("f64", "f64", |_| {
        type F64 = igmd_simd::Native<f64>;
        Ok(Backend::new("f64", Floating::in_lanes(F64::new(), F64::worker).own_type(OwnType::F64)))
    }),
    entry!("f32", "f32", |_| {
        type F32 = igmd_simd::Native<f32>;
        Ok(Backend::new("f32", Floating::in_lanes(F32::new(), F32::worker).own_type(OwnType::F32)))
    }),
    entry!("f16", "half", |_| {
        use igmd_half::{Batch, Half, f16};
        Ok(Backend::new("f16", Floating::batched(Half::new(), Batch::<f16>::new)))
    }),
    entry!("bf16", "half", |_| {
        use igmd_half::{Batch, Half, bf16};
        Ok(Backend::new("bf16", Floating::batched(Half::new(), Batch::<bf16>::new)))
    }),
    entry!("mp:BITS", "mp", |bits| {
        use igmd_core::Backend as _;
        use igmd_mp::{Float, Mp};
        let bits = bits.trim().parse().ok().filter(|bits| (4..=65_536).contains(bits));
        let bits =
            bits.ok_or(Error::Name("for BITS a whole number from 4 to 65536 is allowed".into()))?;
        let parse = |mp: &Mp, text: &str| match Float::parse(text) {
            Ok(x) => Float::with_val(mp.format().bits(), x),
            Err(_) => mp.constant(f64::NAN),
        };
        let print = |mp: &Mp, x: &crate::expansion::Expansion| format!("{:e}", x.to(mp));
        let own_and_wider = [Mp::new(bits)?, Mp::new(bits + 64)?];
        let text = crate::floating::Text { parse, print, own_and_wider };
        Ok(Backend::new(format!("mp:{bits}"), Floating::new(Mp::new(bits)?).text(text)))
    }),
    entry!("eEmM", "soft", |widths| {
        let format = format!("e{widths}").parse::<igmd_soft::SoftFloat>();
        let format = format.map_err(|error| Error::Name(error.to_string()))?;
        Ok(Backend::new(format.to_string(), Floating::batched(format, soft_batch(format))))
    }),
    entry!("dd", "soft", |_| {
        use igmd_soft::DoubleDouble;
        Ok(Backend::new("dd", Floating::batched(DoubleDouble, soft_batch(DoubleDouble))))
    }),
    entry!("cordic:W", "cordic", |options| {
        let cordic = format!("cordic:{options}").parse::<igmd_cordic::Cordic>();
        let cordic = cordic.map_err(|error| Error::Name(error.to_string()))?;
        Ok(Backend::new(cordic.to_string(), cordic))
    }),
];

#[cfg(feature = "soft")]
fn soft_batch<F: igmd_soft::Emulated>(
    format: F,
) -> impl Fn(usize, usize, Method) -> Result<igmd_simd::Batch<F>, igmd_core::Error> {
    move |rows, cols, method| igmd_soft::Batch::new(format, rows, cols, method).map(Into::into)
}

/// A number format and the code that computes in it. Parse one from its name:
///
/// - `f64`, `f32`, `f16` or `bf16`;
/// - `eEmM[:trunc][:ftz]`, a float with 5 to 11 bits of exponent and 3 to 23 of fraction;
/// - `dd`, double-double;
/// - `mp:BITS`, with 4 to 65,536 bits;
/// - `cordic:W[:STEPS]` and further options, fixed point with words of 8 to 32 bits.
#[derive(Clone)]
pub struct Backend {
    name: Arc<str>,
    pub(crate) datapath: Arc<dyn Datapath>,
}

impl Backend {
    fn new(name: impl Into<Arc<str>>, datapath: impl Datapath + 'static) -> Self {
        Self { name: name.into(), datapath: Arc::new(datapath) }
    }

    /// The bits of significand, the leading one included; for CORDIC, those of a word less its sign.
    pub fn bits(&self) -> u32 {
        self.format().bits()
    }

    /// The precision and range of its numbers, unless it is fixed point.
    pub fn float_format(&self) -> Option<Format> {
        (!self.is_fixed_point()).then(|| self.format())
    }

    pub(crate) fn format(&self) -> Format {
        self.datapath.format()
    }

    /// The rank tolerance that drops the rounding errors of `channels`, if `method` would count them
    /// as streams. That happens when it sets no tolerance itself, and this backend has more bits than
    /// [they were stored in](Channels::stored_bits).
    pub fn rank_tolerance_for(&self, method: &Method, channels: &dyn Channels) -> Option<f64> {
        if igmd_core::plumbing::rank_tolerance(method).is_some() {
            return None;
        }
        let (bits, (rows, cols)) =
            (channels.stored_bits().filter(|&bits| bits < self.bits())?, channels.shape());
        let tolerance = Format::new(bits, 0, 0).rank_tolerance(rows, cols);
        (tolerance > self.format().rank_tolerance(rows, cols)).then_some(tolerance)
    }

    /// Whether it reads and writes decimal digits without passing through f64.
    pub fn keeps_decimals(&self) -> bool {
        self.datapath.decimals().is_some()
    }

    /// Whether it is CORDIC, which can [overflow](crate::Output::overflows), and whose turns leave
    /// imaginary parts even in the factors of a real matrix.
    pub fn is_fixed_point(&self) -> bool {
        self.datapath.is_fixed_point()
    }
}

/// It is named for its type.
impl<B: ScalarBackend<Real: Send> + Clone + Send + Sync + 'static> From<Floating<B>> for Backend {
    fn from(floating: Floating<B>) -> Self {
        Self::new(std::any::type_name::<B>(), floating)
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        for Entry { syntax, feature, open } in ENTRIES {
            let stem = &syntax[..syntax.find(char::is_uppercase).unwrap_or(syntax.len())];
            let parameters = name.trim().strip_prefix(stem);
            if let Some(parameters) = parameters.filter(|rest| stem != syntax || rest.is_empty()) {
                return open.ok_or(Error::NotBuilt { feature })?(parameters);
            }
        }
        let [plain @ .., mp, float, dd, cordic] = ENTRIES.map(|entry| entry.syntax);
        let plain = plain.join(", ");
        Err(Error::Name(format!("use {plain} or {mp}; or {float}, {dd} or {cordic}")))
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Backend").field(&self.name).finish()
    }
}

impl PartialEq for Backend {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.bits() == other.bits()
    }
}
