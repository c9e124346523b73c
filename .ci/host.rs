//! Runs the compiled module that its argument names, with the others registered for `require`.

// The scripts are other people's, so their warnings are not ours to mend.
#![allow(deprecated)]

use mua::{Chunk, Lua, Table};

const MODULES: &[(&str, fn() -> Chunk<'static>)] = include!("modules.rs");

fn main() -> mua::Result<()> {
    let wanted = std::env::args().nth(1).expect("the name of a module");
    let lua = Lua::new();
    let preload: Table = lua.globals().get::<Table>("package")?.get("preload")?;
    let mut main = None;
    for &(name, chunk) in MODULES {
        let function = lua.load(chunk()).into_function()?;
        if name == wanted {
            main = Some(function);
        } else {
            preload.set(name, function)?;
        }
    }
    main.expect("a module of that name").call(())
}
