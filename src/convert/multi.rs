//! Lists of arguments and results.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};

use mua_runtime::{self as runtime, View};

use crate::state::inside::Inside;
use crate::{Error, FromLua, IntoLua, Lua, Result, Value};

/// Rust values that can be a function's arguments or results: any [`IntoLua`], a tuple, `()`, a
/// [`Variadic`] or a [`MultiValue`]. Those two may also be the last member of a tuple.
///
/// A Rust `Result` becomes its value, or nil and its error, as Lua's own functions report failure.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be given to a script as arguments or results",
    note = "each value needs `mua::IntoLua` or `mua::UserData`; several go in a tuple"
)]
pub trait IntoLuaMulti: Sized {
    /// Converts it, making what it needs in `lua`.
    fn into_lua_multi(self, lua: &Lua) -> Result<MultiValue>;

    /// Runs `then` on its values.
    #[doc(hidden)]
    fn spread_all<T>(
        self,
        inside: &mut Inside<'_>,
        position: Position<'_>,
        then: impl FnOnce(&mut Inside<'_>, &[View<'_>]) -> Result<T>,
    ) -> Result<T> {
        let values = inside.convert(|lua| self.into_lua_multi(&lua.guest()))?;
        position.spread(Vec::new(), values, inside, then)
    }
}

/// Rust values that can be made from a function's arguments or results: any [`FromLua`], a tuple,
/// `()`, a [`Variadic`] or a [`MultiValue`]. Those two may also be the last member of a tuple.
///
/// Missing values are nil, and extra ones are dropped.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be taken from a script as arguments or results",
    note = "each value needs `mua::FromLua`; several go in a tuple"
)]
pub trait FromLuaMulti: Sized {
    /// Converts `values`, which belong to `lua`.
    fn from_lua_multi(values: MultiValue, lua: &Lua) -> Result<Self>;

    #[doc(hidden)]
    fn gather_all(values: &[View<'_>], inside: &mut Inside<'_>, _: Position<'_>) -> Result<Self> {
        inside.convert(|lua| Self::from_lua_multi(MultiValue::from_views(values, lua), lua))
    }
}

/// Which list is being converted, for errors to say.
#[derive(Clone, Copy)]
pub enum Position<'a> {
    /// What Rust passes to a script.
    Arguments,
    /// What a script passes to the callback of this name.
    Parameters(Option<&'a str>),
    Results,
}

impl Position<'_> {
    /// Converts the value at `index` of a list that goes to a script.
    #[inline(always)]
    pub(super) fn put(
        self,
        index: usize,
        value: impl IntoLua,
        inside: &mut Inside<'_>,
    ) -> Result<runtime::Value> {
        value.into_runtime(inside).map_err(|error| self.blame(error, index, inside))
    }

    /// Converts the value at `index` of a list that comes from a script.
    #[inline(always)]
    pub(crate) fn take<T: FromLua>(
        self,
        index: usize,
        values: &[View<'_>],
        inside: &mut Inside<'_>,
    ) -> Result<T> {
        let value = values.get(index).copied().unwrap_or(View::NIL);
        T::from_runtime(value, inside).map_err(|error| self.blame(error, index, inside))
    }

    /// Converts the values from `start` on.
    pub(crate) fn take_rest<T: FromLua, C: FromIterator<T>>(
        self,
        start: usize,
        values: &[View<'_>],
        inside: &mut Inside<'_>,
    ) -> Result<C> {
        (start..values.len()).map(|index| self.take(index, values, inside)).collect()
    }

    /// Runs `then` on `values` followed by `rest`.
    pub(super) fn spread<T>(
        self,
        mut values: Vec<runtime::Value>,
        rest: impl IntoIterator<Item: IntoLua>,
        inside: &mut Inside<'_>,
        then: impl FnOnce(&mut Inside<'_>, &[View<'_>]) -> Result<T>,
    ) -> Result<T> {
        for value in rest {
            values.push(self.put(values.len(), value, inside)?);
        }
        then(inside, runtime::Value::views(&values))
    }

    #[cold]
    #[inline(never)]
    fn blame(self, error: Error, index: usize, inside: &Inside<'_>) -> Error {
        let number = index + 1;
        let as_called = || {
            let callee = inside.vm.levels().nth(1)?.site?.operand(0)?;
            callee.split('\'').nth(1)
        };
        match self {
            Self::Results => error.about(format!("result #{number}")),
            Self::Arguments => error.about(format!("argument #{number}")),
            Self::Parameters(name) => error.in_argument(number, None, name.or_else(as_called)),
        }
    }
}

/// The public method of an [`IntoLuaMulti`] that has its own `spread_all`.
pub(super) fn into_lua_multi(values: impl IntoLuaMulti, lua: &Lua) -> Result<MultiValue> {
    lua.enter(|inside| {
        values.spread_all(inside, Position::Arguments, |_, values| {
            Ok(MultiValue::from_views(values, lua))
        })
    })
}

/// The public method of a [`FromLuaMulti`] that has its own `gather_all`.
pub(crate) fn from_lua_multi<T: FromLuaMulti>(values: &MultiValue, lua: &Lua) -> Result<T> {
    lua.enter(|inside| {
        let values: Vec<_> =
            values.iter().map(|value| value.to_runtime(inside)).collect::<Result<_>>()?;
        T::gather_all(runtime::Value::views(&values), inside, Position::Arguments)
    })
}

/// `impl IntoLuaMulti`, from the body of its `spread_all`.
macro_rules! impl_into_lua_multi {
    (
        [$($generics:tt)*] $type:ty,
        |$value:pat_param, $inside:ident, $position:pat_param, $then:ident| $body:expr
    ) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> IntoLuaMulti for $type {
            fn into_lua_multi(self, lua: &Lua) -> Result<MultiValue> {
                into_lua_multi(self, lua)
            }

            #[inline(always)]
            fn spread_all<Outcome>(
                self,
                $inside: &mut Inside<'_>,
                $position: Position<'_>,
                $then: impl FnOnce(&mut Inside<'_>, &[View<'_>]) -> Result<Outcome>,
            ) -> Result<Outcome> {
                let $value = self;
                $body
            }
        }
    };
}

