//! Makes one check do the work of several.
//!
//! A read whose result is guarded need not look for `__index` when it finds nil: the guard exits. One
//! that is guarded to be a number is read as a double, which is NaN for anything else; arithmetic
//! passes NaN on, so only its final result is checked. A store to a field that was just found to be
//! there needs no check at all.

use crate::baseline::Operator;
use crate::ir::intrinsics::{BYTE, PRESENT_BYTE};
use crate::ir::{Assumption, Check, Effects, Graph, Instruction, Lookup, Op, Type, ValueId, walk};

/// A field that is known not to be nil.
#[derive(Clone, Copy)]
struct Field {
    /// The read that found it so.
    read: Op,
    record: ValueId,
    assumption: Assumption,
}

struct Merger<'m> {
    graph: &'m Graph,
    effects: Effects<'m>,
    uses: Vec<u32>,
}

pub fn run(graph: &mut Graph, effects: Effects<'_>) {
    let (mut body, mut uses) = (std::mem::take(&mut graph.body), vec![0; graph.values.len()]);
    walk(&mut body, &mut |instruction| {
        instruction.for_each_use(&mut |value| uses[value.index()] += 1)
    });
    Merger { graph, effects, uses }.list(&mut body, Vec::new());
    graph.body = body;
}

/// Whether all that was read must have been checked before `instruction`.
fn is_barrier(instruction: &Instruction) -> bool {
    let op = instruction.op;
    op.has_effect()
        || op.is_terminator()
        || op.allocates()
        || op == Op::Checkpoint
        || !instruction.body.is_empty()
}

impl Merger<'_> {
    fn list(&self, instructions: &mut Vec<Instruction>, mut fields: Vec<Field>) {
        let mut unchecked: Vec<ValueId> = Vec::new();
        let mut rest: Vec<_> = instructions.drain(..).rev().collect();
        while let Some(mut instruction) = rest.pop() {
            if is_barrier(&instruction) {
                instructions.extend(
                    unchecked
                        .drain(..)
                        .map(|value| instruction.beside(Op::Guard(Check::NotNan), vec![value])),
                );
                self.pass_barrier(&mut instruction, &mut fields);
            } else if let Op::Arithmetic(operator) = instruction.op {
                // 1 to the power of NaN is 1.
                if operator != Operator::Power
                    && unchecked.iter().any(|value| instruction.operands.contains(value))
                {
                    unchecked.retain(|value| !instruction.operands.contains(value));
                    unchecked.push(instruction.results[0]);
                }
            } else if self.is_simple_read(&instruction) {
                self.merge_guard(&mut instruction, &mut rest);
                unchecked.extend(
                    instruction
                        .results
                        .iter()
                        .filter(|_| instruction.assumption == Assumption::Number),
                );
                if let (Op::GetField(..), Assumption::Present | Assumption::Number, 2) =
                    (instruction.op, instruction.assumption, instruction.operands.len())
                {
                    fields.push(Field {
                        read: instruction.op,
                        record: instruction.operands[1],
                        assumption: instruction.assumption,
                    });
                }
            }
            instructions.push(instruction);
        }
    }

    /// Whether it is a read that is unlikely to need `__index`.
    fn is_simple_read(&self, instruction: &Instruction) -> bool {
        match instruction.op {
            Op::GetField(_, Lookup::Defaulted) => false,
            Op::GetField(..) | Op::GetGlobal(..) | Op::Inherited(_) => true,
            Op::GetIndex => self.graph.type_of(instruction.operands[1]).is(Type::NUMBER),
            Op::Intrinsic(intrinsic) => intrinsic.is(&BYTE),
            _ => false,
        }
    }

    /// `rest` is what follows `read`, from the last to the next.
    fn merge_guard(&self, read: &mut Instruction, rest: &mut Vec<Instruction>) {
        let mut following = rest.iter().enumerate().rev().take_while(|(_, next)| !is_barrier(next));
        let Some((position, guard)) =
            following.find(|(_, next)| next.operands.contains(&read.results[0]))
        else {
            return;
        };
        if !matches!(guard.op, Op::Guard(_))
            || self.graph.type_of(guard.results[0]).may_be(Type::NIL)
        {
            return;
        }
        let is_own = !matches!(
            read.op,
            Op::Inherited(_)
                | Op::GetField(
                    _,
                    Lookup::Inherited | Lookup::Class | Lookup::Library | Lookup::String
                )
        );
        let is_number = is_own
            && guard.op == Op::Guard(Check::Type(Type::NUMBER))
            && self.uses[read.results[0].index()] == 1;
        match (read.op, is_number) {
            (Op::Intrinsic(_), true) => read.op = Op::Intrinsic(&PRESENT_BYTE),
            (Op::Intrinsic(_), false) => {}
            (_, true) => read.assumption = Assumption::Number,
            (_, false) => read.assumption = Assumption::Present,
        }
        if is_number {
            read.results = rest.remove(position).results;
        }
    }

    fn pass_barrier(&self, instruction: &mut Instruction, fields: &mut Vec<Field>) {
        let forget = |fields: &mut Vec<Field>, instruction: &Instruction| {
            if !fields.is_empty() {
                let writes = self.effects.writes_in(self.graph, std::slice::from_ref(instruction));
                fields
                    .retain(|field| !Effects::reads(self.graph, field.read, &[]).overlaps(writes));
            }
        };
        match (instruction.op, &instruction.operands[..]) {
            (Op::If(_), _) => return self.list(&mut instruction.body, fields.clone()),
            (Op::Block(_), _) => self.list(&mut instruction.body, fields.clone()),
            (Op::Loop(_), _) => {
                forget(fields, instruction);
                return self.list(&mut instruction.body, std::mem::take(fields));
            }
            (Op::SetField(name, lookup), &[_, value, record]) => {
                let known = fields.iter().rfind(|field| {
                    (field.read, field.record) == (Op::GetField(name, lookup), record)
                });
                instruction.assumption = known.map_or(Assumption::None, |field| field.assumption);
                if self.graph.type_of(value).is(Type::NUMBER) {
                    return;
                }
            }
            _ => {}
        }
        forget(fields, instruction);
    }
}
