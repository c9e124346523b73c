//! [`ObjectLike`]: fields and methods, of a table or a userdata alike.

use mua_runtime::{self as runtime, Event, View};

use super::Handle;
#[cfg(feature = "async")]
use crate::AsyncCallFuture;
use crate::convert::multi::Position;
use crate::state::inside::Inside;
use crate::{
    AnyUserData, Error, FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, Result, Table, Value,
};

/// Using a [`Table`] or an [`AnyUserData`] as a script does, metamethods included.
pub trait ObjectLike: sealed::Object {
    /// `object[key]`.
    #[inline]
    fn get<V: FromLua>(&self, key: impl IntoLua) -> Result<V> {
        self.handle().0.get(key)
    }

    /// `object[key] = value`.
    #[inline]
    fn set(&self, key: impl IntoLua, value: impl IntoLua) -> Result<()> {
        self.handle().0.set(key, value)
    }

    /// `object:name(arguments)`.
    fn call_method<R: FromLuaMulti>(&self, name: &str, arguments: impl IntoLuaMulti) -> Result<R> {
        let handle = self.handle().0;
        handle.call_member(name, Some(handle.view()), arguments)
    }

    /// `object.name(arguments)`.
    fn call_function<R: FromLuaMulti>(
        &self,
        name: &str,
        arguments: impl IntoLuaMulti,
    ) -> Result<R> {
        self.handle().0.call_member(name, None, arguments)
    }

    /// `object(arguments)`, through its `__call`.
    fn call<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> Result<R> {
        self.handle().0.call(arguments)
    }

    /// Follows a path of keys, as in `servers[1].name` or `["a key"]`. After a step that a `?`
    /// follows, a nil ends the path and is the result.
    ///
    /// ```
    /// use mua::{Lua, ObjectLike, Table};
    ///
    /// let lua = Lua::new();
    /// let site: Table = lua.load("{ servers = { { port = 80 } } }").eval()?;
    /// assert_eq!(site.get_path::<u16>("servers[1].port")?, 80);
    /// assert_eq!(site.get_path::<Option<u16>>("servers[2]?.port")?, None);
    /// # Ok::<(), mua::Error>(())
    /// ```
    fn get_path<V: FromLua>(&self, path: &str) -> Result<V> {
        let handle = self.handle().0;
        V::from_lua(handle.follow(path)?, &handle.lua)
    }

    /// `tostring(object)`.
    fn to_string(&self) -> Result<String> {
        self.to_value().to_string()
    }

    /// It, as a [`Value`].
    fn to_value(&self) -> Value {
        let handle = self.handle().0;
        Value::from_view(handle.view(), &handle.lua)
    }

    /// [`call`](Self::call), as a future.
    #[cfg(feature = "async")]
    fn call_async<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> AsyncCallFuture<R> {
        AsyncCallFuture::new(Ok(self.handle().0.clone()), None, arguments)
    }

    /// [`call_method`](Self::call_method), as a future.
    #[cfg(feature = "async")]
    fn call_async_method<R: FromLuaMulti>(
        &self,
        name: &str,
        arguments: impl IntoLuaMulti,
    ) -> AsyncCallFuture<R> {
        AsyncCallFuture::new(
            self.handle().0.callable(name, "method"),
            Some(self.to_value()),
            arguments,
        )
    }

    /// [`call_function`](Self::call_function), as a future.
    #[cfg(feature = "async")]
    fn call_async_function<R: FromLuaMulti>(
        &self,
        name: &str,
        arguments: impl IntoLuaMulti,
    ) -> AsyncCallFuture<R> {
        AsyncCallFuture::new(self.handle().0.callable(name, "field"), None, arguments)
    }
}

mod sealed {
    pub struct Borrowed<'a>(pub(super) &'a super::Handle);

    pub trait Object {
        #[doc(hidden)]
        fn handle(&self) -> Borrowed<'_>;
    }
}

impl sealed::Object for Table {
    #[inline]
    fn handle(&self) -> sealed::Borrowed<'_> {
        sealed::Borrowed(&self.0)
    }
}

