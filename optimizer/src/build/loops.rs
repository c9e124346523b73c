//! Loops: the values that they carry round, counters, iterators, and entering one from baseline code.

use mua_analysis::flow::Kinds;
use mua_analysis::{Dialect, Intrinsic};

use super::Builder;
use super::control::{Open, Target, TargetKind};
use crate::baseline::{Operand, Operation, Operator, Register};
use crate::ir::types::{COUNTER, SMALL_STEP};
use crate::ir::{Check, Direction, Instruction, Op, Type, ValueId};
use crate::plan::is_tested;
use crate::symbols::Constant;

/// The bits of a counter's start and step, which leave room for sums to stay exact.
const COUNTER_BITS: u8 = 44;

impl Builder<'_, '_> {
    /// The registers that the instructions from `head` to before `end` may write.
    fn assigned_in(&self, head: u32, end: u32) -> Vec<Register> {
        let mut assigned = Vec::new();
        for instruction in &self.code().instructions[head as usize..end as usize] {
            assigned.extend(instruction.written().map(Register));
            assigned.extend(
                matches!(instruction.operation, Operation::Next { .. })
                    .then(|| instruction.to.plus(3)),
            );
        }
        assigned.sort();
        assigned.dedup();
        assigned
    }

    /// Builds a graph that is just the loop at `head`.
    pub(super) fn one_loop(&mut self, head: u32) -> Option<()> {
        self.move_to(head);
        let Operation::Loop { end, .. } = self.current().operation else { return None };
        let assigned = self.assigned_in(head, end);
        let names = &self.code().names;
        // Moving a value out borrows all of the registers, so those come first.
        let mut live: Vec<_> = self.live_before(head).collect();
        live.sort_by_key(|register| !assigned.contains(register));
        for register in live {
            let op = Op::Register { register, is_moved: assigned.contains(&register) };
            let value = self.pure(op, Vec::new(), Type::ANY);
            self.set(register, value);
            // A register that is live here was given to its local last, or is the loop's own.
            let local = names.iter().rfind(|&&(at, named, _)| at <= head && named == register);
            self.graph.values[value.index()].local = local.map(|&(.., local)| local);
        }
        self.assigned = Some(assigned);
        self.repeat(end)?;
        self.move_to(end);
        self.exit_here()
    }

    /// Builds the loop that the current instruction begins.
    pub(super) fn repeat(&mut self, end: u32) -> Option<()> {
        let (instruction, head) = (self.current(), self.frame().position);
        // An exit goes on past the head, or baseline code would come straight back.
        self.frame_mut().position = head + 1;
        self.ensure_checkpoint();
        let limit = self.prepare_counter(&instruction.operands)?;
        let assigned = self.assigned_in(head, end);
        let live: Vec<_> =
            self.live_before(head).filter(|register| assigned.contains(register)).collect();
        let mut carried = Vec::new();
        for register in live {
            carried.push((register, self.carried_value(head, register, limit.is_some())?));
        }
        self.merging(end, None, |this| {
            let label = this.graph.add_label();
            let operands = carried.iter().map(|&(register, _)| this.get(register)).collect();
            let results = carried.iter().map(|&(_, value)| value).collect();
            let repeated = Instruction { results, ..this.instruction(Op::Loop(label), operands) };
            carried.iter().for_each(|&(register, value)| this.set(register, value));
            let (depth, outer) = (this.frames.len(), std::mem::take(&mut this.list));
            this.targets.push(Target {
                depth,
                position: head,
                label,
                kind: TargetKind::Head { carried, limit },
            });
            (this.checkpoint, this.loop_depth) = (None, this.loop_depth + 1);
            this.ensure_checkpoint();
            this.take_step().and_then(|()| this.run(head + 1, end));
            this.loop_depth -= 1;
            this.targets.pop();
            let body = std::mem::replace(&mut this.list, outer);
            this.add(Instruction { body, ..repeated })
        })
    }

    /// The value that `register` has at the head of the loop at `head`.
    fn carried_value(
        &mut self,
        head: u32,
        register: Register,
        counts_in_integers: bool,
    ) -> Option<ValueId> {
        let instruction = &self.code().instructions[head as usize];
        let Operation::Loop { ref locals, .. } = instruction.operation else { return None };
        let local = locals.iter().find(|&&(held, _)| held == register).map(|&(_, local)| local);
        let local = local.filter(|&local| !self.plan.chunk.local(local).is_shared());
        let values = local.map(|local| self.plan.facts.local(local));
        let first = self.get(register);
        let is_counter = instruction.operands.first() == Some(&Operand::Register(register));
        let is_number = values.is_some_and(|values| {
            values.likely().is_only(Kinds::NUMBER)
                && self.type_of(first).may_be(Type::NUMBER)
                && (values.kinds() == values.likely()
                    || !is_tested(
                        self.code(),
                        register,
                        head as usize..self.code().instructions.len(),
                    ))
        });
        let proven = match self.is_position_in_table(head, register) {
            true => {
                self.guard(first, Check::Integer(32)).map(|_| Type::integer(-COUNTER, COUNTER))?
            }
            _ if is_counter && counts_in_integers => Type::of_bits(51),
            _ if is_counter || is_number => {
                self.expect(first, Type::NUMBER).map(|_| Type::NUMBER)?
            }
            _ => Type::ANY,
        };
        let value = self.graph.add_value(proven);
        if let Some(values) = values {
            self.predict(value, values);
        }
        self.graph.values[value.index()].local = local;
        Some(value)
    }

