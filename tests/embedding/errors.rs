//! What an error says, and how it travels between scripts and Rust.

use std::{fmt, io};

use mua::{Error, ErrorKind, ExternalResult, Function, Lua, Result, Table, Value};

use crate::{Drops, assert_usable, define, eval, failure, message};

#[derive(Debug, PartialEq)]
struct Refused(u32);

impl fmt::Display for Refused {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("refused")
    }
}

impl std::error::Error for Refused {}

fn state() -> Lua {
    let lua = Lua::new();
    define(&lua, "refuse", |_, code| Err::<(), _>(Refused(code)).into_lua_err());
    define(&lua, "call", |_, function: Function| function.call::<()>(()));
    lua
}

#[test]
fn it_prints_its_position_and_its_traceback() {
    let source = "function inner(t)\n  return t.x.y\nend\ninner({})\nreturn 1";
    let expected = "test:2: attempt to index field 'x' (a nil value)\n\
        stack traceback:\n\ttest:2: in function 'inner'\n\ttest:4: in main chunk";
    for lua in [Lua::new(), Lua::mini()] {
        let error = failure(eval::<()>(&lua, source));
        assert_eq!(error.to_string(), expected);
        assert_eq!(format!("{error:?}"), expected);
    }
}

#[test]
fn a_traceback_names_a_method_as_it_was_declared() {
    let source =
        "a = { b = {} }\nfunction a.b:m() error('x') end\nfunction a.b.f() a.b:m() end\na.b.f()";
    let text = failure(eval::<()>(&Lua::new(), source)).to_string();
    assert!(text.contains("in function 'a.b:m'\n\ttest:3: in function 'a.b.f'"), "{text}");
}

#[test]
fn the_position_is_the_one_that_the_script_chose() {
    let lua = Lua::new();
    let raise = |arguments| {
        let source = format!("local function f()\n error({arguments})\n end\n f()");
        let error = failure(eval::<()>(&lua, &source));
        let headline = error.to_string().lines().next().unwrap().to_owned();
        (error.line().unwrap(), error.message().to_owned(), headline)
    };
    assert_eq!(raise("'late'"), (2, "late".into(), "test:2: late".into()));
    assert_eq!(raise("'late', 2"), (4, "late".into(), "test:4: late".into()));
    assert_eq!(raise("'at 12:30: late', 0"), (2, "at 12:30: late".into(), "at 12:30: late".into()));
}

#[test]
fn it_goes_into_a_box_and_to_another_thread() {
    fn run() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        Ok(eval(&state(), "refuse(3)")?)
    }
    let boxed = std::thread::spawn(run).join().unwrap().unwrap_err();
    assert_eq!(boxed.downcast_ref::<Error>().unwrap().downcast_ref(), Some(&Refused(3)));
}

#[test]
fn a_hosts_error_is_found_again_whatever_it_passed_through() {
    let lua = state();
    for source in [
        "refuse(7)",
        "call(function() call(function() refuse(7) end) end)",
        "local _, e = pcall(refuse, 7) error(e)",
        "local _, e = pcall(function() refuse(7) end) error(e, 0)",
        "pcall(refuse, 1) assert(pcall(refuse, 7))",
        "coroutine.wrap(function() refuse(7) end)()",
        "error(select(2, coroutine.resume(coroutine.create(function() refuse(7) end))))",
        "table.sort({ 7, 7 }, refuse)",
    ] {
        let error = failure(eval::<()>(&lua, source));
        assert_eq!(error.kind(), ErrorKind::External, "{source}");
        assert_eq!(error.downcast_ref(), Some(&Refused(7)), "{source}");
        assert!(error.downcast_ref::<io::Error>().is_none());
    }
    let unrelated = failure(eval::<()>(&lua, "pcall(refuse, 7) error('not refused')"));
    assert_eq!((unrelated.kind(), unrelated.downcast_ref::<Refused>()), (ErrorKind::Runtime, None));
}

#[test]
fn a_script_sees_a_hosts_error_as_a_string_with_a_position() -> Result<()> {
    let caught: String = eval(&state(), "select(2, pcall(function()\n refuse(1) end))")?;
    assert_eq!(caught, "test:2: refused");
    Ok(())
}

