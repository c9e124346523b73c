//! [`Function`]: calling a script from Rust.

use std::ffi::c_void;

use mua_runtime::{self as runtime, Closure, Prototype, View, Vm};

use super::Handle;
use crate::convert::multi::Position;
use crate::{Error, FromLuaMulti, IntoLuaMulti, Result, Table};

/// The most arguments that can be bound at once.
const MOST_BOUND: usize = 255;

/// A function: compiled, interpreted, of the library, or made from a Rust closure.
///
/// ```
/// use mua::{Function, Lua};
///
/// let lua = Lua::new();
/// let find: Function = lua.load("string.find").eval()?;
/// assert_eq!(find.call::<(usize, usize)>(("haystack", "st"))?, (4, 5));
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function(pub(crate) Handle);

impl Function {
    /// Calls it. The arguments are one value, a tuple of several, or `()`; so are the results.
    /// Results beyond those asked for are dropped, and missing ones are nil.
    #[inline]
    pub fn call<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> Result<R> {
        self.0.call(arguments)
    }

    /// A function that calls this one with `arguments` before its own. There may be up to 255.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// let rep: mua::Function = lua.load("string.rep").eval()?;
    /// assert_eq!(rep.bind("ab")?.call::<String>(2)?, "abab");
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn bind(&self, arguments: impl IntoLuaMulti) -> Result<Self> {
        self.0.lua.enter(|inside| {
            arguments.spread_all(inside, Position::Arguments, |inside, arguments| {
                if arguments.len() > MOST_BOUND {
                    return Err(Error::runtime(format!(
                        "cannot bind more than {MOST_BOUND} arguments"
                    )));
                }
                let upvalues = [&[self.0.view()], arguments].concat();
                let bound = inside.check(inside.vm.native_closure(call_bound, &upvalues))?;
                Ok(Self(Handle::new(bound, inside.lua)))
            })
        })
    }

    /// Where it was written.
    pub fn info(&self) -> FunctionInfo {
        // A closed state has let go of its chunks.
        let info = self
            .0
            .lua
            .inspect(|_| FunctionInfo::of(self.0.view().as_closure().and_then(Closure::prototype)));
        info.unwrap_or_else(|_| FunctionInfo::of(None))
    }

    /// The table of its global variables, if it is written in Lua 5.1.
    pub fn environment(&self) -> Option<Table> {
        let find = |vm: &Vm| Some(self.lua_closure()?.environment(vm).to_value());
        Some(Table(Handle::new(self.0.lua.inspect(find).ok()??, &self.0.lua)))
    }

    /// `setfenv`. It gives whether the function is written in Lua 5.1, and so has an environment.
    pub fn set_environment(&self, environment: Table) -> Result<bool> {
        let environment = environment.0.view_in(&self.0.lua)?.as_table();
        self.0.lua.inspect(|vm| {
            let both = self.lua_closure().zip(environment);
            both.map(|(closure, environment)| closure.set_environment(vm, environment)).is_some()
        })
    }

    fn lua_closure(&self) -> Option<&Closure> {
        let closure = self.0.view().as_closure()?;
        (closure.prototype()?.unit().dialect() == runtime::Dialect::Lua).then_some(closure)
    }

    /// An address that tells it from every other function of its state.
    pub fn to_pointer(&self) -> *const c_void {
        self.0.to_pointer()
    }
}

/// The upvalues are the function and the arguments that were bound.
fn call_bound(
    vm: &mut Vm,
    bound: &Closure,
    arguments: &[View<'_>],
) -> runtime::Result<runtime::Value> {
    let [function, first @ ..] = bound.upvalues() else { return Ok(runtime::Value::NONE) };
    vm.give_tail_call(*function, &[first, arguments].concat())
}

/// What [`Function::info`] tells.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FunctionInfo {
    /// The name that it was declared with, such as `Account:deposit`.
    pub name: Option<String>,
    /// `Lua` for a script's function, `main` for a whole chunk, and `C` for one in Rust.
    pub what: &'static str,
    /// The name of its chunk, in Lua's form: `@file`, `=text`, or the start of the source.
    pub source: Option<String>,
    /// The name of its chunk, as messages give it.
    pub short_src: Option<String>,
    /// The line where it starts.
    pub line_defined: Option<usize>,
    /// The line where it ends.
    pub last_line_defined: Option<usize>,
}

impl FunctionInfo {
    pub(crate) fn of(prototype: Option<&Prototype>) -> Self {
        let lines = prototype.map(|prototype| prototype.lines().map(|line| line as usize));
        let source =
            prototype.and_then(|prototype| prototype.source().as_bytes()).unwrap_or(b"=[C]");
        Self {
            name: prototype.map(Prototype::name).filter(|name| !name.is_empty()).map(Into::into),
            what: lines.map_or("C", |[first, _]| if first == 0 { "main" } else { "Lua" }),
            source: Some(String::from_utf8_lossy(source).into_owned()),
            short_src: Some(prototype.map_or_else(|| "[C]".into(), Prototype::short_source)),
            line_defined: lines.map(|[first, _]| first),
            last_line_defined: lines.map(|[_, last]| last),
        }
    }
}
