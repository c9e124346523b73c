//! [`Api`]: what a host offers to scripts, and the definition file that says so.

mod classes;
mod types;

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use crate::boundary::function::{Shared, body};
use crate::boundary::parameter::{Parameters, Returned};
use crate::handle::Handle;
use crate::{Error, Function, IntoLua, Lua, Result, Table};
pub use classes::Classes;
use classes::{is_name, parameter_list};
use types::Described;
pub use types::LuaType;

/// Sets a state's globals, and writes what it set as a [LuaCATS] definition file.
///
/// With that file, lua-language-server completes the host's names in scripts, and `mua check` and
/// the macros check scripts against them. A name with dots in it is a field of a global table.
///
/// ```
/// fn rate(city: &str) -> f64 {
///     if city == "Oslo" { 1.25 } else { 1.0 }
/// }
///
/// let lua = mua::Lua::new();
/// let mut api = mua::Api::new(&lua);
/// api.function("shop.rate", &["city"], rate)?.value("limit", 100)?;
/// assert_eq!(lua.load("limit * shop.rate('Oslo')").eval::<f64>()?, 125.0);
/// assert!(api.definitions().contains("---@param city string\n---@return number\nfunction shop.rate(city) end"));
/// # Ok::<(), mua::Error>(())
/// ```
///
/// [LuaCATS]: https://luals.github.io/wiki/definition-files/
pub struct Api {
    lua: Lua,
    classes: Classes,
    /// The definition of each name. A table's name sorts before those of its fields.
    globals: BTreeMap<String, String>,
}

impl Api {
    /// One that offers nothing yet.
    pub fn new(lua: &Lua) -> Self {
        Self { lua: lua.for_handle(), classes: Classes::default(), globals: BTreeMap::new() }
    }

    /// Offers a plain Rust function: an `Fn` of up to 10 parameters. `parameters` has a name for
    /// each. The type parameters are inferred, and their bounds are internal.
    pub fn function<Callee, List, Markers, Marker>(
        &mut self,
        name: &str,
        parameters: &[&str],
        function: Callee,
    ) -> Result<&mut Self>
    where
        Callee: Shared<List, Markers, Output: Returned<Marker, Values: LuaType>> + 'static,
        List: Parameters<Markers> + Described,
    {
        let types = List::describe_each(&mut self.classes);
        if types.len() != parameters.len() {
            let (count, names) = (types.len(), parameters.len());
            return Err(Error::runtime(format!(
                "`{name}` has {count} parameters, but {names} names"
            )));
        }
        parameters.iter().try_for_each(|parameter| check_name(parameter))?;
        let body = body::<List, _, _, _>(name.to_owned(), move |held| function.call_shared(held));
        let lua = &self.lua;
        self.set(
            name,
            lua.enter(|inside| Ok(Function(Handle::new(inside.callback(body)?, lua))))?,
        )?;

        let mut text = String::new();
        let parameters = parameter_list(parameters, types);
        for (parameter, kind) in &parameters {
            _ = writeln!(text, "---@param {parameter} {kind}");
        }
        for kind in <Callee::Output as Returned<Marker>>::Values::describe_all(&mut self.classes) {
            _ = writeln!(text, "---@return {kind}");
        }
        let names: Vec<_> = parameters.iter().map(|(name, _)| name.trim_end_matches('?')).collect();
        self.define(name, format!("{text}function {name}({}) end", names.join(", ")))
    }

    /// Offers a value.
    pub fn value<T: IntoLua + LuaType>(&mut self, name: &str, value: T) -> Result<&mut Self> {
        self.set(name, value)?;
        self.declare::<T>(name)
    }

    /// Says that the host will set `name` to a `T` by itself, and sets nothing.
    pub fn declare<T: LuaType>(&mut self, name: &str) -> Result<&mut Self> {
        name.split('.').try_for_each(check_name)?;
        let kind = T::describe(&mut self.classes);
        self.define(name, format!("---@type {kind}\n{name} = nil"))
    }

    /// The text of the definition file. It is the same on every run, so it can be committed.
    pub fn definitions(&self) -> String {
        let parts = self.classes.definitions().chain(self.globals.values());
        parts.fold("---@meta\n".to_owned(), |text, part| text + "\n" + part + "\n")
    }

    fn set(&self, name: &str, value: impl IntoLua) -> Result<()> {
        name.split('.').try_for_each(check_name)?;
        let (mut table, mut rest) = (self.lua.globals(), name);
        while let Some((first, after)) = rest.split_once('.') {
            if !table.contains_key(first)? {
                table.set(first, self.lua.create_table()?)?;
            }
            (table, rest) = (table.get::<Table>(first)?, after);
        }
        table.set(rest, value)
    }

    fn define(&mut self, name: &str, definition: String) -> Result<&mut Self> {
        for (end, _) in name.match_indices('.') {
            let table = &name[..end];
            self.globals.entry(table.to_owned()).or_insert_with(|| format!("{table} = {{}}"));
        }
        self.globals.insert(name.to_owned(), definition);
        Ok(self)
    }
}

fn check_name(name: &str) -> Result<()> {
    if is_name(name) { Ok(()) } else { Err(Error::runtime(format!("{name:?} is not a Lua name"))) }
}

impl fmt::Debug for Api {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self.globals.keys()).finish()
    }
}
