//! The instructions that make objects. They are the same on the fast path and the slow one.
//!
//! A position is passed in its parts, since a pointer to it would take it out of the processor's
//! registers for the whole loop.

use mua_runtime::{Result, Site, Value, Vm};

use super::Borrowed;
use super::position::Position;
use super::record::Record;
use crate::bytecode::{Instruction, MAX_RECORD, Op};

/// The object that the instruction puts in `A`.
#[inline(never)]
pub(super) fn object(
    vm: &Vm,
    record: &Record,
    base: *mut Borrowed,
    current: *const Instruction,
) -> Result<Value> {
    let at = Position { record, base, current };
    match at.instruction().op {
        Op::NewCell => vm.shared(at.a().to_value()),
        Op::Closure => vm.closure(at.prototype(), at.closure().environment(vm), at.operands()),
        Op::NewTable => vm.construct(at.site(), at.instruction().wide() as usize),
        Op::NewRecord => {
            let construct = match at.operands().len() {
                1 => record_of::<1>,
                2 => record_of::<2>,
                3 => record_of::<3>,
                4 => record_of::<4>,
                5 => record_of::<5>,
                6 => record_of::<6>,
                7 => record_of::<7>,
                _ => record_of::<MAX_RECORD>,
            };
            construct(vm, at.site(), at.operands())
        }
        _ => argument_table(vm, at.varargs()),
    }
}

fn record_of<const N: usize>(vm: &Vm, site: &Site, fields: &[Borrowed]) -> Result<Value> {
    let fields = &fields[..N];
    vm.construct_record::<N>(site, std::array::from_fn(|position| fields[position].to_value()))
}

#[cold]
fn argument_table(vm: &Vm, values: &[Borrowed]) -> Result<Value> {
    let made = vm.table()?;
    if let Some(table) = made.view().as_table() {
        table.initialize_rest(vm, 0, values)?;
        table.set_named(vm, "n", Value::integer(values.len() as i64))?;
    }
    Ok(made)
}

/// Stores those items of a constructor that may need memory.
#[inline(never)]
pub(super) fn initialize(
    vm: &Vm,
    record: &Record,
    base: *mut Borrowed,
    current: *const Instruction,
) -> Result<()> {
    let at = Position { record, base, current };
    let Some(table) = at.b().as_table() else { return Ok(()) };
    let (first, positional) = (at.after_a(0), at.data() as u32);
    match at.instruction().op {
        Op::InitializeKeyed => table.initialize_keyed(vm, positional, at.c(), at.a().to_value()),
        _ => table.initialize_rest(vm, positional, at.list(first, at.count_to_top(first))),
    }
}
