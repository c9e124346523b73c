//! More coroutines than a state has stacks, so that they are copied out and back.

use std::panic::{AssertUnwindSafe, catch_unwind};

use mua::{Chunk, Function, Lua, Result, include_lua, lua};

use crate::{assert_usable, define, eval};

/// Starts `count` coroutines and resumes each again. Gives the bytes that each one adds.
fn size_of_each(entity: Chunk<'_>, count: usize) -> Result<usize> {
    let lua = Lua::new();
    lua.globals().set("entity", lua.load(entity).into_function()?)?;
    let source = "entities = {}
        for i = 1, ... do entities[i] = coroutine.wrap(entity) entities[i](i) end
        local sum = 0
        for i = 1, #entities do sum = sum + entities[i]() end
        return sum";
    assert_eq!(lua.load(source).call::<usize>(count)?, count * (count + 1) / 2);
    // The first thousand or so have a stack each.
    Ok(lua.used_memory().saturating_sub(9 << 20) / count)
}

#[test]
fn more_than_the_system_has_mappings_for() -> Result<()> {
    let compiled = lua! { local id = ... while true do coroutine.yield(id) end };
    let interpreted = "local id = ... while true do coroutine.yield(id) end".into();
    // Frames are many times as large without optimisation, the interpreter's above all.
    let (count, most) =
        if cfg!(debug_assertions) { (3000, 32 << 10) } else { (1_000_000, 2 << 10) };
    let sizes = [size_of_each(compiled, count.max(40_000))?, size_of_each(interpreted, count)?];
    assert!(sizes.iter().all(|&size| size < most), "{sizes:?}");
    Ok(())
}

#[test]
fn they_nest_overflow_show_their_levels_and_are_collected() -> Result<()> {
    for chunk in [include_lua!("many_coroutines.lua"), include_str!("many_coroutines.lua").into()] {
        let lua = Lua::new();
        lua.load(chunk).exec()?;
        lua.gc_collect()?;
        assert!(lua.used_memory() < 1 << 20, "{}", lua.used_memory());
    }
    Ok(())
}

#[test]
fn a_suspended_callback_stays_in_place() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "wait_in_host", |_, (pause, mark): (Function, u32)| {
        let local = std::sync::atomic::AtomicU32::new(mark);
        let (ask, asked) = std::sync::mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let local = &local;
            let reader = scope.spawn(move || {
                _ = asked.recv();
                local.load(std::sync::atomic::Ordering::Relaxed)
            });
            pause.call::<()>(())?;
            drop(ask);
            Ok(reader.join().unwrap())
        })
    });
    let source = "local waiting = coroutine.wrap(function() return wait_in_host(coroutine.yield, 7) end)
        waiting()
        local others = {}
        for i = 1, 2100 do others[i] = coroutine.wrap(function() coroutine.yield() end) others[i]() end
        return waiting()";
    assert_eq!(eval::<u32>(&lua, source)?, 7);
    Ok(())
}

#[test]
fn a_panic_passes_through_two_that_share_a_stack() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "panic", |_, ()| -> Result<()> {
        // Walking the stack must not meet frames that have been copied out.
        drop(std::backtrace::Backtrace::force_capture());
        std::panic::resume_unwind(Box::new(()))
    });
    let source = "all = {}
        for i = 1, 1025 do all[i] = coroutine.wrap(function() coroutine.yield()() end) all[i]() end";
    eval::<()>(&lua, source)?;
    let run = || eval::<()>(&lua, "all[1](function() all[1025](panic) end)");
    assert!(catch_unwind(AssertUnwindSafe(run)).is_err());
    assert_usable(&lua);
    Ok(())
}
