//! [`UserData`]: Rust types with fields, methods and operators that scripts use.

pub(crate) mod borrow;
mod mutable;
pub(crate) mod registry;

use std::fmt;

use crate::{FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, Result};

/// A Rust type that scripts hold as it is, and use through the fields and methods that it declares.
///
/// The value moves into the state, and is dropped some time after scripts let go of it, or when the
/// state closes. Borrowing follows Rust's rule, checked as the script runs: a second borrow beside a
/// mutable one is an error in the script. Mini-lua can only pass a userdata around.
///
/// ```
/// use mua::{Lua, MetaMethod, UserData, UserDataFields, UserDataMethods};
///
/// struct Account {
///     balance: u32,
/// }
///
/// impl UserData for Account {
///     fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
///         fields.add_field_method_get("balance", |_, this| Ok(this.balance));
///     }
///
///     fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
///         methods.add_method_mut("deposit", |_, this, amount: u32| {
///             this.balance += amount;
///             Ok(())
///         });
///         methods.add_meta_method(MetaMethod::ToString, |_, this, ()| {
///             Ok(format!("{} kr", this.balance))
///         });
///     }
/// }
///
/// let lua = Lua::new();
/// lua.globals().set("account", Account { balance: 10 })?;
/// lua.load("account:deposit(account.balance + 5)").exec()?;
/// assert_eq!(lua.load("tostring(account)").eval::<String>()?, "25 kr");
/// # Ok::<(), mua::Error>(())
/// ```
#[allow(unused_variables, reason = "the names are for the documentation")]
pub trait UserData: Sized {
    /// Declares its fields. It is called when a state first meets the type.
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {}

    /// Declares its methods and operators. It is called when a state first meets the type.
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {}
}

/// Where [`UserData::add_fields`] declares the fields of a `T`.
pub trait UserDataFields<T>: registry::Sealed {
    /// Adds a field that has one constant value for every `T`.
    fn add_field<V: IntoLua + 'static>(&mut self, name: impl Into<String>, value: V);

    /// Makes `object.name` call `getter`.
    fn add_field_method_get<M, R>(&mut self, name: impl Into<String>, getter: M)
    where
        M: Fn(&Lua, &T) -> Result<R> + 'static,
        R: IntoLua;

    /// Makes `object.name = value` call `setter`.
    fn add_field_method_set<M, A>(&mut self, name: impl Into<String>, setter: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<()> + 'static,
        A: FromLua;
}

/// Where [`UserData::add_methods`] declares the methods and operators of a `T`.
pub trait UserDataMethods<T>: registry::Sealed {
    /// Makes `object:name(arguments)` call `method`.
    fn add_method<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: Fn(&Lua, &T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_method`](Self::add_method), for a method that changes the object.
    ///
    /// While it runs or is suspended, it can be called on another object, unless the closure
    /// captures something. For that call, the type's members are declared once more.
    fn add_method_mut<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// Makes `object.name(arguments)` call `function`, which borrows nothing by itself.
    fn add_function<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// Adds a metamethod whose first operand is the object. `name` is a [`MetaMethod`] or its key.
    ///
    /// `__index` and `__newindex` get only the keys that are not declared fields or methods.
    fn add_meta_method<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: Fn(&Lua, &T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_meta_method`](Self::add_meta_method), for one that changes the object.
    fn add_meta_method_mut<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// Adds a metamethod that gets all of its operands as arguments, for an operator that may have
    /// the object on either side.
    fn add_meta_function<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;
}

/// The operations that a [`UserData`] can define. For `__gc`, implement `Drop`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MetaMethod {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`
    Div,
    /// `a % b`
    Mod,
    /// `a ^ b`
    Pow,
    /// `-a`
    Unm,
    /// `a .. b`
    Concat,
    /// `#a`
    Len,
    /// `a == b`, for two objects of one type
    Eq,
    /// `a < b`, for two objects of one type
    Lt,
    /// `a <= b`, for two objects of one type
    Le,
    /// `a[key]`
    Index,
    /// `a[key] = value`
    NewIndex,
    /// `a(arguments)`
    Call,
    /// `tostring(a)`
    ToString,
}

impl MetaMethod {
    /// Its key in a metatable, such as `__add`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Add => "__add",
            Self::Sub => "__sub",
            Self::Mul => "__mul",
            Self::Div => "__div",
            Self::Mod => "__mod",
            Self::Pow => "__pow",
            Self::Unm => "__unm",
            Self::Concat => "__concat",
            Self::Len => "__len",
            Self::Eq => "__eq",
            Self::Lt => "__lt",
            Self::Le => "__le",
            Self::Index => "__index",
            Self::NewIndex => "__newindex",
            Self::Call => "__call",
            Self::ToString => "__tostring",
        }
    }
}

impl fmt::Display for MetaMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl From<MetaMethod> for String {
    fn from(method: MetaMethod) -> Self {
        method.name().into()
    }
}
