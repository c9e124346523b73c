//! Hooks, and looking at the running calls.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use mua::{DebugEvent, Error, ErrorKind, HookTriggers, Lua, Result, ThreadStatus, VmState};

use crate::{assert_usable, define, eval, failure, message};

fn every(steps: u32) -> HookTriggers {
    HookTriggers::new().every_nth_instruction(steps)
}

/// Sets a global hook that counts its calls.
fn count_calls(lua: &Lua, triggers: HookTriggers) -> Result<Rc<Cell<u32>>> {
    let calls = Rc::new(Cell::new(0));
    let counter = Rc::clone(&calls);
    lua.set_global_hook(triggers, move |_, _| {
        counter.update(|calls| calls + 1);
        Ok(VmState::Continue)
    })?;
    Ok(calls)
}

#[test]
fn a_line_hook_sees_both_dialects_and_every_coroutine() -> Result<()> {
    let lines = |lua: Lua, source| {
        let seen = Rc::new(RefCell::new(Vec::new()));
        let log = Rc::clone(&seen);
        lua.set_global_hook(HookTriggers::EVERY_LINE, move |_, debug| {
            assert_eq!(debug.event(), DebugEvent::Line);
            assert_eq!(debug.source().short_src.as_deref(), Some("test"));
            log.borrow_mut().extend(debug.current_line());
            Ok(VmState::Continue)
        })?;
        eval::<()>(&lua, source)?;
        lua.remove_global_hook();
        eval::<()>(&lua, source).map(|()| seen.take())
    };
    let jumping = "local n = 0\n::again::\nn = n + 1\nif n < 2 then goto again end\nx = n";
    assert_eq!(lines(Lua::new(), jumping)?, [1, 3, 4, 3, 4, 5]);
    assert_eq!(lines(Lua::mini(), "function f()\nreturn 1 end\nx = f()\ny = x")?, [2, 1, 3, 2, 4]);
    assert_eq!(
        lines(Lua::new(), "local f = function()\nx = 1 end\ncoroutine.wrap(f)()")?,
        [2, 3, 2]
    );
    Ok(())
}

#[test]
fn a_count_hook_keeps_to_its_period_and_to_the_budget() -> Result<()> {
    // The call is a step, and so is each of the 9,998 jumps back.
    let left_after_loop = |lua: &Lua| {
        lua.set_step_budget(Some(20_000));
        eval::<()>(lua, "for i = 1, 9999 do end local stop = 1").map(|()| lua.step_budget())
    };
    let unhooked = left_after_loop(&Lua::new())?;
    for (period, expected) in [(1, 9999), (7, 1428), (1000, 9)] {
        let lua = Lua::new();
        let calls = count_calls(&lua, every(period))?;
        assert_eq!((left_after_loop(&lua)?, calls.get()), (unhooked, expected), "{period}");
        assert_eq!(failure(eval::<()>(&lua, "while true do end")).kind(), ErrorKind::StepLimit);
    }
    Ok(())
}

#[test]
fn a_script_can_neither_remove_the_global_hook_nor_hide_from_it() -> Result<()> {
    let lua = Lua::new();
    lua.set_global_hook(every(100), |_, _| Err(Error::runtime("too long")))?;
    for source in [
        "debug.sethook() while true do end",
        "coroutine.wrap(function() local function f() return f() end f() end)()",
        "debug.sethook(function() debug.sethook() while true do end end, 'l')\nx = 1",
    ] {
        assert!(message(eval::<()>(&lua, source)).ends_with("too long"), "{source}");
    }
    lua.set_global_hook(every(100), |lua, _| {
        lua.interrupt_handle().interrupt();
        Ok(VmState::Continue)
    })?;
    let stubborn = "while true do pcall(function() while true do end end) end";
    assert_eq!(failure(eval::<()>(&lua, stubborn)).kind(), ErrorKind::Interrupted);
    lua.remove_global_hook();
    assert_usable(&lua);
    Ok(())
}

#[test]
fn a_hook_preempts_a_script_without_its_noticing() -> Result<()> {
    let lua = Lua::new();
    let source = "local next = coroutine.wrap(function()
        for i = 1, 1000 do end coroutine.yield(20) end)
        return next() + 1";
    lua.set_global_hook(every(100), |_, _| Ok(VmState::Yield))?;
    let thread = lua.create_thread(lua.load(source).into_function()?)?;
    let mut results = Vec::new();
    while thread.status() == ThreadStatus::Resumable {
        results.push(thread.resume::<Option<u8>>(())?);
    }
    assert_eq!(results, [vec![None; 10], vec![Some(21)]].concat());
    assert_eq!(eval::<u8>(&lua, source)?, 21);
    Ok(())
}

#[cfg(feature = "async")]
#[test]
fn a_preempted_script_lets_other_tasks_run() -> Result<()> {
    let lua = Lua::new();
    lua.set_global_hook(every(100), |_, _| Ok(VmState::Yield))?;
    crate::asynchronous::block_on(async {
        let spinning = tokio::task::spawn_local(lua.load("repeat until done").exec_async());
        tokio::task::yield_now().await;
        lua.globals().set("done", true)?;
        spinning.await.unwrap()
    })
}

#[test]
fn a_coroutines_hook_is_its_own_and_goes_with_it() -> Result<()> {
    let (lua, token) = (Lua::new(), Rc::new(()));
    let body = lua.load("x = 1").into_function()?;
    let (thread, held) = (lua.create_thread(body.clone())?, Rc::clone(&token));
    thread.set_hook(HookTriggers::EVERY_LINE, move |_, _| {
        Err(Error::runtime(Rc::strong_count(&held)))
    })?;
    body.call::<()>(())?;
    assert_eq!(message(thread.resume::<()>(())), "2");
    drop(thread);
    lua.gc_collect()?;
    lua.gc_collect()?;
    assert_eq!(Rc::strong_count(&token), 1);
    Ok(())
}

#[test]
fn a_panic_in_a_hook_leaves_it_working() -> Result<()> {
    let lua = Lua::new();
    lua.set_hook(HookTriggers::EVERY_LINE, |_, _| std::panic::resume_unwind(Box::new(())))?;
    for _ in 0..2 {
        let run = std::panic::AssertUnwindSafe(|| eval::<()>(&lua, "x = 1"));
        assert!(std::panic::catch_unwind(run).is_err());
    }
    lua.remove_hook();
    assert_usable(&lua);
    Ok(())
}

#[test]
fn a_callback_sees_its_callers() -> Result<()> {
    let lua = Lua::new();
    assert!(lua.inspect_stack(0, |_| ()).is_none());
    define(&lua, "caller", |lua, ()| {
        let call = lua.inspect_stack(1, |call| (call.source().name, call.current_line()));
        let (name, line) = call.unwrap();
        Ok((name, line, lua.traceback(Some("here"), 1)?))
    });
    let source = "function outer()\n return { caller() } end local r = outer() return r";
    let traceback =
        "here\nstack traceback:\n\ttest:2: in function 'outer'\n\ttest:2: in main chunk";
    assert_eq!(eval::<Vec<String>>(&lua, source)?, ["outer", "2", traceback]);
    Ok(())
}
