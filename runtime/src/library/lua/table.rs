//! The part of `table` that only Lua has.

use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::BYTES_PER_STEP;
use crate::library::{function, intrinsic, new_table, owned};
use crate::{Builtin, Cursor, Intrinsic, Result, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("foreach", for_each),
    function("foreachi", for_each_index),
    function("getn", |vm, arguments| Ok(Value::integer(arguments.table(vm, 0)?.length(vm)))),
    intrinsic(Intrinsic::Insert, insert),
    function("maxn", largest_key),
    intrinsic(Intrinsic::Remove, remove),
    function("setn", |vm, arguments| {
        arguments.table(vm, 0)?;
        Err(vm.library_error("'setn' is obsolete"))
    }),
];

/// From Lua 5.2 and 5.3. Like the rest, they ignore metamethods.
pub static ADDITIONS: &[Builtin] = &[
    function("move", move_range),
    function("pack", pack),
    function("unpack", |vm, arguments| super::base::unpack(vm, arguments)),
];

/// From LuaJIT, where each is a module: `require "table.new"`.
pub static AS_MODULES: &[Builtin] = &[function("clear", clear), function("new", new)];

/// The most room that `table.new` sets aside in each part. Its sizes are only hints.
const MOST_RESERVED: i64 = 1 << 24;

/// Pays for moving the keys from `index` to `length`.
#[inline]
fn spend_on_move(vm: &Vm, index: i64, length: i64) -> Result<()> {
    let count = length.saturating_sub(index).max(0).min(length) as usize;
    vm.spend(count / (BYTES_PER_STEP / size_of::<Value>()))
}

fn insert(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let table = arguments.table(vm, 0)?;
    match *arguments {
        [_, value] => table.push(vm, value.to_value())?,
        [_, _, value] => {
            let (index, length) = (arguments.integer(vm, 1)?, table.length(vm));
            spend_on_move(vm, index, length)?;
            table.insert(vm, index, length, value.to_value())?;
        }
        _ => return Err(vm.library_error("wrong number of arguments to 'insert'")),
    }
    Ok(Value::NONE)
}

fn remove(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let table = arguments.table(vm, 0)?;
    let length = table.length(vm);
    let index = arguments.integer_or(vm, 1, length)?;
    if !(1..=length).contains(&index) {
        return Ok(Value::NONE);
    }
    spend_on_move(vm, index, length)?;
    table.remove(vm, index, length)
}

fn move_range(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let source = arguments.table(vm, 0)?;
    let (first, last) = (arguments.integer(vm, 1)?, arguments.integer(vm, 2)?);
    let start = arguments.integer(vm, 3)?;
    let target = if arguments.at(4).is_nil() { source } else { arguments.table(vm, 4)? };
    if first > last {
        return Ok(owned(target));
    }
    let Some(span) = last.checked_sub(first).filter(|&span| span < i64::from(i32::MAX)) else {
        return Err(bad_argument(vm, 2, "too many elements to move"));
    };
    if start.checked_add(span).is_none() {
        return Err(bad_argument(vm, 3, "destination wrap around"));
    }
    // From the front, it would overwrite what is still to be read.
    let is_backwards = std::ptr::eq(source, target) && first < start && start <= last;
    for turn in 0..=span {
        vm.spend(1)?;
        let offset = if is_backwards { span - turn } else { turn };
        target.set_integer(
            vm,
            start + offset,
            source.get_integer(vm, first + offset).to_value(),
        )?;
    }
    Ok(owned(target))
}

fn pack(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let table = new_table(vm)?;
    table.initialize_rest(vm, 0, arguments)?;
    table.set_named(vm, "n", Value::integer(arguments.len() as i64))?;
    Ok(owned(table))
}

fn clear(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (table, mut cursor) = (arguments.table(vm, 0)?, Cursor::default());
    while let Some((key, _)) = table.next(vm, &mut cursor) {
        vm.spend(1)?;
        table.set(vm, key, Value::NIL)?;
    }
    Ok(Value::NONE)
}

fn new(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let size =
        |position| Ok(arguments.integer_or(vm, position, 0)?.clamp(0, MOST_RESERVED) as usize);
    let (elements, entries, table) = (size(0)?, size(1)?, new_table(vm)?);
    vm.spend((elements + entries) / (BYTES_PER_STEP / size_of::<Value>()))?;
    table.reserve_elements(vm, elements)?;
    table.reserve_entries(vm, entries)?;
    Ok(owned(table))
}

fn largest_key(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let table = arguments.table(vm, 0)?;
    let (mut cursor, mut largest) = (Cursor::default(), 0.0);
    while let Some((key, _)) = table.next(vm, &mut cursor) {
        vm.spend(1)?;
        largest = key.as_number().filter(|&key| key > largest).unwrap_or(largest);
    }
    Ok(Value::number(largest))
}

fn for_each(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (table, mut cursor) = (arguments.table(vm, 0)?, Cursor::default());
    visit(vm, arguments.function(vm, 1)?, |vm| {
        table.next(vm, &mut cursor).map(|(key, value)| [key.to_value(), value.to_value()])
    })
}

fn for_each_index(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let table = arguments.table(vm, 0)?;
    let mut indices = 1..=table.length(vm);
    visit(vm, arguments.function(vm, 1)?, |vm| {
        indices.next().map(|index| [Value::integer(index), table.get_integer(vm, index).to_value()])
    })
}

/// Calls `visitor` with each pair, until it returns something other than nil.
fn visit(
    vm: &mut Vm,
    visitor: View<'_>,
    mut next_pair: impl FnMut(&Vm) -> Option<[Value; 2]>,
) -> Result<Value> {
    while let Some(pair) = next_pair(vm) {
        vm.spend(1)?;
        let result = vm.holding(&pair, |vm| vm.call_one(visitor, Value::views(&pair)))?;
        if !result.view().is_nil() {
            return Ok(result);
        }
    }
    Ok(Value::NONE)
}
