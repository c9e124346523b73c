//! Values in and out.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::fmt::Debug;
use std::path::PathBuf;

use mua::{
    ErrorKind, FromLua, FromLuaMulti, Function, IntoLua, IntoLuaMulti, Lua, MultiValue, Result,
    Table, Value,
};

use crate::{assert_usable, define, eval, failure, message};

#[track_caller]
fn assert_round_trip<T: IntoLua + FromLua + Clone + Debug + PartialEq>(value: T) {
    let lua = Lua::mini();
    lua.globals().set("x", value.clone()).unwrap();
    assert_eq!(lua.globals().get::<T>("x").unwrap(), value);
    assert_eq!(T::from_lua(value.clone().into_lua(&lua).unwrap(), &lua).unwrap(), value);
}

#[test]
fn values_come_back_as_they_went() {
    assert_round_trip((i8::MIN, u8::MAX, i16::MIN, u16::MAX, i32::MIN, u32::MAX));
    assert_round_trip((i64::MIN, 1_u64 << 63, -(1_isize << 30), 1_i64 << 53, u64::MAX << 11));
    assert_round_trip((i128::MIN, 1_u128 << 127));
    assert_round_trip((0.1_f64, 0.1_f32, f64::INFINITY, f32::NEG_INFINITY, true, false, 'é'));
    assert_round_trip((String::from("a\0b"), Box::<str>::from(""), PathBuf::from("a/b")));
    assert_round_trip((None::<u8>, Some(false), Some(vec![vec![1, 2], vec![]])));
    assert_round_trip(([1.5, 2.5], VecDeque::from([1, 2]), Box::<[u8]>::from([3])));
    assert_round_trip(vec![(1, String::from("one")), (2, String::from("two"))]);
    assert_round_trip(HashMap::from([(String::from("a"), vec![1])]));
    assert_round_trip(BTreeMap::from([(0, false), (1, true), (-7, true)]));
    assert_round_trip((HashSet::from([1, 2, 9]), BTreeSet::from([String::from("a")])));
}

#[test]
fn references_are_copied() -> Result<()> {
    let lua = Lua::new();
    let join: Function = eval(&lua, "function(a, b, c, d) return a[2] .. b[1] .. c.key .. d end")?;
    let (numbers, names) = (vec![1, 2], [String::from("a")]);
    let map = HashMap::from([("key", "!")]);
    assert_eq!(join.call::<String>((&numbers[..], &names, &map, &0.5))?, "2a!0.5");
    Ok(())
}

#[test]
fn what_would_lose_something_is_an_error_that_says_what() {
    #[track_caller]
    fn check<T: FromLua>(source: &str, expected: &str) {
        let lua = Lua::new();
        let error = failure(T::from_lua(eval(&lua, source).unwrap(), &lua));
        assert_eq!(error.kind(), ErrorKind::Conversion);
        assert_eq!(error.to_string(), format!("cannot convert {expected}"));
    }
    check::<u8>("300", "300 to u8: out of range");
    check::<usize>("-1", "-1 to usize: out of range");
    check::<i32>("1.5", "1.5 to i32: not a whole number");
    check::<i32>("1 + 2^-52", "1.0000000000000002 to i32: not a whole number");
    check::<i64>("2^63", "9.223372036854776e18 to i64: out of range");
    check::<u64>("2^64", "1.8446744073709552e19 to u64: out of range");
    check::<i128>("2^127", "1.7014118346046923e38 to i128: out of range");
    check::<u128>("2^128", "3.402823669209385e38 to u128: out of range");
    check::<i64>("1/0", "inf to i64: out of range");
    check::<i64>("0/0", "nan to i64: not a whole number");
    check::<f32>("1e300", "1e+300 to f32: out of range");
    check::<f64>("nil", "nil to f64");
    check::<f64>("'ten'", "\"ten\" to f64");
    check::<char>("'ab'", "\"ab\" to char: not one character");
    check::<String>("{}", "a table to String");
    check::<Table>("print", "a function to a table");
    check::<Vec<String>>("true", "true to Vec<String>");
    check::<[u8; 2]>("{ 1, 2, 3 }", "a table to [u8; 2]: its length is 3");
    check::<(u8, u8)>("{ 1, 2, 3 }", "a table to (u8, u8): its length is 3");
    check::<String>(
        "'a\\255'",
        "\"a\u{fffd}\" to String: invalid utf-8 sequence of 1 bytes from index 1",
    );
    check::<u8>("('x'):rep(99)", &format!("\"{}\"... to u8", "x".repeat(40)));

    let lua = Lua::new();
    for outcome in
        [i64::MAX.into_lua(&lua), (-(1_i64 << 53) - 1).into_lua(&lua), u128::MAX.into_lua(&lua)]
    {
        assert!(message(outcome).ends_with("to a number: no double holds it exactly"));
    }
}

