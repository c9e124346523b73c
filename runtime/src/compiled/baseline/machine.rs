//! The loop that runs baseline code. Each instruction calls the runtime's full operation.

use super::code::{Code, Instruction, OPEN, Operand, Operation, Rest, Wanted};
use crate::compiled::{Program, argument, cell, table, upvalue};
use crate::number::truncate;
use crate::{Closure, Dialect, FrameGuard, Intrinsic, Registers, Result, Site, Value, View, Vm};

/// One running function.
pub(super) struct Machine<'a, 'f> {
    pub program: &'static Program,
    pub code: &'a Code,
    pub sites: &'a [Site],
    pub running: &'a Closure,
    pub varargs: &'a [View<'a>],
    pub frame: &'f FrameGuard<'f>,
    pub registers: Registers<'f>,
}

/// Runs an operation that allocates. Garbage may be what it lacks room for, so it gets a safe point
/// first, and a second try after a collection.
fn allocate(vm: &mut Vm, site: &Site, make: &dyn Fn(&Vm) -> Result<Value>) -> Result<Value> {
    vm.at(site, |vm| {
        vm.safe_point()?;
        make(vm).or_else(|_| vm.safe_point().and_then(|()| make(vm)))
    })
}

impl Machine<'_, '_> {
    #[inline(always)]
    fn read(&self, operand: Operand) -> View<'_> {
        match operand {
            Operand::Register(register) => self.registers.get(register as usize),
            Operand::Upvalue(position) => upvalue(self.running, position as usize),
            Operand::Running => self.running.view(),
            Operand::Constant(constant) => constant.view(self.sites),
        }
    }

    #[inline]
    pub fn set(&mut self, register: usize, value: Value) {
        self.registers.all()[register] = value;
    }

    /// Shows `work` the values of `operands`, and then `last`.
    #[inline(always)]
    fn with_list<T>(
        &self,
        operands: &[Operand],
        last: Option<View<'_>>,
        work: impl FnOnce(&[View<'_>]) -> T,
    ) -> T {
        const SHORT: usize = 8;
        let length = operands.len() + usize::from(last.is_some());
        let (mut short, mut long) = ([View::NIL; SHORT], Vec::new());
        let list = short.get_mut(..length).unwrap_or_else(|| {
            long.resize(length, View::NIL);
            &mut long
        });
        let values = operands.iter().map(|&operand| self.read(operand)).chain(last);
        list.iter_mut().zip(values).for_each(|(place, value)| *place = value);
        work(list)
    }

    /// What stands for the values after a list's operands, if there are any.
    fn rest(&mut self, vm: &mut Vm, rest: Rest, site: &Site) -> Result<Option<Value>> {
        match rest {
            Rest::Nothing => Ok(None),
            Rest::Results => Ok(Some(self.registers.take(OPEN))),
            Rest::Varargs => vm.at(site, |vm| vm.give_views(self.varargs)).map(Some),
        }
    }

    pub fn take_step(&self, vm: &mut Vm, site: &Site) -> Result<()> {
        if self.program.takes_steps { vm.at(site, |vm| vm.spend(1)) } else { Ok(()) }
    }

    /// Runs the function from `position` to its end.
    pub fn run(&mut self, vm: &mut Vm, mut position: usize) -> Result<Value> {
        loop {
            let instruction = &self.code.instructions[position];
            let site = &self.sites[instruction.site as usize];
            let operands = &instruction.operands;
            position += 1;
            match instruction.operation {
                Operation::Move => {
                    self.set(instruction.to as usize, self.read(operands[0]).to_value())
                }
                Operation::Jump { target } => {
                    if (target as usize) < position {
                        self.take_step(vm, site)?;
                    }
                    position = target as usize;
                }
                Operation::Branch { when, target } => {
                    if self.read(operands[0]).is_truthy() == when {
                        position = target as usize;
                    }
                }
                Operation::Loop { entry: None, .. } => {}
                Operation::Loop { entry: Some(entry), end, ref failures } => {
                    position =
                        self.enter_loop(vm, entry, [position - 1, end as usize], failures)?;
                }
                Operation::Call { wanted, rest, top } => {
                    // Locals that are out of scope must not keep anything from a collection.
                    self.registers.all()[top as usize..].fill(Value::NIL);
                    let outcome = self.call(vm, instruction, wanted, rest)?;
                    self.receive(vm, instruction, outcome)?;
                }
                Operation::Next { count } => self.next(vm, instruction, count as usize)?,
                Operation::Return(rest) => return self.give(vm, operands, rest, site),
                _ => match self.operate_simply(vm, instruction, site) {
                    Some(result) => self.set(instruction.to as usize, result),
                    None => self.operate(vm, instruction, site)?,
                },
            }
        }
    }

    #[inline(never)]
    fn give(
        &mut self,
        vm: &mut Vm,
        operands: &[Operand],
        rest: Rest,
        site: &Site,
    ) -> Result<Value> {
        match self.rest(vm, rest, site)? {
            Some(results) if operands.is_empty() => Ok(results),
            last => self.with_list(operands, last.as_ref().map(Value::view), |values| {
                vm.at(site, |vm| vm.give_open(values))
            }),
        }
    }

    /// Makes a call. The inner result is what [`receive`](Self::receive) takes.
    #[inline(always)]
    fn call(
        &mut self,
        vm: &mut Vm,
        instruction: &Instruction,
        wanted: Wanted,
        rest: Rest,
    ) -> Result<Result<Value>> {
        let site = &self.sites[instruction.site as usize];
        let last = self.rest(vm, rest, site)?;
        let is_open = last.is_some();
        self.set(OPEN, last.unwrap_or_default());
        let last = is_open.then(|| self.registers.get(OPEN));
        let function = self.read(instruction.operands[0]);
        vm.note_site(site);
        let outcome = self.with_list(&instruction.operands[1..], last, |arguments| {
            match (self.program.dialect, wanted) {
                (Dialect::Mini, _) => vm.call_from_mini(function, arguments, site).map(Ok),
                (_, Wanted::Tail) => Ok(vm.begin_tail_call(function, arguments, site)),
                _ => Ok(vm.begin_call(function, arguments, site)),
            }
        });
        self.set(OPEN, Value::NIL);
        outcome
    }

    /// Stores what the call or the metamethod of `instruction` gave.
    #[inline(never)]
    pub fn receive(
        &mut self,
        vm: &mut Vm,
        instruction: &Instruction,
        outcome: Result<Value>,
    ) -> Result<()> {
        let (site, to) = (&self.sites[instruction.site as usize], instruction.to as usize);
        let (first, wanted) = match instruction.operation {
            Operation::Call { wanted, .. } => (to, wanted),
            Operation::Next { count } => (to + 4, Wanted::Count(count)),
            Operation::SetField => (to, Wanted::Count(0)),
            Operation::Equal | Operation::Less | Operation::LessOrEqual => {
                let holds = vm.called_for_one(outcome, site)?.view().is_truthy();
                self.set(to, Value::boolean(holds));
                return Ok(());
            }
            _ => (to, Wanted::Count(1)),
        };
        match wanted {
            Wanted::Tail => self.set(OPEN, vm.called(outcome, site)?),
            Wanted::All => self.set(OPEN, vm.called_for_all(outcome, site)?),
            Wanted::Count(0) => drop(vm.called_for_none(outcome, site)?),
            Wanted::Count(1) => self.set(first, vm.called_for_one(outcome, site)?),
            Wanted::Count(count) => {
                let results = vm.called_for_all(outcome, site)?;
                let results = vm.at(site, |vm| vm.take_results(results))?;
                self.spread(first, count as usize, results.views());
                vm.recycle(results);
            }
        }
        Ok(())
    }

    fn spread(&mut self, first: usize, count: usize, values: &[View<'_>]) {
        (0..count).for_each(|offset| self.set(first + offset, argument(values, offset).to_value()));
    }

    /// One turn of a generic `for`.
    #[inline(never)]
    fn next(&mut self, vm: &mut Vm, instruction: &Instruction, count: usize) -> Result<()> {
        let base = instruction.to as usize;
        let [iterator, state, control, cursor] =
            [0, 1, 2, 3].map(|offset| vm.peek(self.registers.get(base + offset)));
        let found = match (state.as_table(), control.as_number(), cursor.as_number()) {
            (Some(table), _, Some(cursor)) if iterator.is_intrinsic(Intrinsic::Next) => {
                let (cursor, key, value) = vm.next_entry(table, truncate(cursor));
                self.set(base + 3, Value::integer(cursor));
                [key, value]
            }
            (Some(table), Some(index @ 0.0..2.0e9), _)
                if iterator.is_intrinsic(Intrinsic::IpairsStep) =>
            {
                let value = table.get_integer(vm, truncate(index) + 1);
                [if value.is_nil() { value } else { View::integer(truncate(index) + 1) }, value]
            }
            _ => {
                let site = &self.sites[instruction.site as usize];
                let [iterator, arguments @ ..] =
                    [0, 1, 2].map(|offset| self.registers.get(base + offset));
                vm.note_site(site);
                let outcome = vm.begin_call(iterator, &arguments, site);
                return self.receive(vm, instruction, outcome);
            }
        };
        self.spread(base + 4, count, &found);
        Ok(())
    }

    /// The result of an instruction, in the usual cases that need no call.
    #[inline(always)]
    fn operate_simply(&self, vm: &Vm, instruction: &Instruction, site: &Site) -> Option<Value> {
        let at = |position: usize| self.read(instruction.operands[position]);
        let number = |position| at(position).as_number();
        Some(match instruction.operation {
            Operation::Arithmetic(operator) => {
                Value::number(operator.apply(number(0)?, number(1)?))
            }
            Operation::Equal => Value::boolean(at(0).hit_equals(at(1))?),
            Operation::Less => Value::boolean(number(0)? < number(1)?),
            Operation::LessOrEqual => Value::boolean(number(0)? <= number(1)?),
            Operation::GetField => vm.hit_field(at(0).as_table()?, site)?.to_value(),
            Operation::GetGlobal => vm.hit_global(site)?.to_value(),
            Operation::GetCell => cell(at(0)).get(vm).to_value(),
            Operation::Not => Value::boolean(!at(0).is_truthy()),
            Operation::InRange => {
                let (counter, limit) = (at(0).as_float(), at(1).as_float());
                Value::boolean(if at(2).as_float() > 0.0 {
                    counter <= limit
                } else {
                    counter >= limit
                })
            }
            _ => return None,
        })
    }

    /// Runs an instruction that neither jumps nor is a call.
    #[inline(never)]
    fn operate(&mut self, vm: &mut Vm, instruction: &Instruction, site: &Site) -> Result<()> {
        let operands = &instruction.operands;
        let at = |position: usize| self.read(operands[position]);
        let result = match instruction.operation {
            Operation::GetGlobal => vm.global_at(site)?,
            Operation::GetField => vm.field_at(at(0), site)?,
            Operation::GetIndex => vm.index_at(at(0), at(1), site)?,
            Operation::Arithmetic(operator) => vm.arithmetic_at(operator, at(0), at(1), site)?,
            Operation::Equal => Value::boolean(vm.equal_at(at(0), at(1), site)?),
            Operation::Less => Value::boolean(vm.less_at(at(0), at(1), site)?),
            Operation::LessOrEqual => Value::boolean(vm.less_or_equal_at(at(0), at(1), site)?),
            Operation::Length => vm.length_at(at(0), site)?,
            Operation::Bound { position } => {
                Value::number(vm.bound_at(at(0), position as usize, site)?)
            }
            Operation::Iterable => vm.iterable_at(at(0), site)?.view().to_value(),
            Operation::FirstCursor if at(0).is_nil() => Value::integer(0),
            Operation::FirstCursor => Value::NIL,
            Operation::SetCell => {
                cell(at(0)).set(at(1).to_value());
                return Ok(());
            }
            Operation::SetGlobal => return vm.set_global_at(at(0), site),
            Operation::SetField => return vm.set_field_at(at(0), at(1), site),
            Operation::SetIndex => return vm.set_index_at(at(0), at(1), at(2), site),
            _ => return self.construct(vm, instruction, site),
        };
        self.set(instruction.to as usize, result);
        Ok(())
    }

    /// Runs an instruction that makes an object or fills a new one.
    #[inline(never)]
    fn construct(&mut self, vm: &mut Vm, instruction: &Instruction, site: &Site) -> Result<()> {
        let operands = &instruction.operands;
        let at = |position: usize| self.read(operands[position]);
        let result = match instruction.operation {
            Operation::NewCell => allocate(vm, site, &|vm| vm.shared(at(0).to_value()))?,
            Operation::Concat => {
                vm.safe_point_at(site)?;
                self.with_list(operands, None, |parts| vm.concat_at(parts, site))?
            }
            Operation::Closure { function } => self.with_list(operands, None, |upvalues| {
                let code = &site.prototype().unit().prototypes()[function as usize];
                allocate(vm, site, &|vm| vm.closure(code, self.running.environment(vm), upvalues))
            })?,
            Operation::Table { fields } => self.with_list(operands, None, |parts| {
                let (fields, elements) = parts.split_at(fields as usize);
                allocate(vm, site, &|vm| vm.construct_filled(site, fields, elements))
            })?,
            Operation::BlankTable { room } => {
                allocate(vm, site, &|vm| vm.construct(site, room as usize))?
            }
            Operation::Data(data) => allocate(vm, site, &|vm| vm.construct_data(self.sites, data))?,
            Operation::ArgumentTable => allocate(vm, site, &|vm| vm.argument_table(self.varargs))?,
            _ => return self.initialize(vm, instruction, site),
        };
        self.set(instruction.to as usize, result);
        Ok(())
    }

    fn initialize(&mut self, vm: &mut Vm, instruction: &Instruction, site: &Site) -> Result<()> {
        let operands = &instruction.operands;
        let at = |position: usize| self.read(operands[position]);
        match instruction.operation {
            Operation::Varargs { count } => {
                self.spread(instruction.to as usize, count as usize, self.varargs)
            }
            Operation::InitializeField { position } => {
                table(at(0)).initialize_field(position as usize, at(1).to_value());
            }
            Operation::InitializeElement { before } => {
                table(at(0)).initialize_element(before + 1, at(1).to_value());
            }
            Operation::InitializeKeyed { before } => {
                vm.at(site, |vm| {
                    table(at(0)).initialize_keyed(vm, before, at(1), at(2).to_value())
                })?;
            }
            Operation::InitializeRest { before, rest } => {
                let results = self.rest(vm, rest, site)?.unwrap_or(Value::NONE);
                let target = table(self.read(operands[0]));
                vm.at(site, |vm| vm.initialize_results(target, before, &[results.view()]))?;
            }
            _ => unreachable!("`run` and `operate` have the other instructions"),
        }
        Ok(())
    }
}
