//! Rust functions that scripts call, and their panics.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use mua::{ErrorKind, Function, Lua, MultiValue, Result, Thread, ThreadStatus, Value, Variadic};

use crate::{Drops, Output, assert_usable, define, eval, failure, message};

#[test]
fn arguments_and_results_adjust_as_in_lua() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "swap", |_, (a, b): (Value, Value)| Ok((b, a)));
    define(&lua, "nothing", |_, ()| Ok(()));
    assert_eq!(eval::<(i32, i32)>(&lua, "swap(1, 2, 3)")?, (2, 1));
    assert_eq!(eval::<(Option<i32>, i32, Option<i32>)>(&lua, "swap(1)")?, (None, 1, None));
    assert_eq!(eval::<u8>(&lua, "select('#', nothing(1))")?, 0);
    assert_eq!(eval::<MultiValue>(&lua, "nothing()")?.len(), 0);
    assert_eq!(eval::<MultiValue>(&lua, "nil, nil")?.len(), 2);
    Ok(())
}

#[test]
fn a_call_for_one_result_or_none_drops_the_rest() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "echo", |_, values: MultiValue| Ok(values));
    macro_rules! both {
        ($source:tt) => {
            [lua.load($source), lua.load(mua::lua!($source))]
        };
    }
    for chunk in both!(
        "local kept = 'kept'
        echo() echo({}) echo({}, {})
        local none, one, first = echo(), echo('a' .. 1), (echo('b' .. 2, {}))
        return table.concat({ kept, tostring(none), one, first }, ' ')"
    ) {
        assert_eq!(chunk.eval::<String>()?, "kept nil a1 b2");
    }
    Ok(())
}

#[test]
fn the_last_of_a_tuple_takes_the_rest() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "scale", |_, (factor, rest): (i32, Variadic<i32>)| {
        Ok((rest.len(), rest.iter().map(|value| value * factor).collect::<Variadic<_>>()))
    });
    define(&lua, "tail", |_, (_, rest): (Value, MultiValue)| Ok(rest));
    assert_eq!(*eval::<Variadic<i32>>(&lua, "scale(10, 1, 2, 3)")?, [3, 10, 20, 30]);
    assert_eq!(eval::<(String, bool)>(&lua, "tail(1, 'a', true)")?, ("a".into(), true));
    let count: Function = eval(&lua, "function(...) return select('#', ...) end")?;
    assert_eq!(count.call::<u32>((0, Variadic::from_iter(0..5000)))?, 5001);
    assert_eq!(
        message(eval::<()>(&lua, "scale(1, 2, {})")),
        "bad argument #3 to 'scale' (cannot convert a table to i32)"
    );
    Ok(())
}

#[test]
fn a_rust_result_is_nil_and_a_message() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "parse", |_, text: String| Ok(text.parse::<u8>().map_err(|_| "no number")));
    assert_eq!(eval::<u8>(&lua, "parse('7')")?, 7);
    assert_eq!(eval::<(Value, String)>(&lua, "parse('x')")?, (Value::Nil, "no number".into()));
    Ok(())
}

#[test]
fn mini_lua_takes_one_result() -> Result<()> {
    let lua = Lua::mini();
    define(&lua, "two", |_, ()| Ok((1, 2)));
    define(&lua, "none", |_, ()| Ok(()));
    assert_eq!(eval::<(u8, Option<u8>)>(&lua, "two()")?, (1, None));
    assert!(eval::<bool>(&lua, "none() == nil")?);
    Ok(())
}

#[test]
fn a_mutable_function_keeps_its_state_and_refuses_to_nest() -> Result<()> {
    let lua = Lua::new();
    let mut calls = 0;
    let count = lua.create_function_mut(move |_, inner: Option<Function>| {
        calls += 1;
        inner.map_or(Ok(calls), |inner| inner.call(()))
    })?;
    assert_eq!(count.call::<u8>(())?, 1);
    assert_eq!(failure(count.call::<u8>(&count)).kind(), ErrorKind::Borrowed);
    assert_eq!(count.call::<u8>(())?, 3);
    Ok(())
}

#[test]
fn scripts_and_callbacks_nest_deeply_but_not_endlessly() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "apply", |_, (function, n): (Function, f64)| function.call::<f64>(n));
    let down: Function =
        eval(&lua, "function f(n) return n == 0 and 0 or 1 + apply(f, n - 1) end return f")?;
    assert_eq!(down.call::<u32>(5000)?, 5000);
    let error = failure(down.call::<u32>(-1));
    assert_eq!(error.kind(), ErrorKind::StackOverflow);
    assert!(error.traceback().len() < 50);
    assert_usable(&lua);
    Ok(())
}

