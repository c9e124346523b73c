//! Each stated limit gives a clear error, and what is merely long is not limited.

use mua::{ErrorKind, Lua, Result};

use crate::{assert_usable, eval, failure};

#[test]
fn long_flat_input_runs() -> Result<()> {
    let sum = format!("local x = 1 return x{}", " + x".repeat(49_999));
    let branches: String =
        (1..=20_000).map(|n| format!("elseif x == {n} then return {n}\n")).collect();
    let choice = format!("local x = 20000 if x == 0 then return 0 {branches} end");
    for lua in [Lua::new(), Lua::mini()] {
        assert_eq!(eval::<u32>(&lua, &sum)?, 50_000);
        assert_eq!(eval::<u32>(&lua, &choice)?, 20_000);
    }
    Ok(())
}

#[test]
fn deep_nesting_is_an_error_on_a_small_stack() {
    let work = || {
        let lua = Lua::new();
        for (open, close) in [("(", ")"), ("{", "}"), ("not ", ""), ("function() return ", " end")]
        {
            let nested = |depth| format!("return {}1{}", open.repeat(depth), close.repeat(depth));
            eval::<()>(&lua, &nested(90)).unwrap();
            let error = failure(&lua, &nested(100_000));
            assert!(error.message().contains("nest"), "{error}");
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn each_limit_has_its_message() {
    let lua = Lua::new();
    for (source, message) in [
        ("string.rep('ab', 2 ^ 30)", "string length overflow"),
        ("string.rep('ab', 2 ^ 63)", "string length overflow"),
        ("unpack({}, 1, 2 ^ 20)", "too many results to unpack"),
        ("unpack({}, -2 ^ 63, 2 ^ 63)", "too many results to unpack"),
        ("string.byte(('x'):rep(2 ^ 20), 1, -1)", "string slice too long"),
        ("string.find('', ('()'):rep(33))", "too many captures"),
        ("local t = {} setmetatable(t, { __index = t }) return t.x", "loop in gettable"),
        ("local function f() return 1 + f() end f()", "stack overflow"),
        ("local function f() coroutine.wrap(f)() end f()", "stack overflow"),
    ] {
        let error = failure(&lua, source);
        assert!(error.message().contains(message), "{source}: {error}");
        assert_usable(&lua);
    }
}

#[test]
fn a_mini_lua_function_uses_up_to_a_thousand_outer_locals() -> Result<()> {
    let source = |count| {
        let names: Vec<_> = (0..count).map(|n| format!("v{n}")).collect();
        let locals: String =
            names.iter().map(|name| format!("local {name} = tostring(1)\n")).collect();
        format!("{locals} function f() return #{} end return f()", names.join(" + #"))
    };
    assert_eq!(eval::<u32>(&Lua::mini(), &source(1000))?, 1000);
    assert!(failure(&Lua::mini(), &source(1001)).message().contains("more than 1000 upvalues"));
    Ok(())
}

#[test]
fn recursion_through_the_library_ends() {
    let lua = Lua::sandboxed();
    lua.set_memory_limit(16 << 20).unwrap();
    for source in [
        "local t = setmetatable({}, { __tostring = tostring }) tostring(t)",
        "local function f() ('x'):gsub('.', f) end f()",
        "local function f() table.sort({ 1, 2 }, f) end f()",
        "local function f() error(select(2, load(f)), 0) end f()",
        "local t = setmetatable({}, { __index = function(t, key) return t[key] + 1 end }) return t.x",
    ] {
        let error = failure(&lua, source);
        assert!(
            error.kind() == ErrorKind::Memory || error.message() == "not enough memory",
            "{error}"
        );
        assert_usable(&lua);
    }
}

/// Quadratic work would be billions of probes, which never end in a debug build.
#[test]
fn keys_that_collide_in_simple_hashes_are_stored_and_found() -> Result<()> {
    const COUNT: u32 = 50_000;
    let lua = Lua::new();
    for key in ["i * 2 ^ 32", "i * (2 ^ 16 - 1)", "1 + i * 2 ^ -52", "-i", "pad .. i .. pad"] {
        let source = format!(
            "local t, pad, found = {{}}, ('x'):rep(40), 0
            for i = 1, {COUNT} do t[{key}] = i end
            for i = 1, {COUNT} do if t[{key}] == i then found = found + 1 end end
            return found"
        );
        assert_eq!(eval::<u32>(&lua, &source)?, COUNT, "{key}");
    }
    Ok(())
}

/// The key just past a sparse array part makes the table count that part, which must be rare.
#[test]
fn a_key_at_the_edge_of_a_sparse_array_comes_and_goes() -> Result<()> {
    let source = "local t, size = {}, 2 ^ 18
        for i = 1, size do t[i] = i end
        for i = 2, size do t[i] = nil end
        for i = 1, 1e5 do
            t[size + 1] = true t[size + 1] = nil
            for j = 1, 3 do t[i + j / 4] = true t[i + j / 4] = nil end
        end
        return next(t), next(t, 1)";
    assert_eq!(eval::<(u32, Option<u32>)>(&Lua::new(), source)?, (1, None));
    Ok(())
}
