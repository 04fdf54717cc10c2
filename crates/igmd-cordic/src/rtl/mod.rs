//! From the model's recorded operations to Verilog.
//!
//! The hardware is a small processor, which is written by hand in `verilog/`. What a design decides
//! stands there as `@name@`, and is filled in here.

mod circuit;
mod front;
mod listing;
mod program;

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use self::circuit::Circuit;
use self::front::Front;
use self::program::Program;
use crate::api::rtl_options::DEFAULT_NAME;
use crate::arithmetic::tables::Tables;
use crate::arithmetic::tape::Node;
use crate::{Cordic, Rtl, RtlOptions};

/// The names in the templates, each with its text.
pub(crate) type Fields = Vec<(&'static str, String)>;

const FRONT: [&str; 3] = [
    include_str!("verilog/front.v"),
    include_str!("verilog/scaler.v"),
    include_str!("verilog/fifo.v"),
];
const PROCESSOR: [&str; 10] = [
    include_str!("verilog/operations.v"),
    include_str!("verilog/core.v"),
    include_str!("verilog/sequencer.v"),
    include_str!("verilog/memory.v"),
    include_str!("verilog/prepare.v"),
    include_str!("verilog/step.v"),
    include_str!("verilog/finish.v"),
    include_str!("verilog/word.v"),
    include_str!("verilog/delay.v"),
    "`default_nettype wire\n",
];

/// The core, its testbench and its page. `own` has what the operations do not tell.
pub(crate) fn write(
    cordic: Cordic,
    tables: &Tables,
    nodes: Vec<Node>,
    options: &RtlOptions,
    own: Fields,
) -> Rtl {
    let circuit = Circuit::new(cordic, tables, &nodes);
    let program = Program::new(nodes, circuit.delay());
    let front = Front { options, program: &program };
    let (cycles_per_matrix, latency) = (front.cycles(), front.latency());
    let mut rtl = Rtl { files: Vec::new(), cycles_per_matrix, latency };
    // Some of these hold further names, so they come first.
    let mut fields = [front.fields(cordic), own].concat();
    fields.extend([
        ("backend", format!("{cordic}")),
        ("word", format!("{}", cordic.word)),
        ("top_bit", format!("{}", cordic.word - 1)),
        ("fraction", format!("{}", cordic.fraction_length())),
        ("guard", format!("{}", cordic.guard)),
        ("rounding", cordic.rounding.name().into()),
        ("overflow", cordic.overflow.name().into()),
        ("cycles", format!("{cycles_per_matrix}")),
        ("latency", format!("{latency}")),
        ("speed", format!("{rtl}")),
    ]);
    fields.extend(circuit.fields());
    fields.extend(listing::fields(&program, circuit.value_bits));
    let fill = |template: &str| {
        let put =
            |text: String, (name, value): &(_, String)| text.replace(&format!("@{name}@"), value);
        renamed(fields.iter().fold(template.into(), put), &options.name)
    };
    let around = if front.is_needed() { &FRONT[..] } else { &[] };
    let core = [&[include_str!("verilog/header.v")], around, &PROCESSOR].concat();
    rtl.files = vec![
        ("igmd_core.v", fill(&core.join("\n"))),
        ("igmd_core_tb.v", fill(include_str!("verilog/testbench.v"))),
        ("igmd_core.md", fill(include_str!("page.md"))),
    ];
    rtl
}

/// With `name` for the top module, and in front of all other modules and macros.
fn renamed(text: String, name: &str) -> String {
    if name == DEFAULT_NAME {
        return text;
    }
    // The name itself may hold what is being replaced.
    text.replace(DEFAULT_NAME, "\0")
        .replace("igmd_", "\0_")
        .replace("IGMD_", "\0_")
        .replace('\0', name)
}