#[test]
fn an_error_says_where() -> Result<()> {
    let lua = Lua::new();
    let problem = "cannot convert 300 to u8: out of range";
    define(&lua, "paint", |_, _: (String, HashMap<String, Vec<u8>>)| Ok(()));
    assert_eq!(
        failure(eval::<()>(&lua, "\npaint('sky', { ['deep blue'] = { 0, 300 } })")).to_string(),
        format!(
            "test:2: bad argument #2 to 'paint' ({problem}, at [\"deep blue\"][2])\n\
             stack traceback:\n\t[C]: in function 'paint'\n\ttest:2: in main chunk"
        )
    );
    assert_eq!(message(eval::<(u8, u8)>(&lua, "1, 300")), format!("bad result #2 ({problem})"));
    let table: Table = eval(&lua, "{ red = 300, keys = { [300] = 1 } }")?;
    assert_eq!(message(table.get::<u8>("red")), format!("{problem}, at .red"));
    assert_eq!(
        message(table.get::<BTreeMap<u8, u8>>("keys")),
        format!("bad key ({problem}), at .keys")
    );
    assert_eq!(
        message(lua.load("").call::<()>((1, [0, u64::MAX]))),
        "bad argument #2 (cannot convert 18446744073709551615 to a number: \
         no double holds it exactly, at [2])"
    );
    Ok(())
}

#[test]
fn strings_and_numbers_stand_in_for_each_other_only_in_lua() -> Result<()> {
    let (lua, mini) = (Lua::new(), Lua::mini());
    assert_eq!(eval::<(u8, String)>(&lua, "' 0x10 ', 1.5")?, (16, "1.5".into()));
    assert_eq!(failure(eval::<u8>(&mini, "'16'")).kind(), ErrorKind::Conversion);
    assert_eq!(failure(eval::<String>(&mini, "1.5")).kind(), ErrorKind::Conversion);
    Ok(())
}

#[test]
fn any_nan_stays_a_number() -> Result<()> {
    let lua = Lua::new();
    let describe: Function = eval(&lua, "function(x) return type(x), x ~= x end")?;
    for bits in [u64::MAX, 0xFFF9 << 48, 0xFFFA_0000_0000_1000, 0x7FF0_0000_0000_0001] {
        let nan = f64::from_bits(bits);
        assert_eq!(describe.call::<(String, bool)>(nan)?, ("number".into(), true));
        assert_eq!(describe.call::<(String, bool)>(Value::Number(nan))?, ("number".into(), true));
    }
    Ok(())
}

#[test]
fn a_string_holds_any_bytes() -> Result<()> {
    let lua = Lua::new();
    let reverse: Function = eval(&lua, "string.reverse")?;
    let reversed: mua::String = reverse.call(lua.create_string(b"a\0\xff")?)?;
    assert_eq!(reversed, b"\xff\0a");
    assert_eq!(reversed.to_string_lossy(), "\u{fffd}\0a");
    assert_eq!(format!("{reversed:?}"), r#"b"\xff\x00a""#);
    assert!(reversed.to_str().is_err());
    let long = "long ".repeat(100);
    assert_eq!(Value::String(lua.create_string(&long)?), long.into_lua(&lua)?);
    Ok(())
}

#[test]
fn a_value_tells_its_type_and_its_text() -> Result<()> {
    let lua = Lua::new();
    let source = "nil, true, 1e15, 's', {}, print, coroutine.create(function() end), io.stdout,
        setmetatable({}, { __tostring = function() return 'mine' end })";
    let describe: Function = eval(&lua, "function(x) return type(x), tostring(x) end")?;
    for value in eval::<MultiValue>(&lua, source)? {
        let described = (value.type_name().to_owned(), value.to_string()?);
        assert_eq!(described, describe.call(&value)?);
    }
    Ok(())
}

#[derive(Debug, PartialEq)]
struct Tree(u8, Vec<Tree>);

impl FromLua for Tree {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        let table = Table::from_lua(value, lua)?;
        Ok(Self(table.get("size")?, table.get::<Option<_>>("children")?.unwrap_or_default()))
    }
}

#[test]
fn a_users_conversion_gets_paths_and_survives_a_cycle() -> Result<()> {
    let lua = Lua::new();
    let tree = eval::<Tree>(&lua, "{ size = 1, children = { { size = 2 } } }")?;
    assert_eq!(tree, Tree(1, vec![Tree(2, vec![])]));
    assert_eq!(
        message(eval::<Tree>(&lua, "{ size = 1, children = { { size = 2 }, {} } }")),
        "bad result #1 (cannot convert nil to u8, at .children[2].size)"
    );
    lua.set_memory_limit(32 << 20)?;
    let cycle = eval::<Tree>(&lua, "local t = { size = 1 } t.children = { t } return t");
    assert_eq!(failure(cycle).kind(), ErrorKind::Memory);
    assert_usable(&lua);
    Ok(())
}

#[test]
fn a_users_type_may_be_several_values() -> Result<()> {
    #[derive(Debug, PartialEq)]
    struct Range(u8, u8);

    impl IntoLuaMulti for Range {
        fn into_lua_multi(self, lua: &Lua) -> Result<MultiValue> {
            (self.0, self.1).into_lua_multi(lua)
        }
    }

    impl FromLuaMulti for Range {
        fn from_lua_multi(values: MultiValue, lua: &Lua) -> Result<Self> {
            FromLuaMulti::from_lua_multi(values, lua).map(|(start, end)| Self(start, end))
        }
    }

    let lua = Lua::new();
    let swapped: Range = lua.load("local a, b = ... return b, a").call(Range(1, 2))?;
    assert_eq!(swapped, Range(2, 1));
    Ok(())
}
