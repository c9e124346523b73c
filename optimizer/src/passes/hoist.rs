//! Moves what is the same on every turn of a loop to just before the loop.
//!
//! A guard that is moved also runs when the loop would never have reached it. That is safe, but a
//! failure is slow, so it is moved only if it is likely to pass. When a loop runs zero times its
//! inputs are often nil, as in `for i = 1, list and #list or 0`. So a copy of its first test goes before
//! the hoisted guards, and skips them.

use std::collections::HashMap;

use mua_analysis::flow::Kinds;

use crate::bits::BitSet;
use crate::ir::{Check, Effects, Graph, Instruction, Lookup, Op, Places, Type, ValueId, walk};

/// What must hold for a place in a loop to be reached.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reached {
    /// Nothing: the loop's own test is still to come.
    Always,
    OnEveryTurn,
    OnSomeTurns,
    /// A condition that never changes, which may well be there to protect it.
    Conditionally,
}

struct Hoister<'h> {
    graph: &'h Graph,
    writes: Places,
    /// The values that are still defined inside the loop.
    varying: BitSet,
    hoisted: Vec<Instruction>,
    /// How many of those came from before the loop's own test.
    always_reached: usize,
}

/// Tells whether anything moved.
pub fn run(graph: &mut Graph, effects: Effects<'_>) -> bool {
    let mut body = std::mem::take(&mut graph.body);
    let has_moved = list(graph, effects, &mut body);
    graph.body = body;
    has_moved
}

fn list(graph: &mut Graph, effects: Effects<'_>, instructions: &mut Vec<Instruction>) -> bool {
    let mut has_moved = false;
    for instruction in instructions.iter_mut().filter(|instruction| !instruction.body.is_empty()) {
        has_moved |= list(graph, effects, &mut instruction.body);
    }
    if let Some(mut repeated) = instructions.pop_if(|last| matches!(last.op, Op::Loop(_))) {
        let mut varying = BitSet::default();
        walk(std::slice::from_mut(&mut repeated), &mut |inner| {
            inner.results.iter().for_each(|result| varying.insert(result.index()))
        });
        let writes = effects.writes_in(graph, &repeated.body);
        let mut hoister =
            Hoister { graph, writes, varying, hoisted: Vec::new(), always_reached: 0 };
        hoister.take_from(&mut repeated.body, Reached::Always);
        let Hoister { mut hoisted, always_reached, .. } = hoister;
        has_moved |= !hoisted.is_empty();
        let after_test = hoisted.split_off(always_reached);
        instructions.extend(hoisted);
        if after_test.iter().any(|moved| fails_on_nil(graph, moved)) {
            instructions.extend(first_test(graph, &repeated).into_iter().flatten());
        }
        instructions.extend(after_test.into_iter().chain([repeated]));
    }
    has_moved
}

/// Whether a jump inside `block` goes anywhere but to its end.
fn can_be_left_early(block: &mut Instruction) -> bool {
    let (mut own, mut is_left) = (Vec::new(), false);
    walk(std::slice::from_mut(block), &mut |inner| match inner.op {
        Op::Block(label) | Op::Loop(label) => own.push(label),
        Op::Break(label) | Op::Continue(label) => is_left |= !own.contains(&label),
        Op::Return => is_left = true,
        _ => {}
    });
    is_left
}

/// Whether `instruction` guards a value that the script may leave nil while it has no use for it.
fn fails_on_nil(graph: &Graph, instruction: &Instruction) -> bool {
    let is_global = |value| matches!(graph.definition(value), Some((Op::GetGlobal(..), _)));
    matches!(instruction.op, Op::Guard(Check::Type(Type::TABLE | Type::STRING | Type::NUMBER)))
        && !is_global(instruction.operands[0])
}

/// A copy of the test that `repeated` begins with, for its first turn, if that is a simple one.
fn first_test(graph: &mut Graph, repeated: &Instruction) -> Option<Vec<Instruction>> {
    let mut first: HashMap<_, _> =
        repeated.results.iter().copied().zip(repeated.operands.iter().copied()).collect();
    let mut copies = Vec::new();
    for instruction in &repeated.body {
        let is_last = match (instruction.op, &instruction.body[..]) {
            (Op::Checkpoint | Op::Step | Op::SafePoint, _) => continue,
            (Op::If(_), [Instruction { op: Op::Break(_), .. }]) => true,
            (Op::InRange | Op::Compare(_) | Op::Same | Op::Not | Op::RawIndex, _) => false,
            (Op::Arithmetic(_) | Op::TableLength, _) => false,
            _ => return None,
        };
        let mut copy = instruction.clone();
        walk(std::slice::from_mut(&mut copy), &mut |inner| {
            inner.for_each_use(&mut |value| *value = *first.get(value).unwrap_or(value));
        });
        for result in &mut copy.results {
            let new = graph.add_value_like(*result);
            first.insert(std::mem::replace(result, new), new);
        }
        graph.define(&copy);
        copies.push(copy);
        if is_last {
            return Some(copies);
        }
    }
    None
}

