//! Loading source, and modules.

use std::path::Path;

use mua::{Chunk, Dialect, ErrorKind, Function, Lua, Result, Table};

use crate::{eval, failure, message};

#[test]
fn chunks_share_a_state_and_a_function_runs_many_times() -> Result<()> {
    let lua = Lua::new();
    lua.load(String::from("total = 0")).exec()?;
    let add = lua.load(b"total = total + ...").into_function()?;
    (1..=4).try_for_each(|amount| add.call::<()>(amount))?;
    assert_eq!(lua.load(b"return total".to_vec()).call::<u8>(())?, 10);
    Ok(())
}

#[test]
fn only_eval_takes_an_expression() -> Result<()> {
    let lua = Lua::new();
    assert_eq!(eval::<(u8, u8)>(&lua, "1 + 2, #'four' -- a comment")?, (3, 4));
    assert_eq!(eval::<u8>(&lua, "#{ 1, 2 }")?, 2);
    assert_eq!(eval::<Option<u8>>(&lua, "")?, None);
    assert_eq!(failure(lua.load("1 + 2").exec()).kind(), ErrorKind::Syntax);
    Ok(())
}

#[test]
fn the_dialect_is_the_states_unless_the_chunk_is_told() -> Result<()> {
    let (lua, mini) = (Lua::new(), Lua::mini());
    let or = |chunk: Chunk<'_>| chunk.eval::<mua::Value>()?.to_string();
    assert_eq!(or(lua.load("nil or 5"))?, "5");
    assert_eq!(or(mini.load("nil or 5"))?, "true");
    assert_eq!(or(lua.load("nil or 5").set_dialect(Dialect::Mini))?, "true");
    assert_eq!(or(mini.load("nil or 5").set_dialect(Dialect::Lua))?, "5");
    assert_eq!(or(Chunk::from("tostring({})").set_dialect(Dialect::Mini))?, "table");
    assert!(!mini.globals().contains_key("pcall")?);
    Ok(())
}

#[test]
fn names_show_as_lua_shows_them() {
    let lua = Lua::new();
    let file = |chunk: Chunk<'_>| failure(chunk.exec()).file().unwrap().to_owned();
    for name in ["a b.lua", "@a b.lua", "=a b.lua"] {
        assert_eq!(file(lua.load("error('x')").set_name(name)), "a b.lua");
    }
    assert_eq!(file(lua.load("error('x')")), "[string \"error('x')\"]");
    assert_eq!(file(lua.load("x = 1\nerror('x')")), "[string \"x = 1...\"]");
}

#[test]
fn a_syntax_error_has_its_place_and_says_if_more_input_could_mend_it() {
    let lua = Lua::new();
    let error = failure(eval::<()>(&lua, "local a = 1\nif a != 2 then end"));
    assert_eq!(error.kind(), ErrorKind::Syntax);
    assert_eq!((error.file(), error.line(), error.column()), (Some("test"), Some(2), Some(6)));
    assert!(error.to_string().starts_with(&format!("test:2:6: {}", error.message())));
    assert!(error.to_string().contains("~="));
    assert_eq!(failure(eval::<()>(&lua, "1 + * 2")).column(), Some(5));

    for source in ["if x then", "x =", "1 +", "f(1,", "x = [[a", "{ 1,", "function f()"] {
        assert!(failure(eval::<()>(&lua, source)).is_unfinished(), "{source}");
    }
    for source in ["end", "x = = 1", "1 2", "x = 'a\n'"] {
        assert!(!failure(eval::<()>(&lua, source)).is_unfinished(), "{source}");
    }
}

#[test]
fn loadstring_words_errors_as_lua_does() -> Result<()> {
    let lua = Lua::new();
    let refusal = |arguments| eval::<String>(&lua, &format!("select(2, loadstring({arguments}))"));
    assert_eq!(refusal("'x x'")?, "[string \"x x\"]:1: '=' expected near 'x'");
    assert_eq!(refusal("'\\nif', '=n'")?, "n:2: unexpected symbol near '<eof>'");
    Ok(())
}

#[test]
fn source_is_read_as_people_save_it() {
    let lua = Lua::new();
    let clean = "#!/usr/bin/env mua\nlocal s = [[a\nb]]\nerror(s .. 'é')";
    let utf16: Vec<u8> =
        format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants = [
        clean.into(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        format!("\u{feff}{clean}").into_bytes(),
        utf16,
    ];
    for source in &variants {
        for error in [failure(lua.load(source).exec()), failure(lua.load(source).eval::<()>())] {
            assert_eq!((error.line(), error.message()), (Some(4), "a\nbé"));
        }
    }
    let binary = lua.load(b"\x7fELF\x02\x01\x01\0\0\0\0").set_name("a.out").exec();
    assert_eq!(message(binary), "a.out is a binary file, not source text");
}

#[test]
fn a_path_is_read_and_names_the_chunk() -> Result<()> {
    let lua = Lua::new();
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("embedding-path.lua");
    std::fs::write(&path, "\u{feff}# a first line that Lua skips\r\nerror('here')")?;
    let error = failure(lua.load(&path).exec());
    assert_eq!((error.file(), error.line()), (path.to_str(), Some(2)));
    assert_eq!(failure(lua.load("dofile(...)").call::<()>(&path)).line(), Some(2));

    let error = failure(lua.load(Path::new("no/such.lua")).exec());
    assert!(error.message().starts_with("cannot read no/such.lua: "));
    assert_eq!(error.downcast_ref().map(std::io::Error::kind), Some(std::io::ErrorKind::NotFound));
    Ok(())
}

#[test]
fn an_environment_holds_a_chunks_globals() -> Result<()> {
    let lua = Lua::new();
    let environment = lua.create_table_from([("base", 40)])?;
    let source = "function answer() return base + 2 end";
    lua.load(source).set_environment(environment.clone()).exec()?;
    assert_eq!(environment.get::<Function>("answer")?.call::<u8>(())?, 42);
    assert!(!lua.globals().contains_key("answer")?);

    let mini = lua.load(source).set_dialect(Dialect::Mini).set_environment(environment.clone());
    assert_eq!(message(mini.exec()), "a mini-lua chunk cannot have an environment");
    let other = Lua::new().load(source).set_environment(environment).exec();
    assert_eq!(failure(other).kind(), ErrorKind::WrongState);
    Ok(())
}

#[test]
fn modules_come_from_chunks_functions_and_values() -> Result<()> {
    let lua = Lua::new();
    lua.preload_module("lazy", lua.load("runs = (runs or 0) + 1 return { name = ... }"))?;
    lua.preload_module("native", lua.create_function(|_, name: String| Ok(vec![name]))?)?;
    lua.register_module("ready", [7])?;
    assert!(!lua.globals().contains_key("runs")?);
    assert_eq!(eval::<Table>(&lua, "require('lazy')")?, eval::<Table>(&lua, "require('lazy')")?);
    assert_eq!(eval::<(String, u8)>(&lua, "require('lazy').name, runs")?, ("lazy".into(), 1));
    assert_eq!(eval::<Vec<String>>(&lua, "require('native')")?, ["native"]);
    assert_eq!(eval::<Vec<u8>>(&lua, "require('ready')")?, [7]);

    assert_eq!(message(lua.preload_module("number", 1)), "cannot convert 1 to a function");
    assert!(message(Lua::mini().register_module("m", 1)).contains("no `require`"));
    Ok(())
}