#[test]
fn printing_is_flushed_before_rust_runs() -> Result<()> {
    let lua = Lua::new();
    let output = Output::of(&lua);
    let seen = output.clone();
    define(&lua, "printed", move |_, ()| Ok(seen.take()));
    assert_eq!(eval::<String>(&lua, "print(1, 2) io.write('a') return printed()")?, "1\t2\na");
    failure(eval::<()>(&lua, "print('before') error('stop')"));
    assert_eq!(output.take(), "before\n");
    Ok(())
}

/// Panics without the hook's message.
fn explode() -> ! {
    resume_unwind(Box::new("boom"))
}

#[track_caller]
fn assert_explodes<T>(work: impl FnOnce() -> T) {
    let payload = catch_unwind(AssertUnwindSafe(work)).err().expect("it should panic");
    assert_eq!(payload.downcast_ref(), Some(&"boom"));
}

#[test]
fn a_panic_passes_through_every_script_frame_and_frees_what_they_held() -> Result<()> {
    let (lua, drops) = (Lua::new(), Drops::default());
    define(&lua, "explode", |_, ()| -> Result<()> { explode() });
    define(&lua, "call", |_, function: Function| function.call::<()>(()));
    let ways = [
        "explode()",
        "pcall(explode)",
        "xpcall(error, explode)",
        "call(function() call(explode) end)",
        "table.sort({ 3, 2, 1 }, explode)",
        "string.gsub('abc', '.', explode)",
        "local x = setmetatable({}, { __index = explode }).x",
        "coroutine.resume(coroutine.create(function() local t = token explode() end))",
        "coroutine.wrap(function() pcall(coroutine.wrap(function() explode() end)) end)()",
        "local function f(n) if n == 0 then explode() end f(n - 1) end f(20000)",
    ];
    for (done, way) in ways.into_iter().enumerate() {
        let source = format!("local token = ... {way}");
        assert_explodes(|| lua.load(&source).call::<()>(drops.token()));
        assert_usable(&lua);
        assert_eq!(eval::<String>(&lua, "select(2, pcall(error, 'plain'))")?, "plain", "{way}");
        assert_eq!(eval::<Value>(&lua, "coroutine.running()")?, Value::Nil, "{way}");
        lua.gc_collect()?;
        assert_eq!(drops.count(), done + 1, "{way}");
    }
    Ok(())
}

#[test]
fn a_callback_may_catch_a_panic_and_the_script_goes_on() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "explode", |_, ()| -> Result<()> { explode() });
    define(&lua, "guard", |_, function: Function| {
        Ok(catch_unwind(AssertUnwindSafe(|| function.call::<()>(()))).is_err())
    });
    let source = "local caught = 0
        local function deep(n) if n == 0 then explode() end deep(n - 1) end
        for i = 1, 3 do if guard(function() deep(10) end) then caught = caught + i end end
        return caught";
    assert_eq!(eval::<u8>(&lua, source)?, 6);
    Ok(())
}

#[test]
fn a_panic_ends_its_coroutine() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "explode", |_, ()| -> Result<()> { explode() });
    let thread: Thread =
        eval(&lua, "coroutine.create(function() coroutine.yield() explode() end)")?;
    thread.resume::<()>(())?;
    assert_explodes(|| thread.resume::<()>(()));
    assert_eq!(thread.status(), ThreadStatus::Error);
    assert_eq!(message(thread.resume::<()>(())), "cannot resume dead coroutine");
    Ok(())
}

#[test]
fn a_panic_in_a_conversion_a_drop_or_a_writer_leaves_the_state_usable() -> Result<()> {
    struct Bomb;

    impl mua::FromLua for Bomb {
        fn from_lua(_: Value, _: &Lua) -> Result<Self> {
            explode()
        }
    }

    impl std::io::Write for Bomb {
        fn write(&mut self, _: &[u8]) -> std::io::Result<usize> {
            explode()
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    struct Mine;

    impl mua::UserData for Mine {}

    impl Drop for Mine {
        fn drop(&mut self) {
            explode()
        }
    }

    let lua = Lua::new();
    assert_explodes(|| eval::<Vec<Bomb>>(&lua, "{ 1 }"));
    assert_usable(&lua);

    lua.create_userdata(Mine)?;
    assert_explodes(|| lua.gc_collect());
    assert_usable(&lua);

    lua.set_output(Bomb);
    define(&lua, "nothing", |_, ()| Ok(()));
    define(&lua, "explode", |_, ()| -> Result<()> { explode() });
    for source in ["print(1)", "print(1) nothing()", "print(1) error()", "print(1) explode()"] {
        assert_explodes(|| eval::<()>(&lua, source));
        assert_usable(&lua);
    }
    Ok(())
}