impl sealed::Object for AnyUserData {
    #[inline]
    fn handle(&self) -> sealed::Borrowed<'_> {
        sealed::Borrowed(&self.0)
    }
}

impl ObjectLike for Table {}
impl ObjectLike for AnyUserData {}

impl Handle {
    #[inline]
    pub(super) fn get<V: FromLua, K: IntoLua>(&self, key: K) -> Result<V> {
        self.lua.enter(
            #[inline(always)]
            |inside| {
                let key = key.into_runtime(inside)?;
                let present = match self.view().as_table() {
                    Some(table) if K::IS_LUA_NAME => table.get_likely_name(inside.vm, key.view()),
                    Some(table) => table.get(inside.vm, key.view()),
                    None => View::NIL,
                };
                let value = if present.is_nil() {
                    self.index(key.view(), inside)?
                } else {
                    present.to_value()
                };
                V::from_runtime(value.view(), inside).map_err(|error| error.at_key(key.view()))
            },
        )
    }

    #[inline]
    pub(super) fn set<K: IntoLua>(&self, key: K, value: impl IntoLua) -> Result<()> {
        self.lua.enter(
            #[inline(always)]
            |inside| {
                let key = key.into_runtime(inside)?;
                let value = value.into_runtime(inside).map_err(|error| error.at_key(key.view()))?;
                if K::IS_LUA_NAME
                    && let Some(table) = self.view().as_table()
                    && table.replace_name(inside.vm, key.view(), value.view())
                {
                    return Ok(());
                }
                match self.view().as_table().filter(|table| table.lacks(inside.vm, Event::NewIndex))
                {
                    // Scripts find a name faster among the fields than among the hashed keys.
                    Some(table) if K::IS_LUA_NAME => {
                        inside.check(table.set_field(inside.vm, key.view(), value))
                    }
                    Some(table) => inside.check(table.set(inside.vm, key.view(), value)),
                    None => self.set_index(key.view(), value.view(), inside),
                }
            },
        )
    }

    #[inline(never)]
    fn index(&self, key: View<'_>, inside: &mut Inside<'_>) -> Result<runtime::Value> {
        inside.run(|vm| vm.index(self.view(), key))
    }

    #[inline(never)]
    fn set_index(&self, key: View<'_>, value: View<'_>, inside: &mut Inside<'_>) -> Result<()> {
        inside.run(|vm| vm.set_index(self.view(), key, value))
    }

    fn member_to_call(
        &self,
        name: &str,
        sort: &str,
        inside: &mut Inside<'_>,
    ) -> Result<runtime::Value> {
        let key = name.into_runtime(inside)?;
        let function = self.index(key.view(), inside)?;
        if function.view().is_nil() {
            return Err(Error::runtime(format!("attempt to call {sort} '{name}' (a nil value)")));
        }
        Ok(function)
    }

    #[cfg(feature = "async")]
    fn callable(&self, name: &str, sort: &str) -> Result<Self> {
        self.lua.enter(|inside| Ok(Self::new(self.member_to_call(name, sort, inside)?, &self.lua)))
    }

    #[inline(always)]
    pub(super) fn call<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> Result<R> {
        self.lua.enter(
            #[inline(always)]
            |inside| {
                arguments.spread_all(
                    inside,
                    Position::Arguments,
                    #[inline(always)]
                    |inside, arguments| inside.call(self.view(), arguments),
                )
            },
        )
    }

    fn call_member<R: FromLuaMulti>(
        &self,
        name: &str,
        receiver: Option<View<'_>>,
        arguments: impl IntoLuaMulti,
    ) -> Result<R> {
        self.lua.enter(|inside| {
            let sort = if receiver.is_some() { "method" } else { "field" };
            let function = self.member_to_call(name, sort, inside)?;
            arguments.spread_all(inside, Position::Arguments, |inside, arguments| {
                let mut list = inside.vm.list();
                inside.check(list.prepend(inside.vm, arguments))?;
                inside.check(list.prepend(inside.vm, receiver.as_slice()))?;
                let results = inside.call(function.view(), list.views());
                inside.vm.recycle(list);
                results
            })
        })
    }
}
