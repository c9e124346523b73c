//! Partial escape analysis: a table, a closure or a cell is allocated only on the paths where it
//! escapes, and only once it does. Until then it is *virtual*: a list of parts, which reads and stores
//! work on directly. A frame state describes the virtual objects in it, so a side exit can make them.

mod access;
mod heap;
mod merge;

use std::collections::HashMap;

use crate::Symbols;
use crate::bits::BitSet;
use crate::explain::{Note, Outcome};
use crate::ir::{Graph, Instruction, Label, Object, ObjectKind, Op, Simplified, ValueId, walk};
use crate::plan::Plan;
use heap::Heap;

/// Each frame state may describe them all, so more would make the code grow faster than the script.
const MOST_VIRTUAL: usize = 32;

/// A jump, and what was virtual there.
struct Edge {
    label: Label,
    heap: Heap,
    operands: Vec<ValueId>,
    /// The allocations to make just before it.
    added: Vec<Instruction>,
    /// The jump itself, for its place in the script.
    jump: Instruction,
}

struct Escape<'e> {
    graph: &'e mut Graph,
    plan: &'e Plan<'e>,
    symbols: &'e Symbols,
    heap: Heap,
    replacements: HashMap<ValueId, ValueId>,
    /// The jumps to open labels, in order.
    edges: Vec<Edge>,
    /// The position of the instruction, counting through bodies.
    position: u32,
    /// For each value, the position after which nothing uses it.
    last_uses: HashMap<ValueId, u32>,
    /// The values that some operation reads.
    operands: BitSet,
    /// How many more times a loop may be tried again.
    retries: u32,
    /// The objects that were allocated on some path.
    allocated: BitSet,
}

fn kind_of(op: Op) -> Option<ObjectKind> {
    match op {
        Op::NewTable(layout) => Some(ObjectKind::Table(layout)),
        Op::NewClosure { function, creator } => Some(ObjectKind::Closure(function, creator)),
        Op::NewCell => Some(ObjectKind::Cell),
        _ => None,
    }
}

/// Tells whether the graph has any object to work on.
pub fn run(graph: &mut Graph, plan: &Plan<'_>, symbols: &Symbols, notes: &mut Vec<Note>) -> bool {
    const MOST_RETRIES: u32 = 64;
    let (mut objects, mut operands) = (Vec::new(), BitSet::default());
    walk(&mut graph.body, &mut |instruction| {
        objects.extend(
            kind_of(instruction.op).map(|kind| (instruction.results[0], kind, instruction.site)),
        );
        instruction.operands.iter().for_each(|operand| operands.insert(operand.index()));
    });
    if objects.is_empty() || graph.keeps_garbage {
        return false;
    }
    let mut body = std::mem::take(&mut graph.body);
    let (heap, replacements, edges, last_uses, allocated) = Default::default();
    let mut escape = Escape {
        graph,
        plan,
        symbols,
        heap,
        replacements,
        edges,
        position: 0,
        last_uses,
        operands,
        retries: MOST_RETRIES,
        allocated,
    };
    escape.find_last_uses(&mut body);
    escape.position = 0;
    escape.graph.body = escape.list(body);
    for (_, kind, site) in
        objects.into_iter().filter(|(object, ..)| !escape.allocated.contains(object.index()))
    {
        let text = match kind {
            ObjectKind::Table(_) => "the table does not escape, and is never allocated",
            ObjectKind::Closure(..) => "the closure does not escape, and is never allocated",
            ObjectKind::Cell => continue,
        };
        notes.push(Note { site, outcome: Outcome::Proven, text: text.into() });
    }
    true
}

