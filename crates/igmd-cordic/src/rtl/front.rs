//! The scalers and the queues around the processors, and the speed of the whole.

use alloc::string::String;
use alloc::{format, vec};

use super::Fields;
use super::program::Program;
use crate::{Cordic, RtlOptions};

/// The cycles that `scaler.v` takes beside those of its passes.
const SCALER_CYCLES: usize = 12;
/// Those through `fifo.v`.
const QUEUE_CYCLES: usize = 2;

pub(super) struct Front<'a> {
    pub options: &'a RtlOptions,
    pub program: &'a Program,
}

impl Front<'_> {
    /// Without it, the processor has the core's ports.
    pub fn is_needed(&self) -> bool {
        self.options.cores > 1 || self.options.input_bits.is_some()
    }

    /// The exponents that a scaler tries. With the next one, a matrix of full-scale parts has a norm of at most 7/4.
    fn tries(&self) -> usize {
        let fits = |tries: &usize| 49 << (2 * tries) >= 64 * 2 * self.program.beats()[0];
        self.options.input_bits.and_then(|_| (1..).find(fits)).unwrap_or(0)
    }

    /// The most cycles from a matrix's first beat at the core to its first at a free processor.
    fn delay(&self) -> usize {
        let (inputs, turn) = (self.program.beats()[0], self.program.turns - 1);
        match self.tries() {
            0 if !self.is_needed() => 0,
            0 => QUEUE_CYCLES + turn,
            tries => inputs * (1 + 2 * tries) + SCALER_CYCLES + 1 + turn,
        }
    }

    /// The most cycles for which a matrix holds a scaler.
    fn scaler_cycles(&self) -> usize {
        if self.tries() > 0 {
            self.delay() + self.program.beats()[0] * self.program.turns
        } else {
            0
        }
    }

    /// The most cycles for each matrix in a stream: a processor, its scaler or a port sets the pace.
    pub fn cycles(&self) -> usize {
        let [inputs, outputs] = self.program.beats();
        self.program
            .cycles()
            .max(self.scaler_cycles())
            .div_ceil(self.options.cores)
            .max(inputs)
            .max(outputs)
    }

    /// The most cycles from a single matrix's first input to its last output.
    pub fn latency(&self) -> usize {
        self.delay()
            + self.program.latency()
            + if self.options.cores > 1 { QUEUE_CYCLES } else { 0 }
    }

    pub fn fields(&self, cordic: Cordic) -> Fields {
        let &RtlOptions { input_bits, cores, .. } = self.options;
        let either = |with: &str, without: &str| {
            String::from(if input_bits.is_some() { with } else { without })
        };
        let (bits, turns) = (input_bits.unwrap_or(cordic.word), self.program.turns);
        let pace = match self.is_needed() {
            true => String::new(),
            false => format!(" The core moves one beat of a matrix every {turns} cycles."),
        };
        let bottleneck = match self.program.cycles() {
            own if own < self.scaler_cycles() => format!(
                "\nAt this size the scaler sets the pace: a processor alone takes {own} cycles for each matrix."
            ),
            _ => String::new(),
        };
        vec![
            (
                "scaling",
                either(include_str!("scaled.md"), include_str!("unscaled.md")).trim_end().into(),
            ),
            (
                "exponent_row",
                either(
                    "\n| `out_exponent` | out | 8 bits, signed: E, on all beats of a matrix |",
                    "",
                ),
            ),
            ("exponent_port", either("\n    output wire signed [7:0] out_exponent,", "")),
            ("exponent_link", either(", .out_exponent(out_exponent)", "")),
            ("exponent_use", either("assign out_exponent", "wire [7:0] unused_exponent")),
            (
                "raw_row",
                either(
                    "\n| `raw.hex` | what the testbench sends: for each channel and corner case, its E and then its integers. Channels that were not such integers are all multiplied by one power of two, and rounded. `h.hex` holds the scaled words |",
                    "",
                ),
            ),
            ("processor", if self.is_needed() { "igmd_processor" } else { "igmd_core" }.into()),
            ("pace", pace),
            ("bottleneck", bottleneck),
            ("input_bits", format!("{bits}")),
            ("top_input_bit", format!("{}", bits - 1)),
            ("cores", format!("{cores}")),
            ("tries", format!("{}", self.tries())),
        ]
    }
}
