//! The less common members of userdata, and the small methods of handles.

use mua::{
    Function, Lua, MetaMethod, ObjectLike, Result, Table, ThreadStatus, UserData, UserDataFields,
    UserDataMethods, lua,
};

use crate::{Drops, eval, message};

struct Range(u32);

impl UserData for Range {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_meta_field_with(MetaMethod::Index, |lua| lua.create_table_from([("unit", "m")]));
    }

    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_function("new", |_, last| Ok(Self(last)));
        methods.add_method_once("finish", |_, this, ()| Ok(this.0));
        methods.add_meta_method(MetaMethod::Pairs, |_, &Self(last), ()| {
            Ok(Function::wrap_raw(move |_: bool, key: Option<u32>| {
                let next = Some(key.unwrap_or(0) + 1).filter(|&next| next <= last);
                (next, next.map(|next| next * next))
            }))
        });
    }
}

#[test]
fn a_userdata_can_be_iterated_and_made_through_its_proxy() -> Result<()> {
    let lua = Lua::new();
    lua.globals().set("Range", lua.create_proxy::<Range>()?)?;
    let source =
        "local sum = 0 for k, v in pairs(Range.new(3)) do sum = sum + k * v end return sum";
    let compiled =
        lua! { local sum = 0 for k, v in pairs(Range.new(3)) do sum = sum + k * v end return sum };
    assert_eq!((eval(&lua, source)?, lua.load(compiled).eval()?), (36, 36));
    assert_eq!(
        message(eval::<()>(&lua, "ipairs(Range)")),
        "bad argument #1 to 'ipairs' (table expected, got userdata)"
    );
    assert_eq!(eval::<String>(&lua, "r = Range.new(4) return r:finish() .. r.unit")?, "4m");
    assert_eq!(message(eval::<()>(&lua, "r:finish()")), "this Range was taken out of its userdata");
    Ok(())
}

#[test]
fn a_userdata_can_be_destroyed_without_naming_its_type() -> Result<()> {
    let (lua, drops) = (Lua::new(), Drops::default());
    let userdata = lua.create_any_userdata(drops.token())?;
    assert_eq!(userdata.type_id(), Some(std::any::TypeId::of::<crate::Token>()));
    let guard = userdata.borrow_mut::<crate::Token>()?;
    userdata.destroy()?;
    assert_eq!(drops.count(), 0);
    drop(guard);
    assert_eq!(drops.count(), 1);
    assert!(eval::<mua::AnyUserData>(&lua, "io.stdout")?.destroy().is_err());
    Ok(())
}

#[test]
fn a_bound_function_can_yield_and_a_coroutine_can_start_again() -> Result<()> {
    let lua = Lua::new_with(mua::StdLib::ALL, Default::default())?;
    let pause: Function = eval(&lua, "function(a, b)\n coroutine.yield(a .. b) end")?;
    assert_eq!(
        (pause.info().short_src.as_deref(), pause.info().last_line_defined),
        (Some("test"), Some(2))
    );
    let thread = lua.create_thread(pause.bind("a")?)?;
    assert_eq!(thread.resume::<String>("b")?, "ab");
    thread.reset(pause.bind(("c", "d"))?)?;
    assert_eq!(thread.resume::<String>(())?, "cd");
    assert_eq!(lua.current_thread().status(), ThreadStatus::Running);
    Ok(())
}

#[test]
fn a_table_is_edited_searched_and_printed() -> Result<()> {
    let lua = Lua::new();
    let list = lua.create_table_with_capacity(usize::MAX, 2)?;
    for (index, name) in [(1, "c"), (1, "a"), (2, "b")] {
        list.raw_insert(index, name)?;
    }
    list.raw_remove(1)?;
    assert_eq!(message(list.raw_insert(4, "x")), "position 4 is out of bounds for a length of 2");
    let outer: Table = lua.load("return { list = ..., ['a b'] = 1.5 }").call(&list)?;
    assert_eq!(
        format!("{outer:#?}"),
        "{\n  [\"a b\"] = 1.5,\n  list = {\n    \"b\",\n    \"c\",\n  },\n}"
    );
    assert_eq!(outer.get_path::<f64>("['a b']")?, 1.5);
    assert_eq!(
        message(outer.get_path::<u8>("list[3].x")),
        "attempt to index 'list[3]' (a nil value)"
    );
    assert!(message(outer.get_path::<u8>("list[")).contains("malformed"));
    Ok(())
}
