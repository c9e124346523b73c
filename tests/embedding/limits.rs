//! The sandbox, and the limits on memory, steps and time.

use std::sync::mpsc;

use mua::{ErrorKind, Function, Lua, Result, Table};

use crate::{assert_usable, define, eval, failure, message};

/// Scripts that never end, or not in any time that matters, and take little memory.
const ENDLESS: &[&str] = &[
    "while true do end",
    "repeat until false",
    "for i = 1, 1e18 do end",
    "for _ in function() return 1 end do end",
    "local function f() return f() end f()",
    "local function f(n) if n > 0 then f(n - 1) f(n - 1) end end f(200)",
    "while true do pcall(function() while true do end end) end",
    "local function spin() while true do end end while true do xpcall(spin, spin) end",
    "local function spin() while true do end end xpcall(error, spin) spin()",
    "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
    "local f = coroutine.wrap(function() while true do coroutine.yield() end end) for _ in function() f() return 1 end do end",
    "while true do pcall(swallow, function() while true do end end) end",
    "string.find(('a'):rep(40), ('a*'):rep(40) .. 'b')",
    "string.gsub(('a'):rep(1e5), '.-.-.-b', '')",
    "table.sort({ 3, 2, 1 }, function() while true do end end)",
    "load(function() return ' ' end)",
    "local p = newproxy(true) getmetatable(p).__gc = function() while true do end end p = nil
     while true do collectgarbage() end",
];

fn sandbox() -> Lua {
    let lua = Lua::sandboxed();
    define(&lua, "swallow", |_, function: Function| Ok(function.call::<()>(()).is_ok()));
    lua
}

#[test]
fn a_sandbox_reaches_nothing_outside() -> Result<()> {
    let lua = Lua::sandboxed();
    for name in ["io", "package", "debug", "dofile", "loadfile"] {
        assert!(!lua.globals().contains_key(name)?, "{name}");
    }
    let os: Table = lua.globals().get("os")?;
    let mut names =
        os.pairs::<String, bool>().map(|pair| Ok(pair?.0)).collect::<Result<Vec<_>>>()?;
    names.sort();
    assert_eq!(names, ["clock", "date", "difftime", "time"]);
    lua.preload_module("given", lua.load("return 7"))?;
    assert_eq!(eval::<u8>(&lua, "require('given')")?, 7);
    for name in ["io", "debug", "package", "tests.macros.swap"] {
        assert!(message(eval::<()>(&lua, &format!("require('{name}')"))).contains("not found"));
    }
    assert!(eval::<bool>(&lua, "loadstring('return getfenv(0).io')() == nil")?);
    assert_usable(&lua);
    Ok(())
}

#[test]
fn the_step_budget_stops_every_endless_script() {
    let lua = sandbox();
    for source in ENDLESS {
        lua.set_step_budget(Some(200_000));
        assert_eq!(failure(eval::<()>(&lua, source)).kind(), ErrorKind::StepLimit, "{source}");
        lua.set_step_budget(None);
        assert_usable(&lua);
    }
}

#[test]
fn work_in_the_library_takes_steps() -> Result<()> {
    let lua = sandbox();
    eval::<()>(&lua, "s = ('x'):rep(1e6) t = {} for i = 1, 1e5 do t[i] = i * 7919 % 10007 end")?;
    for call in ["s:rep(50)", "s:gsub('x', 'y')", "table.sort(t)", "table.concat(t)", "s:upper()"] {
        lua.set_step_budget(Some(5000));
        let source = format!("for _ = 1, 10 do {call} end");
        assert_eq!(failure(eval::<()>(&lua, &source)).kind(), ErrorKind::StepLimit, "{call}");
    }
    Ok(())
}

#[test]
fn the_step_budget_is_a_total_until_it_is_set_again() -> Result<()> {
    let lua = Lua::mini();
    let work = lua.load("for i = 1, 1000 do end").into_function()?;
    lua.set_step_budget(Some(3500));
    assert_eq!((0..5).filter(|_| work.call::<()>(()).is_ok()).count(), 3);
    lua.set_step_budget(Some(3500));
    work.call(())
}

#[test]
fn another_thread_interrupts_every_endless_script() {
    let lua = sandbox();
    let (handle, (started, starts)) = (lua.interrupt_handle(), mpsc::channel());
    define(&lua, "start", move |_, ()| Ok(started.send(()).is_ok()));
    let watcher = std::thread::spawn(move || {
        for () in starts {
            std::thread::sleep(std::time::Duration::from_millis(5));
            handle.interrupt();
        }
    });
    for source in ENDLESS {
        let error = failure(eval::<()>(&lua, &format!("start() {source}")));
        assert_eq!(error.kind(), ErrorKind::Interrupted, "{source}");
        assert_usable(&lua);
    }
    drop(lua);
    watcher.join().unwrap();
}

