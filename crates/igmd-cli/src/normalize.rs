//! The channels of a study that needs them at unit power.

use clap::{Args, ValueEnum};
use igmd_mimo::Levels;

use crate::args::SourceArgs;
use crate::console::{self, grouped};
use crate::failure::Failure;
use crate::source::{DEFAULT_SIZE, Source};

/// This far below the mean power, a matrix is as good as absent from an MSE and rules a BER.
const FAINT_DB: f64 = 20.0;

#[derive(Clone, Copy, ValueEnum)]
enum Normalize {
    All,
    Each,
}

#[derive(Args)]
pub struct NormalizedArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// Scale INPUT to entries of unit mean power: all matrices by one gain, or each by its own
    #[arg(
        long,
        value_name = "HOW",
        default_value = "all",
        requires = "input",
        help_heading = "Channels"
    )]
    normalize: Normalize,
}

impl NormalizedArgs {
    pub fn open(&self) -> Result<Source, Failure> {
        self.open_some(|_| 10_000, |_| usize::MAX)
    }

    /// The flags that choose the same channels again, for a shell. The count and the seed are left out.
    pub fn flags(&self) -> Vec<String> {
        let SourceArgs { input, size, correlation, rician, read, .. } = &self.source;
        let is_plain =
            |text: &str| text.chars().all(|it| it.is_alphanumeric() || "_-./,=".contains(it));
        let quoted = |text: String| {
            if is_plain(&text) { text } else { format!("'{}'", text.replace('\'', "'\\''")) }
        };
        let shape = read.shape.iter().map(isize::to_string).reduce(|x, y| format!("{x},{y}"));
        let flags = [
            (
                "size",
                size.or(input.is_none().then_some(DEFAULT_SIZE))
                    .map(|(rows, cols)| format!("{rows}x{cols}")),
            ),
            ("correlation", correlation.map(|(receive, transmit)| format!("{receive},{transmit}"))),
            ("rician", rician.map(|factor| factor.to_string())),
            ("var", read.var.clone()),
            ("imag", read.imag.clone()),
            ("shape", shape),
            ("axes", read.axes.map(|(row, col)| format!("{row},{col}"))),
            ("complex-axis", read.complex_axis.map(|axis| axis.to_string())),
            ("normalize", matches!(self.normalize, Normalize::Each).then(|| "each".into())),
        ];
        let flags = flags
            .into_iter()
            .filter_map(|(flag, value)| Some(format!("--{flag} {}", quoted(value?))));
        input.iter().map(|path| quoted(path.display().to_string())).chain(flags).collect()
    }

    /// With other defaults for their number: see [`Source::open`].
    pub fn open_some(
        &self,
        drawn: fn((usize, usize)) -> usize,
        read: fn((usize, usize)) -> usize,
    ) -> Result<Source, Failure> {
        let source = Source::open(&self.source, drawn, read)?;
        if source.is_drawn() {
            return Ok(source);
        }
        let Levels { each, all, .. } = igmd_mimo::levels(&source);
        if !all.recip().is_normal() {
            return Err(Failure::Data(
                "no usable matrix: each is zero, or holds NaN or infinity".into(),
            ));
        }
        let count = |is_counted: &dyn Fn(f64) -> bool| {
            Some(each.iter().filter(|&&level| is_counted(level)).count()).filter(|&count| count > 0)
        };
        if let Some(count) = count(&|level| !level.is_finite()) {
            console::warn(format_args!(
                "skipped {} with NaN or infinity",
                console::matrices(count)
            ));
        }
        Ok(match self.normalize {
            Normalize::All => {
                if let Some(count) = count(&|level| 20.0 * (all / level).log10() > FAINT_DB) {
                    console::warn(format_args!(
                        "the power is over {FAINT_DB} dB below the mean in {} of {}, and such a spread can \
                         decide the result; --normalize each gives every matrix unit power",
                        grouped(count),
                        console::matrices(each.len())
                    ));
                }
                let remark = format!("times {:.3e} for unit power", all.recip());
                source.divided(vec![all; each.len()], &remark)
            }
            Normalize::Each => {
                // 0/0 is NaN, which the studies skip.
                if let Some(count) = count(&|level| level == 0.0) {
                    console::warn(format_args!("skipped {} of zeros", console::matrices(count)));
                }
                source.divided(each, "each at unit power")
            }
        })
    }
}
