//! The basic functions: errors, iteration, metatables, raw access and conversion.

use super::after;
use crate::control::results::MAX_VALUES;
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::BYTES_PER_STEP;
use crate::library::common::base as common;
use crate::library::{function, intrinsic, owned};
use crate::{Builtin, Event, Intrinsic, Result, Table, Value, View, Vm, number};

pub static FUNCTIONS: &[Builtin] = &[
    intrinsic(Intrinsic::Assert, assert),
    function("error", error),
    intrinsic(Intrinsic::GetMetatable, get_metatable),
    intrinsic(Intrinsic::Ipairs, |vm, arguments| {
        if arguments.at(0).as_userdata().is_some() {
            return iterate_userdata(vm, arguments, "__ipairs");
        }
        let table = owned(arguments.table(vm, 0)?);
        vm.give([View::intrinsic(Intrinsic::IpairsStep).to_value(), table, Value::integer(0)])
    }),
    intrinsic(Intrinsic::Next, |vm, arguments| next(vm, arguments)),
    intrinsic(Intrinsic::Pairs, |vm, arguments| {
        if arguments.at(0).as_userdata().is_some() {
            return iterate_userdata(vm, arguments, "__pairs");
        }
        vm.give([
            View::intrinsic(Intrinsic::Next).to_value(),
            owned(arguments.table(vm, 0)?),
            Value::NIL,
        ])
    }),
    intrinsic(Intrinsic::Pcall, |vm, arguments| {
        protected_call(vm, arguments.any(vm, 0)?, after(arguments, 1), View::NIL)
    }),
    function("print", print),
    intrinsic(Intrinsic::RawEqual, |vm, arguments| {
        let (left, right) = (arguments.any(vm, 0)?, arguments.any(vm, 1)?);
        vm.charge_steps(left.equality_steps(right));
        Ok(Value::boolean(left.raw_equals(right)))
    }),
    intrinsic(Intrinsic::RawGet, |vm, arguments| {
        Ok(arguments.table(vm, 0)?.get(vm, arguments.any(vm, 1)?).to_value())
    }),
    function("rawset", |vm, arguments| {
        let table = arguments.table(vm, 0)?;
        table.set(vm, arguments.any(vm, 1)?, arguments.any(vm, 2)?.to_value())?;
        Ok(owned(table))
    }),
    intrinsic(Intrinsic::Select, select),
    intrinsic(Intrinsic::SetMetatable, set_metatable),
    intrinsic(Intrinsic::ToNumber, to_number),
    intrinsic(Intrinsic::ToString, to_string),
    intrinsic(Intrinsic::Type, |vm, arguments| {
        vm.type_name(arguments.any(vm, 0)?).map(View::to_value)
    }),
    intrinsic(Intrinsic::Unpack, |vm, arguments| unpack(vm, arguments)),
    function("xpcall", |vm, arguments| {
        protected_call(vm, arguments.at(0), &[], arguments.any(vm, 1)?)
    }),
];

pub static IPAIRS_STEP: Builtin = intrinsic(Intrinsic::IpairsStep, |vm, arguments| {
    let index = arguments.integer(vm, 1)?.saturating_add(1);
    let value = arguments.table(vm, 0)?.get_integer(vm, index);
    if value.is_nil() {
        Ok(Value::NONE)
    } else {
        vm.give([Value::integer(index), value.to_value()])
    }
});

/// A userdata may say how it is iterated, as in Lua 5.2. In 5.1 that call is always an error.
#[cold]
fn iterate_userdata(vm: &mut Vm, arguments: &[View<'_>], event: &str) -> Result<Value> {
    let handler = vm.metatable(arguments.at(0)).map(|metatable| metatable.get_named(vm, event));
    let handler = handler.transpose()?.unwrap_or(View::NIL).to_value();
    if handler.view().is_nil() {
        arguments.table(vm, 0)?;
    }
    let results = vm.call(handler.view(), &[arguments.at(0)])?;
    vm.give(vm.spread::<3>(results))
}

fn assert(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    if arguments.any(vm, 0)?.is_truthy() {
        return vm.give_views(arguments);
    }
    let message = arguments.optional_text(vm, 1)?;
    Err(vm.library_error(message.as_deref().unwrap_or(b"assertion failed!")))
}

fn error(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (value, level) = (arguments.at(0), arguments.integer_or(vm, 1, 1)?);
    Err(match usize::try_from(level) {
        Ok(level @ 1..) if is_text(value) => vm.error_at_level(level, &arguments.text(vm, 0)?),
        _ => vm.raise(value.to_value()),
    })
}

/// Whether it is a string or a number.
#[inline]
pub fn is_text(value: View<'_>) -> bool {
    value.as_string().is_some() || value.as_number().is_some()
}

#[inline(always)]
fn protected_call(
    vm: &mut Vm,
    function: View<'_>,
    arguments: &[View<'_>],
    handler: View<'_>,
) -> Result<Value> {
    match vm.protected(handler, |vm| vm.call(function, arguments))? {
        Ok(results) => give_after_true(vm, results),
        Err(failure) => vm.give([Value::boolean(false), failure.value]),
    }
}

/// Returns `true`, followed by `results`.
#[inline(always)]
pub fn give_after_true(vm: &Vm, results: Value) -> Result<Value> {
    if results.view().is_marker() {
        vm.give_before(&[View::boolean(true)], results)
    } else {
        vm.give([Value::boolean(true), results])
    }
}

fn get_metatable(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let Some(metatable) = vm.metatable(arguments.any(vm, 0)?) else { return Ok(Value::NIL) };
    let shown = metatable.event(vm, Event::Metatable);
    Ok(if shown.is_nil() { owned(metatable) } else { shown.to_value() })
}

fn set_metatable(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (table, metatable) = (arguments.table(vm, 0)?, new_metatable(vm, arguments)?);
    if !table.lacks(vm, Event::Metatable) {
        return Err(vm.library_error("cannot change a protected metatable"));
    }
    table.set_metatable(vm, metatable);
    Ok(owned(table))
}

/// The second argument of `setmetatable`.
#[inline]
pub fn new_metatable<'a>(vm: &Vm, arguments: &[View<'a>]) -> Result<Option<&'a Table>> {
    match arguments.given(1) {
        Some(given) if given.is_nil() || given.as_table().is_some() => Ok(given.as_table()),
        _ => Err(bad_argument(vm, 1, "nil or table expected")),
    }
}

