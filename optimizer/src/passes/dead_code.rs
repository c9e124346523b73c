//! Removes values that nothing uses, and checkpoints that nothing exits to or that an earlier one can
//! stand in for. Each checkpoint costs code, and keeps its values alive.

use std::collections::HashMap;

use crate::bits::BitSet;
use crate::ir::{Graph, Instruction, Label, Op, ValueId, retain_columns};

pub fn run(graph: &mut Graph) {
    merge_checkpoints(&mut graph.body, false);
    let (used, labels, keeps_garbage) = (BitSet::default(), HashMap::new(), graph.keeps_garbage);
    let mut marker = Marker { used, labels, has_grown: true, removes: false, keeps_garbage };
    while std::mem::take(&mut marker.has_grown) {
        marker.list(&mut graph.body);
    }
    marker.removes = true;
    marker.list(&mut graph.body);
}

/// `holds` is whether an earlier checkpoint can still be gone back to.
fn merge_checkpoints(instructions: &mut Vec<Instruction>, mut holds: bool) {
    instructions.retain_mut(|instruction| {
        match instruction.op {
            Op::Checkpoint => return !std::mem::replace(&mut holds, true),
            Op::Loop(_) => merge_checkpoints(&mut instruction.body, false),
            Op::If(_) => merge_checkpoints(&mut instruction.body, holds),
            Op::Block(_) => {
                merge_checkpoints(&mut instruction.body, holds);
                holds &= !instruction.any(&mut |inner| {
                    inner.op.has_effect() || matches!(inner.op, Op::Checkpoint | Op::Loop(_))
                });
            }
            op => holds &= !op.has_effect(),
        }
        true
    });
}

struct Marker {
    used: BitSet,
    /// The results of each open label, and whether the code after it needs a checkpoint.
    labels: HashMap<Label, (Vec<ValueId>, bool)>,
    /// Whether a loop carries a value that was found to be used only after its jumps were seen.
    has_grown: bool,
    removes: bool,
    keeps_garbage: bool,
}

impl Marker {
    fn are_used(&self, values: &[ValueId]) -> Vec<bool> {
        values.iter().map(|value| self.used.contains(value.index())).collect()
    }

    /// Marks the operands in the columns that are used.
    fn mark_columns(&mut self, operands: &mut Vec<ValueId>, is_used: &[bool]) {
        operands
            .iter()
            .zip(is_used)
            .filter(|(_, is_used)| **is_used)
            .for_each(|(operand, _)| self.used.insert(operand.index()));
        if self.removes {
            retain_columns(operands, is_used);
        }
    }

    /// Goes backward, and tells whether the start of the list needs a checkpoint.
    fn list(&mut self, instructions: &mut Vec<Instruction>) -> bool {
        let mut needs_checkpoint = false;
        let mut is_kept = vec![true; instructions.len()];
        for (instruction, is_kept) in instructions.iter_mut().zip(&mut is_kept).rev() {
            match instruction.op {
                Op::Block(label) | Op::Loop(label) => {
                    needs_checkpoint = self.within(label, instruction, needs_checkpoint);
                    continue;
                }
                Op::Break(label) | Op::Continue(label) => {
                    let (results, is_needed) = &self.labels[&label];
                    needs_checkpoint = *is_needed;
                    self.mark_columns(&mut instruction.operands, &self.are_used(results));
                    continue;
                }
                Op::If(_) => needs_checkpoint |= self.list(&mut instruction.body),
                Op::Checkpoint => *is_kept = std::mem::take(&mut needs_checkpoint),
                op => {
                    *is_kept = !op.is_removable()
                        || self.keeps_garbage && op.allocates()
                        || instruction
                            .results
                            .iter()
                            .any(|result| self.used.contains(result.index()))
                }
            }
            if *is_kept {
                needs_checkpoint |= instruction.may_exit();
                instruction.for_each_use(&mut |value| self.used.insert(value.index()));
            }
        }
        if self.removes {
            retain_columns(instructions, &is_kept);
        }
        needs_checkpoint
    }

    fn within(
        &mut self,
        label: Label,
        instruction: &mut Instruction,
        needs_checkpoint: bool,
    ) -> bool {
        let before = self.are_used(&instruction.results);
        self.labels.insert(label, (instruction.results.clone(), needs_checkpoint));
        let needs_checkpoint = self.list(&mut instruction.body);
        let is_used = self.are_used(&instruction.results);
        self.has_grown |= is_used != before;
        self.mark_columns(&mut instruction.operands, &is_used);
        if self.removes {
            retain_columns(&mut instruction.results, &is_used);
        }
        needs_checkpoint
    }
}
