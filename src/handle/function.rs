//! [`Function`]: calling a script from Rust.

use super::Handle;
use crate::convert::multi::Position;
use crate::{FromLuaMulti, IntoLuaMulti, Result};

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
        self.0.lua.enter(
            #[inline(always)]
            |inside| {
                arguments.spread_all(
                    inside,
                    Position::Arguments,
                    #[inline(always)]
                    |inside, arguments| inside.call(self.0.view(), arguments),
                )
            },
        )
    }
}