/// `impl FromLuaMulti`, from the body of its `gather_all`.
macro_rules! impl_from_lua_multi {
    (
        [$($generics:tt)*] $type:ty,
        |$values:pat_param, $inside:pat_param, $position:pat_param| $body:expr
    ) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> FromLuaMulti for $type {
            fn from_lua_multi(values: MultiValue, lua: &Lua) -> Result<Self> {
                from_lua_multi(&values, lua)
            }

            #[inline(always)]
            fn gather_all(
                $values: &[View<'_>],
                $inside: &mut Inside<'_>,
                $position: Position<'_>,
            ) -> Result<Self> {
                $body
            }
        }
    };
}

pub(super) use {impl_from_lua_multi, impl_into_lua_multi};

impl_into_lua_multi!([T: IntoLua] T, |value, inside, position, then| {
    value.spread(inside, position, then)
});
impl_from_lua_multi!([T: FromLua] T, |values, inside, position| T::gather(values, inside, position));

impl_into_lua_multi!([](), |(), inside, _, then| then(inside, &[]));
impl_from_lua_multi!([](), |_, _, _| Ok(()));

impl_into_lua_multi!([T: IntoLua, E: IntoLua] Result<T, E>, |result, inside, position, then| {
    match result {
        Ok(value) => value.spread(inside, position, then),
        Err(error) => (Value::Nil, error).spread(inside, position, then),
    }
});
impl_into_lua_multi!([E: IntoLua] Result<(), E>, |result, inside, position, then| {
    result.map(|()| true).spread_all(inside, position, then)
});

/// Any number of values of any types: all of a function's arguments or results, or the rest of them.
///
/// It is a `VecDeque<Value>`, with that type's methods.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MultiValue(VecDeque<Value>);

impl MultiValue {
    /// No values.
    pub const fn new() -> Self {
        Self(VecDeque::new())
    }

    /// No values, with room for `capacity`.
    pub fn with_capacity(capacity: usize) -> Self {
        Self(VecDeque::with_capacity(capacity))
    }

    /// These values.
    pub fn from_vec(values: Vec<Value>) -> Self {
        values.into()
    }

    /// Its values.
    pub fn into_vec(self) -> Vec<Value> {
        self.into()
    }

    pub(crate) fn from_views(values: &[View<'_>], lua: &Lua) -> Self {
        values.iter().map(|&value| Value::from_view(value, lua)).collect()
    }
}

/// Any number of values of one type, where a `Vec` would be one table.
///
/// ```
/// use mua::{Lua, Variadic};
///
/// let lua = Lua::new();
/// let join = |_: &Lua, (glue, words): (String, Variadic<String>)| Ok(words.join(&glue));
/// lua.globals().set("join", lua.create_function(join)?)?;
/// assert_eq!(lua.load("join('-', 'a', 'b', 'c')").eval::<String>()?, "a-b-c");
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Variadic<T>(Vec<T>);

impl<T> Variadic<T> {
    /// No values.
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    /// No values, with room for `capacity`.
    pub fn with_capacity(capacity: usize) -> Self {
        Self(Vec::with_capacity(capacity))
    }
}

impl<T> Default for Variadic<T> {
    fn default() -> Self {
        Self::new()
    }
}

macro_rules! list {
    ([$($generic:ident)?] $type:ty, $inner:ty, $item:ty) => {
        impl<$($generic)?> Deref for $type {
            type Target = $inner;

            fn deref(&self) -> &$inner {
                &self.0
            }
        }

        impl<$($generic)?> DerefMut for $type {
            fn deref_mut(&mut self) -> &mut $inner {
                &mut self.0
            }
        }

        impl<$($generic)?> From<Vec<$item>> for $type {
            fn from(values: Vec<$item>) -> Self {
                Self(values.into())
            }
        }

        impl<$($generic)?> From<$type> for Vec<$item> {
            fn from(values: $type) -> Self {
                values.0.into()
            }
        }

        impl<$($generic)?> FromIterator<$item> for $type {
            fn from_iter<I: IntoIterator<Item = $item>>(values: I) -> Self {
                Self(values.into_iter().collect())
            }
        }

        impl<$($generic)?> IntoIterator for $type {
            type Item = $item;
            type IntoIter = <$inner as IntoIterator>::IntoIter;

            fn into_iter(self) -> Self::IntoIter {
                self.0.into_iter()
            }
        }

        impl<'a, $($generic)?> IntoIterator for &'a $type {
            type Item = &'a $item;
            type IntoIter = <&'a $inner as IntoIterator>::IntoIter;

            fn into_iter(self) -> Self::IntoIter {
                self.0.iter()
            }
        }

        impl_into_lua_multi!([$($generic: IntoLua)?] $type, |values, inside, position, then| {
            position.spread(Vec::new(), values, inside, then)
        });
        impl_from_lua_multi!([$($generic: FromLua)?] $type, |values, inside, position| {
            position.take_rest(0, values, inside)
        });
    };
}

list!([] MultiValue, VecDeque<Value>, Value);
list!([T] Variadic<T>, Vec<T>, T);

impl_into_lua_multi!([] & MultiValue, |values, inside, position, then| {
    position.spread(Vec::new(), values, inside, then)
});
