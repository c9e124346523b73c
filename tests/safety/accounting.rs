//! Memory and work that lie outside tables and loops count toward the limits too.

use mua::{ErrorKind, Lua, Result};

use crate::{assert_usable, eval, failure};

fn sandbox() -> Lua {
    let lua = Lua::sandboxed();
    lua.set_memory_limit(4 << 20).unwrap();
    lua
}

#[test]
fn copies_of_arguments_count() -> Result<()> {
    let lua = sandbox();
    // Each level calls the next with a copy of 80 kB, and adds a result.
    let source = "local again = setmetatable({}, { __call = pcall })
        return select('#', again(unpack({}, 1, 1e4)))";
    assert!(eval::<u32>(&lua, source)? < 60);
    assert_usable(&lua);
    Ok(())
}

#[test]
fn the_stacks_of_waiting_coroutines_count() -> Result<()> {
    let lua = sandbox();
    let source = "local calls, waiting = {}, {}
        for i = 1, 2000 do calls[i] = pcall end
        calls[#calls + 1] = coroutine.yield
        repeat
            local thread = coroutine.create(function() pcall(unpack(calls)) end)
            coroutine.resume(thread)
            waiting[#waiting + 1] = thread
        until coroutine.status(thread) == 'dead'
        return #waiting";
    assert!(eval::<u32>(&lua, source)? <= 4);
    assert_usable(&lua);
    Ok(())
}

#[test]
fn the_tracebacks_of_failed_coroutines_count() -> Result<()> {
    let lua = Lua::sandboxed();
    let source = "local fail = loadstring('error({})', '=' .. ('x'):rep(1e5))
        failed = {}
        for i = 1, 100 do failed[i] = coroutine.create(fail) coroutine.resume(failed[i]) end";
    eval::<()>(&lua, source)?;
    lua.gc_collect()?;
    let with_them = lua.used_memory();
    eval::<()>(&lua, "failed = nil")?;
    lua.gc_collect()?;
    // Each has the name once, cut to 4 kB.
    assert!((500_000..1_200_000).contains(&(with_them - lua.used_memory())));
    Ok(())
}

#[test]
fn loading_counts_by_tokens() -> Result<()> {
    let load = |source| {
        eval::<Option<String>>(&sandbox(), &format!("return (select(2, loadstring({source})))"))
    };
    assert_eq!(load("('f()'):rep(2e4)")?.as_deref(), Some("not enough memory"));
    assert_eq!(load("'return [[' .. ('f()'):rep(2e4) .. ']]'")?, None);
    Ok(())
}

#[test]
fn large_writes_and_caught_memory_errors_take_steps() -> Result<()> {
    let lua = sandbox();
    lua.set_output(std::io::sink());
    eval::<()>(&lua, "s = ('x'):rep(1e6)")?;
    for call in ["print(s)", "pcall(s.rep, s, 100)"] {
        lua.set_step_budget(Some(10_000));
        let error = failure(&lua, &format!("for _ = 1, 100 do {call} end"));
        assert_eq!(error.kind(), ErrorKind::StepLimit, "{call}");
    }
    Ok(())
}

#[test]
fn work_on_long_strings_takes_steps() -> Result<()> {
    let lua = Lua::sandboxed();
    eval::<()>(
        &lua,
        "a, b = ('0'):rep(1e6) .. 1, ('0'):rep(1e6) .. 1  c = a .. 2  t = { [a] = 1 }",
    )?;
    for work in [
        "a < c",
        "c <= a",
        "a == b",
        "rawequal(a, b)",
        "t[b]",
        "a + 1",
        "tonumber(a)",
        "math.abs(a)",
        "(function() for _ = a, 1 do end end)()",
        "table.sort({ c, a, b })",
        "table.sort({ c, a, b }, function(x, y) return x > y end)",
    ] {
        lua.set_step_budget(Some(10_000));
        let error = failure(&lua, &format!("for _ = 1, 100 do local _ = {work} end"));
        assert_eq!(error.kind(), ErrorKind::StepLimit, "{work}");
    }
    lua.set_step_budget(None);
    let sorted = "local t = { c, a, 'x', '' } table.sort(t) return t[2] == b and t[3] == c";
    assert!(eval::<bool>(&lua, sorted)?);
    assert!(eval::<bool>(
        &lua,
        "return a < c and a <= b and not (a < b) and a == b and a + 1 == 2"
    )?);
    Ok(())
}

#[test]
fn a_message_is_cut_if_the_limit_has_no_room_to_copy_it() {
    let lua = sandbox();
    for thrown in ["s", "setmetatable({}, { __tostring = function() return s end })"] {
        let error = failure(&lua, &format!("local s = ('x'):rep(1e6) error({thrown}, 0)"));
        assert_eq!(error.message(), "x".repeat(16_384) + "... (983616 more bytes)");
    }
    lua.gc_collect().unwrap();
    assert_eq!(failure(&lua, "error(('x'):rep(1e5))").message().len(), 100_000);
    assert_usable(&lua);
}
