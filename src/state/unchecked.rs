//! The public functions that are `unsafe` to call. Each lets a coroutine yield across a Rust function,
//! and so leaves it to the caller that what a suspended callback borrows stays alive.

use super::Lua;
#[cfg(feature = "lua51")]
use crate::{LuaOptions, StdLib};

impl Lua {
    /// Lets a coroutine yield across a Rust function, other than in a [`scope`](Self::scope).
    ///
    /// # Safety
    /// A callback that is suspended goes on when its coroutine is resumed or closed, which may be as
    /// late as when the state is dropped. All that it borrows must last until then: beware of
    /// thread-locals, and of anything that relies on a function having returned.
    pub unsafe fn allow_yield_across_callbacks(&self) {
        _ = self.inspect(|vm| vm.allow_yields_across_host(true));
    }

    /// As [`new_with`](Self::new_with), but a coroutine may yield across a Rust function.
    ///
    /// # Safety
    /// As for [`allow_yield_across_callbacks`](Self::allow_yield_across_callbacks).
    ///
    /// # Panics
    /// If the system has no memory for a state.
    #[cfg(feature = "lua51")]
    pub unsafe fn unsafe_new_with(libraries: StdLib, options: LuaOptions) -> Self {
        let lua = Self::new_with(libraries, options).expect("a state needs a little memory");
        _ = lua.inspect(|vm| vm.allow_yields_across_host(true));
        lua
    }

    /// The same as [`Lua::new`], with its risk in its signature.
    ///
    /// # Safety
    /// As for [`allow_yield_across_callbacks`](Self::allow_yield_across_callbacks).
    #[cfg(feature = "lua51")]
    pub unsafe fn unsafe_new() -> Self {
        Self::new()
    }
}