    /// Whether `register` is the index or the cursor of a loop over a table.
    fn is_position_in_table(&self, head: u32, register: Register) -> bool {
        let next = &self.code().instructions[head as usize + 1];
        let Operation::Next { .. } = next.operation else { return false };
        let offset = |iterator| if iterator == Constant::IpairsStep { 2 } else { 3 };
        self.table_iterator(next.to)
            .is_some_and(|iterator| register == next.to.plus(offset(iterator)))
            && self.type_of(self.get(register)).may_be(Type::NUMBER)
    }

    /// The library's iterator that the generic `for` at `base` is predicted to have.
    fn table_iterator(&self, base: Register) -> Option<Constant> {
        let iterator = self.get(base);
        if let Some(constant @ (Constant::IpairsStep | Constant::Next)) =
            self.graph.value(iterator).constant
        {
            return Some(constant);
        }
        // In mini-lua it is a constant, which a compiled loop finds in the code before it.
        if self.plan.chunk.dialect == mua_analysis::Dialect::Mini {
            let before = self.code().instructions[..self.frame().position as usize].iter();
            return match before
                .rev()
                .find(|instruction| instruction.written().contains(&base.0))?
                .operands[..]
            {
                [Operand::Constant(constant)] => Some(constant),
                _ => None,
            };
        }
        let prediction = self.operand(iterator, 0);
        match prediction.builtins[..] {
            _ if !prediction.functions.is_empty() => None,
            ["ipairs iterator"] => Some(Constant::IpairsStep),
            ["next"] => Some(Constant::Next),
            _ => None,
        }
    }

    pub(super) fn go_round(&mut self, index: usize) -> Option<()> {
        let Target { label, kind: TargetKind::Head { carried, .. }, .. } = &self.targets[index]
        else {
            return None;
        };
        let (label, mut operands) = (*label, Vec::new());
        for (register, at_head) in carried.clone() {
            let value = self.get(register);
            operands.push(match self.type_of(at_head) {
                Type::NUMBER => self.expect(value, Type::NUMBER)?,
                _ => value,
            });
        }
        self.emit(Op::Continue(label), operands)
    }

    /// Whether the start and the step of the numeric `for` at the current site are likely integers.
    fn counts_in_integers(&self, step: ValueId) -> bool {
        let start = self.plan.facts.operand(self.site, 0).likely();
        let is_integer = self.type_of(step).range().is_some()
            || self.graph.as_number(step).is_none() && self.operand(step, 2).is(Kinds::INTEGER);
        is_integer
            && !start.intersects(Kinds::FRACTION)
            && self.plan.options.runs(crate::Pass::Specialise)
    }

    /// Makes the counter, the limit and the step of a numeric `for` integers, if they are likely to be,
    /// and then gives the limit.
    fn prepare_counter(&mut self, state: &[Operand]) -> Option<Option<ValueId>> {
        let &[counter, limit, step] = state else { return Some(None) };
        let [counter, limit, step] = [counter, limit, step].map(|operand| self.read(operand));
        let (counter, limit) =
            (self.expect(counter, Type::NUMBER)?, self.expect(limit, Type::NUMBER)?);
        let step = self.expect(step, Type::NUMBER)?;
        let is_fraction =
            |value| self.graph.as_number(value).is_some() && self.type_of(value).range().is_none();
        if !self.counts_in_integers(step) || is_fraction(counter) {
            return Some(None);
        }
        let step = self.guard(step, Check::Integer(COUNTER_BITS))?;
        let direction = match self.type_of(step).range()? {
            (1..=SMALL_STEP, ..=SMALL_STEP) => Some(Direction::Up),
            (least, ..=-1) if least >= -SMALL_STEP => Some(Direction::Down),
            _ => None,
        };
        let is_small = self.type_of(limit).is(Type::integer(-COUNTER, COUNTER));
        let limit = match direction {
            _ if is_small => limit,
            Some(direction) => {
                self.pure(Op::Limit(direction), vec![limit], Type::integer(-COUNTER, COUNTER))
            }
            None if self.operand(limit, 1).is(Kinds::INTEGER) => {
                self.guard(limit, Check::Integer(COUNTER_BITS))?
            }
            None => return Some(None),
        };
        if !self.type_of(counter).is(Type::integer(-COUNTER, COUNTER)) {
            self.guard(counter, Check::Integer(COUNTER_BITS))?;
        }
        Some(Some(limit))
    }

