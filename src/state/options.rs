//! Opening a state with a choice of libraries.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign};

use mua_runtime::Library;

use super::Role;
use super::kept::Kept;
use crate::{Lua, Nil, Result, Table, Value};

/// A set of libraries. The basic functions, such as `print` and `pcall`, are always there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StdLib(u32);

impl StdLib {
    /// `coroutine`.
    pub const COROUTINE: Self = Self(1);
    /// `table`.
    pub const TABLE: Self = Self(1 << 1);
    /// `io`, with `dofile`, `loadfile` and the feature `lfs`.
    pub const IO: Self = Self(1 << 2);
    /// `os`.
    pub const OS: Self = Self(1 << 3);
    /// `string`, and the methods of strings.
    pub const STRING: Self = Self(1 << 4);
    /// `utf8`.
    pub const UTF8: Self = Self(1 << 5);
    /// LuaJIT's `bit`.
    pub const BIT: Self = Self(1 << 6);
    /// `math`.
    pub const MATH: Self = Self(1 << 7);
    /// `package`, with `require` and `module`.
    pub const PACKAGE: Self = Self(1 << 8);
    /// `debug`. It cannot break memory safety, but it reaches past metatables and environments.
    pub const DEBUG: Self = Self(1 << 31);
    /// No library.
    pub const NONE: Self = Self(0);
    /// Every library.
    pub const ALL: Self = Self(u32::MAX);
    /// Every library but `debug`. It has `io` and `os`, so it is no sandbox: see [`Lua::sandboxed`].
    pub const ALL_SAFE: Self = Self(!Self::DEBUG.0);

    /// Whether it has all of `other`.
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

macro_rules! set_operators {
    ($($operator:ident::$method:ident, $assigning:ident::$assign:ident;)*) => {$(
        impl $operator for StdLib {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl $assigning for StdLib {
            fn $assign(&mut self, other: Self) {
                self.0.$assign(other.0);
            }
        }
    )*};
}

set_operators! {
    BitAnd::bitand, BitAndAssign::bitand_assign;
    BitOr::bitor, BitOrAssign::bitor_assign;
    BitXor::bitxor, BitXorAssign::bitxor_assign;
}

/// Each library's globals. The first is its module.
const GLOBALS: &[(StdLib, &[&str])] = &[
    (StdLib::COROUTINE, &["coroutine"]),
    (StdLib::TABLE, &["table"]),
    (StdLib::IO, &["io", "dofile", "loadfile"]),
    (StdLib::OS, &["os"]),
    (StdLib::STRING, &["string"]),
    (StdLib::UTF8, &["utf8"]),
    (StdLib::BIT, &["bit"]),
    (StdLib::MATH, &["math"]),
    (StdLib::PACKAGE, &["package", "require", "module"]),
    (StdLib::DEBUG, &["debug"]),
];

/// The key under which the metatable of strings is withheld.
const STRING_METATABLE: bool = true;

/// How [`Lua::new_with`] sets a state up.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LuaOptions {
    /// The first [memory limit](Lua::set_memory_limit), in bytes. Zero is none.
    pub memory_limit: usize,
    /// The first [step budget](Lua::set_step_budget).
    pub step_budget: Option<u64>,
}

impl LuaOptions {
    /// No limits.
    pub const fn new() -> Self {
        Self { memory_limit: 0, step_budget: None }
    }

    /// Sets the memory limit.
    #[must_use]
    pub const fn memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// Sets the step budget.
    #[must_use]
    pub const fn step_budget(self, steps: u64) -> Self {
        Self { step_budget: Some(steps), ..self }
    }
}

impl Lua {
    /// A Lua 5.1 state with these libraries. No coroutine can yield across a Rust function in it.
    ///
    /// ```
    /// use mua::{Lua, LuaOptions, StdLib};
    ///
    /// let options = LuaOptions::new().memory_limit(8 << 20);
    /// let lua = Lua::new_with(StdLib::STRING | StdLib::MATH, options)?;
    /// assert!(lua.load("io == nil and ('x'):rep(math.abs(-2)) == 'xx'").eval::<bool>()?);
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn new_with(libraries: StdLib, options: LuaOptions) -> Result<Self> {
        let lua = Self::open(Library::Lua, Role::Owner)?;
        lua.forbid_yield_across_callbacks();
        let (globals, withheld) = (lua.globals(), lua.kept_table(Kept::Withheld)?);
        for (_, names) in GLOBALS.iter().filter(|(library, _)| !libraries.contains(*library)) {
            lua.unload_module(names[0])?;
            for name in *names {
                withheld.raw_set(name, globals.raw_get::<Value>(name)?)?;
                globals.raw_set(name, Nil)?;
            }
        }
        if !libraries.contains(StdLib::STRING) {
            withheld.raw_set(STRING_METATABLE, lua.type_metatable::<crate::String>())?;
            lua.set_type_metatable::<crate::String>(None);
        }
        lua.inspect(|vm| vm.withhold_file_system(!libraries.contains(StdLib::IO)))?;
        lua.set_memory_limit(options.memory_limit)?;
        lua.set_step_budget(options.step_budget);
        Ok(lua)
    }

    /// Adds libraries that [`new_with`](Self::new_with) left out. It fails in a sandbox and in a
    /// mini-lua state, if they lack one of them.
    pub fn load_std_libs(&self, libraries: StdLib) -> Result<()> {
        let is_chosen = self.kept_already(Kept::Withheld).is_some();
        let globals = self.globals();
        for (library, names) in GLOBALS.iter().filter(|(library, _)| libraries.contains(*library)) {
            if !is_chosen {
                if globals.contains_key(names[0])? || globals.contains_key("io")? {
                    continue;
                }
                return Err(crate::Error::runtime(format!(
                    "this state cannot have '{}'",
                    names[0]
                )));
            }
            let withheld = self.kept_table(Kept::Withheld)?;
            let Some(module) = withheld.raw_get::<Option<Table>>(names[0])? else { continue };
            self.register_module(names[0], module)?;
            for name in *names {
                globals.raw_set(name, withheld.raw_get::<Value>(name)?)?;
                withheld.raw_set(name, Nil)?;
            }
            if *library == StdLib::IO {
                self.inspect(|vm| vm.withhold_file_system(false))?;
            } else if *library == StdLib::STRING {
                self.set_type_metatable::<crate::String>(withheld.raw_get(STRING_METATABLE)?);
            }
        }
        Ok(())
    }
}