impl Hoister<'_> {
    fn is_invariant(&self, value: ValueId) -> bool {
        !self.varying.contains(value.index())
    }

    /// Gives what must hold for the end of `instructions` to be reached.
    fn take_from(&mut self, instructions: &mut Vec<Instruction>, mut reached: Reached) -> Reached {
        let mut old = std::mem::take(instructions).into_iter();
        while let Some(mut instruction) = old.next() {
            match instruction.op {
                Op::If(_) => {
                    let is_fixed = self.is_invariant(instruction.operands[0]);
                    let inside = if is_fixed {
                        Reached::Conditionally
                    } else {
                        reached.max(Reached::OnSomeTurns)
                    };
                    // What ends in a return or a side exit runs at most once.
                    if !matches!(
                        instruction.body.last().map(|last| last.op),
                        Some(Op::Return | Op::Exit)
                    ) {
                        self.take_from(&mut instruction.body, inside);
                    }
                    reached = if reached == Reached::Always && !is_fixed {
                        Reached::OnEveryTurn
                    } else {
                        inside
                    };
                }
                Op::Block(_) => {
                    let at_end =
                        self.take_from(&mut instruction.body, reached.max(Reached::OnEveryTurn));
                    // As after the first branch of an `if`, what follows may be jumped over.
                    if can_be_left_early(&mut instruction) {
                        reached = at_end;
                    }
                }
                _ if self.can_move(&instruction, old.as_slice(), reached) => {
                    instruction
                        .results
                        .iter()
                        .for_each(|result| self.varying.remove(result.index()));
                    self.hoisted.push(instruction);
                    self.always_reached += usize::from(reached == Reached::Always);
                    continue;
                }
                _ => {}
            }
            instructions.push(instruction);
        }
        reached
    }

    fn can_move(
        &self,
        instruction: &Instruction,
        following: &[Instruction],
        reached: Reached,
    ) -> bool {
        let op = instruction.op;
        if !op.is_repeatable()
            || !instruction.operands.iter().all(|&operand| self.is_invariant(operand))
        {
            return false;
        }
        let reads = Effects::reads(self.graph, op, &instruction.operands);
        if reads.overlaps(self.writes) && !self.is_row(instruction, following, reads, reached) {
            return false;
        }
        !instruction.may_exit() || self.is_likely_to_pass(instruction, reached)
    }

    /// Whether `read` gives a table, as a guard that moves with it proves, and the loop replaces none.
    fn is_row(
        &self,
        read: &Instruction,
        following: &[Instruction],
        reads: Places,
        reached: Reached,
    ) -> bool {
        let mut straight = following.iter().take_while(|next| next.body.is_empty());
        matches!(read.op, Op::GetIndex | Op::RawIndex)
            && !reads.without(Places::PLAIN_ELEMENTS).overlaps(self.writes)
            && straight.any(|next| {
                next.op == Op::Guard(Check::Type(Type::TABLE))
                    && next.operands == read.results
                    && self.is_likely_to_pass(next, reached)
            })
    }

    fn is_likely_to_pass(&self, instruction: &Instruction, reached: Reached) -> bool {
        let expected = match instruction.op {
            _ if reached == Reached::Conditionally => return false,
            Op::Guard(Check::Type(Type::NUMBER)) => Kinds::NUMBER,
            Op::Guard(Check::Type(Type::STRING)) => Kinds::STRING,
            Op::Guard(Check::Type(Type::TABLE)) => Kinds::TABLE,
            Op::Guard(
                Check::Function(_)
                | Check::Intrinsic(_)
                | Check::Type(Type::CLOSURE | Type::BUILTIN),
            ) => Kinds::FUNCTION,
            Op::Guard(Check::Integer(_)) | Op::ToKey(_) => Kinds::INTEGER,
            Op::Length => Kinds::TABLE | Kinds::STRING,
            Op::Guard(Check::Type(Type::CELL)) => return true,
            Op::Guard(_) | Op::TryCompare(_) | Op::Intrinsic(_) | Op::SelectVararg => {
                return reached <= Reached::OnEveryTurn;
            }
            _ => return true,
        };
        // The prediction leaves out that a key may be absent, as it is in another variant of a record.
        let operand = instruction.operands[0];
        let may_be_absent = matches!(
            self.graph.definition(operand),
            Some((
                Op::GetIndex
                    | Op::RawIndex
                    | Op::GetField(_, Lookup::Own | Lookup::Hashed | Lookup::Record(..)),
                _
            ))
        );
        reached <= Reached::OnEveryTurn
            || !may_be_absent && self.graph.value(operand).predicted.is_only(expected)
    }
}