#[test]
fn an_interruption_waits_for_a_script_unless_it_is_reset() -> Result<()> {
    let lua = Lua::mini();
    let (handle, source) = (lua.interrupt_handle(), "for i = 1, 1e5 do end");
    handle.interrupt();
    assert_eq!(failure(eval::<()>(&lua, source)).kind(), ErrorKind::Interrupted);
    handle.interrupt();
    handle.reset();
    eval(&lua, source)
}

#[test]
fn the_memory_limit_holds_and_the_state_recovers() -> Result<()> {
    const LIMIT: usize = 4 << 20;
    let lua = sandbox();
    assert_eq!((lua.set_memory_limit(1 << 20)?, lua.set_memory_limit(LIMIT)?), (0, 1 << 20));
    for source in [
        "local t = {} for i = 1, 1e9 do t[i] = i end",
        "local t while true do t = { t } end",
        "local t = {} for i = 1, 1e9 do t['k' .. i] = true end",
        "local s = 'x' while true do s = s .. s end",
        "local f while true do local g = f f = function() return g end end",
        "string.rep('x', 1e9)",
        "local s = ('x'):rep(1e4) s:gsub('.', s)",
        "local t, s = {}, ('x'):rep(1e5) for i = 1, 1e4 do t[i] = s end table.concat(t)",
        "local function f() return 1 + f() end f()",
        "local t = {} while true do
            local c = coroutine.wrap(function() coroutine.yield() end) c() t[#t + 1] = c end",
        "coroutine.wrap(function() local t while true do t = { t } end end)()",
        "local t = {} while true do t[#t + 1] = assert(loadstring('return 1')) end",
    ] {
        let error = failure(eval::<()>(&lua, source));
        assert!(error.message().ends_with("not enough memory"), "{source}: {error}");
        assert!(error.kind() == ErrorKind::Memory || source.contains("assert"), "{source}");
        assert!(lua.used_memory() <= LIMIT, "{source}");
        assert_usable(&lua);
    }
    Ok(())
}

#[test]
fn catching_memory_errors_gains_nothing() -> Result<()> {
    let lua = sandbox();
    lua.set_memory_limit(1 << 20)?;
    let source = "local t local function grow() while true do t = { t } end end
        for _ = 1, 200 do assert(not pcall(grow)) end
        return collectgarbage('count')";
    assert!(eval::<f64>(&lua, source)? <= 1024.0);
    assert_usable(&lua);
    Ok(())
}

#[test]
fn the_memory_limit_holds_for_the_host_and_garbage_does_not_count() -> Result<()> {
    let lua = sandbox();
    lua.set_memory_limit(1 << 20)?;
    assert_eq!(failure(lua.create_string(vec![0; 2 << 20])).kind(), ErrorKind::Memory);
    define(&lua, "big", |_, ()| Ok(vec![0; 1 << 20]));
    assert_eq!(failure(eval::<()>(&lua, "big()")).kind(), ErrorKind::Memory);
    eval::<()>(&lua, "for i = 1, 1e5 do local t = {} t.t = t end")?;
    (0..100).try_for_each(|_| lua.create_string(vec![0; 200 << 10]).map(drop))?;
    lua.set_memory_limit(0)?;
    eval(&lua, "big()")
}

#[test]
fn an_inner_states_limit_is_an_ordinary_error_in_the_outer() -> Result<()> {
    let (outer, inner) = (Lua::new(), Lua::sandboxed());
    define(&outer, "run", move |_, source: String| {
        inner.set_step_budget(Some(100));
        eval::<()>(&inner, &source)
    });
    assert!(!eval::<bool>(&outer, "pcall(run, 'while true do end')")?);
    assert_eq!(
        message(eval::<()>(&outer, "run('while true do end')")),
        "test:1: step limit reached"
    );
    Ok(())
}

#[test]
fn a_finalizer_cannot_hang_the_drop_of_a_state_with_a_budget() -> Result<()> {
    let (lua, drops) = (Lua::sandboxed(), crate::Drops::default());
    lua.set_step_budget(Some(10_000));
    let source =
        "token, p = ..., newproxy(true) getmetatable(p).__gc = function() while true do end end";
    lua.load(source).call::<()>(drops.token())?;
    drop(lua);
    assert_eq!(drops.count(), 1);
    Ok(())
}
