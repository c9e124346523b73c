//! The slow path of every instruction but calls and returns.

use mua_runtime::{Operator, Result, Site, Value, View, Vm};

use super::position::{Position, disown};
use super::record::Record;
use super::{Borrowed, allocate};
use crate::bytecode::Op;

/// What is left to do once an operation has run, and the registers may be written again.
enum Outcome {
    /// `A` is this value.
    Value(Value),
    /// As `Value`, with `B` as the next register.
    Method(Value),
    Done,
    JumpIf(bool),
    Bounds([f64; 3]),
    /// The fast path can now run the instruction.
    Again,
}

/// Runs the instruction that `record` is at.
#[inline(never)]
pub(super) fn operate(vm: &mut Vm, record: &Record) -> Result<()> {
    operate_as(vm, record, Position::of(record).instruction().op)
}

/// [`operate`] for [`Op::Field`] alone. Every use of a userdata's field comes here or to the next.
#[inline(never)]
pub(super) fn read_field(vm: &mut Vm, record: &Record) -> Result<()> {
    operate_as(vm, record, Op::Field)
}

/// [`operate`] for [`Op::SetField`] alone.
#[inline(never)]
pub(super) fn write_field(vm: &mut Vm, record: &Record) -> Result<()> {
    operate_as(vm, record, Op::SetField)
}

#[inline(always)]
fn operate_as(vm: &mut Vm, record: &Record, op: Op) -> Result<()> {
    let mut at = Position::of(record);
    let open_top = record.top();
    let site = at.wait(vm);
    if op == Op::InitializeRest {
        record.borrower.top.set(open_top);
    }
    let outcome = perform(vm, at, op, site)?;
    record.reclaim(vm);
    match outcome {
        Outcome::Value(value) => {
            at.set(0, disown(value));
            at.skip(1);
        }
        Outcome::Method(method) => {
            at.set(1, at.b());
            at.set(0, disown(method));
            at.skip(1);
        }
        Outcome::Done => at.skip(1),
        Outcome::JumpIf(condition) => at.jump_if(condition),
        Outcome::Bounds(bounds) => {
            (0..3).for_each(|offset| at.set(offset, View::number(bounds[offset])));
            at.start_count(bounds);
        }
        Outcome::Again => {}
    }
    at.save();
    Ok(())
}

#[inline(always)]
fn perform(vm: &mut Vm, at: Position<'_>, op: Op, site: &Site) -> Result<Outcome> {
    let element = || View::integer(at.data() as i64);
    let done = |()| Outcome::Done;
    match op {
        Op::Global => vm.global_at(site).map(Outcome::Value),
        Op::Field => vm.field_in_line(at.b(), site).map(Outcome::Value),
        Op::LibraryField => vm.field_at(at.b(), site).map(Outcome::Value),
        Op::Method => vm.field_at(at.b(), site).map(Outcome::Method),
        Op::Index => vm.index_at(at.b(), at.c(), site).map(Outcome::Value),
        Op::Element => vm.index_at(at.b(), element(), site).map(Outcome::Value),
        Op::SetGlobal => vm.set_global_at(at.a(), site).map(done),
        Op::SetField => vm.set_field_in_line(at.b(), at.a(), site).map(done),
        Op::SetIndex => vm.set_index_at(at.b(), at.c(), at.a(), site).map(done),
        Op::SetIndexConstant => vm.set_index_at(at.b(), at.c(), at.constant(), site).map(done),
        Op::SetElement => vm.set_index_at(at.b(), element(), at.a(), site).map(done),
        Op::Length => vm.length_at(at.b(), site).map(Outcome::Value),
        Op::Concat => {
            vm.at(site, Vm::safe_point)?;
            vm.concat_at(at.operands(), site).map(Outcome::Value)
        }
        Op::StartCount => {
            vm.count_bounds_at([at.a(), at.get(1), at.get(2)], site).map(Outcome::Bounds)
        }
        Op::StartKeys => vm.iterable_at(at.get(1), site).map(|_| Outcome::Again),
        Op::Loop | Op::CountUp | Op::Count | Op::Iterate | Op::Continue => {
            vm.at(site, |vm| vm.await_step()).map(|()| Outcome::Again)
        }
        Op::Varargs => vm.at(site, |vm| {
            at.record.extend(vm, at.after_a(0), at.varargs().len(), at.code().registers)?;
            Ok(Outcome::Again)
        }),
        Op::NewCell => make(vm, at, site, allocate::cell).map(Outcome::Value),
        Op::Closure => make(vm, at, site, allocate::closure).map(Outcome::Value),
        Op::NewTable => make(vm, at, site, allocate::table).map(Outcome::Value),
        Op::NewRecord => make(vm, at, site, allocate::record).map(Outcome::Value),
        Op::ArgumentTable => make(vm, at, site, allocate::argument_table).map(Outcome::Value),
        Op::InitializeKeyed => make(vm, at, site, allocate::keyed).map(done),
        Op::InitializeRest => make(vm, at, site, allocate::rest).map(done),
        _ => match arithmetic(at) {
            Some((operator, left, right)) => {
                vm.arithmetic_at(operator, left, right, site).map(Outcome::Value)
            }
            None => compare(vm, at, site).map(Outcome::JumpIf),
        },
    }
}

