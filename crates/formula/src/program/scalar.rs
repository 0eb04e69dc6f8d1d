//! The interpreter for one node, as sequential time stepping calls it.

use super::Scratch;
use super::tape::{Action, Slot, Sources, Tape};
use crate::elementary::{Elementary, SinCos};
use crate::op::Numbers;

impl Tape {
    pub(super) fn run_node(&self, sources: Sources, outputs: &mut [&mut [f64]], scratch: &mut Scratch) {
        if scratch.numbers.len() < self.slots {
            scratch.numbers.resize(self.slots, 0.0);
        }
        let slots = &mut scratch.numbers[..];
        let (constants, tables) = slots.split_at_mut(self.constants.len());
        constants.copy_from_slice(&self.constants);
        for (slot, table) in tables.iter_mut().zip(sources.tables) {
            *slot = table[if table.len() == 1 { 0 } else { sources.first_node }];
        }
        for load in &self.loads {
            slots[load.target] = sources.inputs[load.group][load.column];
        }

        // Steps in a row are bound by latency, so the latest result is passed on without a trip to memory.
        let (mut latest, mut latest_slot) = (0.0, Slot::MAX);
        let mut cosine = 0.0;
        for instruction in &self.instructions {
            let operand = |position: usize| match instruction.operands[position] {
                slot if slot == latest_slot => latest,
                slot => slots[slot as usize],
            };
            latest = match instruction.action {
                Action::Compute(op) => op.evaluate(Numbers(operand)),
                Action::SinCos => {
                    let sine;
                    [sine, cosine] = SinCos::value(operand(0));
                    sine
                }
                Action::KeptCosine => cosine,
                Action::Store => {
                    let [_, group, column] = instruction.operands;
                    outputs[group as usize][column as usize] = operand(0);
                    continue;
                }
            };
            latest_slot = instruction.target;
            slots[latest_slot as usize] = latest;
        }
    }
}
