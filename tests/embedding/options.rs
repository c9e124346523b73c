//! A choice of libraries, and whether a coroutine may yield across Rust.

use mua::{ErrorKind, Function, Lua, LuaOptions, Result, StdLib};

use crate::{define, eval, failure, message};

#[test]
fn a_state_has_only_the_libraries_that_were_chosen() -> Result<()> {
    let lua = Lua::new_with(StdLib::TABLE | StdLib::PACKAGE, LuaOptions::new())?;
    assert!(!eval::<bool>(&lua, "io or os or debug or dofile or string or getmetatable('')")?);
    for module in ["io", "os", "lfs"] {
        assert!(!eval::<bool>(&lua, &format!("pcall(require, '{module}')"))?, "{module}");
    }
    lua.load_std_libs(StdLib::STRING | StdLib::TABLE)?;
    assert!(eval::<bool>(&lua, "('a'):rep(2) == 'aa' and require('string') == string")?);
    assert_eq!(message(Lua::sandboxed().load_std_libs(StdLib::IO)), "this state cannot have 'io'");
    let bare = Lua::new_with(StdLib::NONE, LuaOptions::new().step_budget(1000))?;
    assert_eq!(failure(eval::<()>(&bare, "while not require do end")).kind(), ErrorKind::StepLimit);
    Ok(())
}

#[test]
fn only_the_older_constructors_let_a_coroutine_yield_across_rust() -> Result<()> {
    let yields = |lua: &Lua| {
        define(lua, "call", |_, function: Function| function.call::<()>(()));
        eval::<bool>(
            lua,
            "coroutine.resume(coroutine.create(function() call(coroutine.yield) end))",
        )
    };
    let (old, new) = (Lua::new(), Lua::new_with(StdLib::ALL_SAFE, LuaOptions::new())?);
    assert_eq!((yields(&old)?, yields(&new)?), (true, false));
    let around = "local run = coroutine.wrap(function()
        call(coroutine.wrap(function() coroutine.yield() end))  coroutine.yield(7) end) return run()";
    assert_eq!(eval::<u8>(&new, around)?, 7);
    old.forbid_yield_across_callbacks();
    // SAFETY: `call` borrows nothing but its argument.
    unsafe { new.allow_yield_across_callbacks() };
    assert_eq!((yields(&old)?, yields(&new)?), (false, true));
    Ok(())
}

#[test]
fn a_full_state_still_gives_what_cannot_fail() -> Result<()> {
    let lua = Lua::new_with(StdLib::ALL_SAFE, LuaOptions::new())?;
    let metatable = lua.create_table()?;
    lua.set_memory_limit(1)?;
    assert_eq!(lua.current_thread().status(), mua::ThreadStatus::Running);
    assert_eq!(lua.set_app_data(7_u8), None);
    lua.set_type_metatable::<mua::Thread>(Some(metatable.clone()));
    assert_eq!(lua.type_metatable::<mua::Thread>(), Some(metatable));
    assert_eq!(failure(lua.create_string([0; 1 << 16])).kind(), ErrorKind::Memory);
    Ok(())
}
