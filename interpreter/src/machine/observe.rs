//! Running while a profile is recorded.
//!
//! Each instruction of a recorded chunk has the one handler here, which counts it and then runs its
//! plain handler. Other chunks have nothing to do with this file, so they lose no speed.

use mua_analysis::Kinds;
use mua_runtime::{Vm, number};

use super::Borrowed;
use super::dispatch::{Handler, Stop};
use super::position::Position;
use super::record::{Record, code_of};
use super::steps::plain_handler;
use crate::bytecode::{Code, Instruction, Op};
use crate::profile::Observer;

/// Gives every instruction of `code` the handler that counts it.
pub(crate) fn observe(code: &mut Code, observer: Observer) {
    code.observer = Some(Box::new(observer));
    code.instructions.iter().for_each(|instruction| instruction.handler.set(observed as *const ()));
}

fn observed<'r>(
    current: *const Instruction,
    base: *mut Borrowed,
    vm: &Vm,
    record: &'r Record,
    _floor: usize,
    _last: f64,
) -> Stop<'r> {
    let at = Position::new(record, base, current);
    if let Some(observer) = &at.code().observer {
        count(observer, at);
    }
    let instruction = at.instruction();
    let mut handler: Handler = plain_handler(instruction.op);
    loop {
        // A call of an intrinsic asks to run again by replacing its handler, which must not last.
        instruction.handler.set(std::ptr::null());
        // No stack pointer is above this floor, so the handler does not go on.
        let stop = handler(current, base, vm, record, usize::MAX, 0.0);
        let retry = (!instruction.handler.get().is_null()).then(|| at.handler());
        instruction.handler.set(observed as *const ());
        match retry {
            Some(other) => handler = other,
            None => return stop,
        }
    }
}

fn count(observer: &Observer, at: Position<'_>) {
    let (instruction, position) = (at.instruction(), at.number());
    let jumps_to_start =
        instruction.op == Op::Loop && instruction.distance() == Some(-(position as isize));
    observer.count_calls(i64::from(position == 0) - i64::from(jumps_to_start));
    let site = at.code().notes[position].site;
    if (Op::Call..=Op::TailCallOpen).contains(&instruction.op) {
        let arguments = at.arguments().iter().copied();
        let callee = code_of(at.a()).and_then(|code| code.observer.as_deref());
        observer.count_run(site, [at.a()].into_iter().chain(arguments).map(kind), callee);
    } else if let Some(operands) = operands(at) {
        observer.count_run(site, operands, None);
    }
}

/// The kinds of the first two operands, unless the instruction has no site of its own.
fn operands(at: Position<'_>) -> Option<[Kinds; 2]> {
    let (op, none) = (at.instruction().op, Kinds::NONE);
    let is_among = |first, last| (first..=last).contains(&op);
    Some(match op {
        Op::Field | Op::LibraryField | Op::Method | Op::SetField | Op::Negate | Op::Length => {
            [kind(at.b()), none]
        }
        Op::Element | Op::SetElement => [kind(at.b()), Kinds::INTEGER],
        Op::Index | Op::SetIndex | Op::SetIndexConstant => [kind(at.b()), kind(at.c())],
        _ if is_among(Op::Add, Op::Power) => [kind(at.b()), kind(at.c())],
        _ if is_among(Op::AddNumber, Op::PowerNumber) => [kind(at.b()), kind(at.constant())],
        _ if is_among(Op::NumberAdd, Op::NumberDivide) => [kind(at.constant()), kind(at.b())],
        // The sides of a comparison may have changed places, so each gets the kinds of both.
        _ if is_among(Op::IfLess, Op::UnlessAtMost) => [kind(at.a()) | kind(at.d()); 2],
        _ if is_among(Op::IfLessNumber, Op::UnlessAtLeastNumber) => {
            [kind(at.a()) | kind(at.constant()); 2]
        }
        _ if is_among(Op::IfSame, Op::UnlessEqual) || is_among(Op::StartCount, Op::Count) => {
            [none; 2]
        }
        // With no cursor, the call of the iterator is counted.
        Op::Iterate if !at.get(3).is_nil() => [none; 2],
        Op::Global | Op::SetGlobal | Op::Concat | Op::Loop => [none; 2],
        Op::Closure | Op::NewTable | Op::NewRecord => [none; 2],
        _ => return None,
    })
}

fn kind(value: Borrowed) -> Kinds {
    match (value.as_number(), value.as_boolean(), value.as_table()) {
        (Some(number), ..) if number::to_index(number).is_some() => Kinds::INTEGER,
        (Some(_), ..) => Kinds::FRACTION,
        (_, Some(true), _) => Kinds::TRUE,
        (_, Some(false), _) => Kinds::FALSE,
        (.., Some(table)) if table.has_metatable() => Kinds::UNKNOWN,
        (.., Some(_)) => Kinds::TABLE,
        _ if value.is_nil() => Kinds::NIL,
        _ if value.as_string().is_some() => Kinds::STRING,
        _ if value.is_function() => Kinds::FUNCTION,
        _ => Kinds::USERDATA,
    }
}
