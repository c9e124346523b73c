//! [`Chunk`]: code that has not run yet.

pub(crate) mod compiled;
pub(crate) mod settings;
#[cfg(feature = "interpreter")]
pub(crate) mod source;

use std::fmt;

use mua_runtime::{self as runtime, Library};

use crate::convert::multi::Position;
use crate::handle::Handle;
use crate::state::Role;
use crate::state::inside::Inside;
use crate::{Error, ErrorKind, FromLuaMulti, Function, IntoLuaMulti, Lua, Result, Table};
use compiled::Compiled;

/// One of the two languages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Mini-lua.
    Mini,
    /// Lua 5.1.
    Lua,
}

/// Code that has not run yet: what a macro compiled, or source given to [`Lua::load`].
///
/// After [`Lua::load`] it runs in that state. Otherwise it gets a fresh state with its dialect's
/// library, which stays open for as long as any handle that came out of it.
///
/// It may borrow its source, and the variables that it captured.
///
/// ```
/// let lua = mua::Lua::new();
/// let chunk = lua.load("local a, b = ...; return a + b").set_name("sum.lua");
/// assert_eq!(chunk.call::<i32>((40, 2))?, 42);
/// # Ok::<(), mua::Error>(())
/// ```
#[must_use = "a chunk does nothing until `exec`, `eval`, `call` or `into_function`"]
pub struct Chunk<'a> {
    code: Code<'a>,
    /// In Lua's form: `@file` or `=text`.
    name: Option<String>,
    dialect: Option<Dialect>,
    environment: Option<Table>,
    lua: Option<Lua>,
}

enum Code<'a> {
    Compiled(Compiled<'a>),
    /// What stands for a snippet with errors, so that no false ones follow them.
    Stub,
    #[cfg(feature = "interpreter")]
    Source(source::Source<'a>),
}

/// What source is taken for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Block,
    ExpressionOrBlock,
}

impl<'a> Chunk<'a> {
    fn new(code: Code<'a>) -> Self {
        Self { code, name: None, dialect: None, environment: None, lua: None }
    }

    pub(crate) fn in_state(self, lua: Lua) -> Self {
        Self { lua: Some(lua), ..self }
    }

    /// Sets the name that errors and tracebacks show. A leading `@` or `=` is Lua's mark for a file
    /// or for other text, and is not shown; a name with neither is taken for a file's.
    pub fn set_name(self, name: impl Into<String>) -> Self {
        let mut name = name.into();
        if !name.starts_with(['@', '=']) {
            name.insert(0, '@');
        }
        Self { name: Some(name), ..self }
    }

    /// Sets the language of source, which is otherwise the state's. A compiled chunk keeps its own.
    pub fn set_dialect(self, dialect: Dialect) -> Self {
        Self { dialect: Some(dialect), ..self }
    }

    /// Gives a Lua 5.1 chunk a table of its own for its global variables, as `setfenv` would.
    /// Mini-lua has only the state's globals, so there it is an error.
    pub fn set_environment(self, environment: Table) -> Self {
        Self { environment: Some(environment), ..self }
    }

    /// Runs it, and drops its results.
    pub fn exec(self) -> Result<()> {
        self.call(())
    }

    /// Runs it, and gives what it returns. It may also be just an expression, such as `1 + 2`.
    pub fn eval<R: FromLuaMulti>(self) -> Result<R> {
        self.function(Reading::ExpressionOrBlock).and_then(|function| run(&function, ()))
    }

    /// Runs it with `arguments` as its `...`, and gives what it returns.
    pub fn call<R: FromLuaMulti>(self, arguments: impl IntoLuaMulti) -> Result<R> {
        self.into_function().and_then(|function| run(&function, arguments))
    }

    /// Makes it a function, to be run later or many times. Its source is checked, and its captures
    /// are converted, now.
    pub fn into_function(self) -> Result<Function> {
        self.function(Reading::Block)
    }

    fn function(mut self, reading: Reading) -> Result<Function> {
        let lua = self.lua.take().map_or_else(|| self.fresh_state(), Ok)?;
        lua.enter(|inside| Ok(Function(Handle::new(self.load(inside, reading)?, &lua))))
    }

    fn fresh_state(&self) -> Result<Lua> {
        let dialect = match &self.code {
            Code::Compiled(compiled) => Some(compiled.dialect()),
            _ => self.dialect,
        };
        match dialect {
            Some(Dialect::Mini) => Lua::open(Library::Mini, Role::Keeper),
            #[cfg(feature = "lua51")]
            _ => Lua::open(Library::Lua, Role::Keeper),
            #[cfg(not(feature = "lua51"))]
            _ => Err(Error::runtime("a state for a Lua 5.1 chunk needs mua's `lua51` feature")),
        }
    }

    /// Makes it a function of the state that it is being passed to.
    pub(crate) fn instantiate(self, inside: &mut Inside<'_>) -> Result<runtime::Value> {
        if self.lua.as_ref().is_some_and(|lua| !lua.is(inside.lua)) {
            return Err(Error::new(ErrorKind::WrongState, "this chunk belongs to another state"));
        }
        self.load(inside, Reading::Block)
    }

    fn load(self, inside: &mut Inside<'_>, reading: Reading) -> Result<runtime::Value> {
        let name = self.name.as_deref();
        let function = match self.code {
            Code::Compiled(compiled) => compiled.load(inside, name, reading)?,
            Code::Stub => return Err(Error::new(ErrorKind::Syntax, "the snippet did not compile")),
            #[cfg(feature = "interpreter")]
            Code::Source(source) => {
                let dialect = self.dialect.unwrap_or(inside.lua.core.dialect);
                inside.on_large_stack(|inside| source.load(inside, name, dialect, reading))?
            }
        };
        if let Some((environment, closure)) = self.environment.zip(function.view().as_closure()) {
            let dialect = closure.prototype().map(|prototype| prototype.unit().dialect());
            let environment = environment.0.view_in(inside.lua)?.as_table();
            match environment.filter(|_| dialect == Some(runtime::Dialect::Lua)) {
                Some(environment) => closure.set_environment(inside.vm, environment),
                None => return Err(Error::runtime("a mini-lua chunk cannot have an environment")),
            }
        }
        Ok(function)
    }
}

/// Runs a top level. It starts on a large stack, so that its loops do not switch at every call.
fn run<R: FromLuaMulti>(function: &Function, arguments: impl IntoLuaMulti) -> Result<R> {
    function.0.lua.enter(|inside| {
        arguments.spread_all(inside, Position::Arguments, |inside, arguments| {
            inside.on_large_stack(|inside| inside.call(function.0.view(), arguments))
        })
    })
}

impl fmt::Debug for Chunk<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Chunk").field("name", &self.name).finish_non_exhaustive()
    }
}
