//! Infers the types of the values that blocks and loops merge, and of what is computed from those.
//!
//! A loop's value starts with the type that it enters with, and grows until it has settled. A range of
//! integers that keeps growing is widened to the next of a few bounds, so that this ends soon.

use std::collections::HashMap;

use crate::ir::types::COUNTER;
use crate::ir::{Graph, Instruction, Label, Op, Type, ValueId};

/// How often a range may grow before it is widened.
const EXACT_ROUNDS: u32 = 2;

struct Inference<'g> {
    graph: &'g mut Graph,
    /// What was proven before. That still holds.
    declared: Vec<Type>,
    /// For each open label, the types that jumps have given it.
    arriving: HashMap<Label, Vec<Type>>,
    /// For each value of a loop, its type so far and how often that has grown.
    carried: HashMap<ValueId, (Type, u32)>,
    has_grown: bool,
}

pub fn run(graph: &mut Graph) {
    let (body, declared) =
        (std::mem::take(&mut graph.body), graph.values.iter().map(|value| value.proven).collect());
    let mut inference = Inference {
        graph,
        declared,
        arriving: HashMap::new(),
        carried: HashMap::new(),
        has_grown: true,
    };
    while std::mem::take(&mut inference.has_grown) {
        inference.list(&body);
    }
    graph.body = body;
}

/// `grown`, with each bound that has moved since `before` taken to the next of a few.
fn widen(before: Type, grown: Type) -> Type {
    let integers = Type::of_bits(u8::MAX);
    let Some((old, new)) = before.meet(integers).range().zip(grown.meet(integers).range()) else {
        return grown;
    };
    let least = [0, -COUNTER, -2 * COUNTER].into_iter().find(|&bound| bound <= new.0);
    let greatest = [COUNTER, 2 * COUNTER].into_iter().find(|&bound| bound >= new.1);
    let least = if new.0 < old.0 { least } else { Some(new.0) };
    let greatest = if new.1 > old.1 { greatest } else { Some(new.1) };
    grown.join(
        least
            .zip(greatest)
            .map_or(Type::NUMBER, |(least, greatest)| Type::integer(least, greatest)),
    )
}

impl Inference<'_> {
    fn set(&mut self, value: ValueId, inferred: Type) {
        let declared = self.declared[value.index()];
        let both = inferred.meet(declared);
        // They disagree only in code that never runs.
        self.graph.values[value.index()].proven = if both == Type::NEVER { declared } else { both };
    }

    fn list(&mut self, instructions: &[Instruction]) {
        for instruction in instructions {
            match instruction.op {
                Op::If(_) => self.list(&instruction.body),
                Op::Block(label) => {
                    let types = self.within(label, instruction);
                    instruction
                        .results
                        .iter()
                        .zip(types)
                        .for_each(|(&result, inferred)| self.set(result, inferred));
                }
                Op::Loop(label) => self.repeat(label, instruction),
                Op::Break(label) | Op::Continue(label) => {
                    let types = self.arriving.get_mut(&label).into_iter().flatten();
                    types
                        .zip(&instruction.operands)
                        .for_each(|(all, &operand)| *all = all.join(self.graph.type_of(operand)));
                }
                _ => {
                    if let (&[result], Some(inferred)) =
                        (&instruction.results[..], self.graph.result_type(instruction))
                    {
                        self.set(result, inferred);
                    }
                }
            }
        }
    }

    fn within(&mut self, label: Label, instruction: &Instruction) -> Vec<Type> {
        self.arriving.insert(label, vec![Type::NEVER; instruction.results.len()]);
        self.list(&instruction.body);
        self.arriving.remove(&label).unwrap_or_default()
    }

    fn repeat(&mut self, label: Label, instruction: &Instruction) {
        for (&result, &first) in instruction.results.iter().zip(&instruction.operands) {
            let first = self.graph.type_of(first);
            let (carried, _) = self.carried.entry(result).or_insert((first, 0));
            *carried = carried.join(first);
            let carried = *carried;
            self.set(result, carried);
        }
        for (result, arriving) in instruction.results.iter().zip(self.within(label, instruction)) {
            let Some((carried, rounds)) = self.carried.get_mut(result) else { continue };
            if !arriving.meet(self.declared[result.index()]).is(*carried) {
                let grown = carried.join(arriving);
                *carried = if *rounds < EXACT_ROUNDS { grown } else { widen(*carried, grown) };
                (*rounds, self.has_grown) = (*rounds + 1, true);
            }
        }
    }
}
