//! What the library does that a script's output cannot show: limits, the sandbox and open files.

#![cfg(all(feature = "interpreter", feature = "lua51"))]

use mua::{ErrorKind, Lua};

/// Each takes only a few steps outside the library, and very many inside it.
#[test]
fn the_step_budget_holds_inside_the_library() {
    let lua = Lua::sandboxed();
    let setup = "text, list = ('a'):rep(1e6), {} for i = 1, 1e5 do list[i] = -i end";
    lua.load(setup).exec().unwrap();
    for source in [
        "text:sub(1, 60):find(('a*'):rep(30) .. 'b')",
        "text:find('a-b')",
        "text:gsub('a', 'b')",
        "text:gsub('a', {})",
        "text:gsub('a', 'b', 0):find('%bab')",
        "text:rep(100)",
        "table.concat(list)",
        "table.sort(list)",
        "table.sort(list, rawequal)",
        "table.insert(list, -2^40, 1)",
        "table.maxn(list)",
        "table.foreach(list, math.randomseed)",
        "load(os.clock)",
        "unpack(list)",
    ] {
        lua.set_step_budget(Some(10_000));
        let error = lua.load(format!("pcall(function() {source} end)")).exec().expect_err(source);
        assert_eq!(error.kind(), ErrorKind::StepLimit, "{source}");
    }
}

#[test]
fn the_memory_limit_holds_inside_the_library() {
    let lua = Lua::sandboxed();
    let setup = "text, list = ('a'):rep(1e5), {} for i = 1, 1e4 do list[i] = text end";
    lua.load(setup).exec().unwrap();
    lua.set_memory_limit(8 << 20).unwrap();
    for source in [
        "text:rep(1e4)",
        "text:gsub('a', text)",
        "table.concat(list)",
        "('%s'):rep(1e3):format(unpack(list))",
        "text:rep(10):match(text:rep(10))",
        "assert(load(function() return text end))",
        "local function again(n) if n > 0 then text:gsub('$', function() again(n - 1) end) end end
         again(200)",
        "local function again(n) table.sort(list, function() assert(n > 0) again(n - 1) end) end
         again(200)",
    ] {
        let message = lua.load(source).exec().expect_err(source).to_string();
        assert!(message.contains("not enough memory"), "{source}: {message}");
        lua.gc_collect().unwrap();
        assert!(lua.used_memory() < 1 << 20, "{source}");
    }
}

#[test]
fn a_sandbox_has_nothing_that_reaches_outside() {
    let names = "
        local names = {}
        for name in pairs(os) do names[#names + 1] = name end
        table.sort(names)
        return table.concat(names, ' '), io or package or debug or dofile or loadfile";
    let lua = Lua::sandboxed();
    let (os, outside): (String, bool) = lua.load(names).eval().unwrap();
    assert_eq!((os.as_str(), outside), ("clock date difftime time", false));

    lua.preload_module("answer", lua.load("return 42").into_function().unwrap()).unwrap();
    assert_eq!(lua.load("return require 'answer'").eval::<i32>().unwrap(), 42);
    let message = lua.load("require 'io'").exec().unwrap_err().to_string();
    assert!(message.contains("module 'io' not found") && !message.contains("no file"), "{message}");
}

#[test]
fn closing_a_state_flushes_its_files() {
    let path = format!("{}/unclosed-{}", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    let lua = Lua::new();
    lua.load("kept = io.open(..., 'w') kept:write('text')").call::<()>(path.as_str()).unwrap();
    assert_eq!(std::fs::read(&path).unwrap(), b"");
    drop(lua);
    assert_eq!(std::fs::read(&path).unwrap(), b"text");
    std::fs::remove_file(path).unwrap();
}

#[test]
fn scripts_read_the_clock_of_the_host() {
    use std::{cell::Cell, rc::Rc, time::Duration};

    let lua = Lua::sandboxed();
    let time = Rc::new(Cell::new(Duration::from_secs(1000)));
    // A clock may use the state, and closing the state drops it.
    let (globals, shared) = (lua.globals(), Rc::clone(&time));
    lua.set_clock(move || globals.set("was_read", true).map(|()| shared.get()).unwrap()).unwrap();
    time.set(Duration::from_millis(1_002_500));
    let read = "was_read = false return os.time(), os.clock(), os.date('!%T'), was_read";
    let shown: (i64, f64, String, bool) = lua.load(read).eval().unwrap();
    assert_eq!(shown, (1002, 2.5, "00:16:42".into(), true));
    time.set(Duration::ZERO);
    assert_eq!(lua.load("os.clock()").eval::<f64>().unwrap(), 0.0);
    drop(lua);
    assert_eq!(Rc::strong_count(&time), 1);
}
