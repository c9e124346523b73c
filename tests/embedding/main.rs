//! The public interface, as a host program uses it.

#[cfg(feature = "async")]
mod asynchronous;
mod callbacks;
mod chunks;
mod compiled;
mod conversions;
mod errors;
mod hooks;
mod interruptible;
mod lifetimes;
mod limits;
mod members;
mod options;
mod profiles;
mod programs;
mod scopes;
#[cfg(feature = "serde")]
mod serde;
mod storage;
mod tables;
mod threads;
mod userdata;
mod variants;
mod workers;

use std::cell::{Cell, RefCell};
use std::io::{self, Write};
use std::rc::Rc;

use mua::{FromLuaMulti, IntoLuaMulti, Lua, Result};

/// Runs `source` under the name `test`.
fn eval<R: FromLuaMulti>(lua: &Lua, source: &str) -> Result<R> {
    lua.load(source).set_name("test").eval()
}

/// Makes `function` the global `name`.
fn define<A: FromLuaMulti, R: IntoLuaMulti>(
    lua: &Lua,
    name: &str,
    function: impl Fn(&Lua, A) -> Result<R> + 'static,
) {
    lua.globals().set(name, lua.create_function(function).unwrap()).unwrap();
}

#[track_caller]
fn failure<T>(outcome: Result<T>) -> mua::Error {
    outcome.err().expect("it should fail")
}

#[track_caller]
fn message<T>(outcome: Result<T>) -> String {
    failure(outcome).message().to_owned()
}

#[track_caller]
fn assert_usable(lua: &Lua) {
    let source = "local t = {} for i = 1, 100 do t[i] = i .. '' end return #table.concat(t)";
    assert_eq!(eval::<u32>(lua, source).unwrap(), 192);
}

/// A writer whose text can be read while a state has it.
#[derive(Clone, Default)]
struct Output(Rc<RefCell<Vec<u8>>>);

impl Output {
    fn of(lua: &Lua) -> Self {
        let output = Self::default();
        lua.set_output(output.clone());
        output
    }

    fn take(&self) -> String {
        String::from_utf8(self.0.take()).unwrap()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Counts how many of its tokens were dropped.
#[derive(Default)]
struct Drops(Rc<Cell<usize>>);

struct Token(Rc<Cell<usize>>);

impl Drops {
    fn token(&self) -> Token {
        Token(Rc::clone(&self.0))
    }

    fn count(&self) -> usize {
        self.0.get()
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        self.0.update(|count| count + 1);
    }
}

impl mua::UserData for Token {}
