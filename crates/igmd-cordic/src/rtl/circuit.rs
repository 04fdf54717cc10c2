//! The constants that fit the pipeline to a CORDIC design and to the operations of a program.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use super::Fields;
use super::listing::mnemonic;
use crate::Cordic;
use crate::arithmetic::bits_for;
use crate::arithmetic::tables::{Gain, Tables};
use crate::arithmetic::tape::{Node, Op};

/// The cycles from reading an operand to reading the result, apart from the steps: see `core.v`.
const OTHER_CYCLES: usize = 9;

pub(super) struct Circuit<'a> {
    cordic: Cordic,
    tables: &'a Tables,
    ops: BTreeSet<Op>,
    /// V, which holds a register, an angle, and the sum of all logarithms.
    pub value_bits: u32,
}

/// A micro-rotation, which all operations that need its shift share.
#[derive(Default)]
struct Step {
    taken_by: Vec<&'static str>,
    angle: i64,
    logarithm: i64,
}

impl<'a> Circuit<'a> {
    pub fn new(cordic: Cordic, tables: &'a Tables, nodes: &[Node]) -> Self {
        let logarithms = nodes.iter().filter(|node| node.op == Op::Log).count();
        let sum_bits = cordic.point() + 1 + bits_for(logarithms * (cordic.word as usize - 1));
        Self {
            cordic,
            tables,
            ops: nodes.iter().map(|node| node.op).collect(),
            value_bits: sum_bits.max(cordic.register_bits()).max(cordic.angle_bits()),
        }
    }

    /// The cycles from reading an operand to reading the result.
    pub fn delay(&self) -> usize {
        self.steps().len() + OTHER_CYCLES
    }

    pub fn fields(&self) -> Fields {
        let used: BTreeSet<_> = self.ops.iter().map(|&op| mnemonic(op)).collect();
        let used: Vec<_> = used.iter().map(|name| format!("\n        1 << `IGMD_{name}")).collect();
        let steps = self.steps().into_iter().enumerate().map(|(index, ((shift, _), step))| {
            let (bits, taken_by, next) = (self.value_bits, step.taken_by.join(" | "), index + 1);
            format!(
                "    igmd_step #(W, G, V, {shift:2}, {taken_by:>30}, {bits}'d{}, {bits}'d{})\n        \
                 step_{index} (.clk(clk), .state(state[{index}]), .next(state[{next}]));",
                step.angle, step.logarithm
            )
        });
        let mut gains = self.gain("CIRCULAR", &self.tables.circular_gain);
        if self.ops.contains(&Op::Root) {
            gains += &self.gain("ROOT", &self.tables.root_gain);
        }
        vec![
            ("value_bits", format!("{}", self.value_bits)),
            ("used", used.join(" |")),
            ("steps", format!("{}", steps.len())),
            ("step_instances", steps.collect::<Vec<_>>().join("\n")),
            ("prepare", self.ops.iter().filter_map(|&op| self.constants_of(op)).collect()),
            ("gains", gains),
        ]
    }

    /// By their shift, and whether they repeat the step before.
    fn steps(&self) -> BTreeMap<(u32, bool), Step> {
        let (tables, mut steps) = (&self.tables, BTreeMap::<_, Step>::new());
        let mut add = |op, name, shifts: &mut dyn Iterator<Item = (u32, i64)>| {
            let mut previous = None;
            for (shift, constant) in shifts.filter(|_| self.ops.contains(&op)) {
                let step =
                    steps.entry((shift, previous.replace(shift) == Some(shift))).or_default();
                step.taken_by.push(name);
                match op {
                    Op::Vector => step.angle = constant,
                    Op::Log => step.logarithm = constant,
                    _ => {}
                }
            }
        };
        add(Op::Vector, "CIRCULAR", &mut (0..).zip(tables.angles.iter().copied()));
        add(Op::Root, "ROOT", &mut tables.root_shifts.iter().map(|&shift| (shift, 0)));
        add(Op::Log, "LOG", &mut tables.logarithms.iter().copied());
        add(Op::ProductOver, "LINEAR", &mut (1..=self.cordic.steps).map(|shift| (shift, 0)));
        steps
    }

    /// The parameters of `igmd_prepare` that an operation needs.
    fn constants_of(&self, op: Op) -> Option<String> {
        let bits = self.value_bits;
        match op {
            Op::Exp => Some(format!(",\n        .EXP_SEED({bits}'d{})", self.tables.power_seed)),
            Op::Scale { numerator, denominator } => {
                let (factor, bias, point) = reciprocal_form(numerator, denominator, bits);
                let bits = bits + point;
                Some(format!(
                    ",\n        .POINT({point}), .FACTOR({bits}'d{factor}), .BIAS({bits}'d{bias})"
                ))
            }
            _ => None,
        }
    }

    fn gain(&self, name: &str, gain: &Gain) -> String {
        let bits = self.cordic.point() as usize + 1;
        let [plus, minus] = [0, -1].map(|sign| {
            gain.terms.iter().filter(|term| term.1 == sign).map(|term| 1 << term.0).sum::<u64>()
        });
        format!(
            ",\n        .{name}_PLUS({bits}'b{plus:0bits$b}), .{name}_MINUS({bits}'b{minus:0bits$b})"
        )
    }
}

/// (f, b, p) for which (f·x + b) >> p is ⌊x·`numerator`/`denominator`⌋, for every x of `bits` bits.
fn reciprocal_form(numerator: i64, denominator: i64, bits: u32) -> (i64, i64, u32) {
    let point = bits_for(denominator as usize);
    if denominator == 1 << point {
        return (numerator, 0, point);
    }
    // The rounding of f moves a quotient by less than 1/(4·denominator), and b by twice that.
    let one = 1 << (bits + point);
    ((numerator * one + denominator / 2) / denominator, one / (2 * denominator), bits + point)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_multiplier_divides_every_sum_of_logarithms_exactly() {
        for count in 2..=16 {
            for bits in [12, 48] {
                let (factor, bias, point) = reciprocal_form(1, count, bits);
                let end = 1 << (bits - 1);
                for x in (-end..2048 - end).chain(-100..100).chain(end - 2048..end) {
                    let quotient = (i128::from(factor) * x + i128::from(bias)) >> point;
                    assert_eq!(quotient, x.div_euclid(count.into()), "{x}/{count}");
                }
            }
        }
    }
}
