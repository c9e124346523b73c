//! What the `mua` command needs of a state, and no other host does.

use mua_interpreter::analysis::ir;

use crate::handle::Handle;
use crate::{Function, Lua, Result};

/// The function that interprets `chunk`. `name` is in Lua's form.
pub fn interpret(lua: &Lua, chunk: &ir::Chunk, name: &str) -> Result<Function> {
    lua.enter(|inside| {
        let load = |vm: &mut _| mua_interpreter::load(vm, chunk, name.as_bytes());
        Ok(Function(Handle::new(inside.run(|vm| vm.on_large_stack(load))?, lua)))
    })
}

/// Runs the `__gc`s that closing the state would.
pub fn finalize(lua: &Lua) {
    _ = lua.core.state.enter(|vm| vm.finalize_all());
}

/// Flushes the state's files and ends the process, without freeing the heap.
pub fn exit(lua: &Lua, status: i32) -> ! {
    _ = lua.core.state.enter(|vm| vm.exit(status));
    std::process::exit(status)
}
