//! Turning source into functions, and `string.dump`.
//!
//! Compiled functions have no bytecode to dump. A dump is a token instead, under which the state
//! keeps the function's code.

use std::fs::File;
use std::io::{self, Read};

use super::environment::script_function;
use super::{Kept, system};
use crate::library::arguments::Arguments;
use crate::library::buffer::{BYTES_PER_STEP, with_buffer};
use crate::library::{function, new_table, owned};
use crate::{Builtin, Result, Table, Unit, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[function("load", load), function("loadstring", load_string)];

pub static FROM_FILES: &[Builtin] = &[
    function("dofile", |vm, arguments| {
        let function = load_file(vm, arguments.optional_text(vm, 0)?.as_deref())?;
        vm.call(function.view(), &[])
    }),
    function("loadfile", |vm, arguments| {
        let name = arguments.optional_text(vm, 0)?;
        function_or_message(vm, |vm| load_file(vm, name.as_deref()))
    }),
];

/// How Lua's own precompiled chunks start too.
const DUMP_SIGNATURE: &str = "\x1bLua";
/// The keys of a dump's record. After these comes a boolean for each upvalue: whether it is a cell.
const UNIT: i64 = 1;
const PROTOTYPE: i64 = 2;

/// Returns what `work` loads, or nil and its error.
fn function_or_message(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> Result<Value>) -> Result<Value> {
    vm.protected(View::NIL, work)?.or_else(|failure| vm.give([Value::NIL, failure.value]))
}

fn load_string(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (source, name) = (arguments.text(vm, 0)?, arguments.optional_text(vm, 1)?);
    function_or_message(vm, |vm| load_chunk(vm, &source, name.as_deref().unwrap_or(&source)))
}

/// LuaJIT's `load(source, name, mode, environment)`.
fn load_with_options(vm: &mut Vm, source: &[u8], arguments: &[View<'_>]) -> Result<Value> {
    let (name, mode) = (arguments.optional_text(vm, 1)?, arguments.optional_text(vm, 2)?);
    let environment = (!arguments.at(3).is_nil()).then(|| arguments.table(vm, 3)).transpose()?;
    let kind = if source.starts_with(DUMP_SIGNATURE.as_bytes()) { b'b' } else { b't' };
    function_or_message(vm, |vm| {
        if mode.is_some_and(|mode| !mode.contains(&kind)) {
            return Err(vm.raise_message(b"attempt to load chunk with wrong mode"));
        }
        let function = load_chunk(vm, source, name.as_deref().unwrap_or(source))?;
        if let Some((closure, environment)) = script_function(function.view()).zip(environment) {
            closure.set_environment(vm, environment);
        }
        Ok(function)
    })
}

fn load(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    if let Some(source) = arguments.at(0).as_bytes() {
        return load_with_options(vm, source, arguments);
    }
    let (name, reader) = (arguments.optional_text(vm, 1)?, arguments.function(vm, 0)?);
    function_or_message(vm, |vm| {
        with_buffer(vm, |vm, source| {
            loop {
                vm.spend(1)?;
                let piece = vm.call_one(reader, &[])?;
                if piece.view().is_nil() || piece.view().as_bytes() == Some(b"") {
                    return load_chunk(vm, source.bytes(), name.as_deref().unwrap_or(b"=(load)"));
                }
                if !source.push_value(vm, piece.view())? {
                    return Err(vm.library_error("reader function must return a string"));
                }
            }
        })
    })
}

/// Loads a file, or else standard input.
pub fn load_file(vm: &mut Vm, name: Option<&[u8]>) -> Result<Value> {
    let fail = |vm: &Vm, action: &str, error: io::Error| {
        let (start, reason) = (format!("cannot {action} "), system::describe(&error));
        let name = name.unwrap_or(b"stdin");
        vm.raise_message(&[start.as_bytes(), name, b": ", reason.as_bytes()].concat())
    };
    let mut input: Box<dyn Read> = match name {
        Some(name) => {
            let file = system::with_descriptor(vm, || File::open(system::path(name)))?;
            Box::new(file.map_err(|error| fail(vm, "open", error))?)
        }
        None => vm.flush_output().map(|()| Box::new(io::stdin()))?,
    };
    with_buffer(vm, |vm, source| {
        const PIECE: usize = 4 << 10;
        loop {
            match input.by_ref().take(PIECE as u64).read_to_end(source.room(vm, PIECE)?) {
                Ok(PIECE) => {}
                Ok(_) => break,
                Err(error) => return Err(fail(vm, "read", error)),
            }
        }
        let name = name.map_or_else(|| b"=stdin".to_vec(), |name| [b"@", name].concat());
        load_chunk(vm, source.bytes(), &name)
    })
}

fn load_chunk(vm: &mut Vm, source: &[u8], name: &[u8]) -> Result<Value> {
    vm.spend(source.len() / BYTES_PER_STEP)?;
    if !source.starts_with(DUMP_SIGNATURE.as_bytes()) {
        return vm.load(source, name);
    }
    let token = vm.string(source)?;
    let record = dumps(vm)?.get(vm, token.view()).as_table();
    record.and_then(|record| undump(vm, record)).unwrap_or_else(|| {
        let name = if name == source { "binary string".into() } else { Unit::shorten(name) };
        let reason = "a precompiled chunk loads only in the state that dumped it";
        Err(vm.raise_message(format!("{name}: {reason}").as_bytes()))
    })
}

fn dumps(vm: &Vm) -> Result<&Table> {
    vm.allocated(Kept::Dumps.get_or_make(vm, || vm.table())?.as_table())
}

pub fn dump(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let closure = script_function(arguments.function(vm, 0)?);
    let Some((closure, prototype)) = closure.zip(closure.and_then(|closure| closure.prototype()))
    else {
        return Err(vm.library_error("unable to dump given function"));
    };
    let token = format!("{DUMP_SIGNATURE} {:x} {prototype:p}", system::process_number());
    let token = vm.string(token.as_bytes())?;
    if dumps(vm)?.get(vm, token.view()).is_nil() {
        let (record, unit) = (new_table(vm)?, prototype.unit());
        let position = unit.prototypes().iter().position(|other| closure.is_of(other));
        record.set_integer(vm, UNIT, unit.owner().to_value())?;
        record.set_integer(vm, PROTOTYPE, Value::integer(position.unwrap_or(0) as i64))?;
        for upvalue in closure.upvalues() {
            record.push(vm, Value::boolean(upvalue.as_shared().is_some()))?;
        }
        dumps(vm)?.set(vm, token.view(), owned(record))?;
    }
    Ok(token)
}

/// A new closure of the code in `record`, with nil in each upvalue.
fn undump(vm: &Vm, record: &Table) -> Option<Result<Value>> {
    let unit = record.get_integer(vm, UNIT).as_userdata()?.get::<Unit>()?;
    let prototype =
        unit.prototypes().get(record.get_integer(vm, PROTOTYPE).as_number()? as usize)?;
    let upvalues: Result<Vec<_>> = (PROTOTYPE + 1..=record.length(vm))
        .map(|key| record.get_integer(vm, key).is_truthy())
        .map(|is_cell| if is_cell { vm.shared(Value::NIL) } else { Ok(Value::NIL) })
        .collect();
    let environment = vm.thread_environment();
    Some(upvalues.and_then(|upvalues| vm.closure(prototype, environment, Value::views(&upvalues))))
}
