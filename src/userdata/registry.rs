//! [`UserDataRegistry`]: what a type declares. Its methods are taken in `methods.rs`.

use std::collections::BTreeMap;

use mua_runtime::{self as runtime, View};

use super::holder::Holder;
use super::mutable::{Declared, Mutable};
use crate::state::inside::Inside;
use crate::{AnyUserData, FromLua, IntoLua, Lua, Result, UserData, UserDataFields};

/// Keeps users from implementing the traits that declare members, so that those can grow.
pub trait Sealed {}

/// Code that a script reaches through a `T`. After the arguments it gets the first one's value, if
/// that is a `T`: how to tell depends on whether the type is `'static`.
pub(crate) type Member<T> =
    Box<dyn Fn(&mut Inside<'_>, &[View<'_>], Option<&Holder<T>>) -> Result<runtime::Value>>;

type Maker = Box<dyn FnOnce(&mut Inside<'_>) -> Result<runtime::Value>>;

/// What is the same for every `T`.
pub(super) enum Constant<T> {
    Function(Member<T>),
    Value(Maker),
}

/// Where the members of a `T` are declared, through [`UserDataFields`] and
/// [`UserDataMethods`](crate::UserDataMethods).
pub struct UserDataRegistry<T> {
    pub(super) constants: Vec<(String, Constant<T>)>,
    /// Each gets the object and the key.
    pub(super) getters: Vec<(String, Member<T>)>,
    /// Each gets the object, the key and the value.
    pub(super) setters: Vec<(String, Member<T>)>,
    pub(super) meta: BTreeMap<String, Constant<T>>,
    mutables: Declared,
    declare_again: fn() -> Declared,
}

impl<T> Sealed for UserDataRegistry<T> {}

#[inline(always)]
pub(super) fn argument<'a>(arguments: &[View<'a>], index: usize) -> View<'a> {
    arguments.get(index).copied().unwrap_or(View::NIL)
}

#[inline(always)]
pub(crate) fn first_argument<'a>(arguments: &[View<'a>]) -> View<'a> {
    argument(arguments, 0)
}

impl<T: UserData> UserDataRegistry<T> {
    pub(crate) fn declared() -> Self {
        Self::filled_by(|registry| {
            registry.declare_again = || Self::declared().mutables;
            T::register(registry);
        })
    }
}

impl<T> UserDataRegistry<T> {
    pub(crate) fn filled_by(register: impl FnOnce(&mut Self)) -> Self {
        let (constants, getters, setters, meta, mutables) = Default::default();
        let mut registry =
            Self { constants, getters, setters, meta, mutables, declare_again: Vec::new };
        register(&mut registry);
        registry
    }

    pub(super) fn mutable<M: 'static>(&mut self, closure: M) -> Mutable<M> {
        Mutable::new(closure, &mut self.mutables, self.declare_again)
    }

    pub(super) fn add(&mut self, name: String, member: Member<T>) {
        self.constants.push((name, Constant::Function(member)));
    }

    pub(super) fn add_meta(&mut self, name: String, member: Member<T>) {
        self.meta.insert(name, Constant::Function(member));
    }
}

/// The value that a setter is given.
#[inline(always)]
fn assigned<A: FromLua>(inside: &mut Inside<'_>, arguments: &[View<'_>]) -> Result<A> {
    A::from_runtime(argument(arguments, 2), inside)
        .map_err(|error| error.at_key(argument(arguments, 1)))
}

impl<T> UserDataFields<T> for UserDataRegistry<T> {
    fn add_field<V: IntoLua + 'static>(&mut self, name: impl Into<String>, value: V) {
        self.constants
            .push((name.into(), Constant::Value(Box::new(|inside| value.into_runtime(inside)))));
    }

    fn add_field_method_get<M, R>(&mut self, name: impl Into<String>, getter: M)
    where
        M: Fn(&Lua, &T) -> Result<R> + 'static,
        R: IntoLua,
    {
        let member: Member<T> = Box::new(move |inside, arguments, holder| {
            inside.with_room_for::<R>(|inside| {
                let holder =
                    holder.ok_or_else(|| Holder::<T>::mismatch(first_argument(arguments)))?;
                let value = inside.host_here(|lua| holder.with(|this| getter(lua, this)))?;
                value.into_runtime(inside).map_err(|error| error.at_key(argument(arguments, 1)))
            })
        });
        self.getters.push((name.into(), member));
    }

    fn add_field_method_set<M, A>(&mut self, name: impl Into<String>, setter: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<()> + 'static,
        A: FromLua,
    {
        let setter = self.mutable(setter);
        let member: Member<T> = Box::new(move |inside, arguments, holder| {
            inside.with_room_for::<A>(|inside| {
                let holder =
                    holder.ok_or_else(|| Holder::<T>::mismatch(first_argument(arguments)))?;
                let value = assigned(inside, arguments)?;
                inside.host_here(|lua| {
                    holder.with_mut(|this| setter.with(|setter| setter(lua, this, value)))
                })?;
                Ok(runtime::Value::NONE)
            })
        });
        self.setters.push((name.into(), member));
    }

    fn add_field_function_get<F, R>(&mut self, name: impl Into<String>, getter: F)
    where
        F: Fn(&Lua, AnyUserData) -> Result<R> + 'static,
        R: IntoLua,
    {
        let member: Member<T> = Box::new(move |inside, arguments, _| {
            inside.with_room_for::<R>(|inside| {
                let object = AnyUserData::from_runtime(first_argument(arguments), inside)?;
                let value = inside.host_here(|lua| getter(lua, object))?;
                value.into_runtime(inside).map_err(|error| error.at_key(argument(arguments, 1)))
            })
        });
        self.getters.push((name.into(), member));
    }

    fn add_field_function_set<F, A>(&mut self, name: impl Into<String>, setter: F)
    where
        F: FnMut(&Lua, AnyUserData, A) -> Result<()> + 'static,
        A: FromLua,
    {
        let setter = self.mutable(setter);
        let member: Member<T> = Box::new(move |inside, arguments, _| {
            inside.with_room_for::<A>(|inside| {
                let object = AnyUserData::from_runtime(first_argument(arguments), inside)?;
                let value = assigned(inside, arguments)?;
                inside.host_here(|lua| setter.with(|setter| setter(lua, object, value)))?;
                Ok(runtime::Value::NONE)
            })
        });
        self.setters.push((name.into(), member));
    }

    fn add_meta_field<V: IntoLua + 'static>(&mut self, name: impl Into<String>, value: V) {
        self.meta
            .insert(name.into(), Constant::Value(Box::new(|inside| value.into_runtime(inside))));
    }

    fn add_meta_field_with<F, R>(&mut self, name: impl Into<String>, make: F)
    where
        F: FnOnce(&Lua) -> Result<R> + 'static,
        R: IntoLua,
    {
        let make: Maker =
            Box::new(|inside| inside.host(|lua| make(&lua.guest()))?.into_runtime(inside));
        self.meta.insert(name.into(), Constant::Value(make));
    }
}
