//! Conversions through serde.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use mua::{ErrorKind, Lua, LuaSerdeExt, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{eval, failure, message};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Point,
    Circle(f64),
    Label(Option<String>),
    Line(i8, i8),
    Box { wide: u16, tall: u16 },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Loose {
    Whole(i64),
    Fraction(f64),
    Text(String),
    List(Vec<Loose>),
    Map(BTreeMap<String, Loose>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Drawing {
    title: Option<String>,
    shapes: Vec<Shape>,
    #[serde(default)]
    layers: BTreeMap<i32, (char, bool, Option<u8>)>,
    #[serde(default)]
    gaps: Vec<Option<u8>>,
}

fn read<T: DeserializeOwned>(source: &str) -> Result<T> {
    let lua = Lua::new();
    lua.from_value(eval(&lua, source)?)
}

#[test]
fn a_value_goes_to_a_script_and_back() -> Result<()> {
    let drawing = Drawing {
        title: None,
        shapes: vec![
            Shape::Point,
            Shape::Circle(0.5),
            Shape::Line(-1, 1),
            Shape::Box { wide: 3, tall: 4 },
            Shape::Label(None),
        ],
        layers: BTreeMap::from([(1, ('é', false, None)), (2, ('b', true, Some(1)))]),
        gaps: vec![None, Some(2), None, Some(4)],
    };
    let lua = Lua::new();
    let value = lua.to_value(&drawing)?;
    let source =
        "local s = (...).shapes return s[1] .. s[2].Circle .. s[3].Line[1] .. s[4].Box.tall";
    assert_eq!(lua.load(source).call::<String>(&value)?, "Point0.5-14");
    assert_eq!(lua.from_value::<Drawing>(value)?, drawing);
    Ok(())
}

#[test]
fn a_type_may_follow_the_data() -> Result<()> {
    let list = Loose::List(vec![Loose::Whole(-1), Loose::Fraction(1.5), Loose::Text("2".into())]);
    assert_eq!(read::<Loose>("{ a = { -1, 1.5, '2' } }")?, Loose::Map([("a".into(), list)].into()));
    Ok(())
}

#[test]
fn what_has_no_field_is_ignored() -> Result<()> {
    let drawing: Drawing =
        read("local t = { 'first', shapes = {}, draw = print } t.t = t return t")?;
    assert_eq!((drawing.title, drawing.shapes), (None, vec![]));
    Ok(())
}

#[test]
fn an_error_says_what_and_where() {
    for (shapes, expected) in [
        ("nil", "missing field `shapes`"),
        ("print", "cannot convert a function to a sequence, at .shapes"),
        ("{ { Circle = '1' } }", "cannot convert \"1\" to f64, at .shapes[1].Circle"),
        ("{ { Label = 1 } }", "cannot convert 1 to a string, at .shapes[1].Label"),
        ("{ 'Circle' }", "cannot convert nil to f64, at .shapes[1].Circle"),
        (
            "{ 'Point', { Box = { wide = 1, tall = 1e5 } } }",
            "cannot convert 100000 to u16: out of range, at .shapes[2].Box.tall",
        ),
        (
            "{ { Line = { 1, 2, 3 } } }",
            "invalid length 3, expected tuple variant Shape::Line, at .shapes[1].Line",
        ),
        (
            "{ {} }",
            "cannot convert a table to enum Shape: it needs one key, the name of a variant, at .shapes[1]",
        ),
        (
            "{ first = 'Point' }",
            "cannot convert a table to a sequence: it has keys other than 1, 2, 3 and so on, at .shapes",
        ),
        (
            "{ [1e12] = 'Point' }",
            "cannot convert a table to a sequence: it is mostly gaps, at .shapes",
        ),
    ] {
        assert_eq!(message(read::<Drawing>(&format!("{{ shapes = {shapes} }}"))), expected);
    }
    assert_eq!(
        message(Lua::new().to_value(&BTreeMap::from([("ids", [1, u64::MAX])]))),
        "cannot convert 18446744073709551615 to a number: no double holds it exactly, at .ids[2]"
    );
}

#[test]
fn cycles_are_refused_and_sharing_is_not() -> Result<()> {
    struct Ring(RefCell<Option<Rc<Ring>>>);

    impl Serialize for Ring {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            [self.0.borrow().as_deref()].serialize(serializer)
        }
    }

    assert_eq!(
        message(read::<Loose>("local t = {} t.next = { t } return t")),
        "cannot convert a table that holds itself, at .next[1]"
    );
    assert_eq!(read::<Vec<Vec<u8>>>("local t = { 1 } return { t, t }")?, [[1], [1]]);
    let nest = |depth| {
        read::<Loose>(&format!("local t = 1 for _ = 1, {depth} do t = {{ t }} end return t"))
    };
    nest(200)?;
    assert!(
        message(nest(100_000)).starts_with("cannot convert a cycle, or what nests more than 200")
    );

    let ring = Rc::new(Ring(RefCell::new(None)));
    ring.0.replace(Some(Rc::clone(&ring)));
    let error = failure(Lua::new().to_value(&*ring));
    ring.0.take();
    assert_eq!(error.kind(), ErrorKind::Conversion);
    assert!(error.message().len() < 300);
    Ok(())
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type")]
enum Task {
    Pack { items: Vec<u8>, labels: BTreeMap<String, u8>, spare: Vec<Option<u8>>, boxes: u8 },
}

#[test]
fn an_empty_table_in_a_buffered_type_is_what_its_field_needs() -> Result<()> {
    let task =
        Task::Pack { items: vec![], labels: [].into(), spare: vec![None, Some(1)], boxes: 2 };
    let lua = Lua::new();
    assert_eq!(lua.from_value::<Task>(lua.to_value(&task)?)?, task);
    let written = |boxes| {
        format!(
            "{{ type = 'Pack', items = {{}}, labels = {{}}, spare = {{ nil, 1 }}, boxes = {boxes} }}"
        )
    };
    assert_eq!(read::<Task>(&written("2"))?, task);
    assert_eq!(message(read::<Task>(&written("true"))), "cannot convert true to u8");
    assert_eq!(lua.from_value::<Loose>(lua.to_value(&Loose::List(vec![]))?)?, Loose::List(vec![]));
    Ok(())
}

#[test]
fn a_flattened_type_ignores_a_spare_function() -> Result<()> {
    #[derive(Debug, Deserialize)]
    struct Sheet {
        #[serde(flatten)]
        drawing: Drawing,
    }

    assert_eq!(
        read::<Sheet>("{ shapes = {}, draw = print, hooks = { print } }")?.drawing.shapes,
        []
    );
    assert_eq!(
        message(read::<Sheet>("{ shapes = {}, title = print }")),
        "cannot convert a function, a coroutine or a userdata to a string"
    );
    assert!(message(read::<serde_json::Value>("{ draw = print }")).ends_with("at .draw"));
    Ok(())
}

#[test]
fn a_json_array_comes_back_as_it_went() -> Result<()> {
    use serde_json::{Value as Json, json};
    let lua = Lua::new();
    let document = json!({ "a": [], "b": {}, "c": [1, null, 3], "d": [null], "e": [[], 1, null] });
    let value = lua.to_value(&document)?;
    lua.gc_collect()?;
    assert_eq!(lua.from_value::<Json>(value.clone())?, document);
    let change = "local t = ...
        assert(t.c[2] == nil and next(t.d) == nil and getmetatable(t.a) == nil)
        t.a[1], t.c[3], t.d.x, t.e[2] = 5, nil, 6, nil";
    lua.load(change).call::<()>(&value)?;
    let changed = json!({ "a": [5], "b": {}, "c": [1], "d": { "x": 6 }, "e": [[]] });
    assert_eq!(lua.from_value::<Json>(value)?, changed);
    Ok(())
}

#[test]
fn null_and_the_array_metatable_keep_all_of_json() -> Result<()> {
    let lua = Lua::new();
    let document = serde_json::json!({ "a": null, "b": [null, 2], "c": [1] });
    let value = lua.to_value_with(&document, mua::SerializeOptions::new())?;
    lua.load("local t, null = ... assert(t.a == null and #t.b == 2) t.c[1] = nil")
        .call::<()>((&value, lua.null()))?;
    let written = serde_json::to_string(&value.to_serializable().sort_keys(true)).unwrap();
    assert_eq!(written, r#"{"a":null,"b":[null,2],"c":[]}"#);
    Ok(())
}

#[test]
fn options_leave_out_what_cannot_be_read() -> Result<()> {
    let lua = Lua::new();
    lua.globals().set("pair", lua.create_ser_any_userdata((1, "x"))?)?;
    let value: mua::Value =
        eval(&lua, "local t = { pair = pair, list = { 1, print, 2 } } t.t = t return t")?;
    assert!(serde_json::to_string(&value).is_err());
    let lenient =
        mua::DeserializeOptions::new().deny_recursive_tables(false).deny_unsupported_types(false);
    let expected = serde_json::json!({ "pair": [1, "x"], "list": [1, 2] });
    assert_eq!(lua.from_value_with::<serde_json::Value>(value, lenient)?, expected);
    Ok(())
}

#[test]
fn a_json_number_of_any_precision_can_be_a_number() -> Result<()> {
    #[derive(Serialize)]
    struct Digits {
        #[serde(rename = "$serde_json::private::Number")]
        text: &'static str,
    }

    let (lua, plain) = (Lua::new(), mua::SerializeOptions::new());
    let detecting = plain.detect_serde_json_arbitrary_precision(true);
    assert_eq!(lua.to_value_with(&Digits { text: "1.5e3" }, detecting)?.as_number(), Some(1500.0));
    assert!(lua.to_value_with(&Digits { text: "1.5e3" }, plain)?.is_table());
    assert!(lua.to_value_with(&Digits { text: "many" }, detecting).is_err());
    Ok(())
}

#[test]
fn only_the_options_round_a_large_integer() -> Result<()> {
    let (lua, nanoseconds) = (Lua::new(), (1_i64 << 60) + 1);
    let rounded = lua.to_value_with(&nanoseconds, mua::SerializeOptions::new())?;
    assert_eq!(rounded.as_integer(), Some(1 << 60));
    assert!(lua.to_value(&nanoseconds).is_err());
    Ok(())
}