#[inline(never)]
fn make<T>(
    vm: &mut Vm,
    at: Position<'_>,
    site: &Site,
    maker: fn(&Vm, Position<'_>) -> Result<T>,
) -> Result<T> {
    vm.at(site, |vm| vm.safe_point().and_then(|()| maker(vm, at)))
}

#[inline(always)]
fn arithmetic(at: Position<'_>) -> Option<(Operator, Borrowed, Borrowed)> {
    Some(match at.instruction().op {
        Op::Add => (Operator::Add, at.b(), at.c()),
        Op::Subtract => (Operator::Subtract, at.b(), at.c()),
        Op::Multiply => (Operator::Multiply, at.b(), at.c()),
        Op::Divide => (Operator::Divide, at.b(), at.c()),
        Op::Modulo => (Operator::Modulo, at.b(), at.c()),
        Op::Power => (Operator::Power, at.b(), at.c()),
        Op::AddNumber => (Operator::Add, at.b(), at.constant()),
        Op::SubtractNumber => (Operator::Subtract, at.b(), at.constant()),
        Op::MultiplyNumber => (Operator::Multiply, at.b(), at.constant()),
        Op::DivideNumber => (Operator::Divide, at.b(), at.constant()),
        Op::ModuloNumber => (Operator::Modulo, at.b(), at.constant()),
        Op::PowerNumber => (Operator::Power, at.b(), at.constant()),
        Op::NumberAdd => (Operator::Add, at.constant(), at.b()),
        Op::NumberSubtract => (Operator::Subtract, at.constant(), at.b()),
        Op::NumberMultiply => (Operator::Multiply, at.constant(), at.b()),
        Op::NumberDivide => (Operator::Divide, at.constant(), at.b()),
        Op::Negate => (Operator::Negate, at.b(), at.b()),
        _ => return None,
    })
}

/// Whether a comparison jumps.
#[inline(always)]
fn compare(vm: &mut Vm, at: Position<'_>, site: &Site) -> Result<bool> {
    type Test = fn(&mut Vm, View<'_>, View<'_>, &Site) -> Result<bool>;
    let (equal, less, at_most): (Test, Test, Test) =
        (Vm::equal_at, Vm::less_at, Vm::less_or_equal_at);
    let (test, left, right, sense) = match at.instruction().op {
        Op::IfEqual => (equal, at.a(), at.d(), true),
        Op::UnlessEqual => (equal, at.a(), at.d(), false),
        Op::IfLess => (less, at.a(), at.d(), true),
        Op::UnlessLess => (less, at.a(), at.d(), false),
        Op::IfAtMost => (at_most, at.a(), at.d(), true),
        Op::UnlessAtMost => (at_most, at.a(), at.d(), false),
        Op::IfLessNumber => (less, at.a(), at.constant(), true),
        Op::UnlessLessNumber => (less, at.a(), at.constant(), false),
        Op::IfAtMostNumber => (at_most, at.a(), at.constant(), true),
        Op::UnlessAtMostNumber => (at_most, at.a(), at.constant(), false),
        Op::IfGreaterNumber => (less, at.constant(), at.a(), true),
        Op::UnlessGreaterNumber => (less, at.constant(), at.a(), false),
        Op::IfAtLeastNumber => (at_most, at.constant(), at.a(), true),
        Op::UnlessAtLeastNumber => (at_most, at.constant(), at.a(), false),
        op => unreachable!("{op:?} never leaves the fast loop"),
    };
    Ok(test(vm, left, right, site)? == sense)
}
