//! Async functions, and scripts as futures and streams.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use futures_core::Stream;
use mua::{
    Error, ErrorKind, Function, Lua, LuaOptions, ObjectLike, Result, StdLib, UserData,
    UserDataMethods, lua,
};
use tokio::task::{LocalSet, spawn_local, yield_now};

use crate::{Drops, assert_usable, define, eval, failure, message};

pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    LocalSet::new().block_on(&runtime, future)
}

pub fn poll_once<F: Future + Unpin>(future: &mut F) -> Poll<F::Output> {
    Pin::new(future).poll(&mut Context::from_waker(Waker::noop()))
}

/// A state in which `double` waits, and fails for a negative number.
fn state() -> Lua {
    let lua = Lua::new_with(StdLib::ALL, LuaOptions::new()).unwrap();
    let double = lua.create_async_function(|_, n: i32| async move {
        yield_now().await;
        if n < 0 { Err(Error::external(std::fmt::Error)) } else { Ok(2 * n) }
    });
    lua.globals().set("double", double.unwrap()).unwrap();
    lua
}

/// Defines `stall`, which never returns and holds a token meanwhile.
fn define_stall(lua: &Lua, drops: &Rc<Drops>) -> Result<()> {
    let drops = Rc::clone(drops);
    let stall = lua.create_async_function(move |_, ()| {
        let token = drops.token();
        async move {
            std::future::pending::<()>().await;
            drop(token);
            Ok(())
        }
    });
    lua.globals().set("stall", stall?)
}

#[test]
fn a_script_waits_inside_anything_of_its_own() -> Result<()> {
    macro_rules! both {
        ($($script:tt)*) => { [lua! { $($script)* }, stringify!($($script)*).into()] };
    }
    for chunk in both! {
        local numbers = coroutine.wrap(function()
            for i = 1, 3 do coroutine.yield(coroutine.wrap(function() return double(i) end)()) end
        end)
        local lazy = setmetatable({}, { __index = function(_, key) return double(key) end })
        local list = { 3, 1, 2 }
        table.sort(list, function(a, b) return double(a) < double(b) end)
        local _, resumed = coroutine.resume(coroutine.create(function() return double(7) end))
        local fine = pcall(double, 0 - 1)
        return { numbers(), numbers(), lazy[5], list[1], resumed, select(2, pcall(double, 9)), fine and 1 or 0 }
    } {
        let lua = state();
        assert_eq!(block_on(lua.load(chunk).eval_async::<Vec<i32>>())?, [2, 4, 10, 1, 14, 18, 0]);
    }
    assert_eq!(block_on(state().load(mua::mua! { return double(4) + 1 }).eval_async::<i32>())?, 9);
    Ok(())
}

#[test]
fn an_error_has_its_place_and_its_cause() {
    let error = failure(block_on(state().load("\ndouble(-1)").set_name("test").exec_async()));
    assert!(error.downcast_ref::<std::fmt::Error>().is_some());
    assert_eq!(error.traceback(), ["[C]: in function 'double'", "test:2: in main chunk"]);
    assert!(error.to_string().starts_with("test:2: "));
}

#[test]
fn waiting_needs_an_async_call_with_no_rust_function_between() -> Result<()> {
    for lua in [state(), Lua::new()] {
        define_stall(&lua, &Rc::default())?;
        define(&lua, "call", |_, function: Function| function.call::<()>(()));
        for outcome in [
            eval::<()>(&lua, "stall()"),
            eval::<()>(&lua, "coroutine.wrap(function() stall() end)()"),
            block_on(lua.load("call(stall)").exec_async()),
            block_on(lua.load("call(coroutine.wrap(function() stall() end))").exec_async()),
        ] {
            assert!(message(outcome).contains("attempt to wait for an async function"));
        }
        assert_usable(&lua);
    }
    Ok(())
}

