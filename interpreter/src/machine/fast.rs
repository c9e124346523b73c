//! The fast loop: the usual case of each instruction.
//!
//! Arithmetic runs on the raw bits of its operands. Anything but a number is a NaN there, so one
//! test of the result checks both.

use mua_runtime::{Cursor, Dialect, Intrinsic, Operator, View, Vm, number};

use super::position::{Position, disown};
use super::record::Record;
use super::{Borrowed, allocate};
use crate::bytecode::Op;

/// Runs from where `record` is, up to an instruction that needs the slow path. Gives the record
/// that is then running, which is at that instruction.
#[inline(never)]
pub(super) fn run<'r>(vm: &Vm, record: &'r Record) -> &'r Record {
    let mut at = Position::of(record);
    while at.step(vm).is_some() {}
    at.save()
}

impl Position<'_> {
    /// Runs one instruction, or changes nothing and gives `None`.
    #[inline(always)]
    fn step(&mut self, vm: &Vm) -> Option<()> {
        let instruction = self.instruction();
        let at = *self;
        match instruction.op {
            Op::Move => self.give(at.b()),
            Op::Load => self.give(at.constant()),
            Op::Upvalue => self.give(at.upvalue(instruction.b)),
            Op::SharedUpvalue => self.give(at.cell(at.upvalue(instruction.b)).get(vm)),
            Op::Cell => self.give(at.cell(at.b()).get(vm)),
            Op::SetSharedUpvalue => {
                at.cell(at.upvalue(instruction.b)).set(at.a().to_value());
                self.go_on()
            }
            Op::SetCell => {
                at.cell(at.b()).set(at.a().to_value());
                self.go_on()
            }

            Op::Global => self.give(vm.try_global(at.site())?),
            Op::Field => self.give(vm.try_field(at.b().as_table()?, at.site())?),
            Op::LibraryField => self.give(vm.try_library_field(at.b(), at.site())?),
            Op::Method => {
                let object = at.b();
                let method = match object.as_string() {
                    None => vm.try_method(object, at.site())?,
                    Some(_) => vm.try_string_method(at.site())?,
                };
                at.set(1, object);
                self.give(method)
            }
            Op::Index => self.give(vm.try_index(at.b().as_table()?, at.c())?),
            Op::Element => self.give(vm.try_element(at.b().as_table()?, at.data() as i64)?),
            Op::SetGlobal => {
                vm.try_set_global(at.site(), at.a().to_value())?;
                self.go_on()
            }
            Op::SetField => {
                vm.try_set_field(at.b().as_table()?, at.site(), at.a().to_value())?;
                self.go_on()
            }
            Op::SetIndex => {
                vm.try_set_index(at.b().as_table()?, at.c(), at.a().to_value())?;
                self.go_on()
            }
            Op::SetIndexConstant => {
                vm.try_set_index(at.b().as_table()?, at.c(), at.constant().to_value())?;
                self.go_on()
            }
            Op::SetElement => {
                vm.try_set_element(at.b().as_table()?, at.data() as i64, at.a().to_value())?;
                self.go_on()
            }

            Op::Add => self.compute(Operator::Add, at.b(), at.c()),
            Op::Subtract => self.compute(Operator::Subtract, at.b(), at.c()),
            Op::Multiply => self.compute(Operator::Multiply, at.b(), at.c()),
            Op::Divide => self.compute(Operator::Divide, at.b(), at.c()),
            Op::Modulo => self.compute(Operator::Modulo, at.b(), at.c()),
            Op::Power => self.raise(at.b(), at.c()),
            Op::AddNumber => self.compute(Operator::Add, at.b(), at.constant()),
            Op::SubtractNumber => self.compute(Operator::Subtract, at.b(), at.constant()),
            Op::MultiplyNumber => self.compute(Operator::Multiply, at.b(), at.constant()),
            Op::DivideNumber => self.compute(Operator::Divide, at.b(), at.constant()),
            Op::ModuloNumber => self.compute(Operator::Modulo, at.b(), at.constant()),
            Op::PowerNumber => self.raise(at.b(), at.constant()),
            Op::NumberAdd => self.compute(Operator::Add, at.constant(), at.b()),
            Op::NumberSubtract => self.compute(Operator::Subtract, at.constant(), at.b()),
            Op::NumberMultiply => self.compute(Operator::Multiply, at.constant(), at.b()),
            Op::NumberDivide => self.compute(Operator::Divide, at.constant(), at.b()),
            Op::Negate => self.compute(Operator::Negate, at.b(), at.b()),
            Op::Not => self.give(View::boolean(!at.b().is_truthy())),
            Op::Length => self.give(View::integer(at.b().try_length(vm, Dialect::Lua)?)),
            Op::MiniLength => self.give(View::integer(at.b().try_length(vm, Dialect::Mini)?)),

            Op::Jump => self.branch(true),
            Op::Loop => self.turn(vm),
            Op::If => self.branch(at.a().is_truthy()),
            Op::Unless => self.branch(!at.a().is_truthy()),
            Op::MoveIf => self.move_if(at.d().is_truthy()),
            Op::MoveUnless => self.move_if(!at.d().is_truthy()),
            Op::IfSame => self.branch(at.a().is(at.constant())),
            Op::UnlessSame => self.branch(!at.a().is(at.constant())),
            Op::IfZero => self.branch(at.a().bits() << 1 == 0),
            Op::UnlessZero => self.branch(at.a().bits() << 1 != 0),
            Op::IfEqual => self.branch(at.a().try_equals(at.d(), vm)?),
            Op::UnlessEqual => self.branch(!at.a().try_equals(at.d(), vm)?),
            Op::IfLess => self.branch(at.a().try_less(at.d())?),
            Op::UnlessLess => self.branch(!at.a().try_less(at.d())?),
            Op::IfAtMost => self.branch(at.a().try_less_or_equal(at.d())?),
            Op::UnlessAtMost => self.branch(!at.a().try_less_or_equal(at.d())?),
            Op::IfLessNumber => self.branch(at.number_order(|a, k| a < k)?),
            Op::UnlessLessNumber => self.branch(!at.number_order(|a, k| a < k)?),
            Op::IfAtMostNumber => self.branch(at.number_order(|a, k| a <= k)?),
            Op::UnlessAtMostNumber => self.branch(!at.number_order(|a, k| a <= k)?),
            Op::IfGreaterNumber => self.branch(at.number_order(|a, k| a > k)?),
            Op::UnlessGreaterNumber => self.branch(!at.number_order(|a, k| a > k)?),
            Op::IfAtLeastNumber => self.branch(at.number_order(|a, k| a >= k)?),
            Op::UnlessAtLeastNumber => self.branch(!at.number_order(|a, k| a >= k)?),

            Op::StartCount => {
                let bounds = [at.a().as_number()?, at.get(1).as_number()?, at.get(2).as_number()?];
                self.start_count(bounds);
                Some(())
            }
            Op::CountUp => {
                let counter = at.a().as_float() + at.constant().as_float();
                self.count(vm, counter, counter <= at.get(1).as_float())
            }
            Op::Count => {
                let step = at.get(2).as_float();
                let counter = at.a().as_float() + step;
                self.count(vm, counter, has_turn([counter, at.get(1).as_float(), step]))
            }
            Op::StartIterate => {
                let is_fresh = at.a().is_intrinsic(Intrinsic::Next) && at.get(2).is_nil();
                at.set(3, if is_fresh { cursor_value(Cursor::default()) } else { View::NIL });
                self.branch(true)
            }
            Op::StartKeys => {
                at.get(1).as_table()?;
                let has_cursor = at.a().is_intrinsic(Intrinsic::Next);
                at.set(2, View::integer(0));
                at.set(3, if has_cursor { cursor_value(Cursor::default()) } else { View::NIL });
                self.branch(true)
            }
            Op::Iterate => self.iterate(vm),
            Op::Continue if at.get(4).is_nil() => self.go_on(),
            Op::Continue => {
                at.set(2, at.get(4));
                // The call has spent the step.
                self.branch(true)
            }

            Op::Call => self.call(vm, instruction.b.into()),
            Op::CallOpen => self.call(vm, at.count_to_top(at.after_a(1))),
            Op::TailCall => self.tail_call(vm, instruction.b.into()),
            Op::TailCallOpen => self.tail_call(vm, at.count_to_top(at.after_a(1))),
            Op::ReturnOne => self.return_one(vm),
            Op::Return => self.return_list(vm, instruction.b.into()),
            Op::ReturnOpen => self.return_list(vm, at.count_to_top(at.after_a(0))),
            Op::Varargs => {
                at.put_results(at.varargs())?;
                self.go_on()
            }

            Op::NewCell | Op::Closure | Op::NewTable | Op::NewRecord | Op::ArgumentTable => {
                (!vm.wants_safe_point()).then_some(())?;
                self.give(disown(allocate::object(vm, at.record, at.base, at.current).ok()?))
            }
            Op::Concat => {
                (!vm.wants_safe_point()).then_some(())?;
                self.give(disown(vm.try_concat(at.operands(), at.site().dialect())?))
            }
            Op::InitializeField => {
                at.b().as_table()?.initialize_field(at.data() as usize, at.a().to_value());
                self.go_on()
            }
            Op::InitializeElement => {
                at.b().as_table()?.initialize_element(at.data() as u32, at.a().to_value());
                self.go_on()
            }
            Op::InitializeKeyed | Op::InitializeRest => {
                allocate::initialize(vm, at.record, at.base, at.current).ok()?;
                self.go_on()
            }
        }
    }

    #[inline(always)]
    pub(super) fn go_on(&mut self) -> Option<()> {
        self.skip(1);
        Some(())
    }

    /// Sets `A`, and goes on.
    #[inline(always)]
    fn give(&mut self, value: View<'_>) -> Option<()> {
        self.set(0, value);
        self.go_on()
    }

    #[inline(always)]
    fn branch(&mut self, condition: bool) -> Option<()> {
        self.jump_if(condition);
        Some(())
    }

    #[inline(always)]
    fn move_if(&mut self, condition: bool) -> Option<()> {
        if condition {
            self.set(0, self.d());
        }
        self.branch(condition)
    }

    #[inline(always)]
    fn compute(&mut self, operator: Operator, left: Borrowed, right: Borrowed) -> Option<()> {
        let result = operator.apply(left.as_float(), right.as_float());
        if result.is_nan() {
            std::hint::cold_path();
            return None;
        }
        self.give(View::number(result))
    }

    /// `^` can give a number for a NaN, so its operands are checked first.
    #[inline(always)]
    fn raise(&mut self, left: Borrowed, right: Borrowed) -> Option<()> {
        self.give(View::number(number::power(left.as_number()?, right.as_number()?)))
    }

    #[inline(always)]
    fn number_order(self, order: impl FnOnce(f64, f64) -> bool) -> Option<bool> {
        let (left, right) = (self.a().as_float(), self.constant().as_float());
        if left.is_nan() || right.is_nan() {
            std::hint::cold_path();
            return None;
        }
        Some(order(left, right))
    }

    /// Jumps back for another turn of a loop.
    #[inline(always)]
    fn turn(&mut self, vm: &Vm) -> Option<()> {
        vm.spend(1).ok()?;
        self.branch(true)
    }

    #[inline(always)]
    pub(super) fn start_count(&mut self, bounds: [f64; 3]) {
        self.jump_if(!has_turn(bounds));
    }

    #[inline(always)]
    fn count(&mut self, vm: &Vm, counter: f64, has_turn: bool) -> Option<()> {
        if !has_turn {
            return self.go_on();
        }
        vm.spend(1).ok()?;
        self.set(0, View::number(counter));
        self.branch(true)
    }

    #[inline(always)]
    fn iterate(&mut self, vm: &Vm) -> Option<()> {
        let entry = match self.get(1).as_table() {
            Some(table) if !self.get(3).is_nil() => {
                vm.spend(1).ok()?;
                let mut cursor = Cursor(self.get(3).bits() as u32);
                let entry = table.next(vm, &mut cursor);
                self.set(3, cursor_value(cursor));
                entry
            }
            Some(table)
                if self.a().is_intrinsic(Intrinsic::IpairsStep)
                    && let Some(index) = number::to_index(self.get(2).as_float() + 1.0) =>
            {
                vm.spend(1).ok()?;
                let (key, value) =
                    (View::number(self.get(2).as_float() + 1.0), table.get_integer(vm, index));
                self.set(2, key);
                (!value.is_nil()).then_some((key, value))
            }
            _ => {
                (0..3).for_each(|offset| self.set(4 + offset, self.get(offset)));
                return self.go_on();
            }
        };
        let Some((key, value)) = entry else {
            self.skip(3);
            return Some(());
        };
        self.set(4, key);
        self.set(5, value);
        self.branch(true)
    }
}

#[inline(always)]
fn has_turn([counter, limit, step]: [f64; 3]) -> bool {
    if step > 0.0 { counter <= limit } else { counter >= limit }
}

/// A cursor as a register can hold it: the tiny number with the same bits.
#[inline(always)]
fn cursor_value(cursor: Cursor) -> Borrowed {
    View::number(f64::from_bits(cursor.0.into()))
}
