//! The part of `table` that both dialects have.

use super::sort::sort;
use crate::library::arguments::Arguments;
use crate::library::buffer::write;
use crate::library::{dialect, function, intrinsic};
use crate::{Builtin, Dialect, Intrinsic, Result, Table, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    intrinsic(Intrinsic::Concat, |vm, arguments| concat(vm, arguments)),
    function("sort", |vm, arguments| {
        arguments.limit(vm, 2)?;
        let table = arguments.table(vm, 0)?;
        let less = (!arguments.at(1).is_nil()).then(|| arguments.function(vm, 1)).transpose()?;
        sort(vm, table, length(vm, table), less).map(|()| Value::NONE)
    }),
];

fn length(vm: &Vm, table: &Table) -> i64 {
    match dialect(vm) {
        Dialect::Mini => table.sequence_length(vm),
        Dialect::Lua => table.length(vm),
    }
}

/// `table.concat`.
pub fn concat(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    arguments.limit(vm, 2)?;
    let separator = arguments.optional_text(vm, 1)?;
    let separator = separator.as_deref().unwrap_or_default();
    let table = arguments.table(vm, 0)?;
    let first = arguments.integer_or(vm, 2, 1)?;
    let last = arguments.integer_or(vm, 3, length(vm, table))?;
    write(vm, |buffer| {
        for index in first..=last {
            vm.spend(1)?;
            let value = table.get_integer(vm, index);
            if !buffer.push_value(vm, value)? {
                let kind = value.type_name();
                return Err(vm.library_error(format!(
                    "invalid value ({kind}) at index {index} in table for 'concat'"
                )));
            }
            if index < last {
                buffer.push(vm, separator)?;
            }
        }
        Ok(())
    })
}
