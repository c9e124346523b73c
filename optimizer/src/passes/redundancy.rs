//! Removes an instruction whose results an earlier one has given, unless a store in between may have
//! changed them. A read after a store takes the stored value, and uses after a guard take its result.

use std::collections::HashMap;

use crate::ir::{
    Check, Effects, Graph, Instruction, Label, Lookup, Op, Places, Simplified, Type, ValueId,
};

/// An operation and its operands, with all that does not decide the result left out.
type Key = (Op, Vec<ValueId>);

#[derive(Clone)]
struct Available {
    results: Vec<ValueId>,
    /// How many writes lay on the path before it.
    writes: usize,
}

/// What to take back at the end of a list.
enum Undo {
    Available(Key, Option<Available>),
    Refined(ValueId),
}

struct Numbering<'n> {
    graph: &'n mut Graph,
    effects: Effects<'n>,
    available: HashMap<Key, Available>,
    replacements: Vec<Option<ValueId>>,
    undo: Vec<Undo>,
    /// What was written on the way here, in order.
    writes: Vec<Places>,
    /// For each open block: how many writes lay before it, and what the paths to its end wrote.
    blocks: HashMap<Label, (usize, Places)>,
    has_changed: bool,
}

/// Tells whether a stored value was passed on, which may prove more about types.
pub fn run(graph: &mut Graph, effects: Effects<'_>) -> bool {
    let (mut body, replacements) =
        (std::mem::take(&mut graph.body), vec![None; graph.values.len()]);
    let (available, undo, writes, blocks) = Default::default();
    let mut numbering = Numbering {
        graph,
        effects,
        available,
        replacements,
        undo,
        writes,
        blocks,
        has_changed: false,
    };
    numbering.list(&mut body);
    let has_changed = numbering.has_changed;
    graph.body = body;
    has_changed
}

impl Numbering<'_> {
    fn list(&mut self, instructions: &mut Vec<Instruction>) {
        let (undo, writes) = (self.undo.len(), self.writes.len());
        instructions.retain_mut(|instruction| self.keeps(instruction));
        self.writes.truncate(writes);
        for step in self.undo.drain(undo..).rev() {
            match step {
                Undo::Available(key, Some(before)) => _ = self.available.insert(key, before),
                Undo::Available(key, None) => _ = self.available.remove(&key),
                Undo::Refined(value) => self.replacements[value.index()] = None,
            }
        }
    }

    fn keeps(&mut self, instruction: &mut Instruction) -> bool {
        instruction.for_each_use(&mut |value| {
            while let Some(&Some(replacement)) = self.replacements.get(value.index()) {
                *value = replacement;
            }
        });
        match instruction.op {
            Op::If(_) => self.list(&mut instruction.body),
            Op::Block(label) => {
                self.blocks.insert(label, (self.writes.len(), Places::NONE));
                self.list(&mut instruction.body);
                self.writes.extend(self.blocks.remove(&label).map(|(_, written)| written));
            }
            Op::Break(label) => {
                if let Some((start, written)) = self.blocks.get_mut(&label) {
                    *written =
                        self.writes[*start..].iter().fold(*written, |all, &places| all.and(places));
                }
            }
            Op::Loop(_) => {
                // Before there are summaries, a loop that allocates is still to get its safe point.
                let will_free = self.effects.summaries.is_empty()
                    && instruction.any(&mut |inner| inner.op.allocates());
                self.writes.push(match will_free {
                    true => Places::ALL,
                    false => self.effects.writes_in(self.graph, &instruction.body),
                });
                self.list(&mut instruction.body);
            }
            op if op.has_effect() => {
                self.writes.push(self.effects.writes(self.graph, instruction));
                self.note_store(instruction);
            }
            op if op.is_repeatable() => return self.is_new(instruction),
            _ => self.graph.define(instruction),
        }
        true
    }

    fn key(&self, op: Op, operands: &[ValueId]) -> Key {
        let (op, operands) = match op {
            Op::GetField(name, Lookup::Library) => (Op::GetField(name, Lookup::Library), operands),
            Op::GetField(name, _) => (Op::GetField(name, Lookup::Own), &operands[..1]),
            _ => (op, operands),
        };
        (op, operands.iter().map(|&operand| self.graph.unguarded(operand)).collect())
    }

    fn provide(&mut self, key: Key, results: Vec<ValueId>) {
        let before =
            self.available.insert(key.clone(), Available { results, writes: self.writes.len() });
        self.undo.push(Undo::Available(key, before));
    }

    fn is_new(&mut self, instruction: &mut Instruction) -> bool {
        if let Simplified::Value(value) = self.graph.simplify(instruction, self.effects.symbols) {
            instruction
                .results
                .iter()
                .for_each(|result| self.replacements[result.index()] = Some(value));
            return false;
        }
        let key = self.key(instruction.op, &instruction.operands);
        if let Some(earlier) =
            self.available.get(&key).filter(|earlier| self.still_holds(earlier, instruction))
        {
            for (result, &value) in instruction.results.iter().zip(&earlier.results) {
                self.has_changed |= self.graph.type_of(*result) != self.graph.type_of(value);
                self.replacements[result.index()] = Some(value);
            }
            return false;
        }
        self.graph.define(instruction);
        self.provide(key, instruction.results.clone());
        if let (Op::Guard(check), &[operand], &[result]) =
            (instruction.op, &instruction.operands[..], &instruction.results[..])
            && !matches!(check, Check::Count(_))
            && self.graph.value(operand).constant.is_none()
        {
            self.replacements[operand.index()] = Some(result);
            self.undo.push(Undo::Refined(operand));
        }
        true
    }

    fn still_holds(&self, earlier: &Available, instruction: &Instruction) -> bool {
        let mut reads = Effects::reads(self.graph, instruction.op, &instruction.operands);
        // A store of a plain value never replaces a table.
        let is_table = |&result: &ValueId| {
            self.replacements
                .get(result.index())
                .copied()
                .flatten()
                .is_some_and(|refined| self.graph.type_of(refined).is(Type::TABLE))
        };
        if matches!(instruction.op, Op::GetIndex | Op::RawIndex)
            && earlier.results.iter().all(is_table)
        {
            reads = reads.without(Places::PLAIN_ELEMENTS);
        }
        reads == Places::NONE
            || !self.writes[earlier.writes..].iter().any(|written| written.overlaps(reads))
    }

    /// Lets a later read take what `instruction` stores.
    fn note_store(&mut self, instruction: &Instruction) {
        let (read, count) = match instruction.op {
            Op::SetCell(local) => (Op::GetCell(local), 1),
            Op::SetGlobal(name, function) => (Op::GetGlobal(name, function), 1),
            Op::SetField(name, lookup) => (Op::GetField(name, lookup), 1),
            Op::SetIndex | Op::SetPlainElement => (Op::GetIndex, 2),
            _ => return,
        };
        let stored = instruction.operands[count];
        // Where nil is stored, a read goes on to `__index`.
        if matches!(read, Op::GetCell(_)) || !self.graph.type_of(stored).may_be(Type::NIL) {
            self.provide(self.key(read, &instruction.operands[..count]), vec![stored]);
        }
    }
}
