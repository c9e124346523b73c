//! Rust types in scripts.

use std::collections::HashMap;

use mua::prelude::*;

use crate::{Drops, define, eval, failure, message};

#[derive(Clone, Copy, Debug, PartialEq)]
struct Money(i32);

impl LuaUserData for Money {
    fn add_fields<F: LuaUserDataFields<Self>>(fields: &mut F) {
        fields.add_field("currency", "NOK");
        fields.add_field("zero", Self(0));
        fields.add_field_method_get("amount", |_, this| Ok(this.0));
        fields.add_field_method_set("amount", |_, this, amount| {
            this.0 = amount;
            Ok(())
        });
    }

    fn add_methods<M: LuaUserDataMethods<Self>>(methods: &mut M) {
        type Other = LuaUserDataRef<Money>;
        methods.add_function("new", |_, amount| Ok(Self(amount)));
        methods.add_method("split", |_, this, ways: i32| Ok((Self(this.0 / ways), this.0 % ways)));
        methods.add_method("look", |_, _, visit: LuaFunction| visit.call::<LuaValue>(()));
        methods.add_method_mut("edit", |_, _, visit: LuaFunction| visit.call::<LuaValue>(()));
        methods.add_method_mut("drain", |_, this, mut other: LuaUserDataRefMut<Self>| {
            this.0 += std::mem::take(&mut other.0);
            Ok(())
        });
        methods.add_meta_method(LuaMetaMethod::Add, |_, this, other: Other| {
            Ok(Self(this.0 + other.0))
        });
        methods
            .add_meta_function("__mul", |_, (times, this): (i32, Other)| Ok(Self(times * this.0)));
        methods.add_meta_method(LuaMetaMethod::Unm, |_, this, ()| Ok(Self(-this.0)));
        methods.add_meta_method(LuaMetaMethod::Eq, |_, this, other: Other| Ok(*this == *other));
        methods.add_meta_method(LuaMetaMethod::Lt, |_, this, other: Other| Ok(this.0 < other.0));
        methods.add_meta_method(LuaMetaMethod::Len, |_, this, ()| Ok(this.0.to_string().len()));
        methods.add_meta_method(LuaMetaMethod::Call, |_, this, more: i32| Ok(this.0 + more));
        methods
            .add_meta_method(LuaMetaMethod::ToString, |_, this, ()| Ok(format!("{} kr", this.0)));
    }
}

fn state() -> Lua {
    let lua = Lua::new();
    lua.globals().set("a", Money(10)).unwrap();
    lua.globals().set("b", Money(5)).unwrap();
    lua
}

#[test]
fn fields_methods_and_operators_work() -> LuaResult<()> {
    let lua = state();
    for (source, expected) in [
        ("a.amount .. a.currency .. a.zero.zero.amount", "10NOK0"),
        ("a.missing", "nil"),
        ("a.new(3)", "3 kr"),
        ("select(2, a:split(3))", "1"),
        ("-(a + 2 * b)", "-20 kr"),
        ("a == b + b and a ~= b and b < a and a >= b", "true"),
        ("#a + a(30)", "42"),
        ("getmetatable(a)", "false"),
        ("a:drain(b) b.amount = b.amount + 1 return a.amount .. ' ' .. b.amount", "15 1"),
    ] {
        assert_eq!(eval::<LuaValue>(&lua, source)?.to_string()?, expected, "{source}");
    }
    Ok(())
}

#[test]
fn misuse_is_an_error_that_names_the_member() {
    let lua = state();
    for (source, expected) in [
        ("a.split(2)", "bad self to 'split' (cannot convert 2 to Money)"),
        ("a:split({})", "bad argument #1 to 'split' (cannot convert a table to i32)"),
        ("a + 1", "bad argument #1 to '__add' (cannot convert 1 to Money)"),
        ("a.amount = 0.5", "cannot convert 0.5 to i32: not a whole number, at .amount"),
        ("a.currency = 1", "Money has no field \"currency\" that can be set"),
        (
            "a.split(io.stdout)",
            "bad self to 'split' (cannot convert a userdata to Money: it holds another type)",
        ),
    ] {
        let error = failure(eval::<()>(&lua, source));
        assert_eq!((error.message(), error.line()), (expected, Some(1)));
    }
}

#[test]
fn a_borrow_beside_a_mutable_one_is_a_script_error() -> LuaResult<()> {
    let lua = state();
    for (source, problem) in [
        ("a:drain(a)", "already mutably borrowed"),
        ("a:edit(function() a.amount = 1 end)", "already mutably borrowed"),
        ("a:edit(function() return a.amount end)", "already mutably borrowed"),
        ("a:edit(function() return b + a end)", "already mutably borrowed)"),
        ("a:look(function() a.amount = 1 end)", "already borrowed"),
    ] {
        let error = failure(eval::<()>(&lua, source));
        assert_eq!(error.kind(), LuaErrorKind::Borrowed, "{source}");
        assert!(error.message().ends_with(&format!("this Money is {problem}")), "{error}");
        assert!(!eval::<bool>(&lua, &format!("pcall(function() {source} end)"))?);
    }
    assert_eq!(eval::<i32>(&lua, "a:look(function() return (a + a).amount end)")?, 20);
    assert_eq!(eval::<i32>(&lua, "a:edit(function() b.amount = 1 return b.amount end)")?, 1);
    Ok(())
}

