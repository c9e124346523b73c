//! What `docs/safety.md` promises, where the embedding tests do not show it already.

mod accounting;
mod closing;
mod collector;
mod frames;
mod long_runs;
mod many_coroutines;
mod reentry;
#[cfg(feature = "__stress")]
mod refusal;
mod sizes;
#[cfg(target_os = "linux")]
mod system;

use mua::{FromLuaMulti, IntoLuaMulti, Lua, Result};

/// Runs `source` under the name `test`.
fn eval<R: FromLuaMulti>(lua: &Lua, source: &str) -> Result<R> {
    lua.load(source).set_name("test").call(())
}

/// Makes `function` the global `name`.
fn define<A: FromLuaMulti, R: IntoLuaMulti>(
    lua: &Lua,
    name: &str,
    function: impl Fn(&Lua, A) -> Result<R> + 'static,
) {
    lua.globals().set(name, lua.create_function(function).unwrap()).unwrap();
}

#[track_caller]
fn failure(lua: &Lua, source: &str) -> mua::Error {
    eval::<()>(lua, source).expect_err(source)
}

#[track_caller]
fn assert_usable(lua: &Lua) {
    let source = "local t = {} for i = 1, 100 do t[i] = tostring(i) end return #table.concat(t)";
    assert_eq!(eval::<u32>(lua, source).unwrap(), 192);
}
