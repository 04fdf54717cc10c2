//! The recorded operations in the order in which the hardware does them, with their places in memory.

use alloc::collections::{BTreeSet, BinaryHeap};
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use crate::arithmetic::tape::{Node, Op};

/// The cycles from an output instruction to its beat.
const OUTPUT_CYCLES: usize = 3;
/// The output register is free again one cycle after the beat.
const FEWEST_TURNS: usize = OUTPUT_CYCLES + 1;

/// More matrices in progress take more memory, so they must be worth a twentieth of the cycles.
const WORTHWHILE: usize = 20;

pub(super) struct Program {
    nodes: Vec<Node>,
    /// The node of each instruction, or none where the program waits for a result.
    slots: Vec<Option<usize>>,
    /// The matrices that take turns. Each has one instruction in so many cycles.
    pub turns: usize,
    /// For each node, the places of its results in the two banks. An unused result has place 0.
    places: Vec<[usize; 2]>,
}

/// A node, with the places of its results, and the bank and the place of each operand.
pub(super) struct Instruction<'a> {
    pub node: &'a Node,
    pub results: [usize; 2],
    pub operands: Vec<(usize, usize)>,
}

impl Program {
    /// For a pipeline whose results can be read `delay` cycles after their operands.
    pub fn new(nodes: Vec<Node>, delay: usize) -> Self {
        // Of the numbers of turns that give the same distance in slots, the lowest is the best.
        let mut options: Vec<_> = (FEWEST_TURNS..=delay).collect();
        options.dedup_by_key(|turns| delay.div_ceil(*turns));
        let mut orders: Vec<_> = options
            .into_iter()
            .map(|turns| (turns, order(&nodes, delay.div_ceil(turns))))
            .collect();
        let cycles = |(turns, slots): &(usize, Vec<_>)| cycles(&nodes, slots.len(), *turns);
        let fewest = orders.iter().map(cycles).min().unwrap_or(0);
        let choice = orders.iter().position(|it| cycles(it) <= fewest + fewest / WORTHWHILE);
        let (turns, slots) = orders.swap_remove(choice.unwrap_or(0));
        Self { places: allocate(&nodes, &slots), nodes, slots, turns }
    }

    pub fn instructions(&self) -> impl ExactSizeIterator<Item = Option<Instruction<'_>>> {
        self.slots.iter().map(|&slot| {
            let (node, results) = (&self.nodes[slot?], self.places[slot?]);
            let operands = node.operands.iter().map(|it| (it.half, self.places[it.node][it.half]));
            Some(Instruction { node, results, operands: operands.collect() })
        })
    }

    /// The places that a matrix needs in each bank.
    pub fn places(&self) -> usize {
        self.places.iter().flatten().max().map_or(0, |last| last + 1)
    }

    /// Those of a matrix at the input, and at the output.
    pub fn beats(&self) -> [usize; 2] {
        ports(&self.nodes).map(|port| port.len())
    }

    /// The clock cycles for each matrix in a stream.
    pub fn cycles(&self) -> usize {
        cycles(&self.nodes, self.slots.len(), self.turns)
    }

    /// The clock cycles from the first input of a matrix to its last output.
    pub fn latency(&self) -> usize {
        (self.slots.len() - 1) * self.turns + OUTPUT_CYCLES
    }
}

/// The nodes that use each port, in the order of their beats.
fn ports(nodes: &[Node]) -> [Vec<usize>; 2] {
    let mut ports = [Vec::new(), Vec::new()];
    for (index, node) in nodes.iter().enumerate() {
        match node.op {
            Op::Input(_) => ports[0].push(index),
            Op::Output(_) => ports[1].push(index),
            _ => {}
        }
    }
    ports[0].sort_by_key(|&index| nodes[index].op);
    ports
}

/// The pipeline sets the pace, unless a port does: it serves one matrix at a time, in its turns.
fn cycles(nodes: &[Node], length: usize, turns: usize) -> usize {
    let [inputs, outputs] = ports(nodes).map(|port| port.len());
    length.max(turns * (inputs - 1) + 1).max(turns * outputs + 1)
}

/// The inputs, the work and the outputs, with at least `distance` slots from a result to its use.
/// Of the nodes that could go next, the one with the longest chain of others waiting for it does.
fn order(nodes: &[Node], distance: usize) -> Vec<Option<usize>> {
    let (mut readers, mut chains) = (vec![Vec::new(); nodes.len()], vec![0; nodes.len()]);
    for (index, node) in nodes.iter().enumerate().rev() {
        for operand in &node.operands {
            readers[operand.node].push(index);
            chains[operand.node] = chains[operand.node].max(chains[index] + 1);
        }
    }
    let [inputs, outputs] = ports(nodes);
    let is_work = |index: usize| !matches!(nodes[index].op, Op::Input(_) | Op::Output(_));
    let mut missing: Vec<_> = nodes.iter().map(|node| node.operands.len()).collect();
    let mut ready: BinaryHeap<_> = (0..nodes.len())
        .filter(|&index| is_work(index) && missing[index] == 0)
        .map(|index| (chains[index], Reverse(index)))
        .collect();

    let (mut slots, mut work) = (Vec::new(), nodes.len() - outputs.len());
    let mut earliest = vec![0; nodes.len()];
    while work > 0 {
        let next = inputs.get(slots.len()).copied().or_else(|| Some(ready.pop()?.1.0));
        if let Some(index) = next {
            work -= 1;
            readers[index].iter().for_each(|&reader| earliest[reader] = slots.len() + distance);
        }
        slots.push(next);
        let Some(done) = slots.len().checked_sub(distance).and_then(|slot| slots[slot]) else {
            continue;
        };
        for &reader in &readers[done] {
            missing[reader] -= 1;
            if missing[reader] == 0 && is_work(reader) {
                ready.push((chains[reader], Reverse(reader)));
            }
        }
    }
    let starts =
        outputs.iter().enumerate().map(|(beat, &index)| earliest[index].saturating_sub(beat));
    slots.resize(starts.fold(slots.len(), usize::max), None);
    slots.extend(outputs.into_iter().map(Some));
    slots
}

/// A result holds the lowest free place of its bank, from its own slot to that of its last reader.
fn allocate(nodes: &[Node], slots: &[Option<usize>]) -> Vec<[usize; 2]> {
    let mut readers = vec![[0; 2]; nodes.len()];
    nodes.iter().flat_map(|node| &node.operands).for_each(|it| readers[it.node][it.half] += 1);
    let mut places = vec![[0; 2]; nodes.len()];
    let (mut free, mut highest) = ([BTreeSet::new(), BTreeSet::new()], [0; 2]);
    for &index in slots.iter().flatten() {
        for operand in &nodes[index].operands {
            readers[operand.node][operand.half] -= 1;
            if readers[operand.node][operand.half] == 0 {
                free[operand.half].insert(places[operand.node][operand.half]);
            }
        }
        for bank in (0..2).filter(|&bank| readers[index][bank] > 0) {
            places[index][bank] = free[bank].pop_first().unwrap_or_else(|| {
                highest[bank] += 1;
                highest[bank]
            });
        }
    }
    places
}
