//! The part of `string` that only Lua has, apart from searching.

use super::{alias, format, load};
use crate::control::results::MAX_VALUES;
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::{BYTES_PER_STEP, build};
use crate::library::kernels::slice;
use crate::library::{function, intrinsic, new_table, owned};
use crate::{Builtin, Intrinsic, Result, Table, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    intrinsic("byte", Intrinsic::Byte, bytes),
    intrinsic("char", Intrinsic::Char, characters),
    function("dump", load::dump),
    function("format", format::format),
    intrinsic("len", Intrinsic::Len, |vm, arguments| {
        Ok(Value::integer(arguments.text(vm, 0)?.len() as i64))
    }),
    function("lower", |vm, arguments| map_bytes(vm, arguments, u8::to_ascii_lowercase)),
    function("reverse", |vm, arguments| {
        let text = arguments.text(vm, 0)?;
        build(vm, |vm, buffer| {
            buffer.room(vm, text.len()).map(|room| room.extend(text.iter().rev()))
        })
    }),
    function("upper", |vm, arguments| map_bytes(vm, arguments, u8::to_ascii_uppercase)),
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

fn bytes(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let text = arguments.text(vm, 0)?;
    let first = arguments.integer_or(vm, 1, 1)?;
    let bytes = slice(&text, first, arguments.integer_or(vm, 2, first)?);
    if bytes.len() >= MAX_VALUES {
        return Err(vm.library_error("stack overflow (string slice too long)"));
    }
    vm.give_each(bytes.len(), |offset| Value::integer(bytes[offset].into()))
}

fn characters(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    build(vm, |vm, buffer| {
        let room = buffer.room(vm, arguments.len())?;
        for position in 0..arguments.len() {
            let byte = u8::try_from(arguments.integer(vm, position)?);
            room.push(byte.map_err(|_| bad_argument(vm, position, "invalid value"))?);
        }
        Ok(())
    })
}

#[inline(always)]
fn map_bytes(vm: &mut Vm, arguments: &[View<'_>], map: impl Fn(&u8) -> u8) -> Result<Value> {
    let text = arguments.text(vm, 0)?;
    if text.iter().all(|byte| map(byte) == *byte) {
        vm.spend(text.len() / BYTES_PER_STEP)?;
        return Ok(text.view().to_value());
    }
    build(vm, |vm, buffer| {
        buffer.room(vm, text.len()).map(|room| room.extend(text.iter().map(map)))
    })
}
