//! When the system refuses memory or descriptors. Each test runs itself again under `ulimit`.

use std::process::Command;

use mua::{Chunk, Lua, lua};

use crate::{assert_usable, define, eval};

/// Names the cap in kilobytes, in place of each test's own.
const CAP: &str = "ADDRESS_SPACE";
const IS_CHILD: &str = "IS_CAPPED";

fn under_cap(kilobytes: u32, work: impl FnOnce()) {
    under_limit(&format!("-v {}", std::env::var(CAP).unwrap_or(kilobytes.to_string())), work);
}

fn under_limit(limit: &str, work: impl FnOnce()) {
    if std::env::var_os(IS_CHILD).is_some() {
        return work();
    }
    let output = Command::new("sh")
        .args(["-c", "ulimit $0 && exec \"$1\" --exact \"$2\"", limit])
        .arg(std::env::current_exe().unwrap())
        .arg(std::thread::current().name().unwrap())
        .env(IS_CHILD, "1")
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && text.contains("1 passed"), "{}\n{text}", output.status);
}

/// The chunk fails twice under `pcall` and once without, and the state is usable after that.
fn runs_out<'a>(chunk: impl Into<Chunk<'a>>) {
    under_cap(250_000, || {
        let lua = Lua::new();
        define(&lua, "host", |_, ()| Ok(()));
        let function = lua.load(chunk).into_function().unwrap();
        let source = "local f = ... assert(not pcall(f) and not pcall(f)) f()";
        let error = lua.load(source).call::<()>(function).unwrap_err();
        // Under a wide cap, recursion meets its own limit first.
        let is_too_deep = std::env::var_os(CAP).is_some() && error.message() == "stack overflow";
        assert!(error.message().ends_with("not enough memory") || is_too_deep, "{error}");
        assert_usable(&lua);
    });
}

macro_rules! running_out {
    ($($name:ident: $chunk:expr;)*) => {$(
        #[test]
        fn $name() {
            runs_out($chunk);
        }
    )*};
}

running_out! {
    tables: "local t while true do t = { t, ('x'):rep(400) } end";
    one_list: "local t = {} while true do t[#t + 1] = {} end";
    one_string: "local s = 'x' while true do s = s .. s end";
    many_strings: "local t, pad = {}, ('x'):rep(200) for i = 1, 1e9 do t[i] = pad .. i end";
    closures: "local f while true do local g, s = f, ('x'):rep(400) f = function() return g, s end end";
    coroutines: "local t = {} for i = 1, 1e9 do t[i] = coroutine.wrap(function() coroutine.yield() end) t[i]() end";
    deep_coroutines: "local function dive(n) if n == 0 then coroutine.yield() else select(2, assert(pcall(dive, n - 1))) end end
        local t = {} for i = 1, 1e9 do t[i] = coroutine.wrap(dive) t[i](200) end";
    recursion: "tostring(setmetatable({}, { __tostring = tostring }))";
    compiled_recursion: lua! { local function f(t) return 1 + f({ t }) end f() };
    source: "error(select(2, loadstring(('f()'):rep(3e6))), 0)";
}

#[test]
fn files_in_garbage_are_closed_when_descriptors_run_out() {
    under_limit("-n 32", || {
        let source = "local name = os.tmpname()
            local function forget(file) local cycle = { file } cycle.self = cycle end
            local openers = {
                io.open, io.lines, io.tmpfile, loadfile, function() return io.popen('true') end,
            }
            for _, open in ipairs(openers) do
                for _ = 1, 40 do forget(assert(io.open(name))) forget(assert(open(name))) end
            end
            os.remove(name)";
        eval::<()>(&Lua::new(), source).unwrap();
    });
}

#[test]
fn ten_thousand_coroutines_fit_in_two_gigabytes() {
    under_cap(2_000_000, || {
        let source = "local t, sum = {}, 0
            for i = 1, 1e4 do t[i] = coroutine.wrap(function() coroutine.yield() return i end) t[i]() end
            for i = 1, 1e4 do sum = sum + t[i]() end
            return sum";
        assert_eq!(eval::<u32>(&Lua::new(), source).unwrap(), 50_005_000);
    });
}