#[test]
fn the_host_borrows_and_takes() -> LuaResult<()> {
    let lua = state();
    let a: LuaAnyUserData = lua.globals().get("a")?;
    assert!(a.is::<Money>() && !a.is::<String>());
    assert_eq!(failure(a.borrow::<String>()).kind(), LuaErrorKind::Conversion);

    let (first, second) = (a.borrow::<Money>()?, a.borrow::<Money>()?);
    assert_eq!(first.0 + second.0 + a.get::<i32>("amount")?, 30);
    assert!(a.borrow_mut::<Money>().is_err() && a.take::<Money>().is_err());
    assert_eq!(failure(a.set("amount", 1)).kind(), LuaErrorKind::Borrowed);
    drop((first, second));

    let mut unique = a.borrow_mut::<Money>()?;
    unique.0 = 7;
    assert_eq!(failure(eval::<i32>(&lua, "a.amount")).kind(), LuaErrorKind::Borrowed);
    drop(unique);
    assert_eq!(a.call_method::<(LuaValue, i32)>("split", 4)?.1, 3);

    assert_eq!(a.take::<Money>()?, Money(7));
    assert_eq!(message(eval::<i32>(&lua, "a.amount")), "this Money was taken out of its userdata");
    Ok(())
}

#[test]
fn a_guard_may_outlive_the_state() -> LuaResult<()> {
    let (lua, drops) = (Lua::new(), Drops::default());
    let shared = lua.create_userdata(drops.token())?.borrow::<crate::Token>()?;
    let unique = lua.create_userdata(drops.token())?.borrow_mut::<crate::Token>()?;
    drop(lua);
    assert_eq!((shared.0.get(), unique.0.get()), (0, 0));
    drop((shared, unique));
    assert_eq!(drops.count(), 2);
    Ok(())
}

#[test]
fn index_and_new_index_get_the_keys_that_are_not_declared() -> LuaResult<()> {
    struct Stock(HashMap<String, u32>);

    impl LuaUserData for Stock {
        fn add_methods<M: LuaUserDataMethods<Self>>(methods: &mut M) {
            methods.add_method("total", |_, this, ()| Ok(this.0.values().sum::<u32>()));
            methods
                .add_meta_method("__index", |_, this, key: String| Ok(this.0.get(&key).copied()));
            methods.add_meta_method_mut("__newindex", |_, this, (key, count)| {
                Ok(this.0.insert(key, count))
            });
        }
    }

    let lua = Lua::new();
    let source = "local s = ... s.nails = 30 s.screws = 12 return s.nails, s.glue, s:total()";
    let counts: (u32, Option<u32>, u32) = lua.load(source).call(Stock(HashMap::new()))?;
    assert_eq!(counts, (30, None, 42));
    Ok(())
}

#[test]
fn mini_lua_passes_it_around() -> LuaResult<()> {
    let lua = Lua::mini();
    define(&lua, "money", |_, amount| Ok(Money(amount)));
    define(&lua, "amount", |_, money: LuaUserDataRef<Money>| Ok(money.0));
    assert_eq!(eval::<i32>(&lua, "m = money(3) return amount(m)")?, 3);
    assert_eq!(
        message(eval::<()>(&lua, "m.amount")),
        "attempt to index global 'm' (a userdata value)"
    );
    Ok(())
}

struct Door(u32);

impl LuaUserData for Door {
    fn add_fields<F: LuaUserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_get("colour", |_, _| Err::<u8, _>(mua::Error::runtime("dark")));
    }

    fn add_methods<M: LuaUserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("knock", |_, this, wait: mua::Function| {
            this.0 += wait.call::<u32>(())?;
            Ok(this.0)
        });
        let mut calls = 0;
        methods.add_method_mut("count", move |_, _, wait: mua::Function| {
            calls += 1;
            wait.call::<()>(()).map(|()| calls)
        });
        methods.add_meta_method("__add", |_, _, ()| Err::<(), _>(mua::Error::runtime("stuck")));
    }
}

#[test]
fn a_mutable_method_runs_on_one_object_while_it_is_suspended_on_another() -> LuaResult<()> {
    let lua = Lua::new();
    lua.globals().set("doors", [Door(10), Door(20), Door(30)])?;
    let source = "local waiting = {}
        for i, door in ipairs(doors) do
            waiting[i] = coroutine.wrap(function() return door:knock(coroutine.yield) end)
            waiting[i]()
        end
        return waiting[2](2), waiting[1](1), waiting[3](3)";
    assert_eq!(eval::<(u32, u32, u32)>(&lua, source)?, (22, 11, 33));
    assert_eq!(
        message(eval::<()>(&lua, "doors[1]:count(function() doors[2]:count(os.clock) end)")),
        "a mutable Rust function was called while it was running"
    );
    Ok(())
}

#[test]
fn a_traceback_names_methods_fields_and_operators() -> LuaResult<()> {
    let lua = Lua::new();
    lua.globals().set("door", Door(0))?;
    for (source, name) in
        [("door:knock(1)", "knock"), ("door.colour", "colour"), ("door + 1", "__add")]
    {
        let error = crate::failure(eval::<()>(&lua, source));
        assert_eq!(error.traceback()[0], format!("[C]: in function '{name}'"));
    }
    Ok(())
}