#[test]
fn dropping_the_future_cancels_the_script() -> Result<()> {
    let (lua, drops) = (state(), Rc::default());
    define_stall(&lua, &drops)?;
    let nested = "inner = coroutine.create(function() pcall(stall) went_on = true end)
        pcall(coroutine.resume, inner) went_on = true";
    let mut future = lua.load(nested).exec_async();
    assert!(poll_once(&mut future).is_pending());
    let intruder: String = eval(&lua, "select(2, coroutine.resume(inner))")?;
    assert_eq!(intruder, "cannot resume waiting coroutine");
    assert!(poll_once(&mut future).is_pending());
    assert_eq!(drops.count(), 0);
    drop(future);
    assert_eq!(drops.count(), 1);
    assert!(eval::<bool>(&lua, "not went_on and coroutine.status(inner) == 'dead'")?);

    let mut future = lua.load(nested).exec_async();
    assert!(poll_once(&mut future).is_pending());
    drop(lua);
    assert_eq!(drops.count(), 2);
    assert_eq!(failure(block_on(future)).kind(), ErrorKind::Closed);
    Ok(())
}

#[test]
fn ten_thousand_scripts_wait_at_once() -> Result<()> {
    const SCRIPTS: i32 = 10_000;
    let lua = state();
    let nap = lua.create_async_function(|_, ()| async {
        tokio::time::sleep(Duration::from_millis(5)).await;
        Ok(())
    });
    lua.globals().set("nap", nap?)?;
    let script: Function = eval(
        &lua,
        "waiting, most = 0, 0 return function(n)
        waiting = waiting + 1  most = math.max(most, waiting)
        while most < 10000 do nap() end
        waiting = waiting - 1
        return double(n)
    end",
    )?;
    block_on(async {
        let tasks: Vec<_> =
            (0..SCRIPTS).map(|n| spawn_local(script.call_async::<i32>(n))).collect();
        for (n, task) in (0..).zip(tasks) {
            assert_eq!(task.await.unwrap().unwrap(), 2 * n);
        }
    });
    assert_eq!(eval::<(i32, i32)>(&lua, "waiting, most")?, (0, SCRIPTS));
    Ok(())
}

#[test]
fn a_coroutine_is_a_stream() -> Result<()> {
    let lua = state();
    let echo =
        lua.create_async_function(|lua, n: i32| async move { lua.yield_with::<()>(n).await });
    let body = lua.load("(...)(1) coroutine.yield(double(2)) return double(3)").into_function()?;
    let mut stream = pin!(lua.create_thread(body)?.into_async::<i32>(echo?)?);
    let mut next = || block_on(poll_fn(|context| stream.as_mut().poll_next(context))).transpose();
    assert_eq!([next()?, next()?, next()?, next()?], [Some(1), Some(4), Some(6), None]);
    Ok(())
}

#[test]
fn an_async_method_keeps_its_object_borrowed() -> Result<()> {
    struct Counter(u32);

    impl UserData for Counter {
        fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
            methods.add_async_method_mut("add", |_, mut this, n: u32| async move {
                yield_now().await;
                this.0 += n;
                Ok(this.0)
            });
            methods.add_async_meta_method("__index", |_, this, offset: u32| async move {
                yield_now().await;
                Ok(this.0 + offset)
            });
        }
    }

    let lua = state();
    let counter = lua.create_userdata(Counter(1))?;
    let mut adding = counter.call_async_method::<u32>("add", 2);
    assert!(poll_once(&mut adding).is_pending());
    assert_eq!(failure(counter.borrow::<Counter>()).kind(), ErrorKind::Borrowed);
    assert_eq!(block_on(adding)?, 3);
    assert_eq!(block_on(lua.load("return (...)[10]").call_async::<u32>(&counter))?, 13);
    Ok(())
}

#[test]
fn limits_and_panics_pass_through_a_future() -> Result<()> {
    let lua = state();
    lua.set_step_budget(Some(1000));
    let endless = lua.load("while true do pcall(double, 1) end").exec_async();
    assert_eq!(failure(block_on(endless)).kind(), ErrorKind::StepLimit);
    lua.set_step_budget(None);
    let explode = lua.create_async_function(|_, is_armed: bool| async move {
        yield_now().await;
        assert!(!is_armed);
        Ok(())
    })?;
    let call = std::panic::AssertUnwindSafe(|| block_on(explode.call_async::<()>(true)));
    assert!(std::panic::catch_unwind(call).is_err());
    block_on(explode.call_async(false))
}