/// `next`.
pub fn next(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    let table = arguments.table(vm, 0)?;
    let Some(mut cursor) = table.cursor_after(vm, arguments.at(1)) else {
        return Err(vm.raise_message(b"invalid key to 'next'"));
    };
    match table.next(vm, &mut cursor) {
        Some((key, value)) => vm.give([key.to_value(), value.to_value()]),
        None => Ok(Value::NIL),
    }
}

/// As in Lua, it converts through whatever the global `tostring` is.
fn print(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (globals, name) = (vm.thread_environment().to_value(), vm.string(b"tostring")?);
    let convert = vm.index(globals.view(), name.view())?;
    for (position, &argument) in arguments.iter().enumerate() {
        let converted;
        let mut value = argument;
        if !convert.view().is_intrinsic(Intrinsic::ToString)
            || !vm.metamethod(value, Event::ToString).is_nil()
        {
            converted = vm.call_one(convert.view(), &[value])?;
            value = converted.view();
            if !is_text(value) {
                return Err(vm.library_error("'tostring' must return a string to 'print'"));
            }
        }
        if position > 0 {
            vm.write_output(b"\t")?;
        }
        common::with_text(vm, value, |text| vm.write_output(text))?;
    }
    vm.write_output(b"\n").map(|()| Value::NONE)
}

fn select(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let count = arguments.len() as i64;
    if let Some([b'#', ..]) = arguments.at(0).as_bytes() {
        return Ok(Value::integer(count - 1));
    }
    let index = arguments.integer(vm, 0)?;
    match if index < 0 { count + index } else { index.min(count) } {
        first @ 1.. => vm.give_views(after(arguments, first as usize)),
        _ => Err(bad_argument(vm, 0, "index out of range")),
    }
}

fn to_number(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let base = arguments.integer_or(vm, 1, 10)?;
    if base == 10 {
        return common::to_number(vm, arguments);
    }
    let text = arguments.text(vm, 0)?;
    vm.spend(text.len() / BYTES_PER_STEP)?;
    let Ok(base @ 2..=36) = u32::try_from(base) else {
        return Err(bad_argument(vm, 1, "base out of range"));
    };
    Ok(parse_in_base(&text, base).map_or(Value::NIL, |number| Value::number(number as f64)))
}

/// As in Lua, the result is unsigned: a minus sign wraps it, and too many digits give the largest.
fn parse_in_base(text: &[u8], base: u32) -> Option<u64> {
    let (is_negative, digits) = match number::split_sign(text) {
        (is_negative, [b'0', b'x' | b'X', digits @ ..]) if base == 16 => (is_negative, digits),
        split => split,
    };
    let mut sum = Some(0_u64);
    for &digit in digits {
        let digit = char::from(digit).to_digit(base)?;
        sum = sum.and_then(|sum| sum.checked_mul(base.into())?.checked_add(digit.into()));
    }
    let signed = sum.map(|sum| if is_negative { sum.wrapping_neg() } else { sum });
    (!digits.is_empty()).then_some(signed.unwrap_or(u64::MAX))
}

fn to_string(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let value = arguments.any(vm, 0)?;
    let handler = vm.metamethod(value, Event::ToString).to_value();
    if handler.view().is_nil() {
        common::to_string(vm, value)
    } else {
        vm.call_one(handler.view(), &[value])
    }
}

/// `unpack`.
pub fn unpack(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    let table = arguments.table(vm, 0)?;
    let first = arguments.integer_or(vm, 1, 1)?;
    let last = arguments.integer_or(vm, 2, table.length(vm))?;
    let count = last.saturating_sub(first).saturating_add(1).max(0);
    if count >= MAX_VALUES as i64 {
        return Err(vm.library_error("too many results to unpack"));
    }
    vm.give_each(count as usize, |offset| table.get_integer(vm, first + offset as i64).to_value())
}
