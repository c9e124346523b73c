//! What the `mua` command needs of a state, and no other host does.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use mua_interpreter::analysis::ir;
use mua_runtime::Vm;

use crate::handle::Handle;
use crate::{Function, Lua, Result};

/// The function that interprets `chunk`. `name` is in Lua's form.
pub fn interpret(lua: &Lua, chunk: &ir::Chunk, name: &str) -> Result<Function> {
    lua.enter(|inside| {
        let load = |vm: &mut _| mua_interpreter::load(vm, chunk, name.as_bytes());
        Ok(Function(Handle::new(inside.run(|vm| vm.on_large_stack(load))?, lua)))
    })
}

/// The flag that interrupts the state, for a signal handler to set.
pub fn interrupt_flag(lua: &Lua) -> Arc<AtomicBool> {
    lua.inspect(Vm::interrupter).unwrap_or_default().into_flag()
}

/// Sets an environment variable for each command that a script starts.
#[cfg(feature = "lua51")]
pub fn set_variable_for_commands(lua: &Lua, name: &'static str, value: &'static str) {
    _ = lua.inspect(|vm| vm.set_variable_for_commands(name, value));
}

/// Runs the `__gc`s that closing the state would. Their errors are dropped, but not an interrupt.
pub fn finalize(lua: &Lua) -> Result<()> {
    lua.enter(|inside| {
        inside.run(|vm| {
            vm.finalize_all();
            vm.flush_output()?;
            // Spending more than a slice of steps makes the state look for an interrupt.
            vm.spend(usize::MAX)
        })
    })
}

/// Flushes the state's files and ends the process, without freeing the heap.
pub fn exit(lua: &Lua, status: i32) -> ! {
    _ = lua.core.state.enter(|vm| vm.exit(status));
    std::process::exit(status)
}
