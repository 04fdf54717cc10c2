//! From the model's recorded operations to Verilog.
//!
//! The hardware is a small processor, which is written by hand in `verilog/`. What a design decides
//! stands there as `@name@`, and is filled in here.

mod circuit;
mod listing;
mod program;

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use self::circuit::Circuit;
use self::program::Program;
use crate::arithmetic::tables::Tables;
use crate::arithmetic::tape::Node;
use crate::{Cordic, Rtl};

/// The names in the templates, each with its text.
pub(crate) type Fields = Vec<(&'static str, String)>;

const CORE: [&str; 11] = [
    include_str!("verilog/header.v"),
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

/// The core, its testbench and its page. `fields` has what the operations do not tell.
pub(crate) fn write(cordic: Cordic, tables: &Tables, nodes: Vec<Node>, mut fields: Fields) -> Rtl {
    let circuit = Circuit::new(cordic, tables, &nodes);
    let program = Program::new(nodes, circuit.delay());
    let (cycles_per_matrix, latency) = (program.cycles(), program.latency());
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
    ]);
    fields.extend(circuit.fields());
    fields.extend(listing::fields(&program, circuit.value_bits));
    let fill = |template: &str| {
        let put =
            |text: String, (name, value): &(_, String)| text.replace(&format!("@{name}@"), value);
        fields.iter().fold(template.into(), put)
    };
    let files = vec![
        ("igmd_core.v", fill(&CORE.join("\n"))),
        ("igmd_core_tb.v", fill(include_str!("verilog/testbench.v"))),
        ("igmd_core.md", fill(include_str!("page.md"))),
    ];
    Rtl { files, cycles_per_matrix, latency }
}
