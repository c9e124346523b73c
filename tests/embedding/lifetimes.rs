//! When states close, and what handles do then.

use std::cell::RefCell;
use std::rc::Rc;

use mua::{
    AnyUserData, Chunk, ErrorKind, Function, IntoLua, Lua, ObjectLike, Result, Table, Thread,
    ThreadStatus, UserData, Value,
};

use crate::{Drops, Output, assert_usable, define, eval, failure};

#[test]
fn a_handle_that_outlives_its_state_gives_errors() -> Result<()> {
    let lua = Lua::new();
    let source = "{ 1 }, function() end, coroutine.create(function() end), io.stdout, 'text'";
    let (table, function, thread, file, text): (Table, Function, Thread, AnyUserData, mua::String) =
        eval(&lua, source)?;
    let chunk = lua.load("return 1");
    drop(lua);
    let outcomes = [
        table.get::<Value>(1).map(drop),
        table.set(1, 2),
        table.push(2),
        table.len().map(drop),
        table.clear(),
        table.set_metatable(None),
        table.for_each(|_: Value, _: Value| Ok(())),
        function.call(()),
        thread.resume(()),
        file.call_method("flush", ()),
        file.borrow::<u8>().map(drop),
        chunk.exec(),
    ];
    for outcome in outcomes {
        assert_eq!(failure(outcome).kind(), ErrorKind::Closed);
    }
    assert_eq!(table.pairs::<Value, Value>().count(), 1);
    assert_eq!(thread.status(), ThreadStatus::Error);
    assert_eq!(text.clone(), "text");
    Ok(())
}

#[test]
fn a_handle_is_refused_by_another_state() -> Result<()> {
    let (lua, other) = (Lua::new(), Lua::new());
    let (table, function) = (other.create_table()?, other.load("").into_function()?);
    let escaped = table.clone();
    define(&lua, "leak", move |_, ()| Ok(escaped.clone()));
    let outcomes = [
        lua.globals().set("t", &table),
        lua.globals().set("t", vec![Value::Table(table.clone())]),
        lua.globals().get::<Value>(other.create_string("key")?).map(drop),
        lua.globals().set_metatable(Some(table.clone())),
        lua.globals().set("f", other.load("")),
        lua.create_thread(function).map(drop),
        lua.load("").call(&table),
        eval(&lua, "leak()"),
    ];
    for outcome in outcomes {
        assert_eq!(failure(outcome).kind(), ErrorKind::WrongState);
    }
    assert_ne!(lua.globals(), other.globals());
    assert_usable(&lua);
    assert_usable(&other);
    Ok(())
}

