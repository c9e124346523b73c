//! Collecting what a [`UserData`] declares, and making a metatable of it.

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::marker::PhantomData;

use mua_runtime::{self as runtime, View};

use super::borrow::Holder;
use super::mutable::{Declared, Mutable};
use crate::convert::multi::Position;
use crate::error::conversion::{describe, type_name};
use crate::state::callback::{Body, Work, function_body};
use crate::state::inside::Inside;
use crate::{
    Error, FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, MetaMethod, Result, UserData,
    UserDataFields, UserDataMethods,
};

/// The metatable of each type that a state has met.
pub(crate) type Metatables = RefCell<BTreeMap<TypeId, runtime::Value>>;

/// Keeps users from implementing the traits that declare members, so that those can grow.
pub trait Sealed {}

type Constant = Box<dyn FnOnce(&mut Inside<'_>) -> Result<runtime::Value>>;

#[derive(Default)]
struct Members {
    /// The methods, and the constant fields.
    constants: Vec<(String, Constant)>,
    /// Each gets the object and the key.
    getters: Vec<(String, Body)>,
    /// Each gets the object, the key and the value.
    setters: Vec<(String, Body)>,
    metamethods: BTreeMap<String, Body>,
    mutables: Declared,
}

struct Registry<T>(Members, fn() -> Declared, PhantomData<T>);

impl<T> Sealed for Registry<T> {}

/// What `T` declares.
fn declare<T: UserData + 'static>() -> Members {
    let mut registry = Registry::<T>(Members::default(), || declare::<T>().mutables, PhantomData);
    T::add_fields(&mut registry);
    T::add_methods(&mut registry);
    registry.0
}

impl<T> Registry<T> {
    fn mutable<M: 'static>(&mut self, closure: M) -> Mutable<M> {
        Mutable::new(closure, &mut self.0.mutables, self.1)
    }

    fn add_callback(&mut self, name: String, body: impl Work) {
        self.0.constants.push((name, Box::new(|inside| inside.callback(body))));
    }
}

#[inline(always)]
fn argument<'a>(arguments: &[View<'a>], index: usize) -> View<'a> {
    arguments.get(index).copied().unwrap_or(View::NIL)
}

/// The body of a method, which `call` borrows the object for.
fn method_body<T: 'static, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    call: impl Fn(&Lua, &Holder<T>, A) -> Result<R> + 'static,
) -> Body {
    let name = name.to_owned();
    Box::new(move |inside, arguments| {
        let named = |error: Error| error.in_callback(Some(&name));
        let holder = Holder::of(argument(arguments, 0))
            .map_err(|error| named(error.about(format!("self to '{name}'"))))?;
        let rest = arguments.get(1..).unwrap_or_default();
        let rest = A::gather_all(rest, inside, Position::Parameters(Some(&name))).map_err(named)?;
        let results = inside.host_here(|lua| call(lua, holder, rest)).map_err(named)?;
        inside.give(results).map_err(named)
    })
}

/// Names a getter or a setter for its field.
#[cold]
fn in_accessor(error: Error, key: View<'_>) -> Error {
    error.in_callback(key.as_bytes().and_then(|name| str::from_utf8(name).ok()))
}

fn shared_body<T: 'static, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    method: impl Fn(&Lua, &T, A) -> Result<R> + 'static,
) -> Body {
    method_body(name, move |lua, holder, arguments| method(lua, &**holder.borrow()?, arguments))
}

fn mutable_body<T: 'static, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    method: Mutable<impl FnMut(&Lua, &mut T, A) -> Result<R> + 'static>,
) -> Body {
    method_body(name, move |lua, holder, arguments| {
        let mut this = holder.borrow_mut()?;
        method.with(|method| method(lua, &mut this, arguments))
    })
}

impl<T: 'static> UserDataFields<T> for Registry<T> {
    fn add_field<V: IntoLua + 'static>(&mut self, name: impl Into<String>, value: V) {
        self.0.constants.push((name.into(), Box::new(|inside| value.into_runtime(inside))));
    }

    fn add_field_method_get<M, R>(&mut self, name: impl Into<String>, getter: M)
    where
        M: Fn(&Lua, &T) -> Result<R> + 'static,
        R: IntoLua,
    {
        let body: Body = Box::new(move |inside, arguments| {
            let holder = Holder::of(argument(arguments, 0))?;
            let value = inside.host_here(|lua| getter(lua, &**holder.borrow()?))?;
            value.into_runtime(inside).map_err(|error| error.at_key(argument(arguments, 1)))
        });
        self.0.getters.push((name.into(), body));
    }

    fn add_field_method_set<M, A>(&mut self, name: impl Into<String>, setter: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<()> + 'static,
        A: FromLua,
    {
        let setter = self.mutable(setter);
        let body: Body = Box::new(move |inside, arguments| {
            let holder = Holder::of(argument(arguments, 0))?;
            let value = A::from_runtime(argument(arguments, 2), inside)
                .map_err(|error| error.at_key(argument(arguments, 1)))?;
            inside.host_here(|lua| {
                let mut this = holder.borrow_mut()?;
                setter.with(|setter| setter(lua, &mut this, value))
            })?;
            Ok(runtime::Value::NONE)
        });
        self.0.setters.push((name.into(), body));
    }
}