    /// The start of a `for`. Lua's rounding makes 0 of -0, so `for i = -r, r` can count in integers
    /// even when `r` is 0.
    fn without_negative_zero(&mut self, start: ValueId) -> ValueId {
        if self.plan.chunk.dialect != Dialect::Lua || self.type_of(start).range().is_some() {
            return start;
        }
        let zero = self.graph.number(0.0);
        self.pure(Op::Arithmetic(Operator::Add), vec![start, zero], Type::NUMBER)
    }

    /// Builds an instruction that only loops have, and gives its result if it has one.
    pub(super) fn loop_instruction(&mut self, operands: &[ValueId]) -> Option<Option<ValueId>> {
        let first = operands.first().copied();
        Some(Some(match self.current().operation {
            Operation::Bound { position } => {
                let number = self.expect(first?, Type::NUMBER)?;
                let is_small = self.type_of(number).is(Type::integer(-COUNTER, COUNTER));
                if position == 0
                    && !is_small
                    && self.counts_in_integers(operands[1])
                    && self.graph.as_number(number).is_none()
                {
                    let start = self.without_negative_zero(number);
                    self.guard(start, Check::Integer(COUNTER_BITS))?
                } else {
                    number
                }
            }
            Operation::InRange => self.counting(Op::InRange, operands, Type::BOOLEAN),
            Operation::Advance => self.counting(Op::Advance, operands, Type::NUMBER),
            Operation::Iterable => self.expect(first?, Type::TABLE)?,
            Operation::FirstCursor => self.first_cursor(first?)?,
            _ => return self.next().map(|()| None),
        }))
    }

    fn counting(&mut self, op: Op, state: &[ValueId], proven: Type) -> ValueId {
        let mut state = state.to_vec();
        let head =
            self.targets.iter().rfind(|target| matches!(target.kind, TargetKind::Head { .. }));
        if let Some(Target { kind: TargetKind::Head { limit: Some(limit), .. }, .. }) = head {
            state[1] = *limit;
        }
        self.pure(op, state, proven)
    }

    fn first_cursor(&mut self, control: ValueId) -> Option<ValueId> {
        let nil = self.graph.nil();
        let is_predicted =
            self.table_iterator(Register(self.current().to.0 - 3)) == Some(Constant::Next);
        // A cursor only saves a search, so a loop that is not predicted to use one has none.
        if !is_predicted || !self.type_of(control).may_be(Type::NIL) {
            return Some(nil);
        }
        self.expect(control, Type::NIL)?;
        Some(self.graph.number(0.0))
    }

    fn next(&mut self) -> Option<()> {
        let instruction = self.current();
        let Operation::Next { end, .. } = instruction.operation else { return None };
        let [iterator, state, control, cursor] =
            [0, 1, 2, 3].map(|offset| self.get(instruction.to.plus(offset)));
        let walk = self.table_iterator(instruction.to);
        let position = if walk == Some(Constant::Next) { cursor } else { control };
        let Some(walk) = walk.filter(|_| self.type_of(position).range().is_some()) else {
            let nil = self.graph.nil();
            self.set(instruction.to.plus(3), nil);
            return self.call(iterator, vec![state, control], Open::Nothing);
        };
        self.guard(
            iterator,
            Check::Intrinsic(if walk == Constant::Next {
                Intrinsic::Next
            } else {
                Intrinsic::IpairsStep
            }),
        )?;
        let table = self.expect(state, Type::TABLE)?;
        let (cursor, key, value) = if walk == Constant::Next {
            let entry = self.values(
                Op::NextEntry,
                vec![table, cursor],
                &[Type::LENGTH, Type::ANY, Type::ANY],
            );
            (entry[0], entry[1], entry[2])
        } else {
            let one = self.graph.number(1.0);
            let index = self.pure(Op::Arithmetic(Operator::Add), vec![control, one], Type::NUMBER);
            (cursor, index, self.pure(Op::RawIndex, vec![table, index], Type::ANY))
        };
        if walk == Constant::IpairsStep {
            let nil = self.graph.nil();
            let is_done = self.pure(Op::Same, vec![value, nil], Type::BOOLEAN);
            self.branch(is_done, true, end)?;
        }
        self.set(instruction.to.plus(3), cursor);
        self.receive(vec![key, value], Open::Nothing)
    }
}
