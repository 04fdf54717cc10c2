//! A record of the operations that the model does, from which the hardware's program is made.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

/// An operation of the hardware. `rtl/verilog/operations.v` gives each one's operands and results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Op {
    /// The entry of H with this place in the input.
    Input(usize),
    /// The entry of a factor with this place in the output.
    Output(usize),
    Constant(i64),
    Word,
    Butterfly,
    Sort,
    Select,
    Scale {
        numerator: i64,
        denominator: i64,
    },
    HalveAngle,
    Vector,
    Rotate,
    Root,
    ProductOver,
    Log,
    Exp,
}

/// One of the two results of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Value {
    pub node: usize,
    pub half: usize,
}

/// How the hardware would come by a signal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Constant(i64),
    Result(Value),
    /// It would not: the signal lives inside an operation, or nothing is being recorded.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Node {
    pub op: Op,
    pub operands: Vec<Value>,
    /// Whether its first result is rounded to a word.
    pub rounds: bool,
}

/// Each distinct operation once, after those that it needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    nodes: Vec<Node>,
    places: BTreeMap<Node, usize>,
}

impl Tape {
    /// Records an operation, and returns the origins of its results.
    pub fn note(&mut self, op: Op, operands: &[Origin]) -> [Origin; 2] {
        const ZERO: Origin = Origin::Constant(0);
        match (op, operands) {
            (Op::Rotate, [ZERO, ZERO, _]) => return [ZERO; 2],
            (Op::Select, &[x, y, _]) if x == y => return [x; 2],
            _ => {}
        }
        let operands = operands.iter().map(|&origin| match origin {
            Origin::Constant(x) => Some(self.results(Op::Constant(x), Vec::new())[0]),
            Origin::Result(value) => Some(value),
            Origin::Unknown => None,
        });
        match operands.collect() {
            Some(operands) => self.results(op, operands).map(Origin::Result),
            None => [Origin::Unknown; 2],
        }
    }

    fn results(&mut self, op: Op, operands: Vec<Value>) -> [Value; 2] {
        let node = Node { op, operands, rounds: matches!(op, Op::Word | Op::Rotate) };
        let node = *self.places.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        });
        [0, 1].map(|half| Value { node, half })
    }

    /// The inputs, the outputs and the operations between them. A rounding becomes part of the
    /// operation before it, unless that one's exact result is needed too.
    pub fn into_needed(self) -> Vec<Node> {
        let mut uses = alloc::vec![[0; 2]; self.nodes.len()];
        let is_needed =
            |op, uses: [usize; 2]| uses != [0; 2] || matches!(op, Op::Input(_) | Op::Output(_));
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if is_needed(node.op, uses[index]) {
                node.operands.iter().for_each(|value| uses[value.node][value.half] += 1);
            }
        }
        let (mut needed, mut new_places) = (Vec::<Node>::new(), Vec::<usize>::new());
        for (index, mut node) in self.nodes.into_iter().enumerate() {
            new_places.push(needed.len());
            match (node.op, &node.operands[..]) {
                _ if !is_needed(node.op, uses[index]) => {}
                (Op::Word, &[Value { node: source, half: 0 }]) if uses[source][0] == 1 => {
                    new_places[index] = new_places[source];
                    needed[new_places[source]].rounds = true;
                }
                _ => {
                    node.operands.iter_mut().for_each(|value| value.node = new_places[value.node]);
                    needed.push(node);
                }
            }
        }
        needed
    }
}