impl Escape<'_> {
    fn find_last_uses(&mut self, instructions: &mut [Instruction]) {
        for instruction in instructions {
            self.position += 1;
            instruction.for_each_use(&mut |value| _ = self.last_uses.insert(*value, self.position));
            self.find_last_uses(&mut instruction.body);
            if let Op::Loop(_) = instruction.op {
                // What a loop uses from outside, it needs on its next turn too.
                let mut inside = BitSet::default();
                instruction.results.iter().for_each(|result| inside.insert(result.index()));
                walk(&mut instruction.body, &mut |inner| {
                    inner.results.iter().for_each(|result| inside.insert(result.index()));
                    inner.for_each_use(&mut |value| {
                        if !inside.contains(value.index()) {
                            self.last_uses.insert(*value, self.position + 1);
                        }
                    });
                });
            }
        }
    }

    /// Makes `value` stand for `result`.
    fn replace(&mut self, result: ValueId, value: ValueId) {
        self.replacements.insert(result, value);
        let last_use = self.last_uses.get(&result).copied().unwrap_or_default();
        self.last_uses
            .entry(value)
            .and_modify(|last| *last = last_use.max(*last))
            .or_insert(last_use);
    }

    fn resolve(&self, value: ValueId) -> ValueId {
        self.heap.current(self.replacements.get(&value).copied().unwrap_or(value))
    }

    fn list(&mut self, instructions: Vec<Instruction>) -> Vec<Instruction> {
        let (mut list, mut rest) =
            (Vec::with_capacity(instructions.len()), instructions.into_iter());
        while let Some(mut instruction) = rest.next() {
            self.position += 1;
            instruction.for_each_use(&mut |value| *value = self.resolve(*value));
            // A loop that is tried again may decide otherwise.
            instruction.results.iter().for_each(|result| _ = self.replacements.remove(result));
            match instruction.op {
                Op::If(_) => {
                    let heap = self.heap.clone();
                    self.decide_branch(&mut instruction);
                    instruction.body = self.list(instruction.body);
                    self.heap = heap;
                    list.push(instruction);
                }
                Op::Block(label) => self.block(&mut list, instruction, label),
                Op::Loop(label) => self.repeat(&mut list, instruction, label),
                Op::Break(label) | Op::Continue(label) => {
                    let (heap, operands) = (self.heap.clone(), instruction.operands.clone());
                    self.edges.push(Edge {
                        label,
                        heap,
                        operands,
                        added: Vec::new(),
                        jump: instruction.clone(),
                    });
                    list.push(instruction);
                }
                _ => self.operate(&mut list, instruction, rest.as_slice()),
            }
        }
        list
    }

    /// An object always passes a condition.
    fn decide_branch(&mut self, branch: &mut Instruction) {
        if self.heap.get(branch.operands[0]).is_some() {
            branch.operands[0] = self.graph.constant(crate::Constant::Boolean(true));
        }
    }

    fn operate(
        &mut self,
        list: &mut Vec<Instruction>,
        mut instruction: Instruction,
        following: &[Instruction],
    ) {
        if let (Simplified::Value(value), &[result]) =
            (self.graph.simplify(&mut instruction, self.symbols), &instruction.results[..])
        {
            return self.replace(result, value);
        }
        self.graph.define(&instruction);
        if let Some(kind) = kind_of(instruction.op) {
            // A table that nothing uses is there to make garbage.
            let is_used = !matches!(kind, ObjectKind::Table(_))
                || self.operands.contains(instruction.results[0].index());
            let live =
                self.live_objects(&self.heap).into_iter().chain(instruction.operands.clone());
            if is_used && self.heap.virtual_from(live).len() < MOST_VIRTUAL {
                return self
                    .heap
                    .add(instruction.results[0], Object { kind, parts: instruction.operands });
            }
            self.allocated.insert(instruction.results[0].index());
        }
        if self.access(list, &mut instruction).is_some() {
            return;
        }
        let mut escaping: Vec<_> =
            instruction.operands.iter().chain(&instruction.levels).copied().collect();
        if instruction.op.has_effect() {
            // An allocation needs a checkpoint, and there is none between an effect and the next.
            for next in following.iter().take_while(|next| next.op != Op::Checkpoint) {
                escaping.extend(
                    next.operands.iter().chain(&next.levels).map(|&value| self.resolve(value)),
                );
            }
        }
        if instruction.op.may_free() {
            let live = self.live_objects(&self.heap).into_iter();
            escaping.extend(live.filter(|&object| self.needs_environment(object)));
        }
        for value in escaping {
            self.allocate(list, value, &instruction);
        }
        instruction.for_each_use(&mut |value| *value = self.heap.current(*value));
        instruction.kept = self.heap.leaves(&instruction.kept);
        if let Some(state) = &mut instruction.state {
            self.heap.describe(state);
        }
        list.push(instruction);
    }

    /// Whether `object` is a virtual closure that would show it if it were made after its maker's
    /// environment has changed. Any call may change that, with code that the program does not have.
    fn needs_environment(&self, object: ValueId) -> bool {
        matches!(self.heap.get(object), Some(&Object { kind: ObjectKind::Closure(function, _), .. })
            if self.plan.outline(function).uses_environment || self.plan.facts.changes_environment())
    }

    /// Allocates `value` before `user`, if it is virtual.
    fn allocate(
        &mut self,
        list: &mut Vec<Instruction>,
        value: ValueId,
        user: &Instruction,
    ) -> ValueId {
        self.heap.allocate(
            value,
            &mut heap::Maker { graph: self.graph, list, user, allocated: &mut self.allocated },
        )
    }

    /// The objects in `heap`, virtual or not, that something after this position may reach.
    fn live_objects(&self, heap: &Heap) -> Vec<ValueId> {
        heap.reachable(|object| {
            self.last_uses.get(&object).is_some_and(|&last| last > self.position)
        })
    }
}
