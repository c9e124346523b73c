//! The fast loop: each instruction has a handler, which ends by calling that of the next.
//!
//! An optimising build turns those calls into jumps, so each handler has its own predicted branch,
//! and the arguments never leave the processor's registers. Nothing relies on that: each handler
//! looks at the stack pointer, and once the calls have piled up a little, they all return to [`run`].
//! On a target where the stack pointer cannot be read, every handler returns.

use mua_runtime::{Vm, cold_path, stack_pointer};

use super::Borrowed;
use super::position::{Forward, Position};
use super::record::Record;
use super::steps::plain_handler;
use crate::bytecode::Instruction;

/// How much stack the handlers may take before they return.
const ALLOWANCE: usize = 4 << 10;

/// Runs instructions from the given one on. The last two arguments are the lowest stack pointer at
/// which to go on, and the result of the instruction before.
pub(super) type Handler =
    for<'r> fn(*const Instruction, *mut Borrowed, &Vm, &'r Record, usize, f64) -> Stop<'r>;

/// Why the handlers returned, and the record that is running.
pub(super) struct Stop<'r> {
    record: &'r Record,
    needs_slow_path: bool,
}

/// One kind of instruction, as far as it can run with only `&Vm`. Each method runs it and moves on,
/// or else changes nothing and gives `None`.
pub(super) trait Step {
    /// The usual case. If this calls nothing, its handler needs no stack frame.
    fn hit(at: &mut Position<'_>, vm: &Vm) -> Option<()>;

    /// The cases that `hit` leaves.
    #[inline(always)]
    fn miss(_: &mut Position<'_>, _: &Vm) -> Option<()> {
        None
    }
}

/// Runs from where `record` is, up to an instruction that needs the slow path. Gives the record
/// that is then running, which is at that instruction.
#[inline(always)]
pub(super) fn run<'r>(vm: &Vm, mut record: &'r Record) -> &'r Record {
    loop {
        let at = Position::of(record);
        let floor = stack_pointer().saturating_sub(ALLOWANCE);
        let stop = at.handler()(at.current, at.base, vm, record, floor, at.forwarded());
        record = stop.record;
        if stop.needs_slow_path {
            return record;
        }
    }
}

/// Runs just the instruction that `record` is at, which neither calls nor returns, unless it needs the
/// slow path.
pub(super) fn step(vm: &Vm, record: &Record) -> Option<()> {
    let at = Position::of(record);
    let handler = plain_handler(at.instruction().op);
    // No stack pointer is above this floor, so the handler does not go on.
    (!handler(at.current, at.base, vm, record, usize::MAX, 0.0).needs_slow_path).then_some(())
}

#[inline(always)]
fn go_on<'r>(at: Position<'r>, vm: &Vm, floor: usize) -> Stop<'r> {
    if stack_pointer() <= floor {
        cold_path();
        return Stop { record: at.save(), needs_slow_path: false };
    }
    at.handler()(at.current, at.base, vm, at.record, floor, at.last)
}

/// The handler of one instruction.
#[inline(never)]
pub(super) fn single<'r, S: Step>(
    current: *const Instruction,
    base: *mut Borrowed,
    vm: &Vm,
    record: &'r Record,
    floor: usize,
    last: f64,
) -> Stop<'r> {
    let mut at = Position { record, base, current, last, forward: Forward::None };
    if S::hit(&mut at, vm).is_none() {
        cold_path();
        return missed::<S>(current, base, vm, record, floor);
    }
    go_on(at, vm, floor)
}

/// The handler of an instruction that never jumps, which also runs the next if that hits.
#[inline(never)]
pub(super) fn pair<'r, First: Step, Second: Step>(
    current: *const Instruction,
    base: *mut Borrowed,
    vm: &Vm,
    record: &'r Record,
    floor: usize,
    last: f64,
) -> Stop<'r> {
    let mut at = Position { record, base, current, last, forward: Forward::None };
    if First::hit(&mut at, vm).is_none() {
        cold_path();
        return missed::<First>(current, base, vm, record, floor);
    }
    let second = at;
    if Second::hit(&mut at, vm).is_none() {
        cold_path();
        return go_on(second, vm, floor);
    }
    go_on(at, vm, floor)
}

#[inline(never)]
fn missed<'r, S: Step>(
    current: *const Instruction,
    base: *mut Borrowed,
    vm: &Vm,
    record: &'r Record,
    floor: usize,
) -> Stop<'r> {
    let mut at = Position::new(record, base, current);
    if S::miss(&mut at, vm).is_none() {
        // If callers knew the result, they would call this instead of jumping to it.
        return Stop { record: at.save(), needs_slow_path: std::hint::black_box(true) };
    }
    go_on(at, vm, floor)
}
