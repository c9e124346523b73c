//! Simplifies with what the types prove: decided guards and branches go, and so do blocks with one
//! way out, and merges of a value with itself.

use std::collections::HashMap;

use crate::Symbols;
use crate::ir::{
    Graph, Instruction, Label, Op, Simplified, Type, ValueId, edit_jumps, retain_columns, walk,
};
use crate::symbols::Constant;

/// Each round can decide branches that the one before had merged the types of.
const MOST_ROUNDS: usize = 3;

struct Folder<'f> {
    graph: &'f mut Graph,
    symbols: &'f Symbols,
    replacements: Vec<Option<ValueId>>,
    /// For each value, how many instructions were met up to its definition.
    order: Vec<u32>,
    met: u32,
    /// The operands of each jump to an open label.
    jumps: HashMap<Label, Vec<Vec<ValueId>>>,
    has_cut_paths: bool,
}

pub fn run(graph: &mut Graph, symbols: &Symbols) {
    for _ in 0..MOST_ROUNDS {
        super::infer::run(graph);
        let (body, count) = (std::mem::take(&mut graph.body), graph.values.len());
        let (replacements, order, jumps) = (vec![None; count], vec![0; count], HashMap::new());
        let mut folder =
            Folder { graph, symbols, replacements, order, met: 0, jumps, has_cut_paths: false };
        folder.graph.body = folder.list(body);
        if !folder.has_cut_paths {
            return;
        }
    }
}

impl Folder<'_> {
    fn list(&mut self, instructions: Vec<Instruction>) -> Vec<Instruction> {
        let mut list = Vec::with_capacity(instructions.len());
        self.extend(&mut list, instructions);
        // A branch that goes where the code after it goes decides nothing.
        while let [.., Instruction { op: Op::If(_), body, .. }, last] = &list[..]
            && matches!((&body[..], last.op), ([jump], Op::Break(_)) if jump.op == last.op && jump.operands == last.operands)
        {
            list.remove(list.len() - 2);
        }
        list
    }

    /// Adds what is left of `instructions`, up to the first terminator.
    fn extend(&mut self, list: &mut Vec<Instruction>, instructions: Vec<Instruction>) {
        for mut instruction in instructions {
            self.met += 1;
            self.substitute(&mut instruction);
            match instruction.op {
                Op::If(when) => self.branch(list, instruction, when),
                Op::Block(label) => self.block(list, instruction, label),
                Op::Loop(label) => list.push(self.repeat(instruction, label)),
                Op::Break(label) | Op::Continue(label) => {
                    self.jumps.entry(label).or_default().push(instruction.operands.clone());
                    list.push(instruction);
                }
                _ => list.extend(self.simplified(instruction)),
            }
            if list.last().is_some_and(|last| last.op.is_terminator()) {
                return;
            }
        }
    }

    fn substitute(&self, instruction: &mut Instruction) {
        instruction.for_each_use(&mut |value| {
            while let Some(&Some(replacement)) = self.replacements.get(value.index()) {
                *value = replacement;
            }
        });
    }

    fn simplified(&mut self, mut instruction: Instruction) -> Option<Instruction> {
        match self.graph.simplify(&mut instruction, self.symbols) {
            Simplified::Value(value) => {
                instruction
                    .results
                    .iter()
                    .for_each(|result| self.replacements[result.index()] = Some(value));
                None
            }
            Simplified::Fails => {
                self.has_cut_paths = true;
                Some(instruction.beside(Op::Exit, Vec::new()))
            }
            Simplified::Kept => {
                self.graph.define(&instruction);
                instruction.results.iter().for_each(|result| self.order[result.index()] = self.met);
                Some(instruction)
            }
        }
    }

    fn branch(
        &mut self,
        list: &mut Vec<Instruction>,
        mut instruction: Instruction,
        mut when: bool,
    ) {
        while let Some((Op::Not, &[inner])) = self.graph.definition(instruction.operands[0]) {
            (instruction.operands[0], when) = (inner, !when);
        }
        let truth = self.graph.type_of(instruction.operands[0]).truth();
        self.has_cut_paths |= truth.is_some();
        match truth {
            Some(truth) if truth == when => self.extend(list, instruction.body),
            Some(_) => {}
            None => {
                let body = self.list(std::mem::take(&mut instruction.body));
                list.push(Instruction { op: Op::If(when), body, ..instruction });
            }
        }
    }

    fn block(&mut self, list: &mut Vec<Instruction>, mut instruction: Instruction, label: Label) {
        let start = self.met;
        let mut body = self.list(std::mem::take(&mut instruction.body));
        let jumps = self.jumps.remove(&label).unwrap_or_default();
        if jumps.len() <= 1
            && (jumps.is_empty() || body.pop_if(|last| last.op == Op::Break(label)).is_some())
        {
            let merged = instruction.results.iter().zip(jumps.iter().flatten());
            merged.for_each(|(result, &value)| self.replacements[result.index()] = Some(value));
            return list.append(&mut body);
        }
        let is_kept = self.merge(&mut instruction, |this, column, _| {
            let first = jumps[0][column];
            let is_outside = this.order.get(first.index()).is_none_or(|&order| order < start);
            (is_outside && jumps.iter().all(|jump| jump[column] == first)).then_some(first)
        });
        if is_kept.contains(&false) {
            edit_jumps(&mut body, Op::Break(label), &mut |jump, _| {
                retain_columns(&mut jump.operands, &is_kept)
            });
        }
        list.push(Instruction { body, ..instruction });
    }

    fn repeat(&mut self, mut instruction: Instruction, label: Label) -> Instruction {
        instruction.results.iter().for_each(|result| self.order[result.index()] = self.met);
        let mut body = self.list(std::mem::take(&mut instruction.body));
        let (jumps, firsts) =
            (self.jumps.remove(&label).unwrap_or_default(), instruction.operands.clone());
        let is_kept = self.merge(&mut instruction, |_, column, result| {
            jumps
                .iter()
                .all(|jump| [result, firsts[column]].contains(&jump[column]))
                .then_some(firsts[column])
        });
        if is_kept.contains(&false) {
            retain_columns(&mut instruction.operands, &is_kept);
            edit_jumps(&mut body, Op::Continue(label), &mut |jump, _| {
                retain_columns(&mut jump.operands, &is_kept)
            });
            walk(&mut body, &mut |inner| {
                self.substitute(inner);
                self.graph.define(inner);
            });
            self.has_cut_paths = true;
        }
        Instruction { body, ..instruction }
    }

    /// Replaces each result of a block or a loop that `only` finds one value for, and tells which stay.
    fn merge(
        &mut self,
        instruction: &mut Instruction,
        only: impl Fn(&Self, usize, ValueId) -> Option<ValueId>,
    ) -> Vec<bool> {
        let mut is_kept = Vec::new();
        for (column, &result) in instruction.results.iter().enumerate() {
            let constant = match self.graph.type_of(result) {
                Type::NIL => Some(Constant::Nil),
                Type::TRUE => Some(Constant::Boolean(true)),
                Type::FALSE => Some(Constant::Boolean(false)),
                _ => None,
            };
            let replacement = constant
                .map(|constant| self.graph.constant(constant))
                .or_else(|| only(self, column, result));
            (self.replacements[result.index()], self.order[result.index()]) =
                (replacement, self.met);
            is_kept.push(replacement.is_none());
        }
        retain_columns(&mut instruction.results, &is_kept);
        is_kept
    }
}