#[test]
fn a_traceback_goes_on_through_a_callback() {
    let error = failure(eval::<()>(&state(), "function f()\n local x = #5\n end\n call(f)"));
    assert_eq!(error.message(), "attempt to get length of a number value");
    assert_eq!(error.line(), Some(2));
    assert_eq!(
        error.traceback(),
        ["test:2: in function 'f'", "[C]: in function 'call'", "test:4: in main chunk"]
    );
}

#[test]
fn a_thrown_table_keeps_its_identity() -> Result<()> {
    let lua = state();
    let source = "local t = {} return select(2, pcall(call, function() error(t) end)) == t";
    assert!(eval::<bool>(&lua, source)?);

    let error = failure(eval::<()>(&lua, "thrown = { code = 404 } error(thrown)"));
    assert_eq!(error.message(), "(error object is a table value)");
    assert_eq!(error.thrown(&lua), Some(Value::Table(lua.globals().get::<Table>("thrown")?)));
    assert_eq!(error.thrown(&Lua::new()), None);
    assert_eq!(Error::runtime("mine").thrown(&lua), None);
    Ok(())
}

#[test]
fn a_thrown_value_goes_with_its_error() -> Result<()> {
    let (lua, drops) = (Lua::new(), Drops::default());
    let error = failure(lua.load("error({ ... })").call::<()>(drops.token()));
    lua.gc_collect()?;
    assert_eq!(drops.count(), 0);
    drop(error);
    lua.gc_collect()?;
    assert_eq!(drops.count(), 1);
    Ok(())
}

#[test]
fn any_value_has_a_message() {
    let lua = Lua::new();
    let thrown = |value| message(eval::<()>(&lua, &format!("error({value}, 0)")));
    assert_eq!(thrown("nil"), "(error object is a nil value)");
    assert_eq!(thrown("42"), "42");
    assert_eq!(thrown("'\\255'"), "\u{fffd}");
    assert_eq!(thrown("setmetatable({}, { __tostring = function() return 'mine' end })"), "mine");
    assert_eq!(
        thrown("setmetatable({}, { __tostring = error })"),
        "(error object is a table value)"
    );
}

#[test]
fn a_handler_does_not_see_what_a_callback_catches() -> Result<()> {
    let lua = state();
    define(&lua, "try", |_, function: Function| Ok(function.call::<()>(()).is_ok()));
    let source = "local seen = 0
        local function handler(e) seen = seen + 1 return e end
        xpcall(function() try(error) end, handler)
        local before = seen
        xpcall(function() call(error) end, handler)
        return before, seen";
    assert_eq!(eval::<(u8, u8)>(&lua, source)?, (0, 1));
    Ok(())
}

#[test]
fn exit_passes_pcall_and_callbacks_and_leaves_the_process_alone() {
    let lua = state();
    let error = failure(eval::<()>(&lua, "pcall(call, function() pcall(os.exit, 3) end)"));
    assert_eq!(error.kind(), ErrorKind::Exit(3));
    assert_usable(&lua);
}

#[test]
fn a_writers_failure_is_reported() {
    struct Failing(io::ErrorKind);

    impl io::Write for Failing {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(self.0.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let lua = Lua::new();
    lua.set_output(Failing(io::ErrorKind::BrokenPipe));
    let error = failure(eval::<()>(&lua, "while true do pcall(print, 'line') end"));
    assert_eq!(error.kind(), ErrorKind::OutputClosed);
    lua.set_output(Failing(io::ErrorKind::StorageFull));
    assert!(message(eval::<()>(&lua, "print(1)")).starts_with("cannot write the output"));

    define(&lua, "nothing", |_, ()| Ok(()));
    assert!(message(eval::<()>(&lua, "print(1) nothing()")).starts_with("cannot write the output"));
    lua.set_output(Failing(io::ErrorKind::BrokenPipe));
    let error = failure(eval::<()>(&lua, "for _ = 1, 1e5 do print('line') nothing() end"));
    assert_eq!(error.kind(), ErrorKind::OutputClosed);
}