impl<T: 'static> UserDataMethods<T> for Registry<T> {
    fn add_method<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: Fn(&Lua, &T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let body = shared_body(&name, method);
        self.add_callback(name, body);
    }

    fn add_method_mut<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let body = mutable_body(&name, self.mutable(method));
        self.add_callback(name, body);
    }

    fn add_function<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        self.add_callback(name.clone(), function_body(Some(name), function));
    }

    fn add_meta_method<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: Fn(&Lua, &T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let body = shared_body(&name, method);
        self.0.metamethods.insert(name, body);
    }

    fn add_meta_method_mut<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        let body = mutable_body(&name, self.mutable(method));
        self.0.metamethods.insert(name, body);
    }

    fn add_meta_function<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let name = name.into();
        self.0.metamethods.insert(name.clone(), Box::new(function_body(Some(name), function)));
    }
}

/// The getters or the setters of a type, found by a table from each name to its place in the list.
struct Accessors {
    places: runtime::Value,
    bodies: Vec<Body>,
}

impl Accessors {
    fn new(inside: &mut Inside<'_>, named: Vec<(String, Body)>) -> Result<Self> {
        let (names, bodies): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let places = inside.new_table(|inside, table| {
            names.iter().zip(0..).try_for_each(|(name, place)| {
                inside.set_member(table, name, runtime::Value::integer(place))
            })
        })?;
        Ok(Self { places, bodies })
    }

    #[inline(always)]
    fn find(&self, inside: &Inside<'_>, key: View<'_>) -> Option<&Body> {
        let place = self.places.view().as_table()?.get_likely_name(inside.vm, key).as_number()?;
        self.bodies.get(place as u32 as usize)
    }
}

impl Members {
    /// A table of the constants is enough, and scripts cache from it, unless code must run.
    fn index(&mut self, inside: &mut Inside<'_>) -> Result<runtime::Value> {
        let constants = inside.new_table(|inside, table| {
            self.constants.drain(..).try_for_each(|(name, constant)| {
                let value = constant(inside).map_err(|error| error.at_field(&name))?;
                inside.set_member(table, &name, value)
            })
        })?;
        let fallback = self.metamethods.remove(MetaMethod::Index.name());
        if self.getters.is_empty() && fallback.is_none() {
            return Ok(constants);
        }
        let getters = Accessors::new(inside, std::mem::take(&mut self.getters))?;
        inside.callback(move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
            let key = argument(arguments, 1);
            if let Some(getter) = getters.find(inside, key) {
                return getter(inside, arguments).map_err(|error| in_accessor(error, key));
            }
            let table = constants.view().as_table();
            match (
                table.map_or(View::NIL, |table| table.get_likely_name(inside.vm, key)),
                &fallback,
            ) {
                (constant, Some(fallback)) if constant.is_nil() => fallback(inside, arguments),
                (constant, _) => Ok(constant.to_value()),
            }
        })
    }

    fn new_index(&mut self, inside: &mut Inside<'_>, owner: String) -> Result<runtime::Value> {
        let fallback = self.metamethods.remove(MetaMethod::NewIndex.name());
        let setters = Accessors::new(inside, std::mem::take(&mut self.setters))?;
        inside.callback(move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
            let key = argument(arguments, 1);
            match (setters.find(inside, key), &fallback) {
                (Some(setter), _) => {
                    setter(inside, arguments).map_err(|error| in_accessor(error, key))
                }
                (None, Some(fallback)) => fallback(inside, arguments),
                (None, None) => {
                    let message = format!("{owner} has no field {} that can be set", describe(key));
                    Err(Error::runtime(message).in_callback(Some(MetaMethod::NewIndex.name())))
                }
            }
        })
    }

    fn fill(
        mut self,
        metatable: &runtime::Table,
        inside: &mut Inside<'_>,
        owner: String,
    ) -> Result<()> {
        let mut entries = vec![
            (MetaMethod::Index.into(), self.index(inside)?),
            (MetaMethod::NewIndex.into(), self.new_index(inside, owner)?),
            // One script must not change what the type does for all the others.
            ("__metatable".to_owned(), runtime::Value::boolean(false)),
        ];
        for (name, body) in self.metamethods {
            entries.push((name, inside.callback(body)?));
        }
        entries.into_iter().try_for_each(|(name, value)| inside.set_member(metatable, &name, value))
    }
}

impl Inside<'_> {
    /// Stores at `name` as a field, which is found faster than a hashed key.
    fn set_member(
        &mut self,
        table: &runtime::Table,
        name: &str,
        value: runtime::Value,
    ) -> Result<()> {
        let name = name.into_runtime(self)?;
        self.check(table.set_field(self.vm, name.view(), value))
    }

    /// Moves `data` into a new userdata.
    pub(crate) fn userdata<T: UserData + 'static>(&mut self, data: T) -> Result<runtime::Value> {
        let known = self.lua.core.metatables.borrow().get(&TypeId::of::<T>()).cloned();
        let metatable = known.map_or_else(|| self.register::<T>(), Ok)?;
        let make =
            if std::mem::needs_drop::<T>() { runtime::Vm::resource } else { runtime::Vm::userdata };
        self.check(make(self.vm, Holder::new(data), metatable.view().as_table()))
    }

    /// The metatable is known before it is filled, since a constant field may be a `T` itself.
    #[cold]
    fn register<T: UserData + 'static>(&mut self) -> Result<runtime::Value> {
        let members = self.host(|_| Ok(declare::<T>()))?;
        let metatables = &self.lua.core.metatables;
        self.new_table(|inside, metatable| {
            metatables.borrow_mut().insert(TypeId::of::<T>(), metatable.view().to_value());
            members.fill(metatable, inside, type_name::<T>()).inspect_err(|_| {
                metatables.borrow_mut().remove(&TypeId::of::<T>());
            })
        })
    }
}
