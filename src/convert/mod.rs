//! Conversions between Rust's values and a script's.
//!
//! Users implement the public methods, over [`Value`]. This crate's conversions implement the hidden
//! ones, which work inside the state on the runtime's values, and get the public ones from those.

/// The public method of an [`IntoLua`] that has its own `into_runtime`.
macro_rules! into_lua_by_runtime {
    () => {
        fn into_lua(self, lua: &crate::Lua) -> crate::Result<crate::Value> {
            lua.enter(|inside| Ok(crate::Value::from_view(self.into_runtime(inside)?.view(), lua)))
        }
    };
}

/// The public method of a [`FromLua`] that has its own `from_runtime`.
macro_rules! from_lua_by_runtime {
    () => {
        fn from_lua(value: crate::Value, lua: &crate::Lua) -> crate::Result<Self> {
            lua.enter(|inside| Self::from_runtime(value.to_runtime(inside)?.view(), inside))
        }
    };
}

/// `impl IntoLua`, from the body of its `into_runtime`.
macro_rules! impl_into_lua {
    ([$($generics:tt)*] $type:ty, |$value:ident, $inside:pat_param| $body:expr) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> crate::IntoLua for $type {
            into_lua_by_runtime!();

            #[inline]
            fn into_runtime(
                self,
                $inside: &mut crate::state::inside::Inside<'_>,
            ) -> crate::Result<mua_runtime::Value> {
                let $value = self;
                $body
            }
        }
    };
}

/// `impl FromLua`, from the body of its `from_runtime`.
macro_rules! impl_from_lua {
    ([$($generics:tt)*] $type:ty, |$value:ident, $inside:pat_param| $body:expr) => {
        impl<$($generics)*> crate::FromLua for $type {
            from_lua_by_runtime!();

            #[inline]
            fn from_runtime(
                $value: mua_runtime::View<'_>,
                $inside: &mut crate::state::inside::Inside<'_>,
            ) -> crate::Result<Self> {
                $body
            }
        }
    };
}

#[cfg(feature = "bstr")]
mod byte_string;
mod collection;
pub(crate) mod either;
mod handles;
pub(crate) mod multi;
pub(crate) mod scalar;
pub(crate) mod text;
mod tuple;

use mua_runtime::{self as runtime, View};

use crate::state::inside::Inside;
use crate::{Lua, Result, Value};
use multi::Position;

/// A Rust value that can become a script's.
///
/// | Rust | script |
/// |---|---|
/// | `bool`, integers, floats | a boolean, a number; an integer that no double holds is an error |
/// | `str`, `String`, `char`, `Path`, `OsStr` | a string |
/// | `Option` | the value, or nil |
/// | `Vec`, `VecDeque`, slices, arrays | a new table, from key 1 |
/// | tuples | several values as arguments or results, and anywhere else a new table |
/// | `HashMap`, `BTreeMap` | a new table |
/// | `HashSet`, `BTreeSet` | a new table, with `true` at each member |
/// | [`Value`] and the handles | themselves |
/// | [`Chunk`](crate::Chunk) | a function |
/// | any [`UserData`](crate::UserData) | a userdata |
///
/// References to these work too, and copy.
///
/// ```
/// use mua::{IntoLua, Lua, Result, Value};
///
/// struct Point(f64, f64);
///
/// impl IntoLua for Point {
///     fn into_lua(self, lua: &Lua) -> Result<Value> {
///         lua.create_table_from([("x", self.0), ("y", self.1)]).map(Value::Table)
///     }
/// }
///
/// let lua = Lua::new();
/// lua.globals().set("corners", vec![Point(0.0, 0.0), Point(4.0, 3.0)])?;
/// assert_eq!(lua.load("corners[2].x").eval::<f64>()?, 4.0);
/// # Ok::<(), mua::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be given to a script",
    label = "this has no conversion to a Lua value",
    note = "implement `mua::IntoLua` to make a value of it, or `mua::UserData` to hand it over as it is"
)]
pub trait IntoLua: Sized {
    /// Converts it, making what it needs in `lua`.
    fn into_lua(self, lua: &Lua) -> Result<Value>;

    /// Whether, as a key, it is likely to be a name that scripts write after a dot.
    #[doc(hidden)]
    const IS_LUA_NAME: bool = false;

    #[doc(hidden)]
    fn into_runtime(self, inside: &mut Inside<'_>) -> Result<runtime::Value> {
        // It may make a function that owns a handle, which must not keep the state open.
        let value = inside.convert(|lua| self.into_lua(&lua.guest()))?;
        value.to_runtime(inside)
    }

    /// Runs `then` on the values that it is as a list of arguments or results.
    #[doc(hidden)]
    #[inline(always)]
    fn spread<T>(
        self,
        inside: &mut Inside<'_>,
        position: Position<'_>,
        then: impl FnOnce(&mut Inside<'_>, &[View<'_>]) -> Result<T>,
    ) -> Result<T> {
        let value = position.put(0, self, inside)?;
        then(inside, &[value.view()])
    }
}

/// A Rust value that can be made from a script's.
///
/// The owned types in the table of [`IntoLua`] are, and a userdata is borrowed as a
/// [`UserDataRef`](crate::UserDataRef). Whatever would lose something is an error that says what and
/// where: 300 as a `u8`, 1.5 as an `i32`, bytes that are not UTF-8 as a `String`.
///
/// Any value is a `bool`, as in a condition. In a Lua 5.1 state, numbers and strings stand in for
/// each other as they do for the library; in mini-lua's they do not.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be taken from a script",
    label = "this has no conversion from a Lua value",
    note = "implement `mua::FromLua`; for text use `String`, and for a userdata `mua::UserDataRef`"
)]
pub trait FromLua: Sized {
    /// Converts `value`, which belongs to `lua`.
    fn from_lua(value: Value, lua: &Lua) -> Result<Self>;

    #[doc(hidden)]
    fn from_runtime(value: View<'_>, inside: &mut Inside<'_>) -> Result<Self> {
        inside.convert(|lua| Self::from_lua(Value::from_view(value, lua), lua))
    }

    /// Converts a list of arguments or results.
    #[doc(hidden)]
    #[inline(always)]
    fn gather(
        values: &[View<'_>],
        inside: &mut Inside<'_>,
        position: Position<'_>,
    ) -> Result<Self> {
        position.take(0, values, inside)
    }
}
