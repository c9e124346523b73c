//! Which borrowed values are still needed at each instruction.

use std::collections::HashMap;

use super::is_borrowed;
use crate::bits::BitSet;
use crate::ir::{Graph, Instruction, Label, Op, Type, ValueId, walk};

/// For each value, the one whose borrow it shares. There is none where the caller keeps it alive.
pub struct Roots(Vec<Option<ValueId>>);

impl Roots {
    pub fn of(graph: &Graph, body: &mut [Instruction]) -> Self {
        let mut roots = vec![None; graph.values.len()];
        walk(body, &mut |instruction| {
            for &result in
                instruction.results.iter().filter(|&&result| is_borrowed(graph.type_of(result)))
            {
                roots[result.index()] = match instruction.op {
                    Op::Guard(_) if graph.type_of(result).is(Type::UNCOUNTED) => {
                        roots[instruction.operands[0].index()].map(|_| result)
                    }
                    Op::Guard(_) | Op::CheckLayout(_) | Op::Upvalue(_) => {
                        roots[instruction.operands[0].index()]
                    }
                    Op::Vararg(_) | Op::Register { is_moved: false, .. } => None,
                    _ => Some(result),
                };
            }
        });
        Self(roots)
    }

    pub fn get(&self, value: ValueId) -> Option<ValueId> {
        self.0.get(value.index()).copied().flatten()
    }
}

pub struct Liveness<'r> {
    roots: &'r Roots,
    /// What is live where a jump to each label arrives.
    labels: HashMap<Label, BitSet>,
    has_grown: bool,
    /// The roots that are needed after an instruction that may free.
    pub across: BitSet,
    /// For each root, those that are live where it is defined.
    pub beside: HashMap<ValueId, BitSet>,
    /// What is live during each instruction that may free, from the last to the first.
    pub during: Vec<BitSet>,
}

impl<'r> Liveness<'r> {
    pub fn of(roots: &'r Roots, body: &mut [Instruction]) -> Self {
        let (labels, across, beside, during) = Default::default();
        let mut liveness = Self { roots, labels, has_grown: true, across, beside, during };
        while std::mem::take(&mut liveness.has_grown) {
            liveness.during.clear();
            liveness.list(body, &BitSet::default());
        }
        liveness
    }

    fn add(&self, live: &mut BitSet, value: ValueId) {
        if let Some(root) = self.roots.get(value) {
            live.insert(root.index());
        }
    }

    /// Gives what is live at the start. `outer` is what the checkpoint before the list needs.
    fn list(&mut self, instructions: &mut [Instruction], outer: &BitSet) -> BitSet {
        let mut live = BitSet::default();
        let mut rest = instructions;
        while !rest.is_empty() {
            let start = rest.iter().rposition(|instruction| instruction.op == Op::Checkpoint);
            let (before, region) = rest.split_at_mut(start.unwrap_or(0));
            let mut checkpoint = if start.is_some() { BitSet::default() } else { outer.clone() };
            if start.is_some() {
                region[0].for_each_use(&mut |value| self.add(&mut checkpoint, *value));
            }
            region
                .iter_mut()
                .rev()
                .for_each(|instruction| self.step(instruction, &mut live, &checkpoint));
            rest = before;
        }
        live
    }

    fn define(&mut self, results: &[ValueId], live: &mut BitSet, reading: &BitSet) {
        for &result in results.iter().filter(|&&result| self.roots.get(result) == Some(result)) {
            let mut beside = live.clone();
            beside.add_all(reading);
            results.iter().for_each(|&other| self.add(&mut beside, other));
            self.beside.insert(result, beside);
        }
        results.iter().for_each(|result| live.remove(result.index()));
    }

    fn step(&mut self, instruction: &mut Instruction, live: &mut BitSet, checkpoint: &BitSet) {
        let mut reading = BitSet::default();
        instruction.for_each_use(&mut |value| self.add(&mut reading, *value));
        match instruction.op {
            Op::If(_) => _ = live.add_all(&self.list(&mut instruction.body, checkpoint)),
            Op::Block(label) => {
                self.define(&instruction.results, live, &reading);
                self.labels.insert(label, std::mem::take(live));
                *live = self.list(&mut instruction.body, checkpoint);
            }
            Op::Loop(label) => {
                *live = self.list(&mut instruction.body, checkpoint);
                self.define(&instruction.results, live, &BitSet::default());
                self.has_grown |= self.labels.entry(label).or_default().add_all(live);
            }
            Op::Break(label) | Op::Continue(label) => {
                *live = self.labels.get(&label).cloned().unwrap_or_default()
            }
            _ => self.define(&instruction.results, live, &reading),
        }
        if instruction.op.may_free() {
            instruction.kept.iter().for_each(|&value| self.add(live, value));
            self.across.add_all(live);
        }
        live.add_all(&reading);
        if instruction.op.may_free() {
            self.during.push(live.clone());
        }
        if instruction.may_exit() {
            live.add_all(checkpoint);
        }
    }
}
