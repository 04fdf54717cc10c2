//! A program as the lines of a Verilog `case`.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use super::Fields;
use super::program::{Instruction, Program};
use crate::arithmetic::bits_for;
use crate::arithmetic::tape::Op;

/// The name of an operation in `operations.v`.
pub(super) fn mnemonic(op: Op) -> &'static str {
    match op {
        Op::Input(_) => "INPUT",
        Op::Output(_) => "OUTPUT",
        Op::Constant(_) => "CONSTANT",
        Op::Word => "PASS",
        Op::Butterfly => "BUTTERFLY",
        Op::Sort => "SORT",
        Op::Select => "SELECT",
        Op::Scale { .. } => "SCALE",
        Op::HalveAngle => "HALVE_ANGLE",
        Op::Vector => "VECTOR",
        Op::Rotate => "ROTATE",
        Op::Root => "ROOT",
        Op::ProductOver => "PRODUCT_OVER",
        Op::Log => "LOG",
        Op::Exp => "EXP",
    }
}

pub(super) fn fields(program: &Program, value_bits: u32) -> Fields {
    let (place_bits, length) = (bits_for(program.places()), program.instructions().len());
    let (mut constants, mut lines) = (Vec::new(), Vec::new());
    for (pc, instruction) in program.instructions().enumerate() {
        let Some(mut instruction) = instruction else { continue };
        let comment = comment(&instruction);
        if let Op::Constant(x) = instruction.node.op {
            instruction.operands.push((0, constants.len()));
            constants
                .push(format!("            {}: constant <= {value_bits}'d{x};", constants.len()));
        }
        let Instruction { node, results: [u, v], mut operands } = instruction;
        operands.resize(3, (0, 0));
        let results = [u, v].map(|place| format!("{place_bits}'d{place}")).join(", ");
        let operands = operands.iter().map(|(bank, place)| bank << place_bits | place);
        let operands: Vec<_> = operands.map(|at| format!("{}'d{at}", place_bits + 1)).collect();
        let (name, rounds, operands) =
            (mnemonic(node.op), u8::from(node.rounds), operands.join(", "));
        let code =
            format!("{pc}: instruction <= {{`IGMD_{name}, 1'b{rounds}, {results}, {operands}}};");
        lines.push(format!("            {code:82} // {comment}"));
    }
    vec![
        ("turns", format!("{}", program.turns)),
        ("places", format!("{}", program.places())),
        ("depth", format!("{}", program.turns * program.places())),
        ("length", format!("{length}")),
        ("instruction_bits", format!("{}", 8 + 5 * place_bits)),
        ("constants", constants.join("\n")),
        ("program", lines.join("\n")),
    ]
}

/// As in `u3 v5 <- u1 v1 v2`.
fn comment(instruction: &Instruction<'_>) -> String {
    let name = |(bank, place): (usize, usize)| format!("{}{place}", ["u", "v"][bank]);
    let results = instruction.results.into_iter().enumerate().filter(|result| result.1 != 0);
    let operands = instruction.operands.iter().copied().map(name);
    results.map(name).chain(["<-".into()]).chain(operands).collect::<Vec<_>>().join(" ")
}
