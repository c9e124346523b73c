//! Runs the compiled module that its argument names, with the others registered for `require`.

// The scripts are other people's, so their warnings are not ours to mend.
#![allow(deprecated)]

use mua::{Chunk, Lua, Table, Value};

const MODULES: &[(&str, fn() -> Chunk<'static>)] = include!("modules.rs");

fn main() -> mua::Result<()> {
    let wanted = std::env::args().nth(1).expect("the name of a module");
    let lua = Lua::new();
    let preload: Table = lua.globals().get::<Table>("package")?.get("preload")?;
    for &(name, chunk) in MODULES.iter().filter(|(name, _)| *name != wanted) {
        // A module takes no memory until it is required, as under lua5.1: one test measures the heap.
        let loader = move |lua: &Lua, name: Value| lua.load(chunk()).call::<Value>(name);
        preload.set(name, lua.create_function(loader)?)?;
    }
    let (_, main) = MODULES.iter().find(|(name, _)| *name == wanted).expect("a module of that name");
    lua.load(main()).exec()
}
