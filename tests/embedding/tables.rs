//! Tables from Rust.

use mua::{Lua, Nil, ObjectLike, Result, Table, Value};

use crate::{eval, message};

#[test]
fn any_value_but_nil_and_nan_is_a_key() -> Result<()> {
    let lua = Lua::new();
    let table = lua.create_table()?;
    table.set("name", 1)?;
    table.set(2.5, 2)?;
    table.set(false, 3)?;
    table.set(&table, 4)?;
    table.set(String::from("name"), 5)?;
    let read = "local t = ... return t.name, t[2.5], t[false], t[t]";
    assert_eq!(lua.load(read).call::<(u8, u8, u8, u8)>(&table)?, (5, 2, 3, 4));
    table.set("name", Nil)?;
    table.set(2.5, false)?;
    assert!(!table.contains_key("name")? && table.contains_key(2.5)?);
    assert_eq!(message(table.set(Nil, 1)), "table index is nil");
    assert_eq!(message(table.raw_set(f64::NAN, 1)), "table index is NaN");
    table.clear()?;
    assert!(table.is_empty());
    Ok(())
}

#[test]
fn a_running_script_sees_what_the_host_stores() -> Result<()> {
    let lua = Lua::new();
    let read = lua.load("return limit, object.size, math.floor(1.5)").into_function()?;
    let class = lua.create_table_from([("size", 1)])?;
    let object = lua.create_table()?;
    object.set_metatable(Some(lua.create_table_from([("__index", &class)])?))?;
    lua.globals().set("object", &object)?;
    assert_eq!(read.call::<(Value, u8, u8)>(())?, (Nil, 1, 1));
    lua.globals().set("limit", true)?;
    class.set("size", 2)?;
    assert_eq!(read.call::<(bool, u8, u8)>(())?, (true, 2, 1));
    object.set("size", 3)?;
    lua.globals().get::<Table>("math")?.set("floor", eval::<Value>(&lua, "math.ceil")?)?;
    assert_eq!(read.call::<(bool, u8, u8)>(())?, (true, 3, 2));
    Ok(())
}

#[test]
fn push_pop_and_len() -> Result<()> {
    let lua = Lua::new();
    let table = lua.create_sequence_from(["a", "b"])?;
    table.push("c")?;
    assert_eq!((table.len()?, table.raw_len()), (3, 3));
    for expected in [Some("c"), Some("b"), Some("a"), None] {
        assert_eq!(table.pop::<Option<String>>()?.as_deref(), expected);
    }
    let mini = Lua::mini();
    assert_eq!(mini.create_table_from([(1, 0), (2, 0), (4, 0)])?.len()?, 2);
    Ok(())
}

#[test]
fn iterators_follow_pairs_and_ipairs() -> Result<()> {
    let lua = Lua::new();
    let table: Table = eval(&lua, "t = { 1, 2, [4] = 4, x = 5, y = 6 } return t")?;
    let keys: Vec<Value> =
        eval(&lua, "local k = {} for key in pairs(t) do k[#k + 1] = key end return k")?;
    let pairs: Vec<(Value, u8)> = table.pairs().collect::<Result<_>>()?;
    assert!(pairs.iter().map(|(key, _)| key).eq(&keys));
    assert_eq!(table.sequence_values().collect::<Result<Vec<u8>>>()?, [1, 2]);
    assert_eq!(table.pairs::<u8, u8>().filter(Result::is_err).count(), 2);

    let mut sum = 0;
    table.for_each(|key: Value, value: u8| {
        sum += value;
        table.set(key, Nil)?;
        lua.gc_collect()
    })?;
    assert_eq!((sum, table.is_empty()), (18, true));
    Ok(())
}

#[test]
fn only_the_raw_methods_skip_metamethods() -> Result<()> {
    let lua = Lua::new();
    let source = "setmetatable({}, {
        __index = function(_, key) return key .. '?' end,
        __newindex = function(_, key) error('no ' .. key) end,
    })";
    let table: Table = eval(&lua, source)?;
    assert_eq!(table.get::<String>("a")?, "a?");
    assert_eq!(table.raw_get::<Value>("a")?, Nil);
    assert_eq!(message(table.set("a", 1)), "no a");
    table.raw_set("a", 1)?;
    table.set("a", 2)?;
    assert_eq!(table.get::<u8>("a")?, 2);
    assert!(table.metatable().is_some());
    table.set_metatable(None)?;
    assert_eq!((table.metatable(), table.get::<Value>("b")?), (None, Nil));
    Ok(())
}

#[test]
fn methods_and_functions_are_called_by_name() -> Result<()> {
    let lua = Lua::new();
    let source = "{ n = 40, add = function(self, a, b) return self.n + a + b end, max = math.max }";
    let object: Table = eval(&lua, source)?;
    assert_eq!(object.call_method::<u8>("add", (1, 1))?, 42);
    assert_eq!(object.call_function::<u8>("max", (1, 2))?, 2);
    assert_eq!(
        message(object.call_method::<()>("missing", ())),
        "attempt to call method 'missing' (a nil value)"
    );
    Ok(())
}
