//! Coroutines, driven from Rust.

use mua::{ErrorKind, Function, Lua, Result, Thread, ThreadStatus};

use crate::{Drops, assert_usable, define, eval, failure, message};

#[test]
fn values_pass_both_ways_until_it_finishes() -> Result<()> {
    let lua = Lua::new();
    let body = "function(a, b) local c, d = coroutine.yield(a + b, a - b) return c * d end";
    let thread = lua.create_thread(eval(&lua, body)?)?;
    assert_eq!(thread.status(), ThreadStatus::Resumable);
    assert_eq!(thread.resume::<(u8, u8)>((5, 3))?, (8, 2));
    assert_eq!(thread.status(), ThreadStatus::Resumable);
    assert_eq!(thread.resume::<u8>((6, 7))?, 42);
    assert_eq!(thread.status(), ThreadStatus::Finished);
    assert_eq!(message(thread.resume::<()>(())), "cannot resume dead coroutine");
    Ok(())
}

#[test]
fn an_error_ends_it_with_its_traceback() -> Result<()> {
    let lua = Lua::new();
    let thread: Thread =
        eval(&lua, "function f()\n local x = -{}\n end return coroutine.create(f)")?;
    let error = failure(thread.resume::<()>(()));
    assert_eq!(error.traceback(), ["test:2: in function 'f'"]);
    assert_eq!(thread.status(), ThreadStatus::Error);
    Ok(())
}

#[test]
fn a_running_one_cannot_be_resumed() -> Result<()> {
    let lua = Lua::new();
    let body = lua.create_function(|_, itself: Thread| {
        assert_eq!(itself.status(), ThreadStatus::Running);
        Ok(message(itself.resume::<()>(())))
    })?;
    let thread = lua.create_thread(body)?;
    assert_eq!(thread.resume::<String>(&thread)?, "cannot resume running coroutine");
    Ok(())
}

#[test]
fn it_yields_across_a_callback_and_is_closed_there() -> Result<()> {
    let (lua, drops) = (Lua::new(), Drops::default());
    let counter = Drops(drops.0.clone());
    define(&lua, "call", move |_, function: Function| {
        let _token = counter.token();
        function.call::<u8>(())
    });
    let body: Function = eval(&lua, "function() return 1 + call(coroutine.yield) end")?;
    let suspended = || -> Result<Thread> {
        let thread = lua.create_thread(body.clone())?;
        thread.resume::<()>(()).map(|()| thread)
    };
    let (finished, abandoned, left) = (suspended()?, suspended()?, suspended()?);
    assert_usable(&lua);
    assert_eq!((finished.resume::<u8>(41)?, drops.count()), (42, 1));
    drop(abandoned);
    lua.gc_collect()?;
    assert_eq!(drops.count(), 2);
    drop(lua);
    assert_eq!(drops.count(), 3);
    assert_eq!(failure(left.resume::<()>(())).kind(), ErrorKind::Closed);
    Ok(())
}

#[test]
fn ten_thousand_wait_at_once() -> Result<()> {
    let lua = Lua::new();
    let body: Function = eval(&lua, "function(n) return n + coroutine.yield() end")?;
    let threads: Vec<_> =
        (0..10_000).map(|_| lua.create_thread(body.clone())).collect::<Result<_>>()?;
    threads.iter().enumerate().try_for_each(|(n, thread)| thread.resume::<()>(n))?;
    let total: u32 = threads.iter().map(|thread| thread.resume::<u32>(1)).sum::<Result<_>>()?;
    assert_eq!(total, 50_005_000);
    Ok(())
}

#[test]
fn a_limit_strikes_inside_it() -> Result<()> {
    let lua = Lua::new();
    let thread = lua.create_thread(lua.load("while true do end").into_function()?)?;
    lua.set_step_budget(Some(1000));
    assert_eq!(failure(thread.resume::<()>(())).kind(), ErrorKind::StepLimit);
    assert_eq!(thread.status(), ThreadStatus::Error);
    Ok(())
}
