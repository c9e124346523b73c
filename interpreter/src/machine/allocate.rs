//! The instructions that make objects. They are the same on the fast path and the slow one.

use mua_runtime::{Result, Site, Value, Vm};

use super::Borrowed;
use super::position::Position;
use crate::bytecode::MAX_RECORD;

#[inline(always)]
pub(super) fn cell(vm: &Vm, at: Position<'_>) -> Result<Value> {
    vm.shared(at.a().to_value())
}

#[inline(always)]
pub(super) fn closure(vm: &Vm, at: Position<'_>) -> Result<Value> {
    vm.closure(at.prototype(), at.closure().environment(vm), at.operands())
}

#[inline(always)]
pub(super) fn table(vm: &Vm, at: Position<'_>) -> Result<Value> {
    vm.construct(at.site(), at.instruction().wide() as usize)
}

#[inline(always)]
pub(super) fn record(vm: &Vm, at: Position<'_>) -> Result<Value> {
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

fn record_of<const N: usize>(vm: &Vm, site: &Site, fields: &[Borrowed]) -> Result<Value> {
    let fields = &fields[..N];
    vm.construct_record::<N>(site, std::array::from_fn(|position| fields[position].to_value()))
}

#[inline(always)]
pub(super) fn argument_table(vm: &Vm, at: Position<'_>) -> Result<Value> {
    let made = vm.table()?;
    if let Some(table) = made.view().as_table() {
        table.initialize_rest(vm, 0, at.varargs())?;
        table.set_named(vm, "n", Value::integer(at.varargs().len() as i64))?;
    }
    Ok(made)
}

#[inline(always)]
pub(super) fn keyed(vm: &Vm, at: Position<'_>) -> Result<()> {
    let Some(table) = at.b().as_table() else { return Ok(()) };
    table.initialize_keyed(vm, at.data() as u32, at.c(), at.a().to_value())
}

#[inline(always)]
pub(super) fn rest(vm: &Vm, at: Position<'_>) -> Result<()> {
    let Some(table) = at.b().as_table() else { return Ok(()) };
    let first = at.after_a(0);
    table.initialize_rest(vm, at.data() as u32, at.list(first, at.count_to_top(first)))
}