#[test]
fn dropping_the_state_drops_what_holds_its_handles() -> Result<()> {
    struct Writer(#[expect(dead_code)] Table, #[expect(dead_code)] crate::Token);

    impl std::io::Write for Writer {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let (lua, drops) = (Lua::new(), Drops::default());
    let held = (lua.globals(), drops.token());
    define(&lua, "keeper", move |_, ()| {
        let (globals, _token) = &held;
        Ok(globals.clone())
    });
    lua.set_output(Writer(lua.globals(), drops.token()));
    lua.load("local t = { ... } t.t = t").call::<()>(drops.token())?;
    let suspend = "waiting = coroutine.wrap(function(token) coroutine.yield() end) waiting(...)";
    lua.load(suspend).call::<()>(drops.token())?;

    let clone = lua.clone();
    drop(lua);
    assert_usable(&clone);
    drop(clone);
    assert_eq!(drops.count(), 4);
    Ok(())
}

#[test]
fn closing_runs_finalizers_and_keeps_what_they_print() -> Result<()> {
    let lua = Lua::new();
    let output = Output::of(&lua);
    define(&lua, "word", |lua, ()| lua.create_string("goodbye"));
    eval::<()>(&lua, "p = newproxy(true) getmetatable(p).__gc = function() print(word()) end")?;
    drop(lua);
    assert_eq!(output.take(), "goodbye\n");
    Ok(())
}

#[test]
fn a_state_dropped_inside_its_own_callback_closes_when_the_call_ends() -> Result<()> {
    for ending in ["return 1", "error('late')", "explode()"] {
        let (lua, drops) = (Lua::new(), Drops::default());
        let owner = Rc::new(RefCell::new(None::<Lua>));
        let inner = Rc::clone(&owner);
        define(&lua, "close", move |_, ()| Ok(inner.take().is_some()));
        define(&lua, "explode", |_, ()| -> Result<()> { std::panic::resume_unwind(Box::new(())) });
        lua.globals().set("token", drops.token())?;
        let source = format!("assert(coroutine.wrap(function() return close() end)()) {ending}");
        let function = lua.load(source).into_function()?;
        owner.replace(Some(lua));

        let call = std::panic::AssertUnwindSafe(|| function.call::<u8>(()));
        match (ending, std::panic::catch_unwind(call)) {
            ("return 1", Ok(Ok(1))) | ("explode()", Err(_)) => {}
            (_, Ok(Err(error))) => assert_eq!(error.message(), "late"),
            _ => panic!("{ending} ended in another way"),
        }
        assert_eq!(drops.count(), 1, "{ending}");
        assert_eq!(failure(function.call::<()>(())).kind(), ErrorKind::Closed);
    }
    Ok(())
}

#[test]
fn what_a_chunks_own_eval_returns_keeps_its_state_open() -> Result<()> {
    let drops = Drops::default();
    let source =
        "local token, n = ..., 0 return { count = function() n = n + 1 return n, token end }";
    let table: Table = Chunk::from(source).call(drops.token())?;
    let count: Function = table.get("count")?;
    drop(table);
    assert_eq!((count.call::<u8>(())?, count.clone().call::<u8>(())?), (1, 2));
    assert_eq!(drops.count(), 0);
    drop(count);
    assert_eq!(drops.count(), 1);

    Chunk::from("token = ... return 1").call::<u8>(drops.token())?;
    failure(Chunk::from("token = ... error({})").call::<Table>(drops.token()));
    assert_eq!(drops.count(), 3);
    Ok(())
}

#[test]
fn a_chunks_own_state_closes_though_its_callbacks_hold_handles() -> Result<()> {
    struct Closure(crate::Token);

    impl IntoLua for Closure {
        fn into_lua(self, lua: &Lua) -> Result<Value> {
            let mut kept = (self.0, vec![lua.globals()], lua.clone());
            let keep = lua.create_function_mut(move |_, table: Table| {
                let (_token, tables, _lua) = &mut kept;
                tables.push(table);
                Ok(tables.len())
            });
            keep.map(Value::Function)
        }
    }

    let drops = Drops::default();
    let table: Table = Chunk::from("return { keep = ... }").call(Closure(drops.token()))?;
    table.set("another", Closure(drops.token()))?;
    assert_eq!(table.call_method::<u8>("keep", ())?, 2);
    drop(table);
    assert_eq!(drops.count(), 2);
    Ok(())
}

/// Adds to a table when it is dropped, and notes how that went.
struct Meddler(Table, Rc<RefCell<Vec<Result<(), ErrorKind>>>>);

impl UserData for Meddler {}

impl Drop for Meddler {
    fn drop(&mut self) {
        let outcome = self.0.call_function("meddle", ()).map_err(|error| error.kind());
        self.1.borrow_mut().push(outcome);
    }
}

#[test]
fn a_drop_may_use_the_state_and_the_table_in_use() -> Result<()> {
    let lua = Lua::new();
    let log = Rc::new(RefCell::new(Vec::new()));
    let shared = Rc::clone(&log);
    define(&lua, "meddler", move |lua, ()| Ok(Meddler(lua.globals(), Rc::clone(&shared))));
    let source = "local t, meddled = {}, 0
        function meddle()
            meddled = meddled + 1
            t['key' .. meddled] = {}
            if meddled % 50 == 0 then collectgarbage() end
        end
        for i = 1, 500 do t[i % 7] = meddler() end
        for i = 0, 6 do t[i] = nil end
        collectgarbage()
        last = meddler()
        return meddled";
    assert_eq!(eval::<u32>(&lua, source)?, 500);
    assert_eq!(log.take(), [Ok(()); 500]);
    drop(lua);
    assert_eq!(log.take(), [Err(ErrorKind::Closed)]);
    Ok(())
}

#[test]
fn the_hosts_garbage_is_freed_without_any_script_running() -> Result<()> {
    let lua = Lua::mini();
    for round in 0..100_000 {
        let table = lua.create_table()?;
        table.set("itself", &table)?;
        table.set("text", format!("round {round}"))?;
        lua.create_function(|_, ()| Ok(()))?;
    }
    assert!(lua.used_memory() < 4 << 20, "{} bytes", lua.used_memory());
    Ok(())
}

#[test]
fn a_hundred_thousand_states_come_and_go() -> Result<()> {
    let drops = Drops::default();
    for round in 0..100_000 {
        let lua = if round % 100 == 0 { Lua::new() } else { Lua::mini() };
        let held = (lua.globals(), drops.token());
        define(&lua, "f", move |_, ()| {
            let (globals, _token) = &held;
            globals.len()
        });
    }
    assert_eq!(drops.count(), 100_000);
    Ok(())
}
