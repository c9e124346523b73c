//! The slow path: one instruction in full, with everything that can call out, free or fail. This
//! file has the calls and returns.

use std::ops::ControlFlow::{self, Break, Continue};

use mua_runtime::{Closure, Dialect, Result, Value, Vm};

use super::operate::{operate, read_field, write_field};
use super::position::{Position, call_with_new_room, disown};
use super::record::{EXIT, Record, code_of};
use crate::bytecode::{ALL, Op};

/// Runs the instruction that the `running` record is at, and breaks with the results if that ends
/// the run. An error has passed the site of the record that is then running.
#[inline(always)]
pub(super) fn step(vm: &mut Vm, running: &mut &Record) -> Result<ControlFlow<Value>> {
    let at = Position::of(running);
    let instruction = at.instruction();
    let count = match instruction.op {
        Op::ReturnOne if at.record.wanted.get() == EXIT => return Ok(Break(at.a().to_value())),
        Op::Call if is_simple_host_call(at) => return call_host(vm, at).map(Continue),
        Op::Call | Op::TailCall => return call(vm, running, instruction.b.into()),
        Op::CallOpen | Op::TailCallOpen => {
            return call(vm, running, at.count_to_top(at.after_a(1)));
        }
        Op::ReturnOne => 1,
        Op::Return => instruction.b.into(),
        Op::ReturnOpen => at.count_to_top(at.after_a(0)),
        Op::Field => return read_field(vm, at.record).map(Continue),
        Op::SetField => return write_field(vm, at.record).map(Continue),
        _ => return operate(vm, at.record).map(Continue),
    };
    let results = vm.give_views(at.list(at.after_a(0), count));
    let results = results.map_err(|raised| {
        let site = Position::of(running).wait(vm);
        vm.unwind(raised, site)
    })?;
    let wanted = at.record.wanted.get();
    if wanted == EXIT {
        return Ok(Break(results));
    }
    *running = at.record.caller();
    running.publish(vm);
    running.reclaim(vm);
    receive(vm, running, wanted, results).map(Continue)
}

#[inline(always)]
fn call(vm: &mut Vm, running: &mut &Record, count: usize) -> Result<ControlFlow<Value>> {
    let at = Position::of(running);
    let (record, site) = (at.record, at.site());
    let is_tail = matches!(at.instruction().op, Op::TailCall | Op::TailCallOpen);
    record.wait(site, at.after_a(1 + count));
    record.publish(vm);
    let (function, arguments) = (at.a(), at.list(at.after_a(1), count));
    if let Some(code) = code_of(function) {
        *running = vm.at(site, |vm| call_with_new_room(vm, record, code, count, is_tail))?;
        return Ok(Continue(()));
    }
    // A library function never takes its caller's place, so its tail call is a plain one.
    let results = if is_tail && vm.builtin(function).is_none() {
        let results = vm.tail_call_at(function, arguments, site)?;
        if record.wanted.get() == EXIT {
            record.reclaim(vm);
            return Ok(Break(results));
        }
        vm.at(site, |vm| vm.finish(results))?
    } else if site.dialect() == Dialect::Mini {
        // The runtime adds the level of a call from mini-lua, so this frame must not be one too.
        record.borrower.frame.function.set(Value::NONE.into_bits());
        let results = vm.call_from_mini(function, arguments, site)?;
        record.borrower.frame.function.set(at.closure().view().bits());
        results
    } else {
        vm.call_or_switch_at(function, arguments, site)?
    };
    record.reclaim(vm);
    record.next_instruction.set(at.current.wrapping_add(1));
    let wanted = at.instruction().c;
    if wanted == 1 || wanted == ALL && !results.view().is_marker() {
        let first =
            if results.view().is(Value::NONE.view()) { Value::NIL } else { vm.first(results) };
        at.set(0, disown(first));
        record.borrower.top.set(at.after_a(1));
        return Ok(Continue(()));
    }
    if let Some(()) = vm.lend_results(results.view(), |values| at.put_results(values)) {
        return Ok(Continue(()));
    }
    record.borrower.top.set(at.after_a(0));
    receive(vm, record, wanted, results).map(Continue)
}

/// Whether Lua wants one result, or none, from a function of the host's.
#[inline(always)]
fn is_simple_host_call(at: Position<'_>) -> bool {
    at.instruction().c <= 1
        && at.a().as_closure().is_some_and(Closure::is_of_host)
        && at.site().dialect() == Dialect::Lua
}

/// [`call`] for that case, with none of its other tests.
#[inline(always)]
fn call_host(vm: &mut Vm, at: Position<'_>) -> Result<()> {
    let (function, site, count) = (at.a(), at.site(), at.instruction().b.into());
    at.record.wait(site, at.after_a(1 + count));
    at.record.publish(vm);
    let first = vm.call_one(function, at.list(at.after_a(1), count));
    let first = first.map_err(|raised| vm.unwind(raised, site))?;
    at.record.reclaim(vm);
    at.record.next_instruction.set(at.current.wrapping_add(1));
    at.set(0, disown(first));
    Ok(())
}

/// Puts `results` at the top of `record`, which is published and not counted, as `wanted` says.
#[inline(never)]
fn receive(vm: &mut Vm, record: &Record, wanted: u16, results: Value) -> Result<()> {
    vm.at(record.site(), |vm| {
        let list = vm.take_results(results)?;
        record.receive_list(vm, wanted, list.views())?;
        vm.recycle(list);
        Ok(())
    })
}
