//! Modules that the host gives to `require`.

use crate::handle::Handle;
use crate::{Error, Function, IntoLua, Lua, Result, Table};

impl Lua {
    /// Makes `require(name)` run `loader`, once, and give what it returns. The loader is a
    /// [`Chunk`](crate::Chunk) or a [`Function`]. With compiled chunks, a library of many files ships
    /// inside the program.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// lua.preload_module("shapes", lua.load("return { sides = 4 }"))?;
    /// assert_eq!(lua.load("require('shapes').sides").eval::<u8>()?, 4);
    /// # Ok::<(), mua::Error>(())
    /// ```
    ///
    /// It fails in a mini-lua state, which has no `require`.
    pub fn preload_module(&self, name: &str, loader: impl IntoLua) -> Result<()> {
        let loader: Function = crate::FromLua::from_lua(loader.into_lua(self)?, self)?;
        self.package_table("preload")?.raw_set(name, loader)
    }

    /// Makes `require(name)` give `value`.
    ///
    /// It fails in a mini-lua state, which has no `require`.
    pub fn register_module(&self, name: &str, value: impl IntoLua) -> Result<()> {
        self.package_table("loaded")?.raw_set(name, value)
    }

    /// Makes the next `require(name)` load the module again.
    pub fn unload_module(&self, name: &str) -> Result<()> {
        self.register_module(name, crate::Nil)
    }

    pub(super) fn package_table(&self, name: &str) -> Result<Table> {
        let registry = self.inspect(|vm| vm.registry().view().to_value())?;
        let registry = Table(Handle::new(registry, self));
        if !registry.contains_key("preload")? {
            return Err(Error::runtime("this state has no `require`, so it cannot have modules"));
        }
        registry.raw_get(name)
    }
}
