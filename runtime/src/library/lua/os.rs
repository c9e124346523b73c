//! The part of `os` that reaches outside the state.

use std::{env, fs};

use super::choice;
use super::system::{self, give_outcome, path};
use crate::library::arguments::Arguments;
use crate::library::function;
use crate::{Builtin, FailureKind, Result, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("execute", execute),
    function("exit", |vm, arguments| {
        Err(vm.stop(FailureKind::Exit(arguments.integer_or(vm, 0, 0)? as i32)))
    }),
    function("getenv", |vm, arguments| {
        let value = env::var_os(system::os_string(&arguments.text(vm, 0)?));
        value.map_or(Ok(Value::NIL), |value| vm.string(value.as_encoded_bytes()))
    }),
    function("remove", remove),
    function("rename", |vm, arguments| {
        let (old, new) = (arguments.text(vm, 0)?, arguments.text(vm, 1)?);
        give_outcome(vm, fs::rename(path(&old), path(&new)), Some(&old))
    }),
    function("setlocale", set_locale),
    function("tmpname", |vm, _| match system::with_descriptor(vm, system::temporary_file)? {
        Ok((path, _)) => vm.string(path.as_os_str().as_encoded_bytes()),
        Err(error) if !system::HAS_PROCESSES => Err(vm.library_error(error.to_string())),
        Err(_) => Err(vm.library_error("unable to generate a unique filename")),
    }),
];

/// With no command, it says whether there is a shell.
fn execute(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let Some(command) = arguments.optional_text(vm, 0)? else {
        return Ok(Value::integer(system::HAS_PROCESSES.into()));
    };
    let status = system::shell(vm, &command)?.status();
    Ok(Value::integer(status.map_or(-1, system::raw_status).into()))
}

/// Removes a file, or an empty folder.
fn remove(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let name = arguments.text(vm, 0)?;
    let path = path(&name);
    let is_folder = path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir());
    let outcome = if is_folder { fs::remove_dir(path) } else { fs::remove_file(path) };
    give_outcome(vm, outcome, Some(&name))
}

/// There is only the C locale.
fn set_locale(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let locale = arguments.optional_text(vm, 0)?;
    let categories = ["all", "collate", "ctype", "monetary", "numeric", "time"];
    choice(vm, arguments, 1, Some(()), &categories.map(|category| (category, ())))?;
    match locale.as_deref() {
        None | Some(b"" | b"C" | b"POSIX") => vm.string(b"C"),
        Some(_) => Ok(Value::NIL),
    }
}
