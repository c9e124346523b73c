//! Host code that enters a state at an awkward moment.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use mua::{ErrorKind, Function, Lua, Result, Table, UserData};

use crate::{assert_usable, define, eval, failure};

/// Two states, each with a function `other(name)` that calls a global function of the other.
fn pair() -> [Lua; 2] {
    let states = [Lua::new(), Lua::new()];
    for (lua, other) in states.iter().zip(states.iter().rev()) {
        let globals = other.globals();
        define(lua, "other", move |_, name: String| globals.get::<Function>(name)?.call::<()>(()));
    }
    states
}

#[test]
fn a_yield_cannot_suspend_the_calls_of_another_state() -> Result<()> {
    let [first, second] = pair();
    eval::<()>(&second, "function relay() other('pause') end")?;
    let source = "pause = coroutine.yield
        local step = coroutine.wrap(function()
            coroutine.yield(select(2, pcall(other, 'relay')))
            return 'finished'
        end)
        return step(), step()";
    let (refusal, end): (String, String) = eval(&first, source)?;
    assert!(refusal.contains("attempt to yield across"), "{refusal}");
    assert_eq!(end, "finished");
    assert_usable(&second);
    Ok(())
}

#[test]
fn recursion_is_checked_on_the_stack_of_another_state() -> Result<()> {
    let [first, second] = pair();
    eval::<()>(
        &first,
        "function dive() return (tostring(setmetatable({}, { __tostring = dive }))) end",
    )?;
    eval::<()>(&second, "function relay() other('dive') end")?;
    first.set_memory_limit(8 << 20)?;
    define(&second, "call", |_, function: Function| function.call::<()>(()));
    let borrower: Function = eval(&second, "return function() call(coroutine.yield) end")?;
    for _ in 0..2 {
        assert_eq!(failure(&first, "other('relay')").kind(), ErrorKind::Memory);
        // Two coroutines take a stack each and give them back out of order, so that the two states
        // get them the other way round.
        let threads = [(); 2].map(|()| second.create_thread(borrower.clone()).unwrap());
        threads.iter().chain(&threads).try_for_each(|thread| thread.resume(()))?;
    }
    Ok(())
}

#[test]
fn a_callback_in_a_coroutine_has_room_for_a_large_frame() -> Result<()> {
    let lua = Lua::new();
    let last = lua.create_function(|_, byte: u8| {
        let buffer = [byte; 200 << 10];
        Ok(std::hint::black_box(&buffer)[buffer.len() - 1])
    })?;
    let script = "local last = ... return coroutine.wrap(function() return last(7) + 1 end)()";
    assert_eq!(lua.load(script).call::<u8>(last)?, 8);
    Ok(())
}

#[test]
fn two_states_cannot_call_each_other_without_end() -> Result<()> {
    let states = pair();
    for lua in &states {
        eval::<()>(lua, "function bounce() other('bounce') end")?;
    }
    assert!(failure(&states[0], "bounce()").to_string().contains("stack overflow"));
    states.iter().for_each(assert_usable);
    Ok(())
}

/// Makes garbage in its state when it is dropped, and so reaches a safe point there.
struct Litterer(Table, Rc<Cell<usize>>);

impl UserData for Litterer {}

impl Drop for Litterer {
    fn drop(&mut self) {
        let litter = || self.0.set("litter", vec![0; 100]).is_ok();
        let has_littered = litter() && litter();
        self.1.update(|count| count + usize::from(has_littered));
    }
}

#[test]
fn drops_that_use_the_state_do_not_overflow_a_small_stack() {
    const COUNT: usize = 500;
    let work = || -> Result<usize> {
        let (lua, dropped) = (Lua::new(), Rc::new(Cell::new(0)));
        let litterers = (0..COUNT).map(|_| Litterer(lua.globals(), Rc::clone(&dropped)));
        drop(lua.create_sequence_from(litterers)?);
        lua.gc_collect()?;
        Ok(dropped.get())
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap();
    assert_eq!(thread.join().unwrap().unwrap(), COUNT);
}

#[test]
fn a_panic_in_a_finalizer_inside_a_sort_inside_a_coroutine_frees_everything() -> Result<()> {
    let (lua, token) = (Lua::new(), Rc::new(()));
    let held = Rc::clone(&token);
    let explode = lua.create_function(move |_, ()| -> Result<()> {
        resume_unwind(Box::new(Rc::strong_count(&held)))
    })?;
    let source = "local explode = ...
        local function plant()
            local proxy = newproxy(true)
            getmetatable(proxy).__gc = function() explode() end
        end
        coroutine.wrap(function()
            table.sort({ {}, {}, {} }, function() plant() collectgarbage() end)
        end)()";
    assert!(catch_unwind(AssertUnwindSafe(|| lua.load(source).call::<()>(explode))).is_err());
    assert_usable(&lua);
    lua.gc_collect()?;
    lua.gc_collect()?;
    assert_eq!(Rc::strong_count(&token), 1);
    Ok(())
}

#[test]
fn a_coroutine_that_is_being_closed_cannot_stay_or_leave_another_behind() -> Result<()> {
    for closes_the_state in [false, true] {
        let (lua, token) = (Lua::new(), Rc::new(()));
        let held = Rc::clone(&token);
        define(&lua, "swallow", move |_, function: Function| {
            let _held = Rc::clone(&held);
            Ok(function.call::<()>(()).is_ok())
        });
        let source = "waiting = coroutine.wrap(function()
                swallow(coroutine.yield)
                local keep = swallow
                another = coroutine.wrap(function() coroutine.yield(keep) end)
                another()
                refused = not pcall(coroutine.yield)
            end)
            waiting()";
        eval::<()>(&lua, source)?;
        if !closes_the_state {
            assert!(eval::<bool>(&lua, "waiting = nil collectgarbage() return refused")?);
        }
        drop(lua);
        assert_eq!(Rc::strong_count(&token), 1);
    }
    Ok(())
}
