//! Running while the state has a hook.
//!
//! Hooks are called only before a *stop*: an instruction whose note has its line, and at which no
//! value lies outside the registers in use. While a hook wants lines or is due, instructions run one
//! at a time. Otherwise the fast loop runs as ever, until its fuel ends.

use std::ops::ControlFlow::{self, Continue};

use mua_runtime::{Prototype, Result, Value, Vm};

use super::position::Position;
use super::record::{Record, code_in};
use super::{dispatch, slow};
use crate::bytecode::Op;

/// Runs until the state has no hook, or the run ends. Gives the record that is then running.
#[cold]
#[inline(never)]
pub(super) fn run<'r>(
    vm: &mut Vm,
    mut record: &'r Record,
) -> (&'r Record, Result<ControlFlow<Value>>) {
    let mut last_line = line_before(Position::of(record));
    while vm.is_hooked() {
        match advance(vm, &mut record, &mut last_line) {
            Ok(Continue(())) => {}
            outcome => return (record, outcome),
        }
    }
    (record, Ok(Continue(())))
}

/// `last_line` is that of the last stop in this call. It is `None` at the start and after a jump
/// back, where any line counts as new.
fn advance(
    vm: &mut Vm,
    running: &mut &Record,
    last_line: &mut Option<u32>,
) -> Result<ControlFlow<Value>> {
    let (demand, at) = (vm.hook_demand(), Position::of(running));
    let op = at.instruction().op;
    if !demand.wants_lines && !demand.is_due {
        *running = dispatch::run(vm, running);
    } else {
        if let Some(line) = line_at(at, at.number()) {
            // The jump that ends a `while` has the line of its head, which is about to be reported.
            let is_new = last_line.replace(line).is_none_or(|last| last != line && op != Op::Loop);
            if is_new || demand.is_due {
                call_hooks(vm, at, is_new.then_some(line))?;
            }
        }
        // Calls and returns take the slow path, which needs no handler of the callee's.
        if !(Op::Call..=Op::ReturnOpen).contains(&op) && dispatch::step(vm, running).is_some() {
            let next = running.next_instruction.get();
            let starts_turn = op == Op::StartCount && next == at.current.wrapping_add(1);
            if next <= at.current || starts_turn {
                *last_line = None;
            }
            return Ok(Continue(()));
        }
    }
    let is_same_call = !(Op::Call..=Op::ReturnOpen).contains(&op) && demand.wants_lines;
    let outcome = slow::step(vm, running)?;
    if outcome.is_continue() && !is_same_call {
        *last_line = line_before(Position::of(running));
    }
    Ok(outcome)
}

fn call_hooks(vm: &mut Vm, at: Position<'_>, new_line: Option<u32>) -> Result<()> {
    let open_top = at.record.top();
    let site = at.wait(vm);
    if matches!(at.instruction().op, Op::CallOpen | Op::InitializeRest) {
        at.record.borrower.top.set(open_top);
    }
    vm.at(site, |vm| vm.run_hooks(new_line))?;
    at.record.reclaim(vm);
    Ok(())
}

/// The line of the instruction with this number, if it is a stop.
fn line_at(at: Position<'_>, number: usize) -> Option<u32> {
    let note = Some(at.code().notes[number]).filter(|note| note.is_stop)?;
    Some(at.closure().prototype()?.sites()[note.site.index()].line())
}

/// The line of the nearest stop before the current instruction. After a call, that is the call's.
fn line_before(at: Position<'_>) -> Option<u32> {
    (0..at.number()).rev().find_map(|number| line_at(at, number))
}

/// The lines of the stops of `prototype`, if it is interpreted.
pub(crate) fn active_lines(prototype: &Prototype) -> Option<Vec<u32>> {
    let stops = code_in(prototype)?.notes.iter().filter(|note| note.is_stop);
    Some(stops.map(|note| prototype.sites()[note.site.index()].line()).collect())
}
