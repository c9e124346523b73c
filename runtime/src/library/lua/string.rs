//! The part of `string` that only Lua has, apart from searching.

use super::{alias, format, load};
use crate::control::results::MAX_VALUES;
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::{BYTES_PER_STEP, write};
use crate::library::{function, intrinsic, new_table, owned};
use crate::operations::primitives::slice;
use crate::{Builtin, Intrinsic, Result, Table, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    intrinsic(Intrinsic::Byte, |vm, arguments| bytes(vm, arguments)),
    intrinsic(Intrinsic::Char, |vm, arguments| characters(vm, arguments)),
    function("dump", load::dump),
    intrinsic(Intrinsic::Format, |vm, arguments| format::format(vm, arguments)),
    intrinsic(Intrinsic::Len, |vm, arguments| {
        Ok(Value::integer(arguments.text(vm, 0)?.len() as i64))
    }),
    intrinsic(Intrinsic::Lower, |vm, arguments| lower(vm, arguments)),
    function("reverse", |vm, arguments| {
        let text = arguments.text(vm, 0)?;
        write(vm, |buffer| buffer.room(vm, text.len()).map(|room| room.extend(text.iter().rev())))
    }),
    intrinsic(Intrinsic::Upper, |vm, arguments| upper(vm, arguments)),
];

/// Makes the functions the methods of every string.
pub fn complete(vm: &Vm, string: &Table) -> Result<()> {
    alias(vm, string, "gfind", "gmatch")?;
    let metatable = new_table(vm)?;
    let index = vm.string(b"__index")?;
    metatable.set(vm, index.view(), owned(string))?;
    vm.set_metatable(index.view(), Some(metatable));
    Ok(())
}

/// `string.byte`.
pub fn bytes(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    let text = arguments.text(vm, 0)?;
    let first = arguments.integer_or(vm, 1, 1)?;
    let bytes = slice(&text, first, arguments.integer_or(vm, 2, first)?);
    if bytes.len() >= MAX_VALUES {
        return Err(vm.library_error("stack overflow (string slice too long)"));
    }
    vm.give_each(bytes.len(), |offset| Value::integer(bytes[offset].into()))
}

/// `string.char`.
pub fn characters(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    write(vm, |buffer| {
        let room = buffer.room(vm, arguments.len())?;
        for position in 0..arguments.len() {
            let byte = u8::try_from(arguments.integer(vm, position)?);
            room.push(byte.map_err(|_| bad_argument(vm, position, "invalid value"))?);
        }
        Ok(())
    })
}

/// `string.lower`.
pub fn lower(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    map_bytes(vm, arguments, u8::to_ascii_lowercase)
}

/// `string.upper`.
pub fn upper(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    map_bytes(vm, arguments, u8::to_ascii_uppercase)
}

#[inline(always)]
fn map_bytes(vm: &Vm, arguments: &[View<'_>], map: impl Fn(&u8) -> u8) -> Result<Value> {
    let text = arguments.text(vm, 0)?;
    if text.iter().all(|byte| map(byte) == *byte) {
        vm.spend(text.len() / BYTES_PER_STEP)?;
        return Ok(text.view().to_value());
    }
    write(vm, |buffer| buffer.room(vm, text.len()).map(|room| room.extend(text.iter().map(map))))
}
