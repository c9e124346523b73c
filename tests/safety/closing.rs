//! Closing a state ends, and drops everything, whatever its finalizers and `Drop`s do.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use mua::{Lua, Result, UserData};

use crate::{define, eval};

/// A state with `count` proxies whose `__gc` counts its call and then runs `body`.
fn with_finalizers(count: u32, body: &str) -> Result<(Lua, Rc<Cell<u32>>)> {
    let (lua, calls) = (Lua::new(), Rc::new(Cell::new(0)));
    let counter = calls.clone();
    define(&lua, "count", move |_, ()| Ok(counter.replace(counter.get() + 1)));
    define(&lua, "panic", |_, ()| -> Result<()> { panic!("in a finalizer") });
    let source = format!(
        "kept = {{ newproxy(true) }}
        getmetatable(kept[1]).__gc = function(proxy) count() {body} end
        for i = 2, {count} do kept[i] = newproxy(kept[1]) end"
    );
    eval::<()>(&lua, &source)?;
    Ok((lua, calls))
}

#[test]
fn each_failing_finalizer_runs_once() -> Result<()> {
    let (lua, calls) = with_finalizers(40_000, "error('cannot let go')")?;
    drop(lua);
    assert_eq!(calls.get(), 40_000);
    Ok(())
}

#[test]
fn finalizers_that_breed_do_not_keep_it_open() -> Result<()> {
    let (lua, calls) = with_finalizers(3, "newproxy(proxy) collectgarbage()")?;
    drop(lua);
    assert_eq!(calls.get(), 3);
    Ok(())
}

#[test]
fn the_budget_and_an_interrupt_stop_it() -> Result<()> {
    let (lua, calls) = with_finalizers(100, "while true do newproxy(proxy) end")?;
    lua.set_step_budget(Some(100_000));
    drop(lua);
    assert_eq!(calls.get(), 1);

    let (lua, calls) = with_finalizers(100, "interrupt() while true do end")?;
    let handle = lua.interrupt_handle();
    define(&lua, "interrupt", move |_, ()| {
        handle.interrupt();
        Ok(())
    });
    drop(lua);
    assert_eq!(calls.get(), 1);
    Ok(())
}

#[test]
fn panics_abandon_nothing() -> Result<()> {
    struct Faulty(Rc<Cell<u32>>);
    impl UserData for Faulty {}
    impl Drop for Faulty {
        fn drop(&mut self) {
            self.0.update(|drops| drops + 1);
            panic!("in a drop");
        }
    }

    for is_unwinding in [false, true] {
        let (lua, calls) = with_finalizers(3, "panic()")?;
        let drops = Rc::new(Cell::new(0));
        for name in ["first", "second"] {
            lua.globals().set(name, Faulty(drops.clone()))?;
        }
        let on_stack = drops.clone();
        define(&lua, "hold", move |_, pause: mua::Function| {
            let held = Faulty(on_stack.clone());
            let outcome = pause.call::<()>(());
            // Rust leaks a function's result if a local panics while it is being returned.
            drop(held);
            outcome
        });
        eval::<()>(
            &lua,
            "waiting = coroutine.wrap(function() hold(coroutine.yield) end) waiting()",
        )?;
        let outcome = catch_unwind(AssertUnwindSafe(move || {
            let _lua = lua;
            assert!(!is_unwinding, "in the host");
        }));
        assert!(outcome.is_err());
        assert_eq!((calls.get(), drops.get()), (3, 3));
    }
    Ok(())
}
