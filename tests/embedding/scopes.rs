//! Functions and userdata that borrow from the stack.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use mua::{AnyUserData, Function, Lua, Result, UserData, UserDataMethods};

use crate::{Drops, define, eval, message};

struct Tally(u32);

impl UserData for Tally {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("get", |_, this, ()| Ok(this.0));
        methods.add_method_mut("add", |_, this, n: u32| {
            this.0 += n;
            Ok(())
        });
    }
}

struct Log<'a>(&'a mut Vec<String>);

impl UserData for Log<'_> {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("write", |_, this, line: String| {
            this.0.push(line);
            Ok(())
        });
    }
}

#[test]
fn what_is_lent_works_in_the_scope_and_fails_after_it() -> Result<()> {
    let lua = Lua::new();
    let (fixed, mut open, mut lines, mut others) = (Tally(5), Tally(1), Vec::new(), Vec::new());
    lua.scope(|scope| {
        lua.globals().set("fixed", scope.create_userdata_ref(&fixed)?)?;
        lua.globals().set("open", scope.create_userdata_ref_mut(&mut open)?)?;
        lua.globals().set("log", scope.create_userdata(Log(&mut lines))?)?;
        lua.globals().set("other", scope.create_userdata(Log(&mut others))?)?;
        lua.globals().set("peek", scope.create_function(|_, ()| Ok(fixed.0))?)?;
        eval::<()>(&lua, "open:add(fixed:get() + peek()) log:write(open:get())")?;
        assert!(message(eval::<()>(&lua, "fixed:add(1)")).ends_with("lent only for reading"));
        assert!(message(eval::<()>(&lua, "log.write(other, 'x')")).starts_with("bad self"));
        eval::<AnyUserData>(&lua, "open")?.borrow_mut_scoped(|open: &mut Tally| open.0 += 100)
    })?;
    assert_eq!((open.0, lines, others), (111, vec!["11".to_owned()], vec![]));
    for (source, expected) in [
        ("peek()", "this function's scope has ended"),
        ("open:get()", "this Tally was lent by a scope that has ended"),
        ("log:write('')", "this userdata no longer has its value"),
    ] {
        assert_eq!(message(eval::<()>(&lua, source)), expected);
    }
    Ok(())
}

#[test]
fn nothing_yields_across_a_scope_or_its_functions() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "scoped", |lua, pause: Function| lua.scope(|_| pause.call::<()>(())));
    let elsewhere = Lua::new();
    define(&lua, "scoped_elsewhere", move |_, pause: Function| {
        elsewhere.scope(|_| pause.call::<()>(()))
    });
    let attempt = |name| {
        message(eval::<()>(
            &lua,
            &format!("coroutine.wrap(function() {name}(coroutine.yield) end)()"),
        ))
    };
    let inside = lua.scope(|scope| {
        lua.globals()
            .set("lent", scope.create_function(|_, pause: Function| pause.call::<()>(()))?)?;
        assert_eq!(eval::<u8>(&lua, "coroutine.wrap(function() coroutine.yield(1) end)()")?, 1);
        Ok(attempt("lent"))
    })?;
    for refusal in [inside, attempt("scoped"), attempt("scoped_elsewhere")] {
        assert!(refusal.contains("attempt to yield across"), "{refusal}");
    }
    Ok(())
}

#[test]
fn a_panic_still_ends_every_loan() -> Result<()> {
    let (lua, drops, order) = (Lua::new(), Drops::default(), RefCell::new(Vec::new()));
    let scoped = AssertUnwindSafe(|| {
        lua.scope(|scope| {
            let token = drops.token();
            lua.globals().set("lent", scope.create_function(move |_, ()| Ok(token.0.get()))?)?;
            scope.add_destructor(|| order.borrow_mut().push(1));
            scope.add_destructor(|| panic!("on purpose"));
            scope.add_destructor(|| order.borrow_mut().push(3));
            Ok(())
        })
    });
    assert!(catch_unwind(scoped).is_err());
    assert_eq!((drops.count(), order.take()), (1, vec![3, 1]));
    assert_eq!(message(eval::<()>(&lua, "lent()")), "this function's scope has ended");
    Ok(())
}
