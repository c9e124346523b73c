//! `print`, `tostring` and `tonumber` as mini-lua has them. Lua's build on the same conversion.

use crate::library::arguments::Arguments;
use crate::library::buffer::BYTES_PER_STEP;
use crate::library::{dialect, function, intrinsic};
use crate::number::NumberText;
use crate::{Builtin, Dialect, Intrinsic, Result, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("print", print),
    intrinsic(Intrinsic::ToNumber, to_number),
    intrinsic(Intrinsic::ToString, |vm, arguments| {
        arguments.limit(vm, 1)?;
        to_string(vm, arguments.any(vm, 0)?)
    }),
];

/// Gives `work` the text of `value`, without regard to `__tostring`.
#[inline]
pub fn with_text<T>(vm: &Vm, value: View<'_>, work: impl FnOnce(&[u8]) -> T) -> T {
    let (number, address);
    work(if let Some(bytes) = value.as_bytes() {
        bytes
    } else if let Some(value) = value.as_number() {
        number = NumberText::new(value, dialect(vm));
        number.bytes()
    } else if let Some(value) = value.as_boolean() {
        if value { b"true" } else { b"false" }
    } else if value.is_nil() || dialect(vm) == Dialect::Mini {
        value.type_name().as_bytes()
    } else {
        address = format!("{}: {:#010x}", value.type_name(), value.address());
        address.as_bytes()
    })
}

/// The string of [`with_text`].
#[inline]
pub fn to_string(vm: &Vm, value: View<'_>) -> Result<Value> {
    match value.as_string() {
        Some(_) => Ok(value.to_value()),
        None => with_text(vm, value, |text| vm.string(text)),
    }
}

pub fn to_number(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    arguments.limit(vm, 1)?;
    vm.spend(arguments.at(0).as_bytes().map_or(0, <[u8]>::len) / BYTES_PER_STEP)?;
    Ok(arguments.any(vm, 0)?.to_number(dialect(vm)).map_or(Value::NIL, Value::number))
}

fn print(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    arguments.limit(vm, 1)?;
    if let Some(value) = arguments.given(0) {
        with_text(vm, value, |text| vm.write_output(text))?;
    }
    vm.write_output(b"\n").map(|()| Value::NONE)
}
