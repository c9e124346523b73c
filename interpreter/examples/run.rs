//! Runs a file: `.lua` as Lua 5.1, anything else as mini-lua.

use std::process::ExitCode;

use mua_interpreter::analysis::{self, Dialect, Options};
use mua_runtime::{Library, Result, State, Unit, Value, Vm};

fn load(vm: &mut Vm, source: &[u8], name: &[u8], dialect: Dialect) -> Result<Value> {
    let mut options = Options::new(dialect);
    options.is_file = name.starts_with(b"@");
    match analysis::analyse(source, &options) {
        Ok(analysis) => mua_interpreter::load(vm, &analysis.chunk, name),
        Err(errors) => {
            Err(vm.raise_message(format!("{}: {:?}", Unit::shorten(name), errors[0]).as_bytes()))
        }
    }
}

fn main() -> ExitCode {
    let path = std::env::args().nth(1).expect("a file to run");
    let source = std::fs::read(&path).expect("a readable file");
    let is_lua = path.ends_with(".lua");
    let state = State::new(if is_lua { Library::Lua } else { Library::Mini }).expect("a state");
    let outcome = state.enter(|vm| {
        vm.set_loader(match is_lua {
            true => |vm, source, name| load(vm, source, name, Dialect::Lua),
            false => |vm, source, name| load(vm, source, name, Dialect::Mini),
        });
        let chunk = vm.load(&source, format!("@{path}").as_bytes());
        let failure = chunk.and_then(|chunk| vm.call_one(chunk.view(), &[])).err()?;
        let failure = vm.take_failure(failure);
        let message = String::from_utf8_lossy(failure.value.view().as_bytes().unwrap_or(b"?"));
        Some(format!("{message}\n\t{}", failure.traceback().join("\n\t")))
    });
    let Some(message) = outcome.expect("an idle state") else { return ExitCode::SUCCESS };
    eprintln!("{message}");
    ExitCode::FAILURE
}
