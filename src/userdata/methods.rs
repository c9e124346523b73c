//! How [`UserDataRegistry`] takes methods, functions and operators.

use mua_runtime::View;

use super::holder::Holder;
use super::mutable::Mutable;
use super::registry::{Member, first_argument};
use crate::{Error, FromLuaMulti, IntoLuaMulti, Lua, Result, UserDataMethods, UserDataRegistry};

fn after_object<'s, 'a>(arguments: &'s [View<'a>]) -> &'s [View<'a>] {
    arguments.get(1..).unwrap_or_default()
}

#[cold]
fn bad_object(error: Error, name: &str) -> Error {
    error.in_argument(1, Some("self"), Some(name)).in_callback(Some(name))
}

/// A method, which `call` borrows the object for.
fn method_member<T, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    call: impl Fn(&Lua, &Holder<T>, A) -> Result<R> + 'static,
) -> Member<T> {
    let name = name.to_owned();
    Box::new(move |inside, arguments, holder| {
        let Some(holder) = holder else {
            return Err(bad_object(Holder::<T>::mismatch(first_argument(arguments)), &name));
        };
        inside.apply(Some(&name), after_object(arguments), |lua, rest| call(lua, holder, rest))
    })
}

fn shared<T, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    method: impl Fn(&Lua, &T, A) -> Result<R> + 'static,
) -> Member<T> {
    method_member(name, move |lua, holder, arguments| {
        holder.with(|this| method(lua, this, arguments))
    })
}

fn mutable<T, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    method: Mutable<impl FnMut(&Lua, &mut T, A) -> Result<R> + 'static>,
) -> Member<T> {
    method_member(name, move |lua, holder, arguments| {
        holder.with_mut(|this| method.with(|method| method(lua, this, arguments)))
    })
}

fn function_member<T, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    function: impl Fn(&Lua, A) -> Result<R> + 'static,
) -> Member<T> {
    let name = name.to_owned();
    Box::new(move |inside, arguments, _| inside.apply(Some(&name), arguments, &function))
}

#[cfg(feature = "async")]
fn async_method<
    T,
    Object: 'static,
    A: FromLuaMulti,
    R: IntoLuaMulti,
    F: Future<Output = Result<R>> + 'static,
>(
    name: &str,
    borrow: fn(View<'_>, &Lua) -> Result<Object>,
    method: impl Fn(Lua, Object, A) -> F + 'static,
) -> Member<T> {
    let name = name.to_owned();
    Box::new(move |inside, arguments, _| {
        inside.start_future(Some(&name), after_object(arguments), |lua, rest| {
            let object =
                borrow(first_argument(arguments), lua).map_err(|error| bad_object(error, &name))?;
            Ok(method(lua.guest(), object, rest))
        })
    })
}

#[cfg(feature = "async")]
fn async_function<T, A: FromLuaMulti, R: IntoLuaMulti, F: Future<Output = Result<R>> + 'static>(
    name: &str,
    function: impl Fn(Lua, A) -> F + 'static,
) -> Member<T> {
    let name = name.to_owned();
    Box::new(move |inside, arguments, _| {
        inside.start_future(Some(&name), arguments, |lua, arguments| {
            Ok(function(lua.guest(), arguments))
        })
    })
}

impl<T> UserDataMethods<T> for UserDataRegistry<T> {
    fn add_method<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: Fn(&Lua, &T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = shared(&name, method);
        self.add(name, member);
    }

    fn add_method_mut<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = mutable(&name, self.mutable(method));
        self.add(name, member);
    }

    fn add_method_once<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        M: Fn(&Lua, T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = method_member(&name, move |lua, holder, arguments| {
            method(lua, holder.take()?, arguments)
        });
        self.add(name, member);
    }

    fn add_function<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = function_member(&name, function);
        self.add(name, member);
    }

    fn add_function_mut<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: FnMut(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let function = self.mutable(function);
        let member = function_member(&name, move |lua, arguments| {
            function.with(|function| function(lua, arguments))
        });
        self.add(name, member);
    }

    fn add_meta_method<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: Fn(&Lua, &T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = shared(&name, method);
        self.add_meta(name, member);
    }

    fn add_meta_method_mut<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = mutable(&name, self.mutable(method));
        self.add_meta(name, member);
    }

    fn add_meta_function<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = function_member(&name, function);
        self.add_meta(name, member);
    }

    fn add_meta_function_mut<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: FnMut(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let function = self.mutable(function);
        let member = function_member(&name, move |lua, arguments| {
            function.with(|function| function(lua, arguments))
        });
        self.add_meta(name, member);
    }

    #[cfg(feature = "async")]
    fn add_async_method<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, crate::UserDataRef<T>, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = async_method(&name, |object, _| crate::UserDataRef::of(object), method);
        self.add(name, member);
    }

    #[cfg(feature = "async")]
    fn add_async_method_mut<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, crate::UserDataRefMut<T>, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = async_method(&name, crate::UserDataRefMut::of, method);
        self.add(name, member);
    }

    #[cfg(feature = "async")]
    fn add_async_method_once<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, T, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = async_method(&name, |object, _| Holder::of(object)?.take(), method);
        self.add(name, member);
    }

    #[cfg(feature = "async")]
    fn add_async_function<F, A, FR, R>(&mut self, name: impl Into<String>, function: F)
    where
        FR: Future<Output = Result<R>> + 'static,
        F: Fn(Lua, A) -> FR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = async_function(&name, function);
        self.add(name, member);
    }

    #[cfg(feature = "async")]
    fn add_async_meta_method<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, crate::UserDataRef<T>, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = async_method(&name, |object, _| crate::UserDataRef::of(object), method);
        self.add_meta(name, member);
    }

    #[cfg(feature = "async")]
    fn add_async_meta_method_mut<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, crate::UserDataRefMut<T>, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = async_method(&name, crate::UserDataRefMut::of, method);
        self.add_meta(name, member);
    }

    #[cfg(feature = "async")]
    fn add_async_meta_function<F, A, FR, R>(&mut self, name: impl Into<String>, function: F)
    where
        FR: Future<Output = Result<R>> + 'static,
        F: Fn(Lua, A) -> FR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let member = async_function(&name, function);
        self.add_meta(name, member);
    }
}
