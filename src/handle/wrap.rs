//! Rust values that become handles once they meet a state.

use crate::{AnyUserData, FromLuaMulti, Function, IntoLua, IntoLuaMulti, Lua, Result, Value};

/// A value that this closure makes.
pub(crate) struct Deferred<F>(pub F);

impl<F: FnOnce(&Lua) -> Result<Value>> IntoLua for Deferred<F> {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        self.0(lua)
    }
}

/// A closure of up to 12 parameters, whose types are the tuple `A`. See [`Function::wrap`].
pub trait LuaNativeFn<A> {
    /// What it returns.
    type Output;

    /// Calls it.
    fn call(&self, arguments: A) -> Self::Output;
}

/// As [`LuaNativeFn`], for a closure that changes what it captured.
pub trait LuaNativeFnMut<A> {
    /// What it returns.
    type Output;

    /// Calls it.
    fn call(&mut self, arguments: A) -> Self::Output;
}

macro_rules! closures {
    ($($type:ident $argument:ident)*) => {
        impl<Closure: Fn($($type),*) -> Output, Output, $($type),*> LuaNativeFn<($($type,)*)> for Closure {
            type Output = Output;

            fn call(&self, ($($argument,)*): ($($type,)*)) -> Output {
                self($($argument),*)
            }
        }

        impl<Closure: FnMut($($type),*) -> Output, Output, $($type),*> LuaNativeFnMut<($($type,)*)> for Closure {
            type Output = Output;

            fn call(&mut self, ($($argument,)*): ($($type,)*)) -> Output {
                self($($argument),*)
            }
        }

        closures!(@shorter $($type $argument)*);
    };
    (@shorter) => {};
    (@shorter $first:ident $name:ident $($rest:ident)*) => { closures!($($rest)*); };
}

closures!(A a B b C c D d E e F f G g H h I i J j K k L l);

impl Function {
    /// A closure as a value, which becomes a function of whichever state it is given to. It has a
    /// parameter for each argument, and none for the state.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// lua.globals().set("area", mua::Function::wrap(|wide: u32, tall: u32| Ok(wide * tall)))?;
    /// assert_eq!(lua.load("area(6, 7)").eval::<u32>()?, 42);
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn wrap<F, A, R>(function: F) -> impl IntoLua
    where
        F: LuaNativeFn<A, Output = Result<R>> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        Deferred(|lua: &Lua| {
            lua.create_function(move |_, arguments| function.call(arguments)).map(Value::Function)
        })
    }

    /// As [`wrap`](Self::wrap), for a closure that changes what it captured.
    pub fn wrap_mut<F, A, R>(mut function: F) -> impl IntoLua
    where
        F: LuaNativeFnMut<A, Output = Result<R>> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        Deferred(|lua: &Lua| {
            lua.create_function_mut(move |_, arguments| function.call(arguments))
                .map(Value::Function)
        })
    }

    /// As [`wrap`](Self::wrap), for a closure that returns its results with no `Ok`.
    pub fn wrap_raw<F, A>(function: F) -> impl IntoLua
    where
        F: LuaNativeFn<A, Output: IntoLuaMulti> + 'static,
        A: FromLuaMulti,
    {
        Deferred(|lua: &Lua| {
            lua.create_function(move |_, arguments| Ok(function.call(arguments)))
                .map(Value::Function)
        })
    }

    /// As [`wrap_raw`](Self::wrap_raw), for a closure that changes what it captured.
    pub fn wrap_raw_mut<F, A>(mut function: F) -> impl IntoLua
    where
        F: LuaNativeFnMut<A, Output: IntoLuaMulti> + 'static,
        A: FromLuaMulti,
    {
        Deferred(|lua: &Lua| {
            lua.create_function_mut(move |_, arguments| Ok(function.call(arguments)))
                .map(Value::Function)
        })
    }
}

impl crate::String {
    /// Bytes as a value that becomes a string, where a `Vec<u8>` would become a table.
    pub fn wrap(bytes: impl AsRef<[u8]>) -> impl IntoLua {
        Deferred(|lua: &Lua| lua.create_string(bytes).map(Value::String))
    }
}

impl AnyUserData {
    /// `data` as a value that becomes a userdata, as by [`Lua::create_any_userdata`].
    pub fn wrap<T: 'static>(data: T) -> impl IntoLua {
        Deferred(|lua: &Lua| lua.create_any_userdata(data).map(Value::UserData))
    }
}
