//! The part of `string` that both dialects have.

use crate::library::arguments::Arguments;
use crate::library::buffer::write;
use crate::library::{intrinsic, substring};
use crate::{Builtin, Intrinsic, Result, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    intrinsic(Intrinsic::Rep, |vm, arguments| repeat(vm, arguments)),
    intrinsic(Intrinsic::Sub, sub),
];

/// `string.rep`.
pub fn repeat(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    arguments.limit(vm, 2)?;
    let (text, count) = (arguments.text(vm, 0)?, arguments.integer(vm, 1)?);
    let length = text.len().saturating_mul(count.max(0).try_into().unwrap_or(usize::MAX));
    write(vm, |buffer| {
        let bytes = buffer.room(vm, length)?;
        match *text {
            [byte] => bytes.resize(length, byte),
            _ => bytes.extend_from_slice(&text[..text.len().min(length)]),
        }
        while bytes.len() < length {
            bytes.extend_from_within(..bytes.len().min(length - bytes.len()));
        }
        Ok(())
    })
}

fn sub(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    arguments.limit(vm, 3)?;
    let text = arguments.text(vm, 0)?;
    let (first, last) = (arguments.integer(vm, 1)?, arguments.integer_or(vm, 2, -1)?);
    text.view().as_string().map_or(Ok(Value::NIL), |string| substring(vm, string, first, last))
}
